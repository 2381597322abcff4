interface Lane {
  running: number;
  readonly waiting: {readonly rank: number; start(): void}[];
}

/** Bounds how much work runs at once under each name. The lowest rank starts first, and of equals the earliest. */
export class Lanes {
  readonly #lanes = new Map<string, Lane>();

  async run<T>(name: string, width: number, work: () => Promise<T>, rank = 0): Promise<T> {
    const lane = this.#lanes.get(name) ?? {running: 0, waiting: []};
    this.#lanes.set(name, lane);
    if (lane.running < width) lane.running++;
    else {
      const place = lane.waiting.findLastIndex(other => other.rank <= rank) + 1;
      await new Promise<void>(start => lane.waiting.splice(place, 0, {rank, start}));
    }
    try {
      return await work();
    } finally {
      // The place is handed on directly, so a newcomer cannot take it first.
      const next = lane.waiting.shift();
      if (next) next.start();
      else if (--lane.running === 0) this.#lanes.delete(name);
    }
  }
}
