/** Keeps the first `limit` of the items offered, in a heap with the last of them on top. */
export class TopK<T> {
  readonly #limit: number;
  readonly #order: (a: T, b: T) => number;
  readonly #heap: T[] = [];

  constructor(limit: number, order: (a: T, b: T) => number) {
    this.#limit = limit;
    this.#order = order;
  }

  /** In no order. */
  get items(): readonly T[] {
    return this.#heap;
  }

  /** Returns whether it kept the item. */
  offer(item: T): boolean {
    const heap = this.#heap;
    let at = 0;
    if (heap.length < this.#limit) {
      for (at = heap.length; at > 0 && this.#order(heap[(at - 1) >> 1]!, item) < 0; at = (at - 1) >> 1) {
        heap[at] = heap[(at - 1) >> 1]!;
      }
    } else {
      if (heap.length === 0 || this.#order(item, heap[0]!) >= 0) return false;
      for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
        if (child + 1 < heap.length && this.#order(heap[child + 1]!, heap[child]!) > 0) child++;
        if (this.#order(heap[child]!, item) <= 0) break;
        heap[at] = heap[child]!;
      }
    }
    heap[at] = item;
    return true;
  }
}
