import type {ControlPlane} from '@weft/coordinator';
import {collectionName} from '@weft/core';

/** Weaviate's value for a label that does not apply, or whose series were summed. */
export const GROUPED = 'n/a';

const MAX_COLLECTIONS = 100;

/** Decides which collections get series of their own: the first hundred to be met, for as long as they exist. */
export class CollectionLabels {
  readonly #control: Pick<ControlPlane, 'state'>;
  readonly #limit: number;
  readonly #named = new Set<string>();
  readonly #listeners: ((label: string) => void)[] = [];

  constructor(control: Pick<ControlPlane, 'state'>, grouped: boolean) {
    this.#control = control;
    this.#limit = grouped ? 0 : MAX_COLLECTIONS;
  }

  /** The name may be a client's, of a collection that does not exist. */
  of(collection: string | undefined): string {
    if (collection === undefined) return GROUPED;
    if (this.#named.has(collection)) return collection;
    const name = collectionName(collection);
    if (this.#named.size < this.#limit && this.#control.state.collectionNamed(name)) this.#named.add(name);
    return this.#named.has(name) ? name : GROUPED;
  }

  isInUse(label: string): boolean {
    return label === GROUPED || this.#named.has(label);
  }

  onForgotten(listener: (label: string) => void): void {
    this.#listeners.push(listener);
  }

  forgetDropped(): void {
    for (const name of this.#named) {
      if (this.#control.state.collectionNamed(name)) continue;
      this.#named.delete(name);
      for (const listener of this.#listeners) listener(name);
    }
  }
}
