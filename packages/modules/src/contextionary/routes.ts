/** Looking up concepts and adding them. The server keeps no extension itself: it stores each here, and polls for all. */
import {invalid, notFound, shortestFloat32} from '@weft/core';
import type {Routes} from '../routes.ts';
import {lowerCased} from '../words.ts';
import type {Sidecar} from './sidecar.ts';

const NEIGHBOURS = 12;
const MAX_WORDS = 32;
/** As the parts of a name in camel case, but a digit counts as a small letter. */
const WORD = /\p{Lu}?\p{Ll}[\p{Ll}\p{Nd}]*|\p{Lu}+(?!\p{Ll})|\p{Nd}[\p{Ll}\p{Nd}]*|[^\p{Lu}\p{Ll}\p{Nd}]+/gu;

const floats = (vector: Float32Array): number[] => Array.from(vector, value => shortestFloat32(value));

export function routesOf(sidecar: Sidecar): Routes {
  return {
    'GET concepts': async ({item}) => ({json: await describe(sidecar, item)}),
    async 'POST extensions'({body}) {
      const {concept, definition, weight = 0} = body as Record<string, unknown>;
      if (typeof concept !== 'string' || typeof definition !== 'string' || typeof weight !== 'number')
        return {
          status: 422,
          refusal: 'an extension has the texts concept and definition, and the number weight',
        };
      await sidecar.extend(concept, lowerCased(definition), weight);
      return {json: {concept, definition, weight: weight || undefined}};
    },
    async 'GET extensions-storage'({item, store}) {
      const text = item
        ? await store.get(item)
        : store
            .values()
            .map(value => `${value}\n`)
            .join('');
      if (text === undefined) throw notFound(`there is no extension "${item}"`);
      return {text};
    },
    async 'PUT extensions-storage'({item, body, store}) {
      if (!item) throw notFound('the path names no concept');
      await store.put(item, body as string);
      return {text: ''};
    },
  };
}

async function describe(sidecar: Sidecar, given: string): Promise<object> {
  if (!given) throw notFound('the path names no concept');
  if (!/^[\p{L}\p{N}]+$/u.test(given))
    throw invalid('a concept has only letters and digits; join its words in camel case');
  const concept = given.replace(/^./u, lowerCased);
  const words = concept.match(WORD)!.map(lowerCased);
  if (words.length > MAX_WORDS) throw invalid(`a concept has at most ${MAX_WORDS} words`);

  const around = async (vector: Float32Array): Promise<object[]> =>
    (await sidecar.neighbours(vector, NEIGHBOURS)).map(({concept: word, distance}) => ({word, distance}));
  const individualWords = await Promise.all(
    words.map(async word => {
      const [vector] = (await sidecar.knows(word)) ? await sidecar.wordVectors([word]) : [];
      if (!vector) return {word};
      return {word, present: true, info: {vector: floats(vector), nearestNeighbors: await around(vector)}};
    }),
  );
  if (words.length < 2) return {individualWords};

  const {vector} = await sidecar.read([words.join(' ')]);
  const concatenatedWord = {
    concatenatedWord: concept,
    singleWords: words,
    concatenatedVector: floats(vector),
    concatenatedNearestNeighbors: await around(vector),
  };
  return {concatenatedWord, individualWords};
}
