/** The settings of each type of vector index: their defaults, their bounds, and which are fixed at creation. */
import {DISTANCES, invalid, type VectorIndexConfig, type VectorSpace} from '@weft/core';
import {z} from 'zod';
import {anyInteger, integerBetween, optionalWord, readSettings, settingAt, struct} from '../shape.ts';

type IndexType = VectorSpace['vectorIndexType'];

/** A search holds a list of this many candidates at most. */
const MAX_CANDIDATES = 1_000_000;

/** These bound the time that encoding a multi-vector takes. */
const MAX_MUVERA_FACTOR = 256;
const MAX_MUVERA_VALUES = 2 ** 20;

const off = z.boolean().default(false);
const integer = (fallback: number): z.ZodType<number> => anyInteger.default(fallback);
const candidates = (min: number, fallback: number): z.ZodType<number> =>
  integerBetween(min, MAX_CANDIDATES).default(fallback);
/** A group of settings that has its defaults even where the whole group is left out. */
const group = <T>(settings: z.ZodType<T>): z.ZodType<T> => settings.prefault({});

export const QUANTIZERS = ['pq', 'bq', 'sq', 'rq'] as const;
type Quantized = Record<(typeof QUANTIZERS)[number], {enabled: boolean}>;
const hasOneQuantizerAtMost = (config: Quantized): boolean =>
  QUANTIZERS.filter(name => config[name].enabled).length <= 1;
const ONE_QUANTIZER = `only one of ${QUANTIZERS.join(', ')} can be enabled`;

const common = {
  distance: optionalWord(DISTANCES)
    .optional()
    .transform(distance => distance ?? 'cosine'),
  vectorCacheMaxObjects: integer(1e12),
  skipDefaultQuantization: off,
  trackDefaultQuantization: off,
};

const hnsw = struct({
  ...common,
  skip: off,
  cleanupIntervalSeconds: integer(300),
  maxConnections: integerBetween(4, 2047).default(32),
  efConstruction: candidates(4, 128),
  ef: integer(-1).refine(ef => ef <= MAX_CANDIDATES, `must be at most ${MAX_CANDIDATES}`),
  dynamicEfMin: candidates(0, 100),
  dynamicEfMax: candidates(0, 500),
  dynamicEfFactor: candidates(0, 8),
  flatSearchCutoff: integer(40_000),
  filterStrategy: z.enum(['acorn', 'sweeping']).default('acorn'),
  pq: group(
    struct({
      enabled: off,
      bitCompression: off,
      segments: integer(0),
      centroids: integer(256),
      trainingLimit: integer(100_000),
      encoder: group(
        struct({
          type: z.enum(['kmeans', 'tile']).default('kmeans'),
          distribution: z.enum(['log-normal', 'normal']).default('log-normal'),
        }),
      ),
    }).refine(pq => !pq.enabled || pq.segments >= 0, 'segments cannot be negative'),
  ),
  bq: group(struct({enabled: off})),
  sq: group(struct({enabled: off, trainingLimit: integer(100_000), rescoreLimit: integer(20)})),
  rq: group(
    struct({enabled: off, bits: integer(8), rescoreLimit: anyInteger.optional()})
      .refine(rq => !rq.enabled || [1, 4, 8].includes(rq.bits), 'bits must be 1, 4 or 8')
      .transform(rq => ({...rq, rescoreLimit: rq.rescoreLimit ?? (rq.bits === 1 ? 512 : 20)})),
  ),
  multivector: group(
    struct({
      enabled: off,
      aggregation: z.enum(['maxSim']).default('maxSim'),
      muvera: group(
        struct({enabled: off, ksim: integer(4), dprojections: integer(16), repetitions: integer(10)})
          .refine(({enabled, ksim}) => !enabled || (ksim >= 0 && ksim <= 10), 'ksim must be from 0 to 10')
          .refine(
            ({enabled, dprojections, repetitions}) =>
              !enabled ||
              [dprojections, repetitions].every(value => value >= 1 && value <= MAX_MUVERA_FACTOR),
            `dprojections and repetitions must be from 1 to ${MAX_MUVERA_FACTOR}`,
          )
          .refine(
            ({enabled, ksim, dprojections, repetitions}) =>
              !enabled || 2 ** ksim * dprojections * repetitions <= MAX_MUVERA_VALUES,
            `2 to the power of ksim, times dprojections and repetitions, must be at most ${MAX_MUVERA_VALUES}`,
          ),
      ),
    }),
  ),
}).refine(hasOneQuantizerAtMost, ONE_QUANTIZER);

const flatQuantizer = {enabled: off, rescoreLimit: integer(-1), cache: off};

const flat = struct({
  ...common,
  pq: group(struct(flatQuantizer)),
  bq: group(struct(flatQuantizer)),
  sq: group(struct(flatQuantizer)),
  rq: group(
    struct({...flatQuantizer, bits: integer(8)}).refine(
      rq => !rq.enabled || [1, 8].includes(rq.bits),
      'bits must be 1 or 8',
    ),
  ),
})
  .refine(hasOneQuantizerAtMost, ONE_QUANTIZER)
  .refine(({pq, sq}) => !pq.enabled && !sq.enabled, 'a flat index takes bq or rq, but neither pq nor sq')
  .refine(
    config => QUANTIZERS.every(name => config[name].enabled || !config[name].cache),
    'only a quantizer that is enabled can have a cache',
  );

