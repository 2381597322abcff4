import assert from 'node:assert/strict';
import {readFileSync, writeFileSync} from 'node:fs';
import {test} from 'node:test';
import {fileURLToPath} from 'node:url';
import {format, resolveConfig} from 'prettier';
import {withCurrentTables} from './manual.fixture.ts';
import {VARIABLES} from './variables/index.ts';

const PAGE = fileURLToPath(new URL('../../../../docs/configuration.md', import.meta.url));

test("the manual's tables are current; run this with UPDATE_DOCS=1 to make them so", async () => {
  const options = {...(await resolveConfig(PAGE)), filepath: PAGE};
  const current = await format(withCurrentTables(readFileSync(PAGE, 'utf8')), options);
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, current);
  assert.equal(readFileSync(PAGE, 'utf8'), current);
  assert.deepEqual(
    Object.keys(VARIABLES).filter(name => !current.includes(`\n| \`${name}\``)),
    [],
  );
});
