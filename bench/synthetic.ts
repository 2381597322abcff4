// Seeded objects that behave like embedded texts: clustered vectors of low intrinsic dimension, and skewed words.
import {seededRandom} from '@weft/core';

export const DIMENSIONS = 384;
const LATENT = 24;
const TOPICS = 500;
const WORDS = 30_000;

export interface Synthetic {
  readonly text: string;
  readonly topic: number;
  readonly vector: Float32Array;
}

/** Each call gives the next object. */
export function syntheticObjects(seed: number): () => Synthetic {
  const random = seededRandom(seed);
  const signed = (): number => random.fraction() * 2 - 1;
  const table = (rows: number, length: number): Float32Array[] =>
    Array.from({length: rows}, () => Float32Array.from({length}, signed));
  const [axes, centres] = [table(LATENT, DIMENSIONS), table(TOPICS, LATENT)];

  return () => {
    const topic = Math.floor(random.fraction() * TOPICS);
    const vector = new Float32Array(DIMENSIONS);
    axes.forEach((axis, at) => {
      const weight = centres[topic][at] + signed() * 0.8;
      for (let i = 0; i < DIMENSIONS; i++) vector[i] += weight * axis[i];
    });
    for (let i = 0; i < DIMENSIONS; i++) vector[i] += signed() * 0.5;
    const words = Array.from({length: 12}, () => `w${Math.floor(WORDS ** random.fraction()).toString(36)}`);
    return {text: words.join(' '), topic, vector};
  };
}
