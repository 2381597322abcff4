import type {ShardId, Uuid} from '@weft/core';
import type {Operation} from './state.ts';

/** Beyond this many, the record of the operation that finished first is forgotten. */
export const MAX_FINISHED_OPERATIONS = 10_000;

const isFinished = ({status}: Operation): boolean => status.stage === 'READY' || status.stage === 'CANCELLED';

/** The operations, by id and by shard. */
export class OperationTable {
  readonly byId = new Map<Uuid, Operation>();
  /** In the order in which they finished. */
  readonly finished: Set<Uuid>;
  readonly #byShard = new Map<ShardId, Uuid[]>();
  readonly #onChange: (operation: Operation) => void;

  constructor(onChange: (operation: Operation) => void, finished: readonly Uuid[] = []) {
    this.#onChange = onChange;
    this.finished = new Set(finished);
  }

  ofShard(shard: ShardId): Operation[] {
    return this.#byShard.get(shard)?.map(id => this.byId.get(id)!) ?? [];
  }

  put(operation: Operation): void {
    const {id, move} = operation;
    if (!this.byId.has(id)) this.#byShard.set(move.shard, [...(this.#byShard.get(move.shard) ?? []), id]);
    this.byId.set(id, operation);
    if (isFinished(operation)) this.finished.add(id);
    this.#onChange(operation);
  }

  delete(id: Uuid): void {
    const operation = this.byId.get(id);
    if (!operation) return;
    const {shard} = operation.move;
    const others = this.#byShard.get(shard)!.filter(other => other !== id);
    if (others.length) this.#byShard.set(shard, others);
    else this.#byShard.delete(shard);
    this.byId.delete(id);
    this.finished.delete(id);
    this.#onChange(operation);
  }

  forgetOldest(): void {
    for (const id of this.finished) {
      if (this.finished.size <= MAX_FINISHED_OPERATIONS) return;
      this.delete(id);
    }
  }
}
