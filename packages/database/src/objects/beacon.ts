/** A reference is stored as `Collection/uuid`, and travels as that path under `weaviate://localhost/`. */
import {collectionName, invalid, parseUuid, type Beacon, type Uuid} from '@weft/core';

const ORIGIN = 'weaviate://localhost/';
const LOCAL_URL = /^(?:[a-z][a-z0-9+.-]*:)?\/\/localhost\/([^?#]*)/i;

export interface BeaconTarget {
  /** Absent where the client named none and the property has several targets. */
  readonly collection?: string;
  readonly id: Uuid;
}

/** The reference property of one object. */
export interface BeaconSource {
  readonly collection: string;
  readonly id: Uuid;
  readonly property: string;
}

function targetAt(path: string | undefined): BeaconTarget | undefined {
  const segments = path?.split('/') ?? [];
  const id = parseUuid(segments.pop() ?? '');
  if (!id || segments.length > 1) return undefined;
  return segments[0] ? {collection: collectionName(segments[0]), id} : {id};
}

/** Reads a client's URL, or gives nothing if it is not a beacon. */
export function findBeacon(url: string): BeaconTarget | undefined {
  return targetAt(LOCAL_URL.exec(url)?.[1]);
}

/** Reads a client's URL, and refuses one that is not a beacon. */
export function parseBeacon(url: string): BeaconTarget {
  const target = findBeacon(url);
  if (!target) throw invalid(`"${url}" is not a beacon: it must look like ${ORIGIN}Collection/uuid`);
  return target;
}

export function findBeaconSource(url: string): BeaconSource | undefined {
  const [collection, uuid, property, ...rest] = LOCAL_URL.exec(url)?.[1]?.split('/') ?? [];
  const id = parseUuid(uuid ?? '');
  return collection && id && property && !rest.length ? {collection, id, property} : undefined;
}

export function parseBeaconSource(url: string): BeaconSource {
  const source = findBeaconSource(url);
  if (!source) {
    throw invalid(
      `"${url}" names no reference property: it must look like ${ORIGIN}Collection/uuid/property`,
    );
  }
  return source;
}

/** The stored form of a target. */
export function toBeacon({collection, id}: BeaconTarget): Beacon {
  return collection ? `${collection}/${id}` : id;
}

/** What a stored beacon points to. */
export function beaconTarget(beacon: Beacon): BeaconTarget {
  const slash = beacon.indexOf('/');
  const id = beacon.slice(slash + 1) as Uuid;
  return slash < 0 ? {id} : {collection: beacon.slice(0, slash), id};
}

/** A stored beacon as clients see it. */
export function beaconUrl(beacon: Beacon): string {
  return ORIGIN + beacon;
}
