/**
 * Classification: an object that lacks a reference gets the one that a method (methods.ts) picks for
 * it. The node that is asked does the work, and the record of it lies in the cluster's state, where every node
 * can read it. A run is not taken over when its node stops: it is marked as failed, and since a run touches only
 * objects that lack the reference, asking again finishes the job.
 */
import {invalid, notFound, randomUuid, sleep, unavailable, unsupported} from '@weft/core';
import type {Filter, Uuid} from '@weft/core';
import type {Classification, ClassificationEnd} from '@weft/schema-fsm';
import {livenessOf} from '../cluster/liveness.ts';
import type {DatabaseContext} from '../context.ts';
import {DEFAULT_LEVEL} from '../objects/finder.ts';
import type {Catalog} from '../schema/catalog.ts';
import {withoutExpired} from '../search/expiry.ts';
import {bindFilter} from '../search/filter.ts';
import type {Queries} from '../search/queries.ts';
import {QueryScope} from '../search/scope.ts';
import {methodOf} from './methods.ts';
import {taskOf, type ClassificationRequest} from './request.ts';
import {Run} from './run.ts';

const WATCH_MS = 2000;
/** How long the leader must miss a node before it gives up on that node's runs. */
const SILENCE_MS = 20_000;

export class Classifications {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #queries: Queries;
  readonly #stopping: AbortSignal;
  /** This process's runs, from before the cluster hears of them until their end is recorded. */
  readonly #active = new Map<Uuid, Promise<unknown>>();
  /** For the runs of other nodes that are silent, since when. */
  #silentSinceMs = new Map<Uuid, number>();

  constructor(context: DatabaseContext, catalog: Catalog, queries: Queries, stopping: AbortSignal) {
    this.#context = context;
    this.#catalog = catalog;
    this.#queries = queries;
    this.#stopping = stopping;
  }

  /** Resolves once the run is recorded; the work goes on in the background. */
  async start(request: ClassificationRequest): Promise<Classification> {
    const {env, control} = this.#context;
    if (!request.collection) throw invalid('a classification needs a class');
    const {definition} = await this.#catalog.currentCollection(request.collection);
    if (definition.multiTenancyConfig.enabled) throw unsupported('classification with multi-tenancy');
    const collection = definition.class;
    const scope = await QueryScope.open(this.#context, this.#catalog, {
      collection,
      consistency: DEFAULT_LEVEL,
    });
    const task = taskOf(scope, request);
    const method = await methodOf({scope, queries: this.#queries, task, request});
    const sources = withoutExpired(scope, await bindFilter(scope, task.sources))!;

    const id = randomUuid(env.random);
    const {properties, basedOn} = task;
    const {type, settings} = method;
    const {filters} = request;
    const classification = {
      id,
      node: control.self,
      collection,
      properties,
      basedOn,
      type,
      settings,
      filters,
      startedAtMs: env.clock.now(),
    };
    const recorded = control.submit({kind: 'start-classification', classification});
    const run = new Run(id, task, scope, method, () => this.#assertWanted(id, scope));
    const work = Promise.allSettled([recorded.then(() => this.#carryOut(id, run, sources))]);
    this.#active.set(
      id,
      work.finally(() => this.#active.delete(id)),
    );
    await recorded;
    return classification;
  }

  async get(id: Uuid): Promise<Classification> {
    const {control} = this.#context;
    if (!control.state.classifications.get(id)?.end) await control.catchUp();
    const classification = control.state.classifications.get(id);
    if (!classification) throw notFound(`there is no classification with id ${id}`);
    return classification;
  }

  /** Ends the runs that nobody is working on. Resolves once the node is stopping and its own have let go. */
  async watch(): Promise<void> {
    const {clock} = this.#context.env;
    while (!this.#stopping.aborted) {
      for (const id of this.#abandoned()) {
        const error = 'the node that ran it stopped; start it again to classify the remaining objects';
        if (!(await this.#record(id, {atMs: clock.now(), succeeded: 0, failed: 0, error}))) break;
      }
      await sleep(clock, WATCH_MS, this.#stopping);
    }
    await Promise.all(this.#active.values());
  }

  #abandoned(): Uuid[] {
    const {control, env} = this.#context;
    const isAlive = livenessOf(this.#context);
    const nowMs = env.clock.monotonic();
    const running = [...control.state.classifications.values()].filter(({end}) => !end);
    const silent = control.leader === control.self ? running.filter(({node}) => !isAlive(node)) : [];
    this.#silentSinceMs = new Map(silent.map(({id}) => [id, this.#silentSinceMs.get(id) ?? nowMs]));
    return running
      .filter(({id, node}) =>
        node === control.self
          ? !this.#active.has(id)
          : nowMs - (this.#silentSinceMs.get(id) ?? nowMs) >= SILENCE_MS,
      )
      .map(({id}) => id);
  }

  #assertWanted(id: Uuid, {partition}: QueryScope): void {
    const {state} = this.#context.control;
    if (this.#stopping.aborted || state.classifications.get(id)?.end) throw unavailable('it was given up');
    if (!state.collections.has(partition.collection)) throw notFound('the collection has been deleted');
  }

  async #carryOut(id: Uuid, run: Run, sources: Filter): Promise<void> {
    const end = await run.over(sources);
    while (!this.#stopping.aborted && !(await this.#record(id, end)))
      await sleep(this.#context.env.clock, WATCH_MS, this.#stopping);
  }

  async #record(id: Uuid, end: ClassificationEnd): Promise<boolean> {
    const {control, env} = this.#context;
    try {
      await control.submit({kind: 'end-classification', id, end});
      return true;
    } catch (err) {
      env.log.warn({classification: id, err}, 'could not record the end of a classification; trying again');
      return false;
    }
  }
}
