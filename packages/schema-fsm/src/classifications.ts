/** The record of each classification. The node that started one does its work, and reports how it ended. */
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused} from './outcome.ts';
import type {Tables} from './tables.ts';

/** Past this many records, each new one pushes out the oldest that has ended. */
export const MAX_CLASSIFICATIONS = 1000;

export function startClassification(
  {classifications}: Tables,
  {classification}: CommandOf<'start-classification'>,
): Outcome {
  if (classifications.has(classification.id)) return APPLIED;
  if (classifications.size >= MAX_CLASSIFICATIONS) {
    const oldest = classifications.values().find(({end}) => end);
    if (!oldest) return refused('invalid', `${MAX_CLASSIFICATIONS} classifications are running already`);
    classifications.delete(oldest.id);
  }
  classifications.set(classification.id, classification);
  return APPLIED;
}

export function endClassification(
  {classifications}: Tables,
  {id, end}: CommandOf<'end-classification'>,
): Outcome {
  const classification = classifications.get(id);
  if (classification && !classification.end) classifications.set(id, {...classification, end});
  return APPLIED;
}
