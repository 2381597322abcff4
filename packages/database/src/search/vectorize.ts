/** Query vectors for the searches that bring a text or a medium, from the module that makes the target's vectors. */
import {invalid, type ObjectRecord, type Vector} from '@weft/core';
import {meanOf, type Medium, type Searcher} from '@weft/modules';
import type {ModuleSearch, Movement} from '../requests.ts';
import {checkedVector, combined, embedAll, failureOf} from '../vectorizing/embed.ts';
import {vectorizedSpaces, type VectorizedSpace} from '../vectorizing/spaces.ts';
import {spelled} from './models/spelling.ts';
import type {QueryScope} from './scope.ts';
import {probe, targetsOf, type Probe, type Target} from './targets.ts';

/** Each may cost a call to a provider, or a read. */
const MAX_TERMS = 256;

export const SEARCH_BY: Readonly<Record<Medium, string>> = {
  text: 'nearText',
  image: 'nearImage',
  audio: 'nearAudio',
  video: 'nearVideo',
  imu: 'nearIMU',
  thermal: 'nearThermal',
  depth: 'nearDepth',
};

export const mediumOf = (search: ModuleSearch): Medium =>
  search.kind === 'nearText' ? 'text' : search.medium;

interface Source {
  readonly space: VectorizedSpace;
  readonly searcher: Searcher;
}

/** Undefined where the target has no module that takes queries in the medium. */
export async function searcherOf(
  {definition, context: {modules}}: QueryScope,
  target: Target,
  medium: Medium,
): Promise<Source | undefined> {
  const space = vectorizedSpaces(definition).get(target.space);
  const searcher = space && (await modules.load(space.module)).searcher;
  return searcher?.media.includes(medium) ? {space: space!, searcher} : undefined;
}

/** The work of one request. Targets and collections that have the same module and settings share their calls. */
export class QueryVectorizer {
  readonly #find: (idOrBeacon: string) => Promise<ObjectRecord>;
  readonly #calls = new Map<string, Promise<Vector>>();
  #spelled: Promise<ModuleSearch> | undefined;

  /** `find` gives the objects that a search moves towards or away from. */
  constructor(find: (idOrBeacon: string) => Promise<ObjectRecord>) {
    this.#find = find;
  }

  async probes(scope: QueryScope, written: ModuleSearch): Promise<Probe[]> {
    check(written);
    const search = written.kind === 'nearText' ? await (this.#spelled ??= spelled(scope, written)) : written;
    const targets = targetsOf(scope.definition, search);
    return Promise.all(targets.map(async target => probe(target, await this.#vector(scope, target, search))));
  }

  async #vector(scope: QueryScope, target: Target, search: ModuleSearch): Promise<Vector> {
    const medium = mediumOf(search);
    const source = await searcherOf(scope, target, medium);
    if (!source) {
      const subject = `${target.space && `vector "${target.space}" of `}collection ${scope.definition.class}`;
      throw invalid(`could not vectorize input: ${subject} has no vectorizer for ${SEARCH_BY[medium]}`);
    }
    if (search.kind === 'nearMedia') return this.#embed(source, target, medium, [search.content]);

    const [start, towards, away] = await Promise.all([
      this.#embed(source, target, medium, search.concepts),
      this.#pole(source, target, search.moveTo),
      this.#pole(source, target, search.moveAwayFrom),
    ]);
    let vector = start;
    if (towards) vector = moved(vector as Float32Array, towards, search.moveTo!.force);
    if (away) vector = moved(vector as Float32Array, away, -search.moveAwayFrom!.force);
    return vector;
  }

  /** The concepts together count as much as each object. */
  async #pole(source: Source, target: Target, movement?: Movement): Promise<Float32Array | undefined> {
    if (!movement?.force) return undefined;
    if (target.multiVector) throw invalid('moveTo and moveAwayFrom are not applicable for multi-vectors');
    const {concepts = [], objects = []} = movement;
    const vectors = await Promise.all([
      ...(concepts.length ? [this.#embed(source, target, 'text', concepts)] : []),
      ...objects.map(async address => {
        const {id, vectors} = await this.#find(address);
        const vector = vectors.get(target.space);
        if (!(vector instanceof Float32Array))
          throw invalid(`nearText: object ${id} has no vector to move by`);
        return vector;
      }),
    ]);
    return meanOf(vectors as Float32Array[]);
  }

  #embed(source: Source, {multiVector}: Target, medium: Medium, values: readonly string[]): Promise<Vector> {
    const {module, settings} = source.space;
    const key = JSON.stringify([module, settings, values]);
    if (!this.#calls.has(key)) this.#calls.set(key, embedQuery(source, multiVector, medium, values));
    return this.#calls.get(key)!;
  }
}

async function embedQuery(
  {space, searcher}: Source,
  multiVector: boolean,
  medium: Medium,
  values: readonly string[],
): Promise<Vector> {
  try {
    if (medium === 'text' && searcher.embedTogether)
      return checkedVector(await searcher.embedTogether(values, space.settings), multiVector);
    const inputs = values.map(value => ({medium, value}));
    return combined(await embedAll(searcher, inputs, space, multiVector));
  } catch (error) {
    throw failureOf(space, error);
  }
}

/** A force of 1 goes half of the way, and a negative one as far in the other direction. */
function moved(vector: Float32Array, pole: Float32Array, force: number): Float32Array {
  if (vector.length !== pole.length)
    throw invalid(`nearText cannot move a vector of length ${vector.length} by one of length ${pole.length}`);
  return vector.map((value, at) => value + (force / 2) * (pole[at]! - value));
}

function check(search: ModuleSearch): void {
  if (search.kind === 'nearMedia') {
    if (!search.content) throw invalid(`${SEARCH_BY[search.medium]} needs its ${search.medium}, in base64`);
    return;
  }
  const {concepts, moveTo, moveAwayFrom} = search;
  if (!concepts.length) throw invalid('nearText needs at least one concept');
  let terms = concepts.length;
  for (const [name, movement] of Object.entries({moveTo, moveAwayFrom})) {
    if (!movement) continue;
    const {force, concepts = [], objects = []} = movement;
    const most = name === 'moveTo' ? 1 : Number.MAX_VALUE;
    if (!(force >= 0 && force <= most))
      throw invalid(
        `the force of ${name} must be ${most === 1 ? 'from 0 to 1' : 'at least 0'}, not ${force}`,
      );
    if (force && !concepts.length && !objects.length) throw invalid(`${name} needs concepts or objects`);
    terms += concepts.length + objects.length;
  }
  if (terms > MAX_TERMS)
    throw invalid(`nearText takes at most ${MAX_TERMS} concepts and objects, not ${terms}`);
}
