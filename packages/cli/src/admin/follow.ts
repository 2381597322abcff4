import {setTimeout as sleep} from 'node:timers/promises';
import {Presets, SingleBar} from 'cli-progress';
import prettyBytes from 'pretty-bytes';
import {CommandError} from '../command-error.ts';
import {isFinished, type AdminClient, type OperationJson} from './client.ts';

const POLL_MS = 250;
/** The node that is asked may be restarting, while the operations go on without it. */
const PATIENCE_MS = 60_000;

const shareDone = (operation: OperationJson): number =>
  isFinished(operation) ? 1 : Math.min(0.99, operation.bytesCopied / (operation.bytesTotal || Infinity));

/** Waits until the operations have ended, and returns those that are still listed. A terminal gets a progress bar. */
export async function follow(
  client: AdminClient,
  ids: readonly string[],
  showsProgress: boolean,
): Promise<OperationJson[]> {
  const wanted = new Set(ids);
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

      // An operation leaves the list with its collection, or long after it has ended.
      const operations = listed.filter(({id}) => wanted.has(id));
      const running = operations.filter(operation => !isFinished(operation));
      const sum = (of: (operation: OperationJson) => number): number =>
        operations.reduce((total, one) => total + of(one), 0);
      bar?.update(ids.length - operations.length + sum(shareDone), {
        done: ids.length - running.length,
        copied: prettyBytes(sum(operation => operation.bytesCopied)),
        note: running.flatMap(({status}) => status.errors).at(-1)?.message ?? '',
      });
      if (!running.length) return operations;
    }
  } finally {
    bar?.stop();
  }
}
