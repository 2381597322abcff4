// What a part is given, and how it states what it found.
import type {Row} from '../rows.ts';
import {table} from '../table.ts';
import type {Cost} from './node.ts';

export interface Setting {
  /** 100,000 at full scale. */
  readonly count: number;
  readonly rowOf: (id: number) => Row;
  /** Base vectors that went into no blend. */
  readonly queries: readonly Float32Array[];
  readonly roundSeconds: number;
}

/** On a ratio. */
export interface Bound {
  readonly words: string;
  holds(ratio: number): boolean;
}

export const atMost = (most: number): Bound => ({words: `≤ ${most}`, holds: ratio => ratio <= most});
export const atLeast = (least: number): Bound => ({words: `≥ ${least}`, holds: ratio => ratio >= least});
export const under = (limit: number): Bound => ({words: `< ${limit}`, holds: ratio => ratio < limit});

/** The ratio is the second figure over the first. */
export type Line = readonly [what: string, first: number, second: number, bound?: Bound];

export interface Comparison {
  readonly title: string;
  readonly columns: readonly [string, string];
  readonly lines: readonly Line[];
}

export type Part = (setting: Setting) => Promise<Comparison[]>;

export const costLines = (what: string, first: Cost, second: Cost, bound?: Bound): Line[] => [
  [`${what}, server CPU, µs`, first.cpu * 1e6, second.cpu * 1e6, bound],
  [`${what}, wall, µs`, first.wall * 1e6, second.wall * 1e6, bound],
];

export const isMissed = ([, first, second, bound]: Line): boolean =>
  bound !== undefined && !bound.holds(second / first);

export function tableOf({title, columns, lines}: Comparison): string {
  const rows = lines.map(line => {
    const [what, first, second, bound] = line;
    const verdict = bound ? `${bound.words}: ${isMissed(line) ? 'MISSED' : 'holds'}` : '';
    return [what, first, second, first > 0 ? second / first : '', verdict];
  });
  return `${title}\n\n${table(['what', ...columns, 'ratio', 'bound'], rows)}\n`;
}
