import {TimeSlice, type Clock, type Slice} from '@weft/core';

/** A computation that yields wherever it may be paused. Unlike an async function, it costs no turn to do so. */
export type Work<T = void> = Generator<void, T, void>;

/** Runs work to its end. Work that fits in one time slice is done by the time this returns. */
export async function runSliced<T>(
  clock: Clock,
  work: Work<T>,
  signal?: Pick<AbortSignal, 'throwIfAborted'>,
  slice: Slice = new TimeSlice(clock),
): Promise<T> {
  signal?.throwIfAborted();
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (!slice.spent) continue;
    await slice.pause();
    signal?.throwIfAborted();
  }
}

/**
 * Lets many readers or one writer in, in order of arrival. A search that pauses must not see a document half
 * changed: a negated filter would then match what it matched neither before nor after.
 */
export class Gate {
  readonly #waiting: {readonly writes: boolean; readonly admit: () => void}[] = [];
  #inside = 0;
  #writing = false;

  read<T>(action: () => T | Promise<T>): Promise<T> {
    return this.#pass(false, action);
  }

  write<T>(action: () => T | Promise<T>): Promise<T> {
    return this.#pass(true, action);
  }

  async #pass<T>(writes: boolean, action: () => T | Promise<T>): Promise<T> {
    if (this.#waiting.length || !this.#enter(writes)) {
      await new Promise<void>(admit => this.#waiting.push({writes, admit}));
    }
    try {
      return await action();
    } finally {
      this.#inside--;
      while (this.#waiting[0] && this.#enter(this.#waiting[0].writes)) this.#waiting.shift()!.admit();
    }
  }

  #enter(writes: boolean): boolean {
    if (this.#inside && (writes || this.#writing)) return false;
    this.#inside++;
    this.#writing = writes;
    return true;
  }
}

const RUN_LENGTH = 2048;

/** A stable merge sort into a new array. */
export function* sorted<T>(
  items: readonly T[],
  compare: (a: T, b: T) => number,
  sortRun = (run: readonly T[]): T[] => run.toSorted(compare),
): Work<T[]> {
  if (items.length <= RUN_LENGTH) return sortRun(items);
  const middle = items.length >>> 1;
  const left = yield* sorted(items.slice(0, middle), compare, sortRun);
  yield;
  const right = yield* sorted(items.slice(middle), compare, sortRun);
  const merged: T[] = [];
  for (let l = 0, r = 0; merged.length < items.length;) {
    const takeLeft = r === right.length || (l < left.length && compare(left[l]!, right[r]!) <= 0);
    if (merged.push(takeLeft ? left[l++]! : right[r++]!) % RUN_LENGTH === 0) yield;
  }
  return merged;
}

/** By code unit, which the engine does much faster by itself than through a function. */
export const sortedStrings = (items: readonly string[]): Work<string[]> =>
  sorted(
    items,
    (a, b) => (a > b ? 1 : -1),
    run => run.toSorted(),
  );
