import Table from 'cli-table3';
import type {MoveJson} from './client.ts';

/** Enough to see what a plan does; --json has the rest. */
const MAX_ROWS = 50;

export function table(head: string[], rows: readonly (readonly (string | number)[])[]): string {
  const shown = new Table({head, style: {head: [], border: [], compact: true}});
  shown.push(...rows.slice(0, MAX_ROWS).map(row => [...row]));
  return shown.toString() + (rows.length > MAX_ROWS ? `\n… and ${rows.length - MAX_ROWS} more` : '');
}

export const MOVE_COLUMNS = ['kind', 'collection', 'shard', 'from', 'to'];

export const moveRow = (move: MoveJson): string[] => [
  move.kind,
  move.collection,
  move.shard,
  move.sourceNode,
  move.targetNode,
];

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
