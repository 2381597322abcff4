import {existsSync, renameSync} from 'node:fs';
import {dirname, resolve} from 'node:path';
import {loadIdentity, readIdentity} from '@weft/consensus';
import {silentLogger, systemClock, systemRandom} from '@weft/core';
import {openDataDirectory, openRocksStore, syncDirectory} from '@weft/storage';
import {CommandError} from './command-error.ts';

/**
 * Frees the path of a removed node's data directory, so that a new node can start there. The directory is renamed
 * rather than deleted: after a forced removal it may hold writes that no other node has.
 */
export async function setAsideIfRemoved(dataPath: string): Promise<void> {
  const path = resolve(dataPath);
  if (!existsSync(path) || !(await wasRemoved(path).catch(CommandError.rethrow))) return;
  const aside = `${path}-removed-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`;
  renameSync(path, aside);
  syncDirectory(dirname(path));
  console.log(`The last node on this volume was removed from its cluster. Its files are now in ${aside}.`);
}

async function wasRemoved(path: string): Promise<boolean> {
  const env = {clock: systemClock, random: systemRandom, log: silentLogger, fatal: CommandError.rethrow};
  await using parts = new AsyncDisposableStack();
  const directory = parts.adopt(openDataDirectory(path), opened => opened.close());
  const store = parts.adopt(openRocksStore(directory.raftPath, env), opened => opened.close());
  // A first start may have been cut short before the node had an identity.
  await loadIdentity(store, env.random);
  return readIdentity(store).removed === true;
}
