/** What a vector space's settings, which have Weaviate's names, mean for the kernel. */
import {isDeepStrictEqual} from 'node:util';
import type {Distance, VectorIndexConfig, VectorSpace} from '@weft/core';
import type {MultiVectorOptions, VectorQuantizer, VectorQuantizers} from '@weft/native';

/** A change to any of these needs a new index. */
export interface BuildSettings {
  readonly skip: boolean;
  readonly distance: Distance;
  readonly multiVector: MultiVectorOptions | undefined;
  readonly maxConnections: number;
  readonly efConstruction: number;
  /** The number of vectors at which the graph is built; undefined for an index that always scans. */
  readonly graphFrom: number | undefined;
}

export interface SearchSettings {
  /** Below 1, the width of a walk follows the limit. */
  readonly ef: number;
  readonly dynamicEfMin: number;
  readonly dynamicEfMax: number;
  readonly dynamicEfFactor: number;
  readonly flatSearchCutoff: number;
  readonly quantizers: VectorQuantizers;
  /** Whether each part of a multi-vector query is scaled to a length of 1. */
  readonly normalizesParts: boolean;
}

export type Settings = BuildSettings & SearchSettings;

/** The database has validated these, and filled in their defaults. */
interface QuantizerConfig {
  readonly enabled: boolean;
  readonly bits?: number;
  readonly rescoreLimit?: number;
}
type MuveraConfig = {readonly enabled: boolean} & NonNullable<MultiVectorOptions['muvera']>;

const clampToUint32 = (value: number): number => Math.min(Math.max(value, 0), 2 ** 32 - 1);

export function settingsOf({vectorIndexType: type, vectorIndexConfig: config}: VectorSpace): Settings {
  const graph = type === 'dynamic' ? (config.hnsw ?? config) : config;
  const threshold = type === 'dynamic' ? clampToUint32(config.threshold ?? 10_000) : 0;
  const flat = type === 'dynamic' ? ((config.flat as VectorIndexConfig | undefined) ?? config) : config;
  const multiVector = multiVectorOf(config);
  return {
    skip: graph.skip ?? false,
    // Weaviate's MaxSim takes dot products whatever the distance. Cosine only scales the query, and not for MUVERA.
    distance: multiVector ? 'dot' : config.distance,
    normalizesParts: config.distance === 'cosine' && !multiVector?.muvera,
    multiVector,
    quantizers: {flat: quantizerOf(flat), graph: quantizerOf(graph)},
    maxConnections: graph.maxConnections ?? 32,
    efConstruction: clampToUint32(graph.efConstruction ?? 128),
    graphFrom: type === 'flat' ? undefined : threshold,
    ef: graph.ef ?? -1,
    dynamicEfMin: graph.dynamicEfMin ?? 100,
    dynamicEfMax: graph.dynamicEfMax ?? 500,
    dynamicEfFactor: graph.dynamicEfFactor ?? 8,
    flatSearchCutoff: graph.flatSearchCutoff ?? 40_000,
  };
}

function multiVectorOf({multivector}: VectorIndexConfig): MultiVectorOptions | undefined {
  if (!multivector?.enabled) return undefined;
  const muvera = multivector.muvera as MuveraConfig | undefined;
  return muvera?.enabled ? {muvera} : {};
}

function quantizerOf(config: VectorIndexConfig): VectorQuantizer {
  for (const name of ['bq', 'rq', 'sq']) {
    const quantizer = config[name] as QuantizerConfig | undefined;
    if (!quantizer?.enabled) continue;
    return {
      bits: name === 'bq' || quantizer.bits === 1 ? 1 : 8,
      rescoreLimit: clampToUint32(quantizer.rescoreLimit ?? 0) || undefined,
    };
  }
  return {bits: 8};
}

export function buildsAlike(a: BuildSettings, b: BuildSettings): boolean {
  const keys = ['skip', 'distance', 'multiVector', 'maxConnections', 'efConstruction', 'graphFrom'] as const;
  return keys.every(key => isDeepStrictEqual(a[key], b[key]));
}

/** The width of the walk for a limit, before the kernel raises it to the limit itself. */
export function efFor(settings: SearchSettings, limit: number): number {
  const {ef, dynamicEfMin, dynamicEfMax, dynamicEfFactor} = settings;
  const width = ef >= 1 ? ef : Math.min(Math.max(limit * dynamicEfFactor, dynamicEfMin), dynamicEfMax);
  // The kernel applies the limit of 1-bit codes, since only it knows whether they are in use.
  const {bits, rescoreLimit = 0} = settings.quantizers.graph;
  return bits === 8 ? Math.max(width, rescoreLimit) : width;
}
