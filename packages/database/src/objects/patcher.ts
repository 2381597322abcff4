/**
 * Applies patches, together with the vectors that they outdate.
 *
 * A provider takes long, so a vector is made between two reads, and written only if the second still shows the
 * material that it was made from. Even so, racing patches of different properties may both be written, each with a
 * vector that lacks the other's change. So each reads once more after its write: at QUORUM one of them sees both,
 * and writes the vector of what it sees, above both.
 */
import {isDeepStrictEqual} from 'node:util';
import {NOTHING, WeftError} from '@weft/core';
import type {ConsistencyLevel, ObjectRecord, Patch, Vector} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import type {ObjectInput} from '../requests.ts';
import {contentAfter, reusable, withOriginals} from '../vectorizing/content.ts';
import {Gathering} from '../vectorizing/gathering.ts';
import type {Content, Recipe, Recipes} from '../vectorizing/recipe.ts';
import {vectorizedSpaces} from '../vectorizing/spaces.ts';
import type {Admitted} from './admission.ts';
import type {Dimensions} from './dimensions.ts';
import {withoutDuplicates} from './duplicates.ts';
import {noSuchObject} from './finder.ts';

export interface PatchRequest extends Omit<Admitted, 'mutation'> {
  readonly patch: Patch;
  readonly level: ConsistencyLevel;
  /** Says of the object as it is that the patch would change nothing, and so is not to be written. */
  readonly isNeedless?: (current: ObjectRecord) => boolean;
  /** The properties as the client sent them, which alone have the bytes of a blobHash. */
  readonly sent?: ObjectInput['properties'];
  /** Shared by the patches of one call. */
  readonly gathering?: Gathering;
}

/** A vector, or null for none, and what it was made from. */
interface Known {
  readonly material: unknown;
  readonly vector: Vector | null;
}

/** A round is lost only to another's write of the same object. */
const MAX_ROUNDS = 32;
const NO_CHANGE: Patch = {kind: 'patch', properties: NOTHING, vectors: NOTHING, references: NOTHING};

export class Patcher {
  readonly #context: DatabaseContext;
  readonly #recipes: Recipes;
  readonly #dimensions: Dimensions;

  constructor(context: DatabaseContext, recipes: Recipes, dimensions: Dimensions) {
    this.#context = context;
    this.#recipes = recipes;
    this.#dimensions = dimensions;
  }

  async apply(request: PatchRequest): Promise<void> {
    const {collection, patch, isNeedless} = request;
    const recipes = vectorizedSpaces(collection.definition).size ? await this.#outdated(request) : [];
    const known = await this.#write(request, recipes, undefined, current => {
      if (!current) throw noSuchObject({id: request.id});
      return isNeedless?.(current) ? undefined : withoutDuplicates(collection.definition, current, patch);
    });
    // A vector with one source is written under that source's stamp, so the two win or lose together.
    const mixed = recipes.filter(({sources}) => sources?.size !== 1);
    if (!known || !mixed.length) return;
    try {
      let written: ReadonlyMap<Recipe, Known> | undefined = known;
      while (written) written = await this.#write(request, mixed, written, current => current && NO_CHANGE);
    } catch (error) {
      if (!(error instanceof WeftError)) throw error;
      throw new WeftError(
        error.code,
        `the patch is written, but its vector may be outdated: ${error.message}`,
      );
    }
  }

  /** The recipes whose material the patch may change, of the vectors that it does not bring itself. */
  async #outdated({collection: {definition}, patch}: PatchRequest): Promise<Recipe[]> {
    const open = [...vectorizedSpaces(definition).values()].filter(({space}) => !patch.vectors.has(space));
    const recipes = await Promise.all(open.map(space => this.#recipes.of(definition, space)));
    return recipes.filter(({sources}) => !sources || patch.properties.keys().some(name => sources.has(name)));
  }

  /**
   * Writes what `decide` gives, with the vectors for it, and gives those; or nothing, if there was nothing to write.
   * `written` has the vectors of this request's last write, which need no other while their material stays.
   */
  async #write(
    request: PatchRequest,
    recipes: readonly Recipe[],
    written: ReadonlyMap<Recipe, Known> | undefined,
    decide: (current: ObjectRecord | undefined) => Patch | undefined,
  ): Promise<Map<Recipe, Known> | undefined> {
    const {partition, id, level} = request;
    const known = new Map(written);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const lacking = new Map<Recipe, Content>();
      const record = await this.#context.data.change(partition, id, level, current => {
        const patch = decide(current);
        if (!patch || !recipes.length) return patch;
        const content = contentAfter(current!, patch);
        const vectors = new Map(patch.vectors);
        for (const recipe of recipes) {
          const material = recipe.materialOf(content);
          const isOf = (one: Known | undefined): boolean =>
            !!one && isDeepStrictEqual(one.material, material);
          if (isOf(written?.get(recipe))) {
            known.set(recipe, written!.get(recipe)!);
            continue;
          }
          const kept =
            material === undefined ? null : written ? undefined : reusable(recipe, current!, material);
          if (kept !== undefined) known.set(recipe, {material, vector: kept});
          if (isOf(known.get(recipe))) vectors.set(recipe.space, known.get(recipe)!.vector);
          else lacking.set(recipe, content);
        }
        return lacking.size || (written && !vectors.size) ? undefined : {...patch, vectors};
      });
      if (!lacking.size) return record && known;
      await Promise.all(
        Array.from(lacking, async ([recipe, content]) =>
          known.set(recipe, await this.#make(request, recipe, content)),
        ),
      );
    }
    throw new WeftError('conflict', `object ${id} changes faster than its vectors can be made`);
  }

  async #make(request: PatchRequest, recipe: Recipe, content: Content): Promise<Known> {
    const {
      collection,
      partition,
      tenant,
      level,
      sent,
      gathering = new Gathering(this.#context.env.clock),
    } = request;
    const material = recipe.materialOf(withOriginals(content, collection.definition, sent));
    const vector = await gathering.make(recipe, {material, tenant, level});
    if (vector instanceof WeftError) throw vector;
    if (vector) {
      const mutation = {vectors: new Map([[recipe.space, vector]])};
      const [misfit] = await this.#dimensions.admit([{collection, partition, mutation}]);
      if (misfit) throw misfit;
    }
    return {material: recipe.materialOf(content), vector: vector ?? null};
  }
}
