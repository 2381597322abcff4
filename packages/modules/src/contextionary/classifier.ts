/**
 * Contextual classification needs no training objects. Of a text it keeps the words that tell the targets apart and
 * that are rare among the texts, weighs the most telling most, and takes the target nearest to their vector.
 */
import {invalid, TimeSlice, type Clock} from '@weft/core';
import {LRUCache} from 'lru-cache';
import {cosineDistance} from '../arithmetic.ts';
import type {Classifier} from '../classifier.ts';
import {lowerCased} from '../words.ts';
import type {Sidecar} from './sidecar.ts';

const DEFAULTS = {
  minimumUsableWords: 3,
  informationGainCutoffPercentile: 50,
  informationGainMaximumBoost: 3,
  tfidfCutoffPercentile: 80,
};
type Tuning = typeof DEFAULTS;

const CACHED_WORDS = 100_000;

const wordsOf = (text: string): string[] => lowerCased(text).match(/[\p{L}\p{N}]+/gu) ?? [];

/** The words, the highest score first. */
const ranked = (scores: ReadonlyMap<string, number>): string[] =>
  [...scores.keys()].sort((a, b) => scores.get(b)! - scores.get(a)!);

const top = (words: readonly string[], percentile: number): string[] =>
  words.slice(0, Math.floor((percentile / 100) * words.length));

export function classifierOf(sidecar: Sidecar, clock: Clock): Classifier {
  return {
    type: 'text2vec-contextionary-contextual',
    settingsOf: given =>
      Object.fromEntries(
        Object.entries(DEFAULTS).map(([name, fallback]) => {
          const value = given[name] ?? fallback;
          const most = name.endsWith('Percentile') ? 100 : 2 ** 31;
          if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most)
            return [name, value];
          throw invalid(`settings.${name} must be a whole number from 0 to ${most}`);
        }),
      ),
    async prepare(texts, targets, settings) {
      const run = new ContextualRun(sidecar, clock, targets, settings as Tuning);
      for await (const text of texts) run.count(text);
      return text => run.choose(text);
    },
  };
}

class ContextualRun {
  readonly #sidecar: Sidecar;
  readonly #targets: readonly Float32Array[];
  readonly #tuning: Tuning;
  readonly #slice: TimeSlice;
  readonly #textsByWord = new Map<string, number>();
  readonly #gains = new LRUCache<string, number>({max: CACHED_WORDS});
  #texts = 0;
  /** Many texts are under way at once, and they take turns at comparing, so that one slice bounds them all. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(sidecar: Sidecar, clock: Clock, targets: readonly Float32Array[], tuning: Tuning) {
    this.#sidecar = sidecar;
    this.#targets = targets;
    this.#tuning = tuning;
    this.#slice = new TimeSlice(clock);
  }

  count(text: string): void {
    this.#texts++;
    for (const word of new Set(wordsOf(text)))
      this.#textsByWord.set(word, (this.#textsByWord.get(word) ?? 0) + 1);
  }

  async choose(text: string): Promise<{at: number; distance: number}> {
    const {minimumUsableWords, informationGainCutoffPercentile, informationGainMaximumBoost} = this.#tuning;
    const words = wordsOf(text);
    const byGain = ranked(await this.#gainsOf([...new Set(words)]));
    const telling = top(byGain, informationGainCutoffPercentile);
    const kept = new Set(telling).intersection(
      new Set(top(ranked(this.#tfIdf(words)), this.#tuning.tfidfCutoffPercentile)),
    );
    const usable = words.filter(word => kept.has(word));
    const corpus = usable.length < minimumUsableWords ? byGain.slice(0, minimumUsableWords) : usable;

    const boosts = telling.map((word, at) => {
      const boost = Math.min(informationGainMaximumBoost, 1 - Math.log(at / telling.length));
      return {word, expression: `${boost.toFixed(6)} * w`};
    });
    const distances = await this.#distancesFrom(
      (await this.#sidecar.read([corpus.join(' ')], boosts)).vector,
    );
    const distance = least(distances);
    return {at: distances.indexOf(distance), distance};
  }

  /** By how much a word's nearest target is nearer than the average one. A word without a vector has no entry. */
  async #gainsOf(words: readonly string[]): Promise<Map<string, number>> {
    const gains = new Map<string, number>();
    for (const [at, vector] of (await this.#sidecar.wordVectors(words)).entries()) {
      if (!vector) continue;
      let gain = this.#gains.get(words[at]!);
      if (gain === undefined) {
        const distances = await this.#distancesFrom(vector);
        gain = distances.reduce((sum, one) => sum + one) / distances.length - least(distances);
        this.#gains.set(words[at]!, gain);
      }
      gains.set(words[at]!, gain);
    }
    return gains;
  }

  #tfIdf(words: readonly string[]): Map<string, number> {
    const scores = new Map<string, number>();
    for (const word of words) {
      const rarity = Math.log10((this.#texts || 1) / (this.#textsByWord.get(word) ?? 1));
      scores.set(word, (scores.get(word) ?? 0) + rarity);
    }
    return scores;
  }

  #distancesFrom(vector: Float32Array): Promise<number[]> {
    const distances = this.#turn.then(async () => {
      if (this.#slice.spent) await this.#slice.pause();
      return this.#targets.map(target => cosineDistance(vector, target));
    });
    this.#turn = distances.catch(() => {});
    return distances;
  }
}

const least = (numbers: readonly number[]): number => numbers.reduce((a, b) => Math.min(a, b));
