// npm run test:deploy [-- NAME…]: installs the tools, and runs the named suites or all of them.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {privatePodman} from './podman.fixture.ts';
import {attempt, ROOT} from './shell.fixture.ts';
import {installTools} from './tools.ts';

const SUITES = {
  tarball: {file: 'deploy/test/tarball.test.ts', needs: 'nothing'},
  git: {file: 'deploy/test/git.test.ts', needs: 'nothing'},
  restart: {file: 'e2e/shutdown.test.ts', needs: 'nothing'},
  chart: {file: 'deploy/test/chart.test.ts', needs: 'tools'},
  image: {file: 'deploy/test/image.test.ts', needs: 'image'},
  compose: {file: 'deploy/test/compose.test.ts', needs: 'image'},
  statefulset: {file: 'deploy/test/statefulset.test.ts', needs: 'image'},
};

/** Whatever is mounted or started inside ends with the command, however that ends. */
const CONTAINED = ['unshare', '--mount', '--pid', '--mount-proc', '--kill-child'];
/** Nothing in here can reach another machine, take a port of this one, or leave the addresses it used in /run. */
const OFFLINE = [
  ...[...CONTAINED, '--net', 'catatonit', '--'],
  ...['sh', '-c', 'mount -t tmpfs tmpfs /run && ip link set lo up && exec "$@"', 'sh'],
];

function fail(line) {
  console.error(line);
  process.exit(1);
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = names.find(name => !Object.hasOwn(SUITES, name));
if (unknown) fail(`There is no suite "${unknown}". There are: ${Object.keys(SUITES).join(', ')}.`);
const wanted = Object.groupBy(names, name => SUITES[name].needs);
const needsTools = wanted.tools || wanted.image;
if (needsTools && (process.platform !== 'linux' || process.getuid() !== 0))
  fail('These tests install packages and run containers: run them as root, on a Debian machine that has Go.');

const scratch = mkdtempSync(join(tmpdir(), 'weft-deploy-'));
const env = {...process.env, ...privatePodman(join(scratch, 'podman')), TMPDIR: scratch};
const failed = [];
let interrupted = false;
// The terminal signals the running steps too; this process stays to clean up after them.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (interrupted = true));

const announce = what => console.log(`== ${what} (${Math.round(process.uptime())} s in)`);

/** Two steps run at a time, so each one's output is shown whole at its end. */
async function step(what, work) {
  if (interrupted) return false;
  announce(`${what}: started`);
  const {code, output = ''} = await work().catch(error => ({code: 1, output: `${error.message}\n`}));
  announce(`${what}: ${code === 0 ? 'passed' : 'FAILED'}`);
  process.stdout.write(output);
  if (code !== 0) failed.push(what);
  return code === 0;
}

function node(args, within = []) {
  const [program, ...rest] = [...within, process.execPath, ...args];
  return attempt(program, rest, {cwd: ROOT, env});
}

async function runSuites(suites = [], within) {
  for (const name of suites)
    await step(name, () => node(['--test', '--test-timeout=1200000', SUITES[name].file], within));
}

async function install() {
  Object.assign(env, await installTools());
  return {code: 0};
}

async function runWithTools() {
  if (!needsTools || !(await step('the tools', install))) return;
  await runSuites(wanted.tools);
  if (wanted.image && (await step('the Dockerfile', () => node(['deploy/test/build-image.ts'], CONTAINED))))
    await runSuites(wanted.image, OFFLINE);
}

try {
  await Promise.all([runSuites(wanted.nothing), runWithTools()]);
} finally {
  rmSync(scratch, {recursive: true, force: true});
}
announce(interrupted ? 'interrupted' : failed.length ? `FAILED: ${failed.join(', ')}` : 'all passed');
process.exitCode = interrupted || failed.length ? 1 : 0;
