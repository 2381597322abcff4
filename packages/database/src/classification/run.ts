import {beaconsOf, invalid, messageOf, NOTHING} from '@weft/core';
import type {Filter, Hit, ObjectRecord, Struct, Uuid} from '@weft/core';
import type {ClassificationEnd} from '@weft/schema-fsm';
import {forEachLimited} from '../objects/concurrency.ts';
import {NOTES} from '../objects/stored-object.ts';
import type {StoredObject} from '../requests.ts';
import type {Queries} from '../search/queries.ts';
import type {QueryScope} from '../search/scope.ts';
import {classificationIn, withClassification, type ClassificationNote} from './note.ts';
import type {Task} from './request.ts';
import {normalDistance, voteOf} from './vote.ts';

type Votes = ClassificationNote['votes'];

const PAGE = 250;
/**
 * An object that has been classified is a training object from then on. This many are decided before the first
 * is written, so that up to here the outcome does not depend on their order.
 */
const ROUND = 10_000;

/** The work of one classification. Each object succeeds or fails alone. */
export class Run {
  readonly #id: Uuid;
  readonly #task: Task;
  readonly #scope: QueryScope;
  readonly #queries: Queries;
  readonly #assertWanted: () => void;
  #succeeded = 0;
  #failed = 0;
  #error: string | undefined;

  /** `assertWanted` ends the run by throwing. */
  constructor(id: Uuid, task: Task, scope: QueryScope, queries: Queries, assertWanted: () => void) {
    this.#id = id;
    this.#task = task;
    this.#scope = scope;
    this.#queries = queries;
    this.#assertWanted = assertWanted;
  }

  async over(sources: Filter): Promise<ClassificationEnd> {
    try {
      await this.#classify(sources);
      if (!this.#succeeded) this.#error ??= 'no object is left to classify';
    } catch (error) {
      this.#error = messageOf(error);
    }
    const atMs = this.#scope.context.env.clock.now();
    return {atMs, succeeded: this.#succeeded, failed: this.#failed, error: this.#error};
  }

  async #classify(filter: Filter): Promise<void> {
    const decided = new Map<Uuid, Votes>();
    let page: Hit[] = [];
    do {
      const ranking = {kind: 'id', after: page.at(-1)?.record.id} as const;
      page = await this.#scope.search({ranking, filter, limit: PAGE, withVectors: true});
      await this.#forEach(new Map(page.map(({record}) => [record.id, record])), async (id, record) => {
        decided.set(id, await this.#decide(record));
      });
      if (page.length === PAGE && decided.size < ROUND) continue;
      await this.#forEach(decided, (id, votes) => this.#write(id, votes));
      decided.clear();
    } while (page.length === PAGE);
  }

  #forEach<T>(items: ReadonlyMap<Uuid, T>, work: (id: Uuid, item: T) => Promise<void>): Promise<void> {
    return forEachLimited(this.#scope.context.env.clock, items, async ([id, item]) => {
      this.#assertWanted();
      await work(id, item).catch((error: unknown) => {
        this.#failed++;
        this.#error ??= `object ${id}: ${messageOf(error)}`;
      });
    });
  }

  async #decide(record: ObjectRecord): Promise<Votes> {
    const {properties, k, space, training} = this.#task;
    const vectorOf = ({vectors}: Pick<StoredObject, 'vectors'>): Float32Array => {
      const vector = vectors.get(space);
      if (vector instanceof Float32Array) return vector;
      throw invalid('it has no vector');
    };
    const vector = vectorOf(record);
    const hits = await this.#queries.search({
      collection: this.#scope.definition.class,
      search: {kind: 'nearVector', vector, targets: space ? [space] : undefined},
      where: training,
      limit: k,
      withVectors: true,
    });
    if (!hits.length) return [];

    const distances = hits.map(({object}) => normalDistance(vector, vectorOf(object)));
    return properties.map(property => {
      const neighbours = hits.map(({object}, at) => {
        const [label, ...others] = object.references.get(property) ?? [];
        if (label && !others.length) return {label, distance: distances[at]!};
        throw invalid(`the training object ${object.id} must have exactly one reference in "${property}"`);
      });
      return {property, ...voteOf(neighbours)};
    });
  }

  /** Passes over an object that has been deleted, or given a reference, since it was read. */
  async #write(id: Uuid, votes: Votes): Promise<void> {
    const {context, partition, level} = this.#scope;
    const {properties: scope, basedOn} = this.#task;
    let isOpen = false;
    await context.data.change(partition, id, level, current => {
      if (!current || scope.some(name => beaconsOf(current, name).length)) return undefined;
      isOpen = true;
      const notes = current.properties.get(NOTES) as Struct | undefined;
      const earlier = classificationIn(notes)?.votes.filter(({property}) => !scope.includes(property)) ?? [];
      const note = {
        id: this.#id,
        completedAtMs: context.env.clock.now(),
        basedOn,
        scope,
        classified: votes.map(({property}) => property),
        votes: [...earlier, ...votes],
      };
      return {
        kind: 'patch',
        properties: new Map([[NOTES, withClassification(notes, note)]]),
        references: new Map(
          votes.map(({property, label}) => [property, {action: 'replace', beacons: [label]}]),
        ),
        vectors: NOTHING,
      };
    });
    if (isOpen) this.#succeeded++;
  }
}
