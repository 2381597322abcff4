// What every back end in an object store must do, as tests that each runs against its emulator.
import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {testEnvironment} from '@weft/core';
import {Modules} from '@weft/modules';
import {blobStoreContract} from '../../packages/modules/src/backup/contract.fixture.ts';
import {uuid} from '../../test/support.fixture.ts';
import {startCluster, until} from '../cluster.fixture.ts';

export const DOC_PROPERTIES = [{name: 'n', dataType: ['int']}];

export const docs = (count, tenant) =>
  Array.from({length: count}, (_, n) => ({
    class: 'Doc',
    tenant,
    id: uuid(n),
    properties: {n},
    vector: [1, n / count],
  }));

export async function nearest(node, more = '') {
  const query = `{Get {Doc(nearVector: {vector: [1, 0.3]}, limit: 1000 ${more}) {n _additional {id distance}}}}`;
  return (await node.graphql(query)).Get.Doc;
}

/** Waits for a job's end, and gives its last status. */
export async function succeeds(node, path) {
  const report = await until(`${path} has ended`, async () => {
    const now = await node.ok('GET', path);
    return ['SUCCESS', 'FAILED'].includes(now.status) && now;
  });
  assert.equal(report.status, 'SUCCESS', report.error);
  return report;
}

export async function startModules(variables) {
  const enabled = variables.ENABLE_MODULES.split(',');
  const modules = await Modules.start(
    {env: testEnvironment()},
    {enabled, apiBased: false, own: [], variables},
  );
  after(() => modules.stop());
  return modules;
}

/** `origin` is what addresses begin with, and `meta` the module's entry in /v1/meta. */
export async function objectStoreSuite(emulator, {origin, meta}) {
  const {variables} = emulator;
  const name = variables.ENABLE_MODULES;
  const modules = await startModules(variables);
  const backend = await modules.get(name, 'backupBackend');

  blobStoreContract(name, () => backend);

  test('a request may name another bucket or path', async () => {
    const other = backend.open({bucket: 'elsewhere', path: '/some/where/'});
    await other.put('blob', [Buffer.from('x')]);
    assert.equal(other.address('blob'), `${origin}elsewhere/some/where/blob`);
    assert.equal(backend.open().address('blob'), `${origin}backups/weft/all/blob`);
    assert.deepEqual(await backend.open({bucket: 'elsewhere', path: 'some'}).list(''), ['where/']);
    assert.deepEqual(await backend.open({path: 'some'}).list(''), []);
  });

  test('a bucket that does not exist is a fault, and is named', async () => {
    const store = backend.open({bucket: 'absent'});
    const fault = {code: 'unavailable', message: /absent\/weft\/all/};
    await assert.rejects(store.put('small', [Buffer.from('x')]), fault);
    await assert.rejects(store.put('large', [Buffer.alloc(9 * 1024 * 1024)]), fault);
    await assert.rejects(store.list(''), fault);
  });

  test('two nodes back up and export to it, and one other restores', async t => {
    const settings = {...variables, EXPORT_ENABLED: 'true', EXPORT_DEFAULT_BUCKET: 'exports'};
    const short = name.replace('backup-', '');
    const source = await startCluster(2, settings);
    t.after(() => source.stop());
    const [first, second] = source.nodes;
    assert.deepEqual((await first.ok('GET', '/v1/meta')).modules[name], meta);
    await first.ok('POST', '/v1/schema', {class: 'Doc', properties: DOC_PROPERTIES});
    await first.ok('POST', '/v1/batch/objects', {objects: docs(300)});
    const before = await nearest(first);
    assert.equal(before.length, 300);

    const {path} = await first.ok('POST', `/v1/backups/${short}`, {id: 'nightly'});
    assert.equal(path, `${origin}backups/weft/all/nightly`);
    await succeeds(second, `/v1/backups/${short}/nightly`);
    await first.ok('POST', `/v1/export/${short}`, {id: 'weekly', file_format: 'parquet'});
    assert.equal((await succeeds(second, `/v1/export/${short}/weekly`)).path, `${origin}exports/weekly`);
    const exported = await backend.open({bucket: 'exports', path: 'weekly'}).list('');
    assert.equal(exported.filter(file => file.endsWith('.parquet')).length, 2);
    await source.stop();

    const target = await startCluster(1, settings);
    t.after(() => target.stop());
    const [only] = target.nodes;
    assert.deepEqual(
      (await only.ok('GET', `/v1/backups/${short}`)).map(({id}) => id),
      ['nightly'],
    );
    await only.ok('POST', `/v1/backups/${short}/nightly/restore`, {});
    await succeeds(only, `/v1/backups/${short}/nightly/restore`);
    assert.deepEqual(await nearest(only), before);
  });

  return {backend};
}
