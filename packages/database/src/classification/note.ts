import type {Struct, Uuid} from '@weft/core';
import type {Choice, Vote} from './vote.ts';

export type Votes = readonly ((Vote | Choice) & {readonly property: string})[];

/** How an object was last classified. */
export interface ClassificationNote {
  readonly id: Uuid;
  readonly completedAtMs: number;
  readonly basedOn: readonly string[];
  /** The properties that the classification was to fill, and those of them that it did. */
  readonly scope: readonly string[];
  readonly classified: readonly string[];
  /** Those that earlier classifications took on other properties too. */
  readonly votes: Votes;
}

const KEY = 'classification';

export function classificationIn(notes: Struct | undefined): ClassificationNote | undefined {
  const text = notes?.get(KEY);
  return typeof text === 'string' ? (JSON.parse(text) as ClassificationNote) : undefined;
}

export const withClassification = (notes: Struct | undefined, note: ClassificationNote): Struct =>
  new Map(notes).set(KEY, JSON.stringify(note));
