/** How one vector of a collection is made. Text, fields and references differ here, and nowhere above. */
import {DEFAULT_VECTOR, invalid, type WeftError} from '@weft/core';
import type {Beacon, CollectionDefinition, ConsistencyLevel, Struct, Vector} from '@weft/core';
import type {Input, ReferenceVectorizer, Vectorizer} from '@weft/modules';
import type {DatabaseContext} from '../context.ts';
import {forEachLimited} from '../objects/concurrency.ts';
import type {Finder} from '../objects/finder.ts';
import {checkedVector, combined, embedAll, failureOf} from './embed.ts';
import {fieldRules, type WeightedInputs} from './fields.ts';
import {textRules, type TextRules} from './object-text.ts';
import type {VectorizedSpace} from './spaces.ts';

export interface Content {
  readonly properties: Struct;
  beacons(property: string): readonly Beacon[];
}

export interface Order<Material = unknown> {
  readonly material: Material;
  readonly tenant: string | undefined;
  readonly level: ConsistencyLevel;
  readonly wordWeights?: Input['wordWeights'];
}

/** Undefined where the object has nothing to make a vector from. */
export type Made = Vector | undefined | WeftError;

export interface Recipe<Material = unknown> {
  readonly space: string;
  /**
   * The properties that alone decide the vector, so that it can be kept while they give the same material.
   * Undefined where other objects bear on it too.
   */
  readonly sources: ReadonlySet<string> | undefined;
  readonly weighsWords?: boolean;
  /** Plain data, or undefined for none. */
  materialOf(content: Content): Material | undefined;
  /** One outcome for each order. It does not reject. */
  make(orders: readonly Order<Material>[]): Promise<Made[]>;
}

export function textRulesOf(
  {settings}: Pick<DatabaseContext, 'settings'>,
  definition: CollectionDefinition,
  space: VectorizedSpace,
  vectorizer: Vectorizer,
): TextRules {
  return textRules(definition, space, {
    lowerCase: !!(vectorizer.lowerCase || settings.lowerCaseTexts),
    titleProperty: vectorizer.titleProperty?.(space.settings),
  });
}

export class Recipes {
  readonly #context: DatabaseContext;
  readonly #finder: Finder;
  readonly #known = new WeakMap<VectorizedSpace, Recipe>();

  constructor(context: DatabaseContext, finder: Finder) {
    this.#context = context;
    this.#finder = finder;
  }

  /** Refuses a module that is no longer enabled. */
  async of(definition: CollectionDefinition, space: VectorizedSpace): Promise<Recipe> {
    const {vectorizer, referenceVectorizer} = await this.#context.modules.load(space.module);
    if (!this.#known.has(space)) {
      if (vectorizer) this.#known.set(space, this.#byModel(definition, space, vectorizer));
      else if (referenceVectorizer) this.#known.set(space, this.#byReferences(space, referenceVectorizer));
      else throw invalid(`the module "${space.module}" is not a vectorizer`);
    }
    return this.#known.get(space)!;
  }

  #byModel(
    definition: CollectionDefinition,
    space: VectorizedSpace,
    vectorizer: Vectorizer,
  ): Recipe<WeightedInputs> {
    const {fields, multiVector = false, weighsWords} = vectorizer;
    const rules = fields
      ? fieldRules(definition, space.settings, fields)
      : textRulesOf(this.#context, definition, space, vectorizer);
    return {
      space: space.space,
      sources: new Set(rules.sources.map(({name}) => name)),
      weighsWords,
      materialOf({properties}) {
        if ('inputsOf' in rules) return rules.inputsOf(properties);
        const input = rules.inputOf(properties);
        return input && {inputs: [input]};
      },
      async make(orders) {
        const all = orders.flatMap(({material: {inputs}, wordWeights}) =>
          wordWeights ? inputs.map(input => ({...input, wordWeights})) : inputs,
        );
        const outcomes = await embedAll(vectorizer, all, space, multiVector).catch((error: unknown) =>
          new Array<Error>(all.length).fill(error instanceof Error ? error : new Error(String(error))),
        );
        let next = 0;
        return orders.map(({material: {inputs, weights}}) => {
          try {
            const vector = combined(outcomes.slice(next, (next += inputs.length)), weights);
            return weights ? checkedVector(vector, multiVector) : vector;
          } catch (error) {
            return failureOf(space, error);
          }
        });
      },
    };
  }

  #byReferences(space: VectorizedSpace, vectorizer: ReferenceVectorizer): Recipe<Beacon[]> {
    const properties = vectorizer.referenceProperties(space.settings);
    return {
      space: space.space,
      sources: undefined,
      materialOf(content) {
        const beacons = properties.flatMap(property => content.beacons(property));
        return beacons.length ? beacons : undefined;
      },
      make: async orders => {
        const made = new Array<Made>(orders.length);
        await forEachLimited(this.#context.env.clock, orders.entries(), async ([at, order]) => {
          try {
            const vectors = await this.#targetVectors(space.space, order);
            made[at] = vectors.length
              ? checkedVector(vectorizer.combine(vectors, space.settings), false)
              : undefined;
          } catch (error) {
            made[at] = failureOf(space, error);
          }
        });
        return made;
      },
    };
  }

  /** A target gives its vector of the same name, or its unnamed one, or its only one. One that is gone gives none. */
  async #targetVectors(space: string, {material, tenant, level}: Order<Beacon[]>): Promise<Float32Array[]> {
    const found = new Array<Vector | undefined>(material.length);
    await forEachLimited(this.#context.env.clock, material.entries(), async ([at, beacon]) => {
      const vectors = (await this.#finder.findTarget(beacon, tenant, level, {withVectors: true}))?.record
        .vectors;
      const only = vectors?.size === 1 ? vectors.values().next().value : undefined;
      found[at] = vectors?.get(space) ?? vectors?.get(DEFAULT_VECTOR) ?? only;
    });
    return found.filter(vector => vector instanceof Float32Array);
  }
}
