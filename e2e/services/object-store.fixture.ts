// What every back end in an object store must do, as tests that each runs against its emulator.
import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {testEnvironment} from '@weft/core';
import {Modules} from '@weft/modules';
import {blobStoreContract} from '../../packages/modules/src/backup/contract.fixture.ts';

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

  test('the module describes itself', async () => assert.deepEqual((await modules.meta())[name], meta));
  return {backend};
}
