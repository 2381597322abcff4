/** Reading and trimming a replica's change log. An entry's key is the position after its last change. */
import {ReplicaKeys, scanPages, type KeyRange} from '@weft/storage';
import {DocSet} from './doc-set.ts';
import type {Records} from './records.ts';
import {decodeLogRow} from './rows.ts';

const between = ({keys}: Records, after: number, upTo: number): KeyRange => ({
  start: keys.log(after + 1),
  end: keys.log(upTo + 1),
});

/** The documents that changed after a position, up to the present. */
export async function changedSince(
  records: Records,
  position: number,
  vectorsOnly: boolean,
): Promise<Uint32Array> {
  const docs = new DocSet();
  await scanPages(records.store, between(records, position, records.totals.logEnd), records.clock, page => {
    for (const {value} of page) {
      for (const {doc, vectorsChanged} of decodeLogRow(value))
        if (vectorsChanged || !vectorsOnly) docs.add(doc);
    }
  });
  return docs.toArray();
}

/** Removes the entries up to `limit()`, which is asked before each batch since a reader may start meanwhile. */
export async function trimLog(records: Records, limit: () => number): Promise<void> {
  const range = {...between(records, records.totals.logStart, limit()), keysOnly: true};
  await scanPages(records.store, range, records.clock, page => {
    const logStart = ReplicaKeys.positionOf(page.at(-1)!.key);
    if (records.dropped || logStart > limit()) return false;
    records.commit(
      {...records.totals, logStart},
      page.map(({key}) => ({key, value: undefined})),
    );
    return true;
  });
}
