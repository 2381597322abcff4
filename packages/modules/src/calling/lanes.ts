interface Lane {
  running: number;
  readonly waiting: (() => void)[];
}

/** Bounds how much work runs at once under each name. Work starts in order of arrival; an idle name takes no room. */
export class Lanes {
  readonly #lanes = new Map<string, Lane>();

  async run<T>(name: string, width: number, work: () => Promise<T>): Promise<T> {
    const lane = this.#lanes.get(name) ?? {running: 0, waiting: []};
    this.#lanes.set(name, lane);
    if (lane.running < width) lane.running++;
    else await new Promise<void>(start => lane.waiting.push(start));
    try {
      return await work();
    } finally {
      // The place is handed on directly, so a newcomer cannot take it first.
      const next = lane.waiting.shift();
      if (next) next();
      else if (--lane.running === 0) this.#lanes.delete(name);
    }
  }
}
