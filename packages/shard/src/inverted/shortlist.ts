export interface Candidate {
  readonly part: number;
  readonly ordinal: number;
  score: number;
}

/** Keeps every candidate that could be among the best `limit`, given scores that are only nearly right. */
export class Shortlist {
  /** A candidate that scores less cannot be among the best, nor tie with the last of them. */
  threshold = -Infinity;
  readonly #limit: number;
  readonly #slack: number;
  /** The best scores so far, as a heap with the least on top. */
  readonly #best: number[] = [];
  #candidates: Candidate[] = [];
  #pruneAt = 1024;

  /** `slack` is at least twice the most by which a score may be off. */
  constructor(limit: number, slack: number) {
    this.#limit = limit;
    this.#slack = slack;
  }

  get candidates(): Candidate[] {
    return this.#candidates.filter(({score}) => score >= this.threshold);
  }

  add(part: number, ordinal: number, score: number): void {
    if (this.#candidates.push({part, ordinal, score}) >= this.#pruneAt) {
      this.#candidates = this.candidates;
      this.#pruneAt = Math.max(this.#pruneAt, 2 * this.#candidates.length);
    }
    const best = this.#best;
    if (best.length < this.#limit) this.#push(score);
    else if (score > best[0]!) this.#replaceLeast(score);
    if (best.length >= this.#limit) this.threshold = best[0]! - this.#slack;
  }

  #push(score: number): void {
    const best = this.#best;
    let at = best.length;
    for (let parent; at > 0 && best[(parent = (at - 1) >>> 1)]! > score; at = parent)
      best[at] = best[parent]!;
    best[at] = score;
  }

  #replaceLeast(score: number): void {
    const best = this.#best;
    let at = 0;
    for (let child; (child = 2 * at + 1) < best.length; at = child) {
      if (child + 1 < best.length && best[child + 1]! < best[child]!) child++;
      if (best[child]! >= score) break;
      best[at] = best[child]!;
    }
    best[at] = score;
  }
}
