/** Checks what a client sent against a property's data type, and converts it to the value that is stored. */
import {hash} from 'node:crypto';
import {invalid, MAX_INT, MIN_INT, parseDateTime, parseUuid, propertiesByName} from '@weft/core';
import {shortestFloat32, typeOf, WeftError} from '@weft/core';
import type {BaseType, Beacon, Property, Struct, Uuid, Value} from '@weft/core';
import {isJsonObject} from '../shape.ts';
import {parseBeacon, toBeacon} from './beacon.ts';
import {parsePhoneNumber} from './phone-number.ts';

export type Fields = Readonly<Record<string, unknown>>;

export const fitsInt = (value: bigint): boolean => value >= MIN_INT && value <= MAX_INT;

/** Thrown for a name that the schema lacks, which auto-schema may yet add. */
export class UnknownProperty extends Error {
  override readonly name = 'UnknownProperty';
  readonly path: string;

  constructor(path: string) {
    super(`unknown property '${path}'`);
    this.path = path;
  }
}

/** A value of another type where a text must be. Clients match on Weaviate's words for it, which name the collection. */
export class NotText extends WeftError {
  readonly #path: string;
  readonly #found: string;

  constructor(path: string, raw: unknown) {
    super('invalid', `invalid text property '${path}': requires a string, but got ${describe(raw)}`);
    this.#path = path;
    this.#found = typeof raw === 'number' || typeof raw === 'bigint' ? 'json.Number' : describe(raw);
  }

  within(collection: string): WeftError {
    const subject = `invalid text property '${this.#path}' on class '${collection}'`;
    return invalid(`invalid object: ${subject}: not a string, but ${this.#found}`);
  }
}

/** As `parseUuid`, and also in braces or as a URN. */
export function parseAnyUuid(text: string): Uuid | undefined {
  return parseUuid(text) ?? parseUuid(text.replace(/^(?:\{(.{36})\}|urn:uuid:(.{36}))$/i, '$1$2'));
}

const BASE_64 = /^[A-Za-z0-9+/]+={0,2}$/;

interface Reader {
  readonly expects: string;
  /** Gives nothing where the value is not of the type. */
  readonly read: (raw: unknown, property: Property, path: string) => Value | undefined;
}

const READERS: Readonly<Record<Exclude<BaseType, 'reference'>, Reader>> = {
  text: {expects: 'a string', read: raw => (typeof raw === 'string' ? raw.toWellFormed() : undefined)},
  int: {expects: 'an integer of at most 64 bits', read: readInt},
  number: {expects: 'a finite number', read: readNumber},
  boolean: {expects: 'true or false', read: raw => (typeof raw === 'boolean' ? raw : undefined)},
  date: {
    expects: 'an RFC 3339 date with a time and a zone',
    read: raw => (typeof raw === 'string' ? parseDateTime(raw) : undefined),
  },
  uuid: {expects: 'a UUID', read: raw => (typeof raw === 'string' ? parseAnyUuid(raw) : undefined)},
  blob: {expects: 'a base64 string', read: readBlob},
  geoCoordinates: {expects: 'an object with the numbers latitude and longitude', read: readGeo},
  phoneNumber: {expects: 'an object with the string input, and perhaps a defaultCountry', read: readPhone},
  object: {expects: 'an object', read: readObject},
};

function readInt(raw: unknown): bigint | undefined {
  const value = typeof raw === 'number' && Number.isInteger(raw) ? BigInt(raw) : raw;
  return typeof value === 'bigint' && fitsInt(value) ? value : undefined;
}

function readNumber(raw: unknown): number | undefined {
  const value = typeof raw === 'bigint' ? Number(raw) : raw;
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}

/** A blobHash is shown as the SHA-256 of its base64 text, in hex. Those 64 digits are valid base64, and kept as such. */
function readBlob(raw: unknown, {dataType}: Property): Uint8Array | undefined {
  if (typeof raw !== 'string' || raw.length % 4 || !BASE_64.test(raw)) return undefined;
  return Buffer.from(dataType[0] === 'blobHash' ? hash('sha256', raw) : raw, 'base64');
}

