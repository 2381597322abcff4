import {unavailable, within, type BlobStore, type Cancel, type Clock} from '@weft/core';

/**
 * The same store, in which a call fails once the back end has kept it waiting too long, as a mount that hangs does
 * for ever. A transfer may take any time while it moves, and the time that its other end takes does not count.
 */
export function impatient(store: BlobStore, clock: Clock, limitMs: number): BlobStore {
  const silence = (key: string): Error =>
    unavailable(`${key ? store.address(key) : 'the back end'}: no answer came within ${limitMs / 1000} s`);
  const bounded = <T>(key: string, work: Promise<T>): Promise<T> =>
    within(clock, limitMs, work, () => silence(key));

  return {
    address: key => store.address(key),
    list: async folder => bounded(folder, store.list(folder)),
    // It takes as long as there are files.
    remove: key => store.remove(key),

    async put(key, content, signal) {
      const stalled = Promise.withResolvers<never>();
      const stopper = new AbortController();
      const wait = (): Cancel => clock.after(limitMs, () => stalled.reject(silence(key)));
      let stopWaiting = wait();
      async function* watched(): AsyncGenerator<Uint8Array> {
        stopWaiting();
        for await (const piece of content) {
          stopper.signal.throwIfAborted();
          stopWaiting = wait();
          yield piece;
          stopWaiting();
        }
        stopper.signal.throwIfAborted();
        stopWaiting = wait();
      }
      try {
        const ended = signal ? AbortSignal.any([signal, stopper.signal]) : stopper.signal;
        await Promise.race([stalled.promise, store.put(key, watched(), ended)]);
      } catch (error) {
        // A back end that wakes up later must not finish the write.
        stopper.abort(error);
        throw error;
      } finally {
        stopWaiting();
      }
    },

    async *get(key, options) {
      const pieces = store.get(key, options)[Symbol.asyncIterator]();
      try {
        for (let next; !(next = await bounded(key, pieces.next())).done;) yield next.value;
      } finally {
        // Behind a read that hangs, this would hang too.
        pieces.return?.().catch(() => {});
      }
    },
  };
}
