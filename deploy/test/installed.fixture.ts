// What must hold of the package, however it was installed.
import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, test} from 'node:test';
import {freePorts, restClient, until} from '../../test/support.fixture.ts';
import {assertPlants, createPlants, isReady, writePlants} from './plants.fixture.ts';
import {attempt, ROOT, run, USER_ENV} from './shell.fixture.ts';

const PROGRAM = `
import {start, type WeftNode} from 'weftdb';

const node: WeftNode = await start();
const meta = await fetch(node.url + '/v1/meta');
console.log(meta.status);
await node.stop();

// @ts-expect-error A port is a number, so this compiles only if the package has types.
export const mistake = () => start({port: 'eighty'});
`;

/** An empty project outside the checkout. */
export function newProject() {
  const project = mkdtempSync(join(tmpdir(), 'weft-install-'));
  after(() => rmSync(project, {recursive: true}));
  writeFileSync(join(project, 'package.json'), '{"private": true, "type": "module"}');
  return project;
}

export function testInstalled(project, env = USER_ENV) {
  const weft = join(project, 'node_modules/.bin/weft');
  const inProject = {cwd: project, env};

  test('it adds one command, which knows its version', async () => {
    assert.deepEqual(readdirSync(join(project, 'node_modules/.bin')), ['weft']);
    const {version} = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    assert.equal(await run(weft, ['--version'], inProject), version);
  });

  test("the command runs a cluster and serves a search, whatever the machine's Node", async t => {
    const ports = await freePorts(9);
    const flags = ['--port', ports[0], '--grpc-port', ports[3], '--peer-port', ports[6]];
    const cluster = spawn(weft, ['local', '--nodes', '3', ...flags], {...inProject, stdio: 'inherit'});
    const exited = once(cluster, 'exit');
    t.after(() => cluster.kill() && exited);

    const nodes = ports.slice(0, 3).map(restClient);
    for (const node of nodes) await until(`${node.url} is ready`, () => isReady(node));
    await createPlants(nodes[0], {factor: 3});
    await writePlants(nodes[1], 0, 20);
    await assertPlants(nodes[2], 20);
    assert.match(await run(weft, ['status', '--url', nodes[0].url], inProject), /node3.*HEALTHY/);

    cluster.kill();
    assert.deepEqual(await exited, [0, null]);
  });

  test('start() has types, runs a node, and lets the program end', async () => {
    writeFileSync(join(project, 'program.ts'), PROGRAM);
    const compiler = join(ROOT, 'node_modules/.bin/tsc');
    await run(compiler, ['--strict', '--module', 'nodenext', '--target', 'esnext', 'program.ts'], inProject);
    assert.equal(await run(process.execPath, ['program.js'], inProject), '200');
  });

  test('start() says what it needs of a Node that is too old', async () => {
    const pretend = `Object.defineProperty(process.versions, 'node', {value: '20.0.0'})`;
    const program = `${pretend}; await (await import('weftdb')).start()`;
    const {code, output} = await attempt('node', ['--input-type=module', '--eval', program], inProject);
    assert.equal(code, 1);
    assert.match(output, /start\(\) needs Node 24 or later/);
  });

  test('on another platform, it says which one it was built for', async () => {
    const pretend = `data:text/javascript,Object.defineProperty(process, 'arch', {value: 's390x'})`;
    const {code, output} = await attempt('node', ['--import', pretend, weft, '--version'], inProject);
    assert.equal(code, 1);
    assert.match(
      output,
      new RegExp(`built for ${process.platform}-${process.arch}: install one for .*s390x`),
    );
  });
}
