/** The `include` of the routes that read objects. */
import {NOTHING} from '@weft/core';
import type {Queries, StoredObject} from '@weft/database';
import type {Call} from './call.ts';
import {refusal} from './errors.ts';
import {objectToJson} from './object-json.ts';

export interface Included {
  readonly vector: boolean;
  readonly classification: boolean;
  /** The modules' additional properties, which may need the vectors to be read even where they are not shown. */
  readonly additional: readonly string[];
}

const OWN = ['vector', 'classification'];

/** `nearestNeighbors` may come as `nearest-neighbors` and `nearest_neighbors` too. */
const folded = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

export async function includedIn(call: Call, queries: Queries): Promise<Included> {
  const names = call.query('include')?.split(',') ?? [];
  const others = names.filter(name => !OWN.includes(name));
  const offered = others.length ? (await queries.moduleFields()).additional.map(({name}) => name) : [];
  const additional = others.map(given => {
    const name = offered.find(one => folded(one) === folded(given));
    if (name) return name;
    throw refusal(400, `include takes ${[...OWN, ...offered].join(', ')}, but not "${given}"`);
  });
  return {
    vector: names.includes('vector'),
    classification: names.includes('classification'),
    additional: [...new Set(additional)],
  };
}

export const needsVectors = ({vector, additional}: Included): boolean => vector || additional.length > 0;

/** `added` are the values of `included.additional`. */
export function includingJson(
  object: StoredObject,
  included: Included,
  added: object | undefined,
  origin?: string,
): object {
  if (!added) return objectToJson(object, origin, included.classification);
  const json = objectToJson(
    included.vector ? object : {...object, vectors: NOTHING},
    origin,
    included.classification,
  );
  return {...json, additional: {...(json.additional as object | undefined), ...added}};
}
