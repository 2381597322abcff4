/** Which fields a collection's definition calls for, and their numbers. */
import {derived, typeOf, type BaseType, type CollectionDefinition, type Property} from '@weft/core';
import type {FieldNumber} from './terms.ts';
import {Tokenizer} from './tokenize.ts';

export const RECORD_FIELDS = {id: 0, created: 1, updated: 2} as const;

/**
 * Each property has four field numbers in a row.
 * - `values`: its tokens or values.
 * - `length`: its length, where that is not zero.
 * - `present`: one empty term, held by the documents in which it is not null.
 * - `tokens`: one empty term, whose frequency is the number of tokens; BM25 needs the mean of those.
 */
const PROPERTY_FIELDS = {values: 0, length: 1, present: 2, tokens: 3} as const;
const FIELDS_PER_PROPERTY = 4;
export type PropertyField = keyof typeof PROPERTY_FIELDS;

/** How one property is indexed. Plans are shared by all the shards of a collection. */
export interface PropertyPlan {
  readonly property: Property;
  readonly type: BaseType;
  readonly tokenizer: Tokenizer;
  readonly indexes: Readonly<Record<PropertyField, boolean>>;
  /** Equal for plans that index alike. */
  readonly signature: string;
}

const plansOf = derived(
  (definition: CollectionDefinition): ReadonlyMap<string, PropertyPlan> =>
    new Map(definition.properties.map(property => [property.name, planFor(definition, property)])),
);

function planFor({invertedIndexConfig: config}: CollectionDefinition, property: Property): PropertyPlan {
  const {base, list} = typeOf(property);
  const indexed = property.indexFilterable || property.indexSearchable || property.indexRangeFilters;
  const indexes = {
    values: indexed && base !== 'object' && base !== 'blob' && base !== 'phoneNumber',
    length: indexed && (base === 'reference' || (!!config.indexPropertyLength && (list || base === 'text'))),
    present: indexed && !!config.indexNullState,
    tokens: property.indexSearchable && base === 'text',
  };
  const {asciiFold, asciiFoldIgnore} = property.textAnalyzer ?? {};
  const signature = JSON.stringify([
    base,
    [indexes.values, indexes.length, indexes.present, indexes.tokens].map(Number).join(''),
    property.tokenization ?? null,
    asciiFold ? (asciiFoldIgnore ?? []) : null,
  ]);
  return {property, type: base, tokenizer: new Tokenizer(property), indexes, signature};
}

/** The signature of a property that was met in a record but not in the definition, and so was not indexed. */
const UNDECLARED = '';

export interface StoredLayout {
  readonly timestamps: boolean;
  /** A property's place in this list numbers its fields. A nested property would be listed by its path. */
  readonly properties: readonly (readonly [path: string, signature: string])[];
}

/** The fields of one index. Properties are only ever added, so a field keeps its number. */
export class Layout {
  readonly timestamps: boolean;
  readonly #properties = new Map<string, {readonly firstField: FieldNumber; readonly signature: string}>();
  #definition: CollectionDefinition;
  #plans: ReadonlyMap<string, PropertyPlan>;

  constructor(definition: CollectionDefinition, stored?: StoredLayout) {
    this.timestamps = stored?.timestamps ?? !!definition.invertedIndexConfig.indexTimestamps;
    this.#definition = definition;
    this.#plans = plansOf(definition);
    for (const [path, signature] of stored?.properties ?? []) this.#add(path, signature);
    this.adopt(definition);
  }

  get definition(): CollectionDefinition {
    return this.#definition;
  }

  get stored(): StoredLayout {
    const properties = Array.from(this.#properties, ([path, {signature}]) => [path, signature] as const);
    return {timestamps: this.timestamps, properties};
  }

  /** False, and no change, if what has been indexed so far is not what the definition asks for. */
  adopt(definition: CollectionDefinition): boolean {
    const plans = plansOf(definition);
    if (this.timestamps !== !!definition.invertedIndexConfig.indexTimestamps) return false;
    for (const [path, {signature}] of this.#properties) {
      if (signature !== (plans.get(path)?.signature ?? UNDECLARED)) return false;
    }
    for (const [path, {signature}] of plans) this.#add(path, signature);
    this.#definition = definition;
    this.#plans = plans;
    return true;
  }

  plan(path: string): PropertyPlan | undefined {
    return this.#plans.get(path);
  }

  field({property}: PropertyPlan, field: PropertyField): FieldNumber {
    return this.#properties.get(property.name)!.firstField + PROPERTY_FIELDS[field];
  }

  /** Remembers that values were passed over, so that declaring their property later calls for a rebuild. */
  noteUndeclared(path: string): void {
    this.#add(path, UNDECLARED);
  }

  #add(path: string, signature: string): void {
    if (this.#properties.has(path)) return;
    this.#properties.set(path, {firstField: (this.#properties.size + 1) * FIELDS_PER_PROPERTY, signature});
  }
}
