import {DocSet, type DocNumber} from '../doc-set.ts';
import {withRoom, type Part} from './part.ts';
import type {Renumbering} from './write-segment.ts';

/** The parts of an index, and for each live document the one part and ordinal that hold its current version. */
export class Corpus {
  readonly live = new DocSet();
  readonly #parts = new Map<number, Part>();
  #partOf = new Uint32Array(0);
  #ordinalOf = new Uint32Array(0);
  #liveCount = 0;
  #capacity = 0;

  get parts(): Part[] {
    return [...this.#parts.values()];
  }

  get liveCount(): number {
    return this.#liveCount;
  }

  /** An empty set with room for every document of every part. */
  newSet(): DocSet {
    return new DocSet(this.#capacity);
  }

  /** Adds a part with the documents that it holds already. */
  add(part: Part): void {
    this.#parts.set(part.id, part);
    for (let ordinal = 0; ordinal < part.size; ordinal++) {
      if (part.isRetired[ordinal]) this.#capacity = Math.max(this.#capacity, part.docs[ordinal]! + 1);
      else this.place(part.docs[ordinal]!, part, ordinal);
    }
  }

  /** Makes an ordinal the document's current version, and retires the one before. */
  place(doc: DocNumber, part: Part, ordinal: number): void {
    this.remove(doc);
    if (doc >= this.#partOf.length) {
      this.#partOf = withRoom(this.#partOf, doc + 1);
      this.#ordinalOf = withRoom(this.#ordinalOf, doc + 1);
    }
    this.#capacity = Math.max(this.#capacity, doc + 1);
    this.#partOf[doc] = part.id;
    this.#ordinalOf[doc] = ordinal;
    this.live.add(doc);
    this.#liveCount++;
  }

  remove(doc: DocNumber): void {
    if (!this.live.has(doc)) return;
    this.#parts.get(this.#partOf[doc]!)!.retire(this.#ordinalOf[doc]!);
    this.live.delete(doc);
    this.#liveCount--;
  }

  /** Takes out parts, with a segment in their place if they had live documents to write to one. */
  replace(
    sources: readonly Part[],
    merged?: {readonly segment: Part; readonly renumbering: Renumbering},
  ): void {
    for (const source of sources) this.#parts.delete(source.id);
    if (!merged) return;
    const {segment, renumbering} = merged;
    this.#parts.set(segment.id, segment);
    sources.forEach(({docs, isRetired}, source) => {
      const ordinals = renumbering[source]!;
      for (let old = 0; old < ordinals.length; old++) {
        const ordinal = ordinals[old]!;
        if (!isRetired[old]) {
          this.#partOf[docs[old]!] = segment.id;
          this.#ordinalOf[docs[old]!] = ordinal;
        } else if (ordinal >= 0) {
          segment.retire(ordinal);
        }
      }
    });
  }
}
