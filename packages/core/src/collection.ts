/**
 * A collection's definition, with every default filled in. It keeps the shape and the names of Weaviate's
 * class JSON, because clients read it, change it and send it back. The types list the settings that some
 * package acts on; `Echoed` stands for the others, which are stored and returned as they came.
 */
import type {ShardId} from './ids.ts';
import {DEFAULT_VECTOR} from './value.ts';

interface Echoed {
  readonly [setting: string]: unknown;
}

export const ELEMENT_TYPES = ['text', 'int', 'number', 'boolean', 'date', 'uuid', 'object'] as const;
export const SINGLE_TYPES = ['geoCoordinates', 'phoneNumber', 'blob'] as const;
export type BaseType = (typeof ELEMENT_TYPES)[number] | (typeof SINGLE_TYPES)[number] | 'reference';

export const DISTANCES = ['cosine', 'dot', 'l2-squared', 'manhattan', 'hamming'] as const;
export type Distance = (typeof DISTANCES)[number];

export const TOKENIZATIONS = ['word', 'lowercase', 'whitespace', 'field', 'trigram'] as const;
/** For Chinese, Japanese and Korean. */
export const DICTIONARY_TOKENIZATIONS = ['gse', 'gse_ch', 'kagome_ja', 'kagome_kr'] as const;
export type DictionaryTokenization = (typeof DICTIONARY_TOKENIZATIONS)[number];
export const ALL_TOKENIZATIONS = [...TOKENIZATIONS, ...DICTIONARY_TOKENIZATIONS] as const;
export type Tokenization = (typeof ALL_TOKENIZATIONS)[number];

export const isDictionaryTokenization = (name: string | undefined): name is DictionaryTokenization =>
  DICTIONARY_TOKENIZATIONS.some(known => known === name);

// prettier-ignore
export const STEMMER_LANGUAGES = [
  'arabic', 'armenian', 'basque', 'catalan', 'czech', 'danish', 'dutch', 'english', 'esperanto', 'estonian',
  'finnish', 'french', 'german', 'greek', 'hindi', 'hungarian', 'indonesian', 'irish', 'italian', 'lithuanian',
  'nepali', 'norwegian', 'persian', 'polish', 'portuguese', 'romanian', 'russian', 'serbian', 'sesotho',
  'spanish', 'swedish', 'tamil', 'turkish', 'yiddish',
] as const;
export type StemmerLanguage = (typeof STEMMER_LANGUAGES)[number];

export interface TextAnalyzer {
  readonly asciiFold?: boolean;
  readonly asciiFoldIgnore?: readonly string[];
  readonly stopwordPreset?: string;
  readonly stemmer?: StemmerLanguage;
}

/** Words that a dictionary tokenization takes whole, each with the tokens that it gives for it, parted by spaces. */
export interface UserDictionary {
  readonly tokenizer: Tokenization;
  readonly replacements: readonly {readonly source: string; readonly target: string}[];
}

export type TextSettings = Pick<Property, 'tokenization' | 'textAnalyzer'>;

export const DELETION_STRATEGIES = [
  'NoAutomatedResolution',
  'DeleteOnConflict',
  'TimeBasedResolution',
] as const;
export type DeletionStrategy = (typeof DELETION_STRATEGIES)[number];

export interface Property extends Echoed {
  readonly name: string;
  /** One type such as `int[]`, or the names of the collections that a reference may point to. */
  readonly dataType: readonly string[];
  readonly description?: string;
  /** Set for text and text[]. */
  readonly tokenization?: Tokenization;
  readonly textAnalyzer?: TextAnalyzer;
  readonly indexFilterable: boolean;
  readonly indexSearchable: boolean;
  readonly indexRangeFilters: boolean;
  readonly nestedProperties?: readonly Property[];
}

/** The flag of a property that stands for each kind of index. */
export const INDEX_FLAGS = {
  filterable: 'indexFilterable',
  searchable: 'indexSearchable',
  rangeFilters: 'indexRangeFilters',
} as const;
export type IndexType = keyof typeof INDEX_FLAGS;

/** Work on a property's index. Replicas do it beside what they serve, and only then does the property change. */
export interface IndexTask {
  readonly id: string;
  readonly property: string;
  readonly index: IndexType;
  /** What the property gains in the end. A rebuild changes nothing. */
  readonly change?: Partial<Pick<Property, 'tokenization' | (typeof INDEX_FLAGS)[IndexType]>>;
  /** Where a rebuild is only for some tenants. */
  readonly shards?: readonly ShardId[];
  readonly startedAtMs: number;
  readonly end?: {readonly outcome: 'finished' | 'cancelled'; readonly atMs: number};
}

