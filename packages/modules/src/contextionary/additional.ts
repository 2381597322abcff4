/** The words behind a hit: those that made its vector, those around it, and those that lead to it from the query. */
import {invalid, shortestFloat32} from '@weft/core';
import type {AdditionalHit, AdditionalProperty} from '../additional.ts';
import {cosineDistance} from '../arithmetic.ts';
import type {Neighbour, Sidecar} from './sidecar.ts';

const AROUND_HIT = 10;
const AROUND_QUERY = 50;

function vectorOf({id, vector}: AdditionalHit): Float32Array {
  if (vector instanceof Float32Array) return vector;
  throw invalid(`object ${id} has no vector to find words by`);
}

export function additionalOf(sidecar: Sidecar): AdditionalProperty[] {
  // The server's vocabulary has entries of its own that start with a dollar sign.
  const wordsAround = async (vector: Float32Array, count: number): Promise<Neighbour[]> =>
    (await sidecar.neighbours(vector, count)).filter(({concept}) => !concept.startsWith('$'));

  const interpretation: AdditionalProperty = {
    name: 'interpretation',
    result: {source: [{concept: 'text', weight: 'number', occurrence: 'int'}]},
    needsVectors: true,
    prepare:
      () =>
      async ({vectorText}) =>
        vectorText ? {source: (await sidecar.read([vectorText])).source} : null,
  };
  const nearestNeighbors: AdditionalProperty = {
    name: 'nearestNeighbors',
    result: {neighbors: [{concept: 'text', distance: 'number'}]},
    needsVectors: true,
    prepare: () => async hit => ({
      neighbors: (await wordsAround(vectorOf(hit), AROUND_HIT)).map(({concept, distance}) => ({
        concept,
        distance,
      })),
    }),
  };
  const semanticPath: AdditionalProperty = {
    name: 'semanticPath',
    result: {
      path: [
        {
          concept: 'text',
          distanceToQuery: 'number',
          distanceToResult: 'number',
          distanceToNext: 'number',
          distanceToPrevious: 'number',
        },
      ],
    },
    needsVectors: true,
    async prepare({vector: query}) {
      if (!(query instanceof Float32Array)) throw invalid('semanticPath needs a near search by one vector');
      const nearQuery = await wordsAround(query, AROUND_QUERY);
      return async hit => {
        const goal = vectorOf(hit);
        return {path: pathBetween(query, goal, [...nearQuery, ...(await wordsAround(goal, AROUND_HIT))])};
      };
    },
  };
  return [interpretation, nearestNeighbors, semanticPath];
}

/** Each step goes to the nearest of the words that are closer to the goal than the last one. */
function pathBetween(query: Float32Array, goal: Float32Array, words: readonly Neighbour[]): object[] {
  const steps: Neighbour[] = [];
  let ahead = words.map(word => ({word, remaining: cosineDistance(word.vector, goal)}));
  while (ahead.length) {
    const here = steps.at(-1)?.vector ?? query;
    const distances = ahead.map(({word}) => cosineDistance(word.vector, here));
    const next = ahead[distances.indexOf(Math.min(...distances))]!;
    steps.push(next.word);
    ahead = ahead.filter(({remaining}) => remaining < next.remaining);
  }
  return steps.map(({concept, vector}, at) => {
    const to = (other?: Float32Array): number | undefined =>
      other && shortestFloat32(Math.fround(cosineDistance(vector, other)));
    return {
      concept,
      distanceToQuery: to(query),
      distanceToResult: to(goal),
      distanceToPrevious: to(steps[at - 1]?.vector),
      distanceToNext: to(steps[at + 1]?.vector),
    };
  });
}
