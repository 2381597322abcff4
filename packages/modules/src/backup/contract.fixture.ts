// What core's BlobStore promises, as tests that every back end runs.
import assert from 'node:assert/strict';
import {randomBytes, randomUUID} from 'node:crypto';
import {describe, it} from 'node:test';

const MIB = 1024 * 1024;
const bytesOf = async pieces => Buffer.concat(await Array.fromAsync(pieces));
const textOf = async (store, key, options) => String(await bytesOf(store.get(key, options)));
const put = (store, key, text) => store.put(key, [Buffer.from(text)]);

/** `backend` gives the BackupBackend, or a promise of it. `largeBytes` should be more than it uploads at once. */
export function blobStoreContract(name, backend, {largeBytes = 20 * MIB} = {}) {
  const open = async (path = randomUUID()) => (await backend()).open({path});

  describe(`${name} keeps the contract of a back end`, () => {
    it('gives back what was put last, an empty blob too', async () => {
      const store = await open();
      await put(store, 'a/b.json', 'the first');
      await put(store, 'a/b.json', 'second');
      await store.put('a/empty', []);
      assert.equal(await textOf(store, 'a/b.json'), 'second');
      assert.equal(await textOf(store, 'a/empty'), '');
      assert.match(store.address('a/b.json'), /\/a\/b\.json$/);
    });

    it('streams a large blob of unknown length, and lets a reader stop early', async () => {
      const store = await open();
      const whole = randomBytes(largeBytes + 17);
      async function* pieces() {
        for (let at = 0; at < whole.length; at += 700_001) yield whole.subarray(at, at + 700_001);
      }
      await store.put('large', pieces());
      for await (const piece of store.get('large')) if (piece.length) break;
      assert.ok(whole.equals(await bytesOf(store.get('large'))));
    });

    it('reads the part of a range that the blob has', async () => {
      const store = await open();
      await put(store, 'digits', '0123456789');
      const part = (offset, length) => textOf(store, 'digits', {range: {offset, length}});
      assert.deepEqual(
        [await part(0, 1), await part(3, 4), await part(8, 10), await part(10, 1), await part(50, 5)],
        ['0', '3456', '89', '', ''],
      );
    });

    it('tells a missing blob by its code', async () => {
      const store = await open();
      await put(store, 'folder/blob', 'x');
      for (const key of ['none', 'folder', 'folder/none', 'folder/blob/below'])
        await assert.rejects(textOf(store, key), {code: 'not-found'}, key);
      await assert.rejects(textOf(store, 'none', {range: {offset: 1, length: 1}}), {code: 'not-found'});
    });

    it('leaves a key as it was when the content fails or the put is aborted', async () => {
      const store = await open();
      await put(store, 'kept', 'old');
      const reason = new Error('no more');
      for (const key of ['kept', 'new']) {
        async function* failing() {
          yield Buffer.alloc(largeBytes);
          throw reason;
        }
        await assert.rejects(store.put(key, failing()), reason);
        const stop = new AbortController();
        async function* aborted() {
          yield Buffer.from('half');
          stop.abort(reason);
          yield Buffer.from('more');
        }
        await assert.rejects(store.put(key, aborted(), stop.signal), reason);
      }
      assert.equal(await textOf(store, 'kept'), 'old');
      assert.deepEqual(await store.list(''), ['kept']);
    });

    it('lists one level, and removes a folder but not its namesakes', async () => {
      const store = await open();
      for (const key of ['top', 'a/one', 'a/deep/two', 'ab/three']) await put(store, key, key);
      const list = async folder => (await store.list(folder)).sort();
      assert.deepEqual(await list(''), ['a/', 'ab/', 'top']);
      assert.deepEqual(await list('a'), ['deep/', 'one']);
      assert.deepEqual(await list('none'), []);
      for (const key of ['a', 'top', 'none']) await store.remove(key);
      assert.deepEqual(await list(''), ['ab/']);
    });

    it('keeps paths apart, and lets no key or path lead outside', async () => {
      const [store, other] = [await open(), await open()];
      await put(store, 'blob', 'x');
      assert.deepEqual(await other.list(''), []);
      for (const key of ['', '..', '../up', 'a/../../up', '/rooted', 'a//b', 'a\\b', 'a\0b', '.hidden']) {
        await assert.rejects(async () => put(store, key, 'x'), {code: 'invalid'}, key);
        await assert.rejects(async () => textOf(store, key), {code: 'invalid'}, key);
        await assert.rejects(async () => store.remove(key), {code: 'invalid'}, key);
        if (key) await assert.rejects(async () => store.list(key), {code: 'invalid'}, key);
      }
      for (const path of ['..', 'a/../..', 'a\\b', 'a\nb'])
        await assert.rejects(open(path), {code: 'invalid'}, path);
    });
  });
}
