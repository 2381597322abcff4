import {match, type MatchFunction} from 'path-to-regexp';
import {misfit} from './errors.ts';

export type Params = Partial<Record<string, string | string[]>>;

function decode(part: string): string {
  try {
    return part.includes('%') ? decodeURIComponent(part) : part;
  } catch {
    throw misfit(400, `cannot decode "${part}" in the path`);
  }
}

/** A request's target without its query. Through a proxy it may be a whole URL. */
export function pathOf(target: string): string {
  if (!target.startsWith('/')) return URL.parse(target)?.pathname ?? target;
  const end = target.search(/[?#]/);
  return end < 0 ? target : target.slice(0, end);
}

/** Patterns are tried in the order of their adding. Case counts, and a slash at the end does not. */
export class Router<Target> {
  readonly #routes: {readonly matches: MatchFunction<Params>; readonly target: Target}[] = [];

  add(pattern: string, target: Target): void {
    this.#routes.push({matches: match(pattern, {sensitive: true, decode}), target});
  }

  find(path: string): {target: Target; params: Params} | undefined {
    for (const {matches, target} of this.#routes) {
      const found = matches(path);
      if (found) return {target, params: found.params};
    }
    return undefined;
  }
}
