// The ways to load a server, and the figures that a load gives.
import {setTimeout as sleep} from 'node:timers/promises';

/** Latencies are in milliseconds. */
export interface Load {
  readonly calls: number;
  readonly perSecond: number;
  readonly p50: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
  /** The share of one core that this process took. Near 1, it was the limit and not the server. */
  readonly generatorCpu: number;
}

type Call = (n: number) => Promise<unknown>;

/** By nearest rank, of values in rising order. */
const percentile = (sorted: Float64Array, share: number): number =>
  sorted[Math.ceil(sorted.length * share) - 1];

export const median = (values: readonly number[]): number =>
  percentile(Float64Array.from(values).sort(), 0.5);

/** Numbers the calls. The first failure stops every caller, and is thrown once all have stopped. */
export async function inParallel(callers: number, goesOn: (n: number) => boolean, call: Call): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  const caller = async (): Promise<void> => {
    while (failures.length === 0 && goesOn(next)) await call(next++).catch(error => failures.push(error));
  };
  await Promise.all(Array.from({length: callers}, caller));
  if (failures.length > 0) throw failures[0];
}

async function recorded(call: Call, drive: (timed: Call) => Promise<void>): Promise<Load> {
  const took: number[] = [];
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  await drive(async n => {
    const sent = performance.now();
    await call(n);
    took.push(performance.now() - sent);
  });
  const [elapsedMs, {user, system}] = [performance.now() - start, process.cpuUsage(cpuBefore)];
  const sorted = Float64Array.from(took).sort();
  const [p50, p95, p99, max] = [0.5, 0.95, 0.99, 1].map(share => percentile(sorted, share));
  const generatorCpu = (user + system) / 1000 / elapsedMs;
  return {calls: took.length, perSecond: (took.length / elapsedMs) * 1000, p50, p95, p99, max, generatorCpu};
}

/** Each caller sends its next call when the last is answered. */
export const backToBack = (callers: number, goesOn: (n: number) => boolean, call: Call): Promise<Load> =>
  recorded(call, timed => inParallel(callers, goesOn, timed));

/** For `backToBack`: at least one call, and more until the time is up. */
export function forSeconds(seconds: number): (n: number) => boolean {
  const end = performance.now() + seconds * 1000;
  return n => n === 0 || performance.now() < end;
}

/**
 * Sends calls by the clock for as long as `work` takes, whether or not the earlier ones are answered.
 * A stall then counts for every call that it delays, where a caller that waits would count it once.
 */
export function atRate(perSecond: number, work: () => Promise<unknown>, call: Call): Promise<Load> {
  return recorded(call, async timed => {
    const failures: unknown[] = [];
    const note = (error: unknown): number => failures.push(error);
    let isWorking = true;
    const underWay = [
      work()
        .catch(note)
        .finally(() => (isWorking = false)),
    ];
    for (let n = 0, start = performance.now(); isWorking && failures.length === 0;) {
      underWay.push(timed(n++).catch(note));
      await sleep(Math.max(0, start + (n * 1000) / perSecond - performance.now()));
    }
    await Promise.all(underWay);
    if (failures.length > 0) throw failures[0];
  });
}
