/** `featureProjection`: places the hits of one page in a few dimensions, for plotting. */
import {invalid, type Environment} from '@weft/core';
import type {FeatureProjection, SearchHit} from '../requests.ts';
import {assertSingleVectors} from './distance.ts';
import type {Target} from './targets.ts';
import {tsne} from './tsne.ts';

const MAX_POINTS = 2000;
/** On pairs of hits × dimensions × iterations: some seconds of one core. */
const MAX_WORK = 1e9;
const MAX_ITERATIONS = 10_000;

/** The hits must carry their vectors. */
export async function project(
  env: Environment,
  hits: readonly SearchHit[],
  target: Target,
  options: FeatureProjection,
): Promise<SearchHit[]> {
  assertSingleVectors('featureProjection', target);
  if (!hits.length) return [];
  const {space} = target;
  const {algorithm = 'tsne', dimensions = 2, iterations = 100, learningRate = 25} = options;
  const {perplexity = Math.min(5, hits.length - 1)} = options;
  if (algorithm !== 'tsne') throw invalid(`featureProjection knows the algorithm tsne, not "${algorithm}"`);
  const width = hits[0]!.object.vectors.get(space)?.length ?? 0;
  const points = hits.map(({object: {id, vectors}}) => {
    const vector = vectors.get(space);
    if (vector instanceof Float32Array && vector.length === width) return vector;
    throw invalid(`featureProjection needs a vector of every object, and ${id} has none`);
  });

  const ranges = [
    ['the number of objects', hits.length, 1, MAX_POINTS],
    ['dimensions', dimensions, 1, width - 1],
    ['perplexity', perplexity, 0, hits.length - 1],
    [
      'iterations',
      iterations,
      1,
      Math.min(MAX_ITERATIONS, Math.floor(MAX_WORK / hits.length ** 2 / dimensions)),
    ],
    ['learningRate', learningRate, 1, 2 ** 31],
  ] as const;
  for (const [name, value, least, most] of ranges) {
    if (!(value >= least && value <= most))
      throw invalid(`featureProjection: ${name} must be from ${least} to ${most} here, not ${value}`);
  }
  const places = await tsne(env, points, {dimensions, perplexity, learningRate, iterations});
  return hits.map((hit, at) => ({...hit, projection: places[at]}));
}
