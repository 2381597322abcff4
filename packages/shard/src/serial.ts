/** Runs tasks one at a time, in the order in which they were given. A failure does not hold up the next. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  get idle(): boolean {
    return this.#waiting === 0;
  }

  run<T>(task: () => T | Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#last.then(task);
    const done = (): void => void this.#waiting--;
    this.#last = result.then(done, done);
    return result;
  }

  /** Resolves when the tasks given so far have ended. */
  async drained(): Promise<void> {
    await this.#last;
  }
}

/** Work that goes on side by side, and that someone may have to wait out. */
export class Pending {
  readonly #work = new Set<Promise<void>>();

  get idle(): boolean {
    return this.#work.size === 0;
  }

  track<T>(work: Promise<T>): Promise<T> {
    const done = (): void => void this.#work.delete(ended);
    const ended = work.then(done, done);
    this.#work.add(ended);
    return work;
  }

  /** Resolves when the work tracked so far has ended, well or badly. */
  async drained(): Promise<void> {
    await Promise.all(this.#work);
  }
}
