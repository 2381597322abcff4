import assert from 'node:assert/strict';
import {spawnSync} from 'node:child_process';
import {mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {openDataDirectory} from './index.ts';

function directoryWith(t, files = {}) {
  const path = mkdtempSync(join(tmpdir(), 'weft-directory-'));
  t.after(() => rmSync(path, {recursive: true}));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  return path;
}

test('a new directory is made and marked, and opens again', t => {
  const path = join(directoryWith(t), 'a', 'b');
  openDataDirectory(path).close();
  assert.equal(readFileSync(join(path, 'weft-format'), 'utf8'), '1\n');
  const again = openDataDirectory(path);
  assert.equal(again.dataPath, join(path, 'data'));
  again.close();
});

test('a fresh volume and an interrupted first start count as new', t => {
  const path = directoryWith(t, {'weft.lock': '', 'weft-format.new': ''});
  mkdirSync(join(path, 'lost+found'));
  assert.doesNotThrow(() => openDataDirectory(path).close());
});

test('a second process is refused', t => {
  const path = directoryWith(t);
  const first = openDataDirectory(path);
  const script = `(await import(${JSON.stringify(import.meta.resolve('./index.ts'))})).openDataDirectory(process.argv[1])`;
  const second = spawnSync(process.execPath, [
    '--conditions=weft-source',
    '--input-type=module',
    '-e',
    script,
    path,
  ]);
  first.close();
  assert.match(String(second.stderr), /in use by another Weft process/);
});

test('foreign data is refused and left untouched', t => {
  for (const [name, message] of [
    ['schema.db', /Weaviate's data/],
    ['notes.txt', /not Weft's \(notes.txt\)/],
  ]) {
    const path = directoryWith(t, {[name]: ''});
    assert.throws(() => openDataDirectory(path), message);
    assert.deepEqual(readdirSync(path), [name]);
  }
});

test('a newer or damaged format is refused, and the lock is given up', t => {
  for (const [text, message] of [
    ['2\n', /has format 2/],
    ['', /is damaged/],
  ]) {
    const path = directoryWith(t, {'weft-format': text});
    assert.throws(() => openDataDirectory(path), message);
    assert.throws(() => openDataDirectory(path), message);
  }
});
