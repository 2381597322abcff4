/** How `weft serve` sets up the memory of its process. A program that embeds a node decides that for itself. */
import {getHeapSpaceStatistics, setFlagsFromString} from 'node:v8';
import {runInNewContext} from 'node:vm';
import {systemClock, type Cancel, type Clock} from '@weft/core';
import {trimAllocator} from '@weft/native';

const MIB = 2 ** 20;
const LOOK_INTERVAL_MS = 1000;
/** An idle node's timers and checkpoints take less of the event loop than this, and a copy or a rebuild more. */
const IDLE_UTILIZATION = 0.2;
/** Less growth is not worth a collection. */
const LEAST_GROWTH_BYTES = 32 * MIB;
/** A collection holds the event loop for a time that grows with the heap, so a larger one is left to V8. */
const MAX_COLLECTED_BYTES = 128 * MIB;

export interface ProcessMemory {
  /** Whether there has been no work since the last call. */
  wasIdle(): boolean;
  residentBytes(): number;
  release(): void;
}

/**
 * Node 24's V8 otherwise runs a full collection for every 64 MB of buffers, however short-lived, which was half the
 * processor time of a shard copy. So buffers count with the heap, and that may grow fourfold between collections, which
 * is the most that V8 chooses by itself. Other versions may not know the flags, and would print an error.
 */
export function tuneCollector(): void {
  if (parseInt(process.versions.node) !== 24) return;
  setFlagsFromString('--external-memory-accounted-in-global-limit');
  setFlagsFromString('--heap-growing-percent=300');
}

/** A burst of work leaves V8 with a young generation of over 100 MB, and the allocator with free pages. */
export function releaseMemoryWhenIdle(memory: ProcessMemory, clock: Clock = systemClock): Cancel {
  let leastBytes = memory.residentBytes();
  const look = (): void => {
    cancel = clock.after(LOOK_INTERVAL_MS, look);
    const bytes = memory.residentBytes();
    leastBytes = Math.min(leastBytes, bytes);
    if (!memory.wasIdle() || bytes - leastBytes < LEAST_GROWTH_BYTES) return;
    memory.release();
    leastBytes = bytes;
  };
  let cancel = clock.after(LOOK_INTERVAL_MS, look);
  return () => cancel();
}

export function processMemory(clientsIdleMs: () => number): ProcessMemory {
  let before = performance.eventLoopUtilization();
  return {
    wasIdle() {
      const {utilization} = performance.eventLoopUtilization(before);
      before = performance.eventLoopUtilization();
      return utilization < IDLE_UTILIZATION && clientsIdleMs() >= LOOK_INTERVAL_MS;
    },
    residentBytes: () => process.memoryUsage.rss(),
    release() {
      const old = getHeapSpaceStatistics().find(space => space.space_name === 'old_space');
      if (old && old.space_used_size <= MAX_COLLECTED_BYTES) collect();
      trimAllocator();
    },
  };
}

let collector: NodeJS.GCFunction | undefined;

/** Only this flavor shrinks the young generation and gives its pages back. */
function collect(): void {
  if (!collector) setFlagsFromString('--expose-gc');
  collector ??= runInNewContext('gc') as NodeJS.GCFunction;
  collector({type: 'major', flavor: 'last-resort'});
}
