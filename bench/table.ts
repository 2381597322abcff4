import {rounded} from './import.ts';
import {grouped} from './progress.ts';

/** Three significant digits, or all those before the point. */
export const figure = (value: number): string =>
  grouped(Math.abs(value) >= 1000 ? Math.round(value) : rounded(value));

/** In Markdown, lined up so that it reads in a terminal too. */
export function table(head: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const cells = [head, ...rows].map(row => row.map(cell => (typeof cell === 'number' ? figure(cell) : cell)));
  const widths = head.map((_, at) => Math.max(3, ...cells.map(row => row[at].length)));
  const rule = widths.map((width, at) => (at ? ':' : '-').padStart(width, '-'));
  const line = (row: string[]): string =>
    `| ${row.map((cell, at) => (at ? cell.padStart(widths[at]) : cell.padEnd(widths[at]))).join(' | ')} |`;
  return [cells[0], rule, ...cells.slice(1)].map(line).join('\n');
}
