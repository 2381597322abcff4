// Builds the project's Dockerfile with podman. It needs the network, so it runs before the tests lose theirs.
import {cpSync, realpathSync} from 'node:fs';
import {homedir} from 'node:os';
import {join} from 'node:path';
import {warmCargoCache} from './cargo-cache.fixture.ts';
import {IMAGE, podman} from './podman.fixture.ts';
import {ROOT, run} from './shell.fixture.ts';

const {TMPDIR, DEPLOY_TEST_DEBIAN, CARGO_HOME = join(homedir(), '.cargo')} = process.env;

// Only Docker's format has a place for the health check.
const build = (...args) => podman('build', '--isolation=chroot', '--format=docker', '--pull-never', ...args);
const buildArgs = values => Object.entries(values).map(([name, value]) => `--build-arg=${name}=${value}`);
const npmConfig = key => run('npm', ['config', 'get', key], {cwd: TMPDIR});

await podman('import', DEPLOY_TEST_DEBIAN, 'localhost/debian');

const context = join(TMPDIR, 'bases');
cpSync(process.execPath, join(context, 'node'));
cpSync(join(realpathSync(await run('which', ['npm'])), '../..'), join(context, 'npm'), {recursive: true});
cpSync('/etc/ssl/certs/ca-certificates.crt', join(context, 'ca-certificates.crt'));
const settings = buildArgs({CARGO_HOME, NPM_REGISTRY: await npmConfig('registry')});
for (const base of ['node', 'rust']) {
  const file = join(import.meta.dirname, 'bases.Containerfile');
  await build(
    '--layers=false',
    `--file=${file}`,
    `--target=${base}`,
    `--tag=localhost/${base}`,
    ...settings,
    context,
  );
}

await build(
  '--layers=false',
  `--tag=${IMAGE}`,
  ...buildArgs({
    RUST_IMAGE: 'localhost/rust',
    NODE_IMAGE: 'localhost/node',
    RUNTIME_IMAGE: 'localhost/debian',
  }),
  `--volume=${await run('rustc', ['--print', 'sysroot'])}:/mnt/rust:ro`,
  `--volume=${CARGO_HOME}/registry:${CARGO_HOME}/registry`,
  `--volume=${warmCargoCache(join(TMPDIR, 'cargo-cache'))}:/mnt/cargo-cache`,
  `--volume=${await npmConfig('cache')}:/mnt/npm-cache`,
  ROOT,
);
