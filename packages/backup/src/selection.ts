import {collectionName, invalid} from '@weft/core';
import type {Selection} from './requests.ts';

const ID = /^[a-z0-9_-]{1,255}$/;

export const isBackupId = (id: string): boolean => ID.test(id);

export function checkBackupId(id: string): void {
  if (!isBackupId(id))
    throw invalid(
      `invalid backup id ${JSON.stringify(id.slice(0, 300))}: it takes 1 to 255 of a-z, 0-9, _ and -`,
    );
}

export const hasWildcard = (pattern: string): boolean => /[*?]/.test(pattern);

/** Backs up only to the last `*`. A regular expression could take exponential time over a client's pattern. */
function matches(pattern: string, name: string): boolean {
  let [at, star, resumeAt] = [0, -1, 0];
  for (let read = 0; read < name.length;) {
    if (pattern[at] === '*') [star, resumeAt] = [at++, read];
    else if (pattern[at] === '?' || pattern[at] === name[read]) [at, read] = [at + 1, read + 1];
    else if (star < 0) return false;
    else [at, read] = [star + 1, ++resumeAt];
  }
  return /^\**$/.test(pattern.slice(at));
}

/** Those of `names` that the patterns match, in the patterns' order. `field` and `lacks` word the refusals. */
export function pick(
  patterns: readonly string[],
  names: readonly string[],
  field: string,
  lacks: (name: string) => string,
): string[] {
  const seen = new Set<string>();
  const picked = patterns.flatMap(pattern => {
    if (seen.has(pattern)) throw invalid(`"${field}" names ${pattern} twice`);
    seen.add(pattern);
    const found = names.filter(name => matches(pattern, name));
    if (!found.length && !hasWildcard(pattern)) throw invalid(lacks(pattern));
    return found;
  });
  if (!picked.length) throw invalid(`nothing matches "${field}": ${patterns.join(', ')}`);
  return [...new Set(picked)];
}

export function checkSelection({include, exclude}: Selection): void {
  if (include?.length && exclude?.length)
    throw invalid('a request may have "include" or "exclude", but not both');
}

/** `place` is where the names are from, such as "the cluster". */
export function selectCollections(
  {include = [], exclude = []}: Selection,
  names: readonly string[],
  place: string,
): string[] {
  if (include.length)
    return pick(include, names, 'include', name => `class ${name} does not exist in ${place}`);
  const left = names.filter(name => !exclude.some(pattern => matches(collectionName(pattern), name)));
  if (!left.length)
    throw invalid(`there is no class in ${place}${names.length ? ' that "exclude" leaves' : ''}`);
  return left;
}