export interface InvertedIndexConfig extends Echoed {
  readonly bm25: {readonly k1: number; readonly b: number};
  readonly stopwords: {
    readonly preset: string;
    readonly additions: readonly string[] | null;
    readonly removals: readonly string[] | null;
  };
  readonly stopwordPresets?: Readonly<Record<string, readonly string[]>>;
  readonly tokenizerUserDict?: readonly UserDictionary[];
  readonly indexTimestamps?: boolean;
  readonly indexNullState?: boolean;
  readonly indexPropertyLength?: boolean;
}

/** Which of the optional settings are present depends on the index type. */
export interface VectorIndexConfig extends Echoed {
  readonly distance: Distance;
  readonly skip?: boolean;
  readonly maxConnections?: number;
  readonly efConstruction?: number;
  readonly ef?: number;
  readonly dynamicEfMin?: number;
  readonly dynamicEfMax?: number;
  readonly dynamicEfFactor?: number;
  readonly flatSearchCutoff?: number;
  readonly multivector?: {readonly enabled: boolean} & Echoed;
  /** For a dynamic index: its size at the switch, and its settings after it. */
  readonly threshold?: number;
  readonly hnsw?: VectorIndexConfig;
}

export interface VectorSpace {
  readonly vectorIndexType: 'hnsw' | 'flat' | 'dynamic' | 'hfresh';
  readonly vectorIndexConfig: VectorIndexConfig;
  /** A module's name for the default vector, `{[module]: settings}` for a named one. */
  readonly vectorizer: string | Echoed;
}

/** The fields of `VectorSpace` are absent where the collection has only named vectors. */
export interface CollectionDefinition extends Partial<VectorSpace>, Echoed {
  readonly class: string;
  readonly description?: string;
  readonly properties: readonly Property[];
  readonly vectorConfig?: Readonly<Record<string, VectorSpace>>;
  readonly invertedIndexConfig: InvertedIndexConfig;
  /** At most one for each property. Clients neither see nor send them as a part of the class. */
  readonly indexTasks?: readonly IndexTask[];
  /** The last few, oldest first, which are kept only to be listed. */
  readonly endedIndexTasks?: readonly IndexTask[];
  readonly shardingConfig: {readonly desiredCount: number; readonly virtualPerPhysical: number} & Echoed;
  readonly replicationConfig: {readonly factor: number; readonly deletionStrategy: DeletionStrategy} & Echoed;
  readonly multiTenancyConfig: {
    readonly enabled: boolean;
    readonly autoTenantCreation: boolean;
    readonly autoTenantActivation: boolean;
  };
  readonly objectTtlConfig?: {
    readonly enabled: boolean;
    /** A timestamp of the object, or a date property. */
    readonly deleteOn: string;
    /** In seconds after that. */
    readonly defaultTtl: number;
    readonly filterExpiredObjects: boolean;
  };
}

export interface PropertyType {
  readonly base: BaseType;
  readonly list: boolean;
}

const REFERENCE: PropertyType = {base: 'reference', list: true};

/** Every data type that is not a reference, by its name in `dataType`. */
export const DATA_TYPES: ReadonlyMap<string, PropertyType> = new Map<string, PropertyType>([
  ...[...ELEMENT_TYPES, ...SINGLE_TYPES].map(base => [base, {base, list: false}] as const),
  ...ELEMENT_TYPES.map(base => [`${base}[]`, {base, list: true}] as const),
  ['blobHash', {base: 'blob', list: false}],
]);

export function typeOf(property: Property): PropertyType {
  return DATA_TYPES.get(property.dataType[0] ?? '') ?? REFERENCE;
}

/** Wraps a pure function of an immutable object, such as a definition, so that it runs once for each. */
export function derived<Source extends object, T>(derive: (source: Source) => T): (source: Source) => T {
  const cache = new WeakMap<Source, T>();
  return source => {
    if (!cache.has(source)) cache.set(source, derive(source));
    return cache.get(source)!;
  };
}

/** Properties by name, of a definition's `properties` or a property's `nestedProperties`. */
export const propertiesByName = derived(
  (properties: readonly Property[]): ReadonlyMap<string, Property> =>
    new Map(properties.map(property => [property.name, property])),
);

/** The properties and all that are nested in them. */
export function everyProperty(properties: readonly Property[]): Property[] {
  return properties.flatMap(property => [property, ...everyProperty(property.nestedProperties ?? [])]);
}

/** Every vector of a collection by name, the unnamed one under `DEFAULT_VECTOR`. */
export const vectorSpaces = derived((definition: CollectionDefinition): ReadonlyMap<string, VectorSpace> => {
  const {vectorIndexType, vectorIndexConfig, vectorizer = 'none', vectorConfig = {}} = definition;
  const spaces = new Map(Object.entries(vectorConfig));
  if (vectorIndexType && vectorIndexConfig)
    spaces.set(DEFAULT_VECTOR, {vectorIndexType, vectorIndexConfig, vectorizer});
  return spaces;
});

/** A collection's name as it is stored: clients may send it with a lower-case first letter. */
export const collectionName = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** A property's name as it is stored: clients may send it with an upper-case first letter. */
export const propertyName = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);
