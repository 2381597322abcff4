/** Which of a collection's vectors a search is about, and which query vectors go to each. */
import {DEFAULT_VECTOR, derived, invalid, vectorSpaces} from '@weft/core';
import type {CollectionDefinition, Distance, Vector} from '@weft/core';
import type {NearVector, Targets} from '../requests.ts';

/** Each query vector costs a search of its own. */
const MAX_PROBES = 256;
/** What a request may call the unnamed vector. No class has both that and a vector of this name. */
export const UNNAMED_ALIAS = 'default';

export interface Target {
  readonly space: string;
  readonly metric: Distance;
  readonly multiVector: boolean;
}

/** One query vector, for one target. */
export interface Probe {
  readonly target: Target;
  readonly vector: Vector;
}

const targetsByName = derived((definition: CollectionDefinition): ReadonlyMap<string, Target> => {
  const targets = new Map<string, Target>();
  for (const [space, {vectorIndexConfig}] of vectorSpaces(definition)) {
    const {distance: metric, multivector} = vectorIndexConfig;
    targets.set(space, {space, metric, multiVector: multivector?.enabled ?? false});
  }
  return targets;
});

/** Without a name: the unnamed vector, or else the only one. */
export function findTarget(definition: CollectionDefinition, name?: string): Target | undefined {
  const targets = targetsByName(definition);
  if (name !== undefined)
    return targets.get(name) ?? (name === UNNAMED_ALIAS ? targets.get(DEFAULT_VECTOR) : undefined);
  return targets.size === 1 ? targets.values().next().value : targets.get(DEFAULT_VECTOR);
}

export function targetOf(definition: CollectionDefinition, name?: string): Target {
  const target = findTarget(definition, name);
  if (target) return target;
  const names = [...vectorSpaces(definition).keys()].filter(Boolean).join(', ') || 'none';
  const fault =
    name === undefined ? 'has several vectors, so a search must name its target' : `has no vector "${name}"`;
  throw invalid(`collection ${definition.class} ${fault}; its named vectors are: ${names}`);
}

export function targetsOf(definition: CollectionDefinition, {targets}: Targets): Target[] {
  return targets?.length ? limited(targets).map(name => targetOf(definition, name)) : [targetOf(definition)];
}

export function probesOf(definition: CollectionDefinition, near: NearVector): Probe[] {
  const {vector, vectorPerTarget, targets} = near;
  if (!vectorPerTarget?.length) {
    if (!vector) throw invalid('nearVector needs a vector, or one for each target');
    return targetsOf(definition, near).map(target => probe(target, vector));
  }
  if (vector) throw invalid('nearVector takes a vector or one for each target, not both');

  const given = Map.groupBy(vectorPerTarget, ({target}) => target);
  const names = new Set(targets?.length ? targets : given.keys());
  const stray = given.keys().find(name => !names.has(name));
  if (stray !== undefined) throw invalid(`there is a vector for "${stray}", which is not among the targets`);
  const probes = [...names].flatMap(name => {
    const target = targetOf(definition, name);
    const vectors = given.get(name)?.map(entry => entry.vector);
    if (!vectors) throw invalid(`there is no vector to search the target "${name}" by`);
    // JSON cannot tell a multi-vector from several vectors; the target can.
    return (target.multiVector ? vectors : vectors.flat()).map(one => probe(target, one));
  });
  if (!probes.length) throw invalid('the vector to search by is empty');
  return limited(probes);
}

export function probe(target: Target, vector: Vector): Probe {
  if (!vector.length) throw invalid('the vector to search by is empty');
  if (target.multiVector === vector instanceof Float32Array) {
    const [holds, not] = target.multiVector
      ? ['multi-vectors', 'single one']
      : ['single vectors', 'multi-vector'];
    throw invalid(
      `the target${target.space && ` "${target.space}"`} holds ${holds}, and cannot be searched by a ${not}`,
    );
  }
  if (vector instanceof Float32Array) {
    assertFinite(vector);
  } else {
    if (vector.some(part => !part.length || part.length !== vector[0]!.length))
      throw invalid('the parts of a multi-vector must have one length, and not be empty');
    vector.forEach(assertFinite);
  }
  return {target, vector};
}

function assertFinite(vector: Float32Array): void {
  for (let i = 0; i < vector.length; i++) {
    if (!Number.isFinite(vector[i]))
      throw invalid(`the vector to search by has ${vector[i]} at position ${i}`);
  }
}

function limited<List extends readonly unknown[]>(list: List): List {
  if (list.length > MAX_PROBES)
    throw invalid(`a search takes at most ${MAX_PROBES} query vectors, not ${list.length}`);
  return list;
}
