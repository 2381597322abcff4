import {beaconsOf, messageOf, NOTHING} from '@weft/core';
import type {Filter, Struct, Uuid} from '@weft/core';
import type {ClassificationEnd} from '@weft/schema-fsm';
import {forEachLimited} from '../objects/concurrency.ts';
import {NOTES} from '../objects/stored-object.ts';
import type {QueryScope} from '../search/scope.ts';
import type {Method} from './methods.ts';
import {classificationIn, withClassification, type Votes} from './note.ts';
import {pagesOf} from './pages.ts';
import type {Task} from './request.ts';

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
  readonly #method: Method;
  readonly #assertWanted: () => void;
  #succeeded = 0;
  #failed = 0;
  #error: string | undefined;

  /** `assertWanted` ends the run by throwing. */
  constructor(id: Uuid, task: Task, scope: QueryScope, method: Method, assertWanted: () => void) {
    this.#id = id;
    this.#task = task;
    this.#scope = scope;
    this.#method = method;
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

  async #classify(sources: Filter): Promise<void> {
    const decide = await this.#method.prepare(sources);
    const decided = new Map<Uuid, Votes>();
    const write = async (): Promise<void> => {
      await this.#forEach(decided, (id, votes) => this.#write(id, votes));
      decided.clear();
    };
    for await (const page of pagesOf(this.#scope, sources, true)) {
      await this.#forEach(new Map(page.map(record => [record.id, record])), async (id, record) => {
        decided.set(id, await decide(record));
      });
      if (decided.size >= ROUND) await write();
    }
    await write();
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
