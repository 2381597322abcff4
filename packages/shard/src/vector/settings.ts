/** What a vector space's settings, which have Weaviate's names, mean for the kernel. */
import type {Distance, VectorSpace} from '@weft/core';

/** A change to any of these needs a new index. */
export interface BuildSettings {
  readonly skip: boolean;
  readonly distance: Distance;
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
}

export type Settings = BuildSettings & SearchSettings;

const clampToUint32 = (value: number): number => Math.min(Math.max(value, 0), 2 ** 32 - 1);

export function settingsOf({vectorIndexType: type, vectorIndexConfig: config}: VectorSpace): Settings {
  const graph = type === 'dynamic' ? (config.hnsw ?? config) : config;
  const threshold = type === 'dynamic' ? clampToUint32(config.threshold ?? 10_000) : 0;
  return {
    skip: graph.skip ?? false,
    distance: config.distance,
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

export function buildsAlike(a: BuildSettings, b: BuildSettings): boolean {
  const keys = ['skip', 'distance', 'maxConnections', 'efConstruction', 'graphFrom'] as const;
  return keys.every(key => a[key] === b[key]);
}

/** The width of the walk for a limit, before the kernel raises it to the limit itself. */
export function efFor(settings: SearchSettings, limit: number): number {
  const {ef, dynamicEfMin, dynamicEfMax, dynamicEfFactor} = settings;
  if (ef >= 1) return ef;
  return Math.min(Math.max(limit * dynamicEfFactor, dynamicEfMin), dynamicEfMax);
}
