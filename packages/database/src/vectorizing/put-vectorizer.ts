/** Gives whole objects the vectors that their clients left out, on the node that coordinates the write. */
import {toWeftError, WeftError, type ConsistencyLevel, type ObjectRecord, type Vector} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import type {Admitted} from '../objects/admission.ts';
import {forEachLimited} from '../objects/concurrency.ts';
import type {Dimensions} from '../objects/dimensions.ts';
import type {ObjectInput} from '../requests.ts';
import {contentOfPut, reusable, withOriginals} from './content.ts';
import type {Order, Recipe, Recipes} from './recipe.ts';
import {vectorizedSpaces} from './spaces.ts';

type Outcome = Admitted | WeftError;

/** Refuses the write by throwing, given the object that it would replace, before any provider is paid for it. */
type Precheck = (current: ObjectRecord | undefined) => unknown;

interface Job {
  /** Among the outcomes. */
  readonly at: number;
  readonly admitted: Admitted;
  readonly vectors: Map<string, Vector>;
  /** What is still to be made. */
  readonly orders: Map<Recipe, Order>;
  error?: WeftError;
}

export function lacksVector(outcome: Outcome): outcome is Admitted {
  if (outcome instanceof WeftError) return false;
  const {collection, mutation} = outcome;
  const spaces = vectorizedSpaces(collection.definition);
  return spaces.size > 0 && spaces.keys().some(space => !mutation.vectors.has(space));
}

export class PutVectorizer {
  readonly #context: DatabaseContext;
  readonly #recipes: Recipes;
  readonly #dimensions: Dimensions;

  constructor(context: DatabaseContext, recipes: Recipes, dimensions: Dimensions) {
    this.#context = context;
    this.#recipes = recipes;
    this.#dimensions = dimensions;
  }

  /** Each recipe gets all its objects in one call. An object that cannot have every vector becomes an error. */
  async complete(
    outcomes: Outcome[],
    inputs: readonly ObjectInput[],
    level: ConsistencyLevel,
    precheck?: Precheck,
  ): Promise<Outcome[]> {
    const jobs: Job[] = [];
    outcomes.forEach((admitted, at) => {
      if (!lacksVector(admitted)) return;
      jobs.push({at, admitted, vectors: new Map(admitted.mutation.vectors), orders: new Map()});
    });
    if (!jobs.length) return outcomes;

    await forEachLimited(this.#context.env.clock, jobs, job =>
      this.#plan(job, inputs[job.at]!, level, precheck).catch((error: unknown) => {
        job.error = toWeftError(error);
      }),
    );
    await this.#make(jobs.filter(job => !job.error));

    const completed = [...outcomes];
    for (const {at, error} of jobs) if (error) completed[at] = error;
    const made = jobs.filter(job => !job.error);
    const writes = made.map(({admitted, vectors}) => ({
      ...admitted,
      mutation: {...admitted.mutation, vectors},
    }));
    const misfits = await this.#dimensions.admit(writes);
    made.forEach(({at}, index) => (completed[at] = misfits[index] ?? writes[index]!));
    return completed;
  }

  /** Keeps the vectors of the object that is replaced where their material stays, and orders the others. */
  async #plan(job: Job, input: ObjectInput, level: ConsistencyLevel, precheck?: Precheck): Promise<void> {
    const {data, settings} = this.#context;
    const {collection, partition, id, tenant, mutation} = job.admitted;
    const looksBack = !!input.id && !settings.alwaysVectorize;
    const current = looksBack ? await data.get(partition, id, level, true) : undefined;
    if (looksBack) precheck?.(current);

    const content = contentOfPut(mutation);
    const original = withOriginals(content, collection.definition, input.properties);
    for (const space of vectorizedSpaces(collection.definition).values()) {
      if (job.vectors.has(space.space)) continue;
      const recipe = await this.#recipes.of(collection.definition, space);
      const material = recipe.materialOf(content);
      if (material === undefined) continue;
      const wordWeights = recipe.weighsWords ? input.wordWeights : undefined;
      const kept = current && !wordWeights && reusable(recipe, current, material);
      if (kept) job.vectors.set(space.space, kept);
      else
        job.orders.set(recipe, {
          material: original === content ? material : recipe.materialOf(original),
          tenant,
          level,
          wordWeights,
        });
    }
  }

  async #make(jobs: readonly Job[]): Promise<void> {
    const recipes = new Set(jobs.flatMap(job => [...job.orders.keys()]));
    await forEachLimited(this.#context.env.clock, recipes, async recipe => {
      const waiting = jobs.filter(job => job.orders.has(recipe));
      const made = await recipe.make(waiting.map(job => job.orders.get(recipe)!));
      waiting.forEach((job, at) => {
        const outcome = made[at];
        if (outcome instanceof WeftError) job.error ??= outcome;
        else if (outcome) job.vectors.set(recipe.space, outcome);
      });
    });
  }
}
