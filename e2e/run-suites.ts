// run-suites.ts FOLDER [NAME…]: runs each FOLDER/NAME.test.ts, or all, after installing what FOLDER/tools.ts says it needs.
import {globSync} from 'node:fs';
import {basename, join} from 'node:path';
import {attempt, ROOT} from '../deploy/test/shell.fixture.ts';
import {debianPackages} from './install.ts';

/** Nothing in here can reach another machine, and whatever is started inside ends with the command. */
const OFFLINE = [
  ...['unshare', '--net', '--pid', '--mount-proc', '--kill-child'],
  ...['sh', '-c', 'ip link set lo up && "$@"', 'sh'],
];

const [folderName, ...named] = process.argv.slice(2);
const folder = join(import.meta.dirname, folderName);
const {NEEDS} = await import(join(folder, 'tools.ts'));
const suites = globSync(join(folder, '*.test.ts')).map(file => basename(file, '.test.ts'));
const names = named.length ? named : suites.sort();
const unknown = names.find(name => !suites.includes(name));
if (unknown) {
  console.error(`There is no suite "${unknown}". There are: ${suites.join(', ')}.`);
  process.exit(1);
}

const announce = what => console.log(`== ${what} (${Math.round(process.uptime())} s in)`);

/** Only root on Linux may make namespaces. Without them the suites still keep to loopback. */
async function isolation() {
  const may = await attempt('unshare', ['--net', '--pid', '--mount-proc', '--fork', 'true']).catch(
    () => ({}),
  );
  if (may.code !== 0) return [];
  await debianPackages(['iproute2']);
  return OFFLINE;
}

const [program, ...within] = [...(await isolation()), process.execPath];
const failed = [];
let turn = Promise.resolve();

async function runSuite(name) {
  announce(`${name}: started`);
  const file = join(folder, `${name}.test.ts`);
  const options = {cwd: ROOT, stdio: ['ignore', 'inherit', 'inherit']};
  const {code} = await attempt(program, [...within, '--test', '--test-timeout=300000', file], options);
  if (code !== 0) failed.push(name);
}

// Everything is installed at once, and the suites run one at a time, each as soon as it has what it needs.
await Promise.all(
  names.map(async name => {
    try {
      await Promise.all((NEEDS[name] ?? []).map(install => install()));
    } catch (error) {
      announce(`${name}: could not install what it needs\n${error.message}`);
      return failed.push(name);
    }
    await (turn = turn.then(() => runSuite(name)));
  }),
);
announce(failed.length ? `FAILED: ${failed.join(', ')}` : 'all passed');
process.exitCode = failed.length ? 1 : 0;