/** A coordinate has the precision of a float32, and is kept as its shortest decimal so that 52.37 reads back so. */
function readCoordinate(raw: unknown): number | undefined {
  const float = Math.fround(readNumber(raw) ?? NaN);
  return Number.isFinite(float) ? shortestFloat32(float) : undefined;
}

function readGeo(raw: unknown): Struct | undefined {
  if (!isJsonObject(raw)) return undefined;
  const [latitude, longitude] = [readCoordinate(raw.latitude), readCoordinate(raw.longitude)];
  if (latitude === undefined || longitude === undefined) return undefined;
  return new Map(Object.entries({latitude, longitude}));
}

function readPhone(raw: unknown, _property: Property, path: string): Struct | undefined {
  if (!isJsonObject(raw)) return undefined;
  const [input, country] = [raw.input, raw.defaultCountry ?? ''];
  if (typeof input !== 'string' || typeof country !== 'string') return undefined;
  return parsePhoneNumber(input.toWellFormed(), country.toWellFormed(), path);
}

function readObject(raw: unknown, {nestedProperties = []}: Property, path: string): Struct | undefined {
  if (!isJsonObject(raw)) return undefined;
  const known = propertiesByName(nestedProperties);
  const struct = new Map<string, Value>();
  for (const name of Object.keys(raw)) {
    const nested = known.get(name);
    if (!nested) throw new UnknownProperty(`${path}.${name}`);
    if (raw[name] != null) struct.set(nested.name, checkValue(nested, raw[name], `${path}.${name}`));
  }
  return struct;
}

function describe(raw: unknown): string {
  if (typeof raw === 'string') return JSON.stringify(raw.length > 60 ? `${raw.slice(0, 60)}…` : raw);
  if (Array.isArray(raw)) return 'a list';
  return isJsonObject(raw) ? 'an object' : String(raw);
}

function mismatch(property: Property, path: string, expects: string, raw: unknown): WeftError {
  const type = typeOf(property).base === 'reference' ? 'reference' : property.dataType[0];
  return invalid(`invalid ${type} property '${path}': requires ${expects}, but got ${describe(raw)}`);
}

function checkElement({expects, read}: Reader, property: Property, raw: unknown, path: string): Value {
  const value = read(raw, property, path);
  if (value !== undefined) return value;
  throw property.dataType[0] === 'text' ? new NotText(path, raw) : mismatch(property, path, expects, raw);
}

/** For any property but a reference. */
export function checkValue(property: Property, raw: unknown, path = property.name): Value {
  const {base, list} = typeOf(property);
  if (base === 'reference') throw invalid(`nested property '${path}' cannot be a reference`);
  if (!list) return checkElement(READERS[base], property, raw, path);
  if (!Array.isArray(raw)) throw mismatch(property, path, 'a list', raw);
  return raw.map(element => checkElement(READERS[base], property, element, path));
}

/** A beacon without a collection gets the property's, if that has only one. */
export function checkBeacon({dataType}: Property, url: string): Beacon {
  const {collection = dataType.length === 1 ? dataType[0] : undefined, id} = parseBeacon(url);
  return toBeacon({collection, id});
}

/** `href` is allowed beside `beacon`, so that an object can be sent back as it was read. */
export function checkReferences(property: Property, raw: unknown): Beacon[] {
  if (!Array.isArray(raw)) throw mismatch(property, property.name, 'a list', raw);
  return raw.map((entry: unknown) => {
    const fits = isJsonObject(entry) && Object.keys(entry).every(key => key === 'beacon' || key === 'href');
    if (fits && typeof entry.beacon === 'string') return checkBeacon(property, entry.beacon);
    throw mismatch(property, property.name, 'entries that hold a beacon and nothing else', entry);
  });
}
