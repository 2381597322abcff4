import {cpSync, existsSync, mkdirSync} from 'node:fs';
import {basename, join} from 'node:path';
import {ROOT} from './shell.fixture.ts';

/**
 * Fills a directory for CARGO_BUILD_BUILD_DIR with the crates that the checkout has compiled, which saves minutes.
 * Weft's own are left out, so that they are compiled from the sources under test.
 */
export function warmCargoCache(directory) {
  const target = join(ROOT, 'packages/native/target');
  mkdirSync(directory, {recursive: true});
  if (existsSync(target)) {
    const filter = path => !/^(lib)?weft[-_]/.test(basename(path));
    cpSync(target, directory, {recursive: true, preserveTimestamps: true, filter});
  }
  return directory;
}
