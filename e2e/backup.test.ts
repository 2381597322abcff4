import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {test} from 'node:test';
import {promisify} from 'node:util';
import {filesystemVariables} from '../test/backup.fixture.ts';
import {uuid} from '../test/support.fixture.ts';
import {startCluster, WEFT} from './cluster.fixture.ts';

const weft = async (node, ...args) =>
  (await promisify(execFile)(process.execPath, [WEFT, ...args, '--url', node.url])).stdout;

test('weft backup takes two nodes, and weft restore brings them back on one', async t => {
  const variables = filesystemVariables();
  const [source, target] = [await startCluster(2, variables), await startCluster(1, variables)];
  t.after(() => Promise.all([source.stop(), target.stop()]));
  const [[from], [to]] = [source.nodes, target.nodes];
  await from.ok('POST', '/v1/schema', {class: 'Doc', replicationConfig: {factor: 2}});
  const objects = Array.from({length: 50}, (_, n) => ({class: 'Doc', id: uuid(n), vector: [n, 1]}));
  await from.ok('POST', '/v1/batch/objects', {objects});

  assert.match(await weft(from, 'backup', 'monday'), /monday: Doc\.\nThe backup monday is complete/);
  await source.stop();
  assert.match(await weft(to, 'backup', '--list'), /monday.*SUCCESS.*Doc/);
  await assert.rejects(weft(to, 'restore', 'monday'), {code: 1, stderr: /replication factor 2/});
  const restore = ['restore', 'monday', '--factor', '1', '--json'];
  assert.equal(JSON.parse(await weft(to, ...restore)).status, 'SUCCESS');
  await assert.rejects(weft(to, ...restore), {code: 1, stderr: /FAILED: class name Doc already exists/});

  // What was restored is on disk.
  await to.stop();
  await to.start().ready();
  assert.equal((await to.graphql('{Aggregate {Doc {meta {count}}}}')).Aggregate.Doc[0].meta.count, 50);
});
