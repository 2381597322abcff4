import {randomUUID} from 'node:crypto';
import {mkdir, open, readdir, rename, rm, writeFile} from 'node:fs/promises';
import {dirname, isAbsolute, join, resolve, sep} from 'node:path';
import {checkBlobKey, invalid, notFound, pathSegments} from '@weft/core';
import type {BackupBackend, BlobStore, ByteRange} from '@weft/core';
import type {ModuleContext, ModuleParts} from '../module.ts';

const READ_BYTES = 1024 * 1024;

const isAbsent = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '');

const isWithin = (path: string, root: string): boolean => join(path, sep).startsWith(join(root, sep));

/** The path of exports is the operator's, never a request's. */
const exportBackend: BackupBackend = {
  name: 'backup-filesystem',
  open({path} = {}) {
    if (!path) throw invalid('an export to the filesystem needs EXPORT_DEFAULT_PATH');
    return new Directory(resolve(path));
  },
};

export async function init({variables}: ModuleContext): Promise<ModuleParts> {
  const root = variables['BACKUP_FILESYSTEM_PATH'];
  const others =
    variables['WEFT_BACKUP_FILESYSTEM_OTHER_PATHS']?.split(',').flatMap(one => one.trim() || []) ?? [];
  if (!root || !isAbsolute(root)) throw invalid('BACKUP_FILESYSTEM_PATH must be set to an absolute path');
  if (!others.every(isAbsolute)) throw invalid('WEFT_BACKUP_FILESYSTEM_OTHER_PATHS must hold absolute paths');
  await mkdir(root, {recursive: true});
  return {
    backupBackend: filesystemBackend(root, others),
    exportBackend,
    meta: async () => ({backupsPath: resolve(root)}),
  };
}

/**
 * Keeps blobs as files under `root`, which all nodes of a cluster must share. A request's path is used as it is
 * where it lies within `root` or one of `otherRoots`. Any other is taken as relative to `root`, so that no client
 * can read or write elsewhere. There are no buckets, and a request's is passed over, as in Weaviate.
 */
export function filesystemBackend(root: string, otherRoots: readonly string[] = []): BackupBackend {
  return {
    name: 'backup-filesystem',
    open({path = ''} = {}) {
      const names = pathSegments(path);
      const absolute = join(sep, ...names);
      const isAllowed =
        path.startsWith('/') && [root, ...otherRoots].some(one => isWithin(absolute, resolve(one)));
      return new Directory(isAllowed ? absolute : resolve(root, ...names));
    },
  };
}

class Directory implements BlobStore {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  address(key: string): string {
    return join(this.#root, checkBlobKey(key));
  }

  async put(
    key: string,
    content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<void> {
    const path = this.address(key);
    const folder = dirname(path);
    signal?.throwIfAborted();
    const firstMade = await mkdir(folder, {recursive: true});
    // No key starts with a dot, so nothing can read or list this.
    const draft = join(folder, `.${randomUUID()}`);
    try {
      await writeFile(draft, content, {signal, flush: true, flag: 'wx'});
      signal?.throwIfAborted();
      await rename(draft, path);
    } catch (error) {
      await rm(draft, {force: true});
      signal?.throwIfAborted();
      throw error;
    }
    const top = firstMade === undefined ? folder : dirname(firstMade);
    for (let changed = folder; ; changed = dirname(changed)) {
      const handle = await open(changed, 'r');
      await handle.sync().finally(() => handle.close());
      if (changed.length <= top.length) break;
    }
  }

  async *get(
    key: string,
    {range, signal}: {range?: ByteRange; signal?: AbortSignal} = {},
  ): AsyncGenerator<Uint8Array> {
    const path = this.address(key);
    try {
      await using file = await open(path, 'r');
      const {size} = await file.stat();
      const end = range ? Math.min(size, range.offset + range.length) : size;
      for (let at = range?.offset ?? 0; at < end;) {
        signal?.throwIfAborted();
        const piece = Buffer.allocUnsafe(Math.min(READ_BYTES, end - at));
        const {bytesRead} = await file.read(piece, 0, piece.length, at);
        if (!bytesRead) return;
        at += bytesRead;
        yield piece.subarray(0, bytesRead);
      }
    } catch (error) {
      throw isAbsent(error) ? notFound(`${path} does not exist`) : error;
    }
  }

  async list(folder: string): Promise<string[]> {
    try {
      const entries = await readdir(folder ? this.address(folder) : this.#root, {withFileTypes: true});
      return entries
        .filter(({name}) => !name.startsWith('.'))
        .map(entry => entry.name + (entry.isFile() ? '' : '/'));
    } catch (error) {
      if (isAbsent(error)) return [];
      throw error;
    }
  }

  async remove(key: string): Promise<void> {
    // A writer that has yet to hear of its job's end may add a file meanwhile.
    await rm(this.address(key), {recursive: true, force: true, maxRetries: 3});
  }
}
