// Every backup that a release has written must restore in every later one. backups/ has one of each format, and a
// released one is never written again: a change that fails here needs a new format, and a reader for the old.
// They are too small to have index files, which have a version of their own.
// To add one, run this file with WRITE_BACKUP=<name>.
import assert from 'node:assert/strict';
import {cpSync, readdirSync, rmSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {backupsThrough, filesystemVariables} from './backup.fixture.ts';
import {scratchDirectory, uuid} from './support.fixture.ts';

const KEPT = join(import.meta.dirname, 'backups');
const SAMPLES = {
  text: 'Red Loom',
  'text[]': ['warp', 'weft'],
  int: -7,
  number: 0.25,
  boolean: true,
  date: '1500-01-02T03:04:05.000000006+01:00',
  uuid: uuid(9),
  blob: 'AAEC',
  geoCoordinates: {latitude: 52.5, longitude: 13.25},
  phoneNumber: {input: '020 1234567', defaultCountry: 'nl'},
  object: {depth: 2},
};
const nameOf = type => `a_${type.replace('[]', 's')}`;

/** Calls `between` where the last changes are still to come. */
async function fill({root: {ok}, user}, between) {
  const properties = Object.keys(SAMPLES).map(type => ({
    name: nameOf(type),
    dataType: [type],
    ...(type === 'object' && {nestedProperties: [{name: 'depth', dataType: ['int']}]}),
  }));
  const space = vectorIndexType => ({vectorizer: {none: {}}, vectorIndexType});
  await ok('POST', '/schema', {
    class: 'Cloth',
    properties: [...properties, {name: 'like', dataType: ['Cloth']}],
    vectorConfig: {graph: space('hnsw'), scan: space('flat')},
    shardingConfig: {virtualPerPhysical: 4},
  });
  await ok('POST', '/schema', {class: 'Note', multiTenancyConfig: {enabled: true}});
  await ok('POST', '/schema/Note/tenants', [{name: 'ann'}, {name: 'bob', activityStatus: 'COLD'}]);
  await ok('POST', '/objects', {class: 'Note', tenant: 'ann', id: uuid(1), vector: [1, 2]});
  await ok('POST', '/aliases', {alias: 'Fabric', class: 'Cloth'});
  await user(allow('read_data', {collection: 'Cloth'}));
  const values = Object.fromEntries(Object.entries(SAMPLES).map(([type, value]) => [nameOf(type), value]));
  for (const n of [1, 2, 3]) {
    const vectors = {graph: [1, n], scan: [n, 1, 0]};
    await ok('POST', '/objects', {class: 'Cloth', id: uuid(n), properties: values, vectors});
  }
  if (between) await between();
  await ok('PATCH', `/objects/Cloth/${uuid(2)}`, {class: 'Cloth', properties: {a_text: 'loom', a_int: 8}});
  const beacon = `weaviate://localhost/Cloth/${uuid(2)}`;
  await ok('POST', `/objects/Cloth/${uuid(1)}/references/like`, {beacon});
  await ok('DELETE', `/objects/Cloth/${uuid(3)}`);
}

const QUERY = `{Get {
  graph: Cloth(nearVector: {vector: [1, 0], targetVectors: ["graph"]}) {_additional {id distance}}
  scan: Cloth(nearVector: {vector: [1, 0, 0], targetVectors: ["scan"]}) {_additional {id distance}}
  words: Cloth(bm25: {query: "loom"}) {_additional {id}}
  filter: Cloth(where: {path: "a_int", operator: LessThan, valueInt: 0}) {like {... on Cloth {a_int}}}
  Note(tenant: "ann") {_additional {id vector}}
}}`;

async function answers({ok}) {
  const {data, errors} = await ok('POST', '/graphql', {query: QUERY});
  assert.equal(errors, undefined);
  assert.ok(Object.values(data.Get).every(hits => hits.length));
  const {objects} = await ok('GET', '/objects?class=Cloth&include=vector');
  return {
    data,
    objects: objects.map(({id, properties, vectors}) => ({id, properties, vectors})),
    tenants: new Set(await ok('GET', '/schema/Note/tenants')),
    aliases: await ok('GET', '/aliases'),
    roles: await ok('GET', '/authz/users/user1/roles/db?includeFullRoles=true'),
  };
}

test('a backup of each format restores, and answers as its contents do when they are written anew', async t => {
  const root = scratchDirectory();
  const node = await startRbacNode(filesystemVariables(root));
  t.after(() => node.stop());
  const {ok} = node.root;
  const backups = backupsThrough(ok);
  const {WRITE_BACKUP: Path} = process.env;
  await fill(node, Path && (() => backups.create('base', {config: {Path}})));
  if (Path) {
    await backups.create('last', {incremental_base_backup_id: 'base', config: {Path}});
    rmSync(join(KEPT, Path), {recursive: true, force: true});
    cpSync(join(root, Path), join(KEPT, Path), {recursive: true});
  }
  const expected = await answers(node.root);

  cpSync(KEPT, root, {recursive: true});
  assert.ok(readdirSync(KEPT).includes('format-1'));
  for (const Path of readdirSync(KEPT)) {
    for (const gone of [
      'aliases/Fabric',
      'schema/Cloth',
      'schema/Note',
      'users/db/user1',
      'authz/roles/user1',
    ])
      await ok('DELETE', `/${gone}`);
    await backups.restore('last', {config: {Path, usersOptions: 'all', rolesOptions: 'all'}});
    assert.deepEqual(await answers(node.root), expected, Path);
  }
});
