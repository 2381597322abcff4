import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {readFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {promisify} from 'node:util';
import {startCluster, until} from './cluster.fixture.ts';

const root = join(import.meta.dirname, '..');
const [first, second] = [
  ...readFileSync(join(root, 'README.md'), 'utf8').matchAll(/^```js\n(.*?)^```/gms),
].map(match => match[1]);

async function run(program, {port, grpcPort}) {
  const pointed = program.replace('port: 8080, grpcPort: 50051', `port: ${port}, grpcPort: ${grpcPort}`);
  assert.notEqual(pointed, program, 'the example connects to the default ports');
  return (
    await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', pointed], {cwd: root})
  ).stdout;
}

test("the README's first example prints what it says", async t => {
  const {nodes, stop} = await startCluster(1);
  t.after(stop);
  assert.equal(await run(first, nodes[0]), `${/console\.log.*\/\/ (.+)/.exec(first)[1]}\n`);
});

test("the README's second example puts every shard on three nodes", async t => {
  const {nodes, stop} = await startCluster(3);
  t.after(stop);
  await run(first.replace('await client.close();', `${second}$&`), nodes[0]);
  await until('each node holds all three objects', async () => {
    const {nodes: reports} = await nodes[1].ok('GET', '/v1/nodes/Plant?output=verbose');
    return (
      reports.map(({stats}) => `${stats.objectCount} in ${stats.shardCount}`).join() ===
      '3 in 3,3 in 3,3 in 3'
    );
  });
});
