import {TimeSlice, type Clock} from '@weft/core';

/** Enough calls at once to share a sync, and few enough to leave room for other requests. */
const WIDTH = 64;

/** Runs `work` on every item, several at a time. The first failure rejects, and no further item is started. */
export async function forEachLimited<T>(
  clock: Clock,
  items: Iterable<T>,
  work: (item: T) => Promise<void>,
  width = WIDTH,
): Promise<void> {
  const queue = [...items];
  const slice = new TimeSlice(clock);
  let next = 0;
  const drain = async (): Promise<void> => {
    try {
      while (next < queue.length) {
        await work(queue[next++]!);
        if (slice.spent) await slice.pause();
      }
    } finally {
      next = queue.length;
    }
  };
  await Promise.all(Array.from({length: Math.min(width, queue.length)}, drain));
}
