import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import {dirname, join, resolve} from 'node:path';
import {fileLockRelease, tryFileLock} from '@harperfast/rocksdb-js';
import {invalid, WeftError} from '@weft/core';

/** Raised by any change that an older release would misread. */
export const FORMAT_VERSION = 1;

const FORMAT_FILE = 'weft-format';
const FORMAT_DRAFT = 'weft-format.new';
const LOCK_FILE = 'weft.lock';
/** What a directory may hold and still be new: a file system's own entries, and an interrupted first start. */
const HARMLESS = new Set(['lost+found', '.DS_Store', LOCK_FILE, FORMAT_DRAFT]);
const WEAVIATE_FILES = ['schema.db', 'modules.db', 'classifications.db'];

export interface DataDirectory {
  /** For the store of Raft's log and the node's identity. */
  readonly raftPath: string;
  /** For the store of the replicas. */
  readonly dataPath: string;
  /** For the indexes that keep files. */
  readonly indexPath: string;
  /** Gives up the lock. */
  close(): void;
}

/** Takes a directory for this process alone. A new one is marked with the format; a refused one is left as it was. */
export function openDataDirectory(path: string): DataDirectory {
  const root = resolve(path);
  const firstMade = mkdirSync(root, {recursive: true});
  for (let made = root; firstMade && made.length >= firstMade.length; made = dirname(made)) {
    syncDirectory(dirname(made));
  }
  const names = readdirSync(root);
  if (!names.includes(FORMAT_FILE)) refuseForeignData(root, names);

  let lock = tryFileLock(join(root, LOCK_FILE));
  if (!lock) throw new WeftError('conflict', `the data directory ${root} is in use by another Weft process`);
  const close = (): void => {
    if (lock) fileLockRelease(lock);
    lock = 0;
  };
  try {
    if (readdirSync(root).includes(FORMAT_FILE)) checkFormat(root);
    else writeFormat(root);
    const paths = {
      raftPath: join(root, 'raft'),
      dataPath: join(root, 'data'),
      indexPath: join(root, 'indexes'),
    };
    for (const inner of Object.values(paths)) mkdirSync(inner, {recursive: true});
    syncDirectory(root);
    return {...paths, close};
  } catch (error) {
    close();
    throw error;
  }
}

/** Makes a directory's entries durable, as syncing a file does its content. */
export function syncDirectory(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function refuseForeignData(root: string, names: readonly string[]): void {
  if (WEAVIATE_FILES.some(name => names.includes(name))) {
    throw invalid(
      `the data directory ${root} holds Weaviate's data, which Weft cannot read; ` +
        'give Weft an empty directory and import the objects through the API',
    );
  }
  const foreign = names.filter(name => !HARMLESS.has(name)).sort();
  if (foreign.length) {
    throw invalid(
      `the data directory ${root} holds files that are not Weft's (${foreign.slice(0, 3).join(', ')}); ` +
        'give Weft an empty directory',
    );
  }
}

function checkFormat(root: string): void {
  const file = join(root, FORMAT_FILE);
  const text = readFileSync(file, 'utf8').trim();
  if (!/^[1-9]\d*$/.test(text)) throw invalid(`${file} is damaged: it should hold a format version`);
  if (Number(text) > FORMAT_VERSION) {
    throw invalid(
      `the data directory ${root} has format ${text}, and this release of Weft reads format ` +
        `${FORMAT_VERSION}; run a newer release`,
    );
  }
}

/** Durable before anything else is made, so that Weft's own files are never taken for foreign ones. */
function writeFormat(root: string): void {
  writeFileSync(join(root, FORMAT_DRAFT), `${FORMAT_VERSION}\n`, {flush: true});
  renameSync(join(root, FORMAT_DRAFT), join(root, FORMAT_FILE));
  syncDirectory(root);
}
