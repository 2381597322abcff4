import {setTimeout as sleep} from 'node:timers/promises';
import {Presets, SingleBar} from 'cli-progress';
import prettyBytes from 'pretty-bytes';
import {CommandError} from '../command-error.ts';
import {isFinished, type AdminClient, type OperationJson} from './client.ts';

export const POLL_MS = 250;
/** The node that is asked may be restarting, while the operations go on without it. */
export const PATIENCE_MS = 60_000;

const shareDone = (operation: OperationJson): number =>
  isFinished(operation) ? 1 : Math.min(0.99, operation.bytesCopied / (operation.bytesTotal || Infinity));

export interface Ending {
  /** Those that were seen to end. */
  readonly operations: OperationJson[];
  /** How many left the list unfinished, though their collection is still there. */
  readonly deleted: number;
}

/** Waits until the operations have ended or gone. A terminal gets a progress bar. */
export async function follow(
  client: AdminClient,
  ids: readonly string[],
  showsProgress: boolean,
): Promise<Ending> {
  const lastSeen = new Map<string, OperationJson | undefined>(ids.map(id => [id, undefined]));
  const format = '{bar} {percentage}%  {done}/{total} operations  {copied} copied  {note}';
  const bar = showsProgress ? new SingleBar({format, linewrap: false}, Presets.shades_classic) : undefined;
  bar?.start(ids.length, 0, {done: 0, copied: prettyBytes(0), note: ''});
  try {
    for (let heardAt = performance.now(); ; await sleep(POLL_MS)) {
      const listed = await client.operations().catch((error: unknown) => {
        if (!(error instanceof CommandError) || performance.now() - heardAt > PATIENCE_MS) throw error;
      });
      if (!listed) continue;
      heardAt = performance.now();

      const operations = listed.filter(({id}) => lastSeen.has(id));
      for (const operation of operations) lastSeen.set(operation.id, operation);
      const running = operations.filter(operation => !isFinished(operation));
      const sum = (of: (operation: OperationJson) => number): number =>
        operations.reduce((total, one) => total + of(one), 0);
      bar?.update(ids.length - operations.length + sum(shareDone), {
        done: ids.length - running.length,
        copied: prettyBytes(sum(operation => operation.bytesCopied)),
        note: running.flatMap(({status}) => status.errors).at(-1)?.message ?? '',
      });
      if (!running.length) return await endingOf(client, [...lastSeen.values()]);
    }
  } finally {
    bar?.stop();
  }
}

async function endingOf(client: AdminClient, lastSeen: (OperationJson | undefined)[]): Promise<Ending> {
  const gone = lastSeen.filter(one => !one || !isFinished(one));
  const collections = new Set(gone.length ? (await client.collections()).map(one => one.class) : []);
  const deleted = gone.filter(one => !one || collections.has(one.collection)).length;
  return {operations: lastSeen.filter(one => one !== undefined).filter(isFinished), deleted};
}