const dynamic = struct({
  distance: common.distance,
  threshold: integerBetween(0).default(10_000),
  hnsw: group(hnsw.refine(config => !config.multivector.enabled, 'a dynamic index holds no multi-vectors')),
  flat: group(flat),
});

const notForHfresh = z.undefined({error: 'an hfresh index takes no quantizer but rq'}).optional();

const hfresh = struct({
  distance: z.enum(['cosine', 'l2-squared']).default('cosine'),
  maxPostingSizeKB: integerBetween(8, 1024).default(48),
  replicas: integerBetween(0, 10).default(4),
  searchProbe: integerBetween(0).default(256),
  rq: group(
    struct({
      enabled: z.literal(true).default(true),
      bits: z.literal(1).default(1),
      rescoreLimit: integer(350).transform(limit => (limit < 0 ? 350 : limit)),
    }),
  ),
  pq: notForHfresh,
  bq: notForHfresh,
  sq: notForHfresh,
});

const SETTINGS: Record<IndexType, z.ZodType<VectorIndexConfig>> = {hnsw, flat, dynamic, hfresh};

const isIndexType = (name: string): name is IndexType => Object.hasOwn(SETTINGS, name);

const DEFAULT_QUANTIZERS = {
  pq: {pq: {enabled: true}},
  sq: {sq: {enabled: true}},
  bq: {bq: {enabled: true}},
  'rq-1': {rq: {enabled: true, bits: 1}},
  'rq-4': {rq: {enabled: true, bits: 4}},
  'rq-8': {rq: {enabled: true, bits: 8}},
} as const;
type Quantization = keyof typeof DEFAULT_QUANTIZERS;

const FLAT_QUANTIZATIONS: readonly Quantization[] = ['bq', 'rq-1', 'rq-8'];

export interface VectorIndexDefaults {
  readonly type?: IndexType;
  readonly quantization?: Quantization;
}

/**
 * `prefix` is the path of the two settings in their class, for messages. Only a new index takes the default
 * quantization, so that an update never brings it to one that was made without.
 */
export function vectorIndexOf(
  json: {readonly vectorIndexType?: string; readonly vectorIndexConfig?: unknown},
  prefix: string,
  defaults: VectorIndexDefaults = {},
  isNew = true,
): Omit<VectorSpace, 'vectorizer'> {
  const type = json.vectorIndexType || (defaults.type ?? 'hnsw');
  if (!isIndexType(type)) {
    throw invalid(
      `${prefix}vectorIndexType must be one of ${Object.keys(SETTINGS).join(', ')}, not "${type}"`,
    );
  }
  const config = readSettings(SETTINGS[type], json.vectorIndexConfig, `${prefix}vectorIndexConfig`);
  const {quantization} = defaults;
  return {
    vectorIndexType: type,
    vectorIndexConfig: quantization && isNew ? quantizedByDefault(type, config, quantization) : config,
  };
}

/** An index that has chosen for itself, or cannot take this quantizer, stays as it is. */
function quantizedByDefault(
  type: IndexType,
  config: VectorIndexConfig,
  quantization: Quantization,
): VectorIndexConfig {
  if (type === 'dynamic') {
    const part = (name: 'hnsw' | 'flat'): VectorIndexConfig =>
      quantizedByDefault(name, config[name] as VectorIndexConfig, quantization);
    return {...config, hnsw: part('hnsw'), flat: part('flat')};
  }
  const hasChosen =
    config.skipDefaultQuantization || QUANTIZERS.some(name => settingAt(config, `${name}.enabled`));
  if (hasChosen || (type === 'flat' && !FLAT_QUANTIZATIONS.includes(quantization))) return config;
  return SETTINGS[type].parse({
    ...config,
    ...DEFAULT_QUANTIZERS[quantization],
    trackDefaultQuantization: true,
  });
}

/** The paths of the settings that must be equal in two configurations of one index. */
export function fixedIndexSettings(type: IndexType, before: unknown, after: unknown): string[] {
  switch (type) {
    case 'hnsw':
      return [
        'distance',
        'efConstruction',
        'maxConnections',
        'cleanupIntervalSeconds',
        'multivector.enabled',
        'multivector.muvera.enabled',
        ...(settingAt(before, 'rq.enabled') && settingAt(after, 'rq.enabled') ? ['rq.bits'] : []),
      ];
    case 'flat':
      return ['distance', 'bq.enabled', 'rq.enabled', 'rq.bits'];
    case 'hfresh':
      return ['distance', 'replicas'];
    case 'dynamic':
      return [
        'distance',
        ...(['hnsw', 'flat'] as const).flatMap(part =>
          fixedIndexSettings(part, settingAt(before, part), settingAt(after, part)).map(
            path => `${part}.${path}`,
          ),
        ),
      ];
  }
}
