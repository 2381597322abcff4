// The vector kernel's recall at 10, at the default settings, over shapes of data, lengths, metrics and filters.
//   node bench/recall.ts [--count 10000] [--bits 8] [--dimensions 2,128] [--metrics dot] [--shapes tight]
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {parseArgs} from 'node:util';
import {DISTANCES, seededRandom} from '@weft/core';
import {VectorKernel} from '@weft/native';

const QUERIES = 40;
const CLUSTERS = 50;
const LATENT = 16;

const random = seededRandom(1);
const signed = () => random.fraction() * 2 - 1;
const anyCluster = () => Math.floor(random.fraction() * CLUSTERS);

/** How far points spread around their centre, which centre the nth takes, and how each component is then bent. */
const SHAPES = {
  clustered: {},
  tight: {spread: 0.03, clusterOf: (n, count) => Math.floor((n * CLUSTERS) / count)},
  unnormalised: {bend: (x, _, draw) => x * 10 ** (3 * draw)},
  skewed: {
    clusterOf: () => Math.floor(CLUSTERS ** random.fraction()) - 1,
    bend: (x, at) => Math.exp(2 * x) / (1 + (at % 97)),
  },
  offset: {bend: x => 100 + x},
  sparse: {bend: x => Math.max(x - 0.7, 0)},
};

const text = fallback => ({type: 'string', default: fallback}) as const;
const {values: options} = parseArgs({
  options: {
    count: text('10000'),
    bits: text('8'),
    dimensions: text('2,16,128,768,4096'),
    metrics: text(DISTANCES.join()),
    shapes: text(Object.keys(SHAPES).join()),
  },
});
const count = Number(options.count);

/** Each cluster is a patch of `LATENT` dimensions at most, with some noise in all. */
function source(dimensions, {spread = 0.7, clusterOf = anyCluster, bend = x => x}) {
  const centres = Array.from({length: CLUSTERS}, () => Float32Array.from({length: dimensions}, signed));
  const noise = Float32Array.from({length: dimensions + 4096}, signed);
  const axes = Array.from({length: 2 * dimensions}, () => Math.floor(random.fraction() * LATENT));
  return n => {
    const [cluster, draw] = [clusterOf(n, count), random.fraction()];
    const [latent, from] = [Array.from({length: LATENT}, signed), Math.floor(random.fraction() * 4096)];
    const offset = at => 0.7 * (latent[axes[2 * at]] - latent[axes[2 * at + 1]]) + 0.3 * noise[from + at];
    return {cluster, vector: centres[cluster].map((x, at) => bend(x + spread * offset(at), at, draw))};
  };
}

const FILTERS = {
  none: undefined,
  half: (_, doc) => doc % 2,
  tenth: (_, doc) => doc % 10 === 0,
  hundredth: (_, doc) => doc % 100 === 0,
  'other clusters': (point, _, query) => point.cluster !== query.cluster,
  'far half': (_, doc, query) => !query.nearHalf.has(doc),
};

function bitmapOf(points, allows) {
  const words = new Uint32Array(Math.ceil(points.length / 32));
  points.forEach((point, doc) => allows(point, doc) && (words[doc >>> 5] |= 1 << (doc & 31)));
  return words;
}

async function measure(dimensions, distance, shape) {
  const draw = source(dimensions, SHAPES[shape]);
  const rounded = ({cluster, vector}) => ({cluster, vector: vector.map(Math.round)});
  const next = n => (distance === 'hamming' ? rounded(draw(n)) : draw(n));
  const points = Array.from({length: count}, (_, n) => next(n));

  const directory = mkdtempSync(join(tmpdir(), 'weft-recall-'));
  const quantizer = options.bits === '1' ? ({bits: 1, rescoreLimit: 512} as const) : ({bits: 8} as const);
  const quantizers = {flat: quantizer, graph: quantizer};
  const common = {
    distance,
    dimensions,
    quantizers,
    maxConnections: 32,
    efConstruction: 128,
    maxBacklog: 2048,
  };
  const index = new VectorKernel({...common, multiVector: undefined, graphFrom: 0, directory});
  const exact = new VectorKernel({
    ...common,
    multiVector: undefined,
    graphFrom: undefined,
    directory: undefined,
  });
  for (let start = 0; start < count; start += 500) {
    const vectors = points.slice(start, start + 500).map(({vector}) => vector);
    const docs = vectors.map((_, at) => start + at);
    await Promise.all([index.apply(docs, vectors), exact.apply(docs, vectors)]);
  }
  const {bits} = await index.rest();

  const found = Object.keys(FILTERS).map(() => 0);
  for (let asked = 0; asked < QUERIES; asked++) {
    const {cluster, vector} = next(Math.floor(random.fraction() * count));
    // A cutoff of zero makes a filtered search try the graph, as it would in a large index.
    const request = {vector, limit: 10, ef: 100, maxDistance: Infinity, scanCutoff: 0, allowed: undefined};
    const all = await exact.search({...request, limit: count});
    const query = {cluster, nearHalf: new Set(all.docs.subarray(0, count / 2))};
    for (const [column, filter] of Object.values(FILTERS).entries()) {
      const allows = (point, doc) => filter?.(point, doc, query) ?? true;
      const tenth = all.distances.filter((_, at) => allows(points[all.docs[at]], all.docs[at]))[9];
      const {distances} = await index.search({...request, allowed: filter && bitmapOf(points, allows)});
      found[column] += distances.subarray(0, 10).filter(distance => distance <= tenth).length;
    }
  }
  await Promise.all([index.close(), exact.close()]);
  rmSync(directory, {recursive: true});
  return [bits, ...found.map(hits => (hits / QUERIES / 10).toFixed(3))];
}

console.log(['dimensions', 'metric', 'shape', 'bits', ...Object.keys(FILTERS)].join('\t'));
for (const dimensions of options.dimensions.split(',').map(Number)) {
  for (const distance of options.metrics.split(',')) {
    for (const shape of options.shapes.split(','))
      console.log([dimensions, distance, shape, ...(await measure(dimensions, distance, shape))].join('\t'));
  }
}
