// Installs the programs that tests need beyond Node and Rust. What is slow to make is kept in the user's cache,
// under a name that changes with its versions, so a second call costs nothing and the workspace is left alone.
import {createHash} from 'node:crypto';
import {existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync} from 'node:fs';
import {homedir} from 'node:os';
import {join} from 'node:path';
import {attempt, run, USER_ENV} from '../deploy/test/shell.fixture.ts';

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'weft-tests');

const making = new Map();
let aptTurn = Promise.resolve();

async function installMissing(packages) {
  const {code, stdout} = await attempt('dpkg-query', [
    '--show',
    '--showformat=${db:Status-Status} ',
    ...packages,
  ]);
  if (code === 0 && /^(installed )+$/.test(stdout)) return;
  const env = {...process.env, DEBIAN_FRONTEND: 'noninteractive'};
  // One source that cannot be reached does not matter, if the others have the packages.
  await attempt('apt-get', ['update'], {env});
  const options = ['--yes', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=300'];
  await run('apt-get', ['install', ...options, ...packages], {env});
}

/** Needs root if one is missing. Calls take turns, as apt does. */
export function debianPackages(packages) {
  const install = () => installMissing(packages);
  return (aptTurn = aptTurn.then(install, install));
}

async function makeOnce(path, make) {
  if (existsSync(path)) return path;
  mkdirSync(CACHE, {recursive: true});
  const draft = mkdtempSync(`${path}.draft-`);
  try {
    await make(draft);
    // Another process may have been faster.
    if (!existsSync(path)) renameSync(draft, path);
  } finally {
    rmSync(draft, {recursive: true, force: true});
  }
  return path;
}

/** Gives a directory of the cache. `make` fills a draft, which gets its name only once it is whole. */
export function cached(name, make) {
  if (!making.has(name)) making.set(name, makeOnce(join(CACHE, name), make));
  return making.get(name);
}

/** A name for the cache that changes with the pins. */
export const versioned = (name, pins) =>
  `${name}-${createHash('sha256').update(pins.join('\n')).digest('hex').slice(0, 12)}`;

/**
 * Gives the interpreter of an environment with what `pip install` makes of `requirements`. The environment has
 * moved since it was made, so its scripts do not run: use `python -m`.
 */
export async function pythonEnvironment(name, requirements) {
  const directory = await cached(versioned(name, requirements), async draft => {
    if ((await attempt('python3', ['-c', 'import ensurepip'])).code !== 0)
      await debianPackages(['python3-venv']);
    await run('python3', ['-m', 'venv', draft]);
    await run(join(draft, 'bin/python'), ['-m', 'pip', 'install', '--no-compile', ...requirements]);
  });
  return join(directory, 'bin/python');
}

/** Gives a directory whose `node_modules` has the packages, each named as `name@version`. No script of theirs runs. */
export function npmPackages(name, packages) {
  return cached(versioned(name, packages), async draft => {
    writeFileSync(join(draft, 'package.json'), '{"private": true}\n');
    await run('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', ...packages], {
      cwd: draft,
      env: USER_ENV,
    });
  });
}

/** Gives a directory with the program that `go install` makes of `path@version`. */
export function goProgram(name, program) {
  return cached(versioned(name, [program]), GOBIN =>
    run('go', ['install', program], {env: {...process.env, GOBIN, CGO_ENABLED: '0'}}),
  );
}
