import assert from 'node:assert/strict';
import {mkdtempSync, readdirSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, test} from 'node:test';
import {start} from './start.ts';

const scratch = mkdtempSync(join(tmpdir(), 'weft-start-'));
after(() => rmSync(scratch, {recursive: true}));
const temporary = (process.env.TMPDIR = mkdtempSync(join(scratch, 'tmp-')));

const send = (node, method, path, body) =>
  fetch(`${node.url}/v1${path}`, {
    method,
    headers: {'content-type': 'application/json'},
    body: JSON.stringify(body),
  });
const collections = async node =>
  (await (await send(node, 'GET', '/schema')).json()).classes.map(one => one.class);

test('two nodes run side by side, and leave nothing behind', async () => {
  const [one, other] = await Promise.all([start(), start()]);
  assert.equal((await send(one, 'POST', '/schema', {class: 'Plant'})).status, 200);
  assert.deepEqual([await collections(one), await collections(other)], [['Plant'], []]);
  assert.equal(readdirSync(temporary).length, 2);

  await Promise.all([one.stop(), one.stop(), other[Symbol.asyncDispose](), one.stopped]);
  assert.deepEqual(readdirSync(temporary), []);
  await assert.rejects(collections(one));
});

test('a data directory outlives its node, and serves one at a time', async () => {
  const dataPath = join(scratch, 'kept');
  {
    await using node = await start({dataPath});
    await send(node, 'POST', '/schema', {class: 'Plant'});
    await assert.rejects(start({dataPath}), /in use/);
  }
  await using again = await start({dataPath});
  assert.deepEqual(await collections(again), ['Plant']);
});

test('a start that fails or is given up leaves nothing behind', async () => {
  await assert.rejects(start({env: {QUERY_MAXIMUM_RESULTS: 'many'}}), /QUERY_MAXIMUM_RESULTS/);
  const env = {
    CLUSTER_HOSTNAME: 'a',
    RAFT_JOIN: 'a,b',
    RAFT_BOOTSTRAP_EXPECT: '2',
    CLUSTER_GOSSIP_BIND_PORT: '0',
  };
  await assert.rejects(start({env, signal: AbortSignal.timeout(50)}), {name: 'TimeoutError'});
  assert.deepEqual(readdirSync(temporary), []);
});
