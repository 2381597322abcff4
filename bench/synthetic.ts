// Seeded objects that behave like embedded texts: clustered vectors of low intrinsic dimension, and skewed words.
import {seededRandom, type Random} from '@weft/core';
import type {Row} from './rows.ts';

export const DIMENSIONS = 384;
const LATENT = 24;
const TOPICS = 500;
const WORDS = 30_000;

export const syntheticText = (random: Random): string =>
  Array.from({length: 12}, () => `w${Math.floor(WORDS ** random.fraction()).toString(36)}`).join(' ');

/** Each call gives the next object. */
export function syntheticObjects(seed: number, dimensions = DIMENSIONS): () => Row {
  const random = seededRandom(seed);
  const signed = (): number => random.fraction() * 2 - 1;
  const table = (rows: number, length: number): Float32Array[] =>
    Array.from({length: rows}, () => Float32Array.from({length}, signed));
  const [axes, centres] = [table(LATENT, dimensions), table(TOPICS, LATENT)];

  return () => {
    const topic = Math.floor(random.fraction() * TOPICS);
    const vector = new Float32Array(dimensions);
    axes.forEach((axis, at) => {
      const weight = centres[topic][at] + signed() * 0.8;
      for (let i = 0; i < dimensions; i++) vector[i] += weight * axis[i];
    });
    for (let i = 0; i < dimensions; i++) vector[i] += signed() * 0.5;
    return {text: syntheticText(random), topic, vector};
  };
}
