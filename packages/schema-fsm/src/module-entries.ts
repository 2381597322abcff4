/** Small texts that a module keeps by key. Every node holds all of them in memory, so they are bounded. */
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused} from './outcome.ts';
import type {Tables} from './tables.ts';

const MAX_ENTRIES = 2000;
const MAX_ENTRY_LENGTH = 16_384;

export const moduleEntryFault = (key: string, value: string): string | undefined =>
  key.length + value.length > MAX_ENTRY_LENGTH
    ? `a module's entry has at most ${MAX_ENTRY_LENGTH} characters`
    : undefined;

export function putModuleEntry(
  {moduleEntries}: Tables,
  {module, key, value}: CommandOf<'put-module-entry'>,
): Outcome {
  const entries = moduleEntries.get(module) ?? new Map<string, string>();
  const fault = moduleEntryFault(key, value);
  if (fault) return refused('invalid', fault);
  if (entries.size >= MAX_ENTRIES && !entries.has(key))
    return refused('invalid', `the module "${module}" has ${MAX_ENTRIES} entries already`);
  moduleEntries.set(module, entries.set(key, value));
  return APPLIED;
}
