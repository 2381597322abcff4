import assert from 'node:assert/strict';
import {spawnSync} from 'node:child_process';
import {mkdirSync, mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';

function checkShardWith(t, source) {
  const root = mkdtempSync(join(tmpdir(), 'weft-imports-'));
  t.after(() => rmSync(root, {recursive: true}));
  mkdirSync(join(root, 'packages/shard/src'), {recursive: true});
  writeFileSync(join(root, 'package.json'), '{}');
  const manifest = {name: '@weft/shard', dependencies: {'@weft/core': '*', '@weft/api': '*'}};
  writeFileSync(join(root, 'packages/shard/package.json'), JSON.stringify(manifest));
  writeFileSync(join(root, 'packages/shard/src/index.ts'), source);
  const script = join(import.meta.dirname, '../scripts/check-imports.mjs');
  return spawnSync(process.execPath, [script, root], {encoding: 'utf8'});
}

test('imports that point down pass', t => {
  assert.equal(checkShardWith(t, "import '@weft/core'; import 'node:fs'; import './other.ts';").status, 0);
});

test('each kind of wrong import is named', t => {
  const {status, stdout} = checkShardWith(
    t,
    `import type {A} from '@weft/api';
     export * from '@weft/core/src/ids.ts';
     import '../../core/src/ids.ts';
     await import('left-pad');`,
  );
  assert.equal(status, 1);
  assert.match(stdout, /"@weft\/api" does not point down/);
  assert.match(stdout, /"@weft\/core\/src\/ids.ts" goes past/);
  assert.match(stdout, /"..\/..\/core\/src\/ids.ts" reaches outside/);
  assert.match(stdout, /"left-pad" is not declared/);
});
