/**
 * A permission names its targets by patterns: regular expressions in Go's syntax that match a whole name, and in
 * which `*` stands for any text. Those that need an engine get one that runs in linear time, since whoever may
 * make a role could otherwise stall the node.
 */
import {createRequire} from 'node:module';
import type * as Re2 from 're2js';

export type Matcher = (name: string) => boolean;

const LITERAL = /^[^\\.*+?^$()[\]{}|]*$/;
/** Literal characters, `.` and `*`. */
const SIMPLE = /^[^\\+?^$()[\]{}|]*$/;

export const matchesAll = (pattern: string): boolean => /^(\*|\.\*)\**$/.test(pattern);

/** The text before the `*` of a pattern such as `Book*`. */
function prefixOf(pattern: string): string | undefined {
  const prefix = pattern.slice(0, -1);
  return pattern.endsWith('*') && LITERAL.test(prefix) ? prefix : undefined;
}

function compile(expression: string): Matcher {
  const {RE2JS} = createRequire(import.meta.url)('re2js') as typeof Re2;
  const compiled = RE2JS.compile(expression, RE2JS.DOTALL);
  return name => compiled.matches(name);
}

/** Throws the reason if the pattern is malformed. */
export function matcherOf(pattern: string): Matcher {
  if (matchesAll(pattern)) return () => true;
  if (LITERAL.test(pattern)) return name => name === pattern;
  const prefix = prefixOf(pattern);
  if (prefix !== undefined) return name => name.startsWith(prefix);
  return compile(pattern.replaceAll('*', '.*'));
}

/** Whether `outer` matches every name that `inner` does. Where that cannot be told from their text, it says no. */
export function includes(outer: string, inner: string): boolean {
  if (outer === inner || matchesAll(outer)) return true;
  if (LITERAL.test(inner)) return matcherOf(outer)(inner);
  const prefix = prefixOf(outer);
  if (prefix !== undefined) {
    // An alternative, or a quantifier on its last character, would let a name do without the prefix.
    return inner.startsWith(prefix) && !/^[?{(\\]|\|/.test(inner.slice(prefix.length));
  }
  // Read as a name, the inner pattern has a `*` that only another may stand for.
  const simple = SIMPLE.test(outer) && SIMPLE.test(inner);
  return simple && compile(outer.replace(/[.*]/g, sign => (sign === '*' ? '.*' : '[^*]')))(inner);
}
