import {TimeSlice, type Clock} from '@weft/core';

/** The library completes this many rows in a few milliseconds. */
const UNPACED_ROWS = 200;

/**
 * Spreads the rows of one query, at all their depths, over time slices. The library completes the rows of an array
 * without a pause, and those of an async iterable as they come. It works on many lists at once, so they take turns.
 */
export class Pacer {
  readonly #slice: TimeSlice;
  #unpacedRows = UNPACED_ROWS;
  #lastTurn: Promise<void> = Promise.resolve();

  constructor(clock: Clock) {
    this.#slice = new TimeSlice(clock);
  }

  pace<Row>(rows: readonly Row[]): readonly Row[] | AsyncIterable<Row> {
    if (rows.length > this.#unpacedRows) return this.#inTurns(rows);
    this.#unpacedRows -= rows.length;
    return rows;
  }

  async *#inTurns<Row>(rows: readonly Row[]): AsyncIterable<Row> {
    for (const row of rows) {
      await (this.#lastTurn = this.#lastTurn.then(() =>
        this.#slice.spent ? this.#slice.pause() : undefined,
      ));
      yield row;
    }
  }
}
