// /v1/backups on a real node, with real files.
import assert from 'node:assert/strict';
import {createHash} from 'node:crypto';
import {cpSync, existsSync, globSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {after, before, test} from 'node:test';
import {seededRandom} from '@weft/core';
import {backupsThrough, filesystemVariables} from './backup.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';
import {scratchDirectory} from './support.fixture.ts';

const [root, data] = [scratchDirectory(), scratchDirectory()];
const random = seededRandom(1);
const vector = () => Array.from({length: 16}, () => Math.round(random.fraction() * 2e4) / 1e4 - 1);
const QUERY = `{Get {
  near: Doc(nearVector: {vector: [${vector()}]}, limit: 20) {n _additional {id distance creationTimeUnix}}
  words: Doc(bm25: {query: "w3 w5"}, where: {path: "n", operator: GreaterThan, valueInt: 9}) {n _additional {score}}
} Aggregate {Doc {meta {count}}}}`;

let node, ok, backups;
const fill = (from, count) =>
  ok('POST', '/batch/objects', {
    objects: Array.from({length: count}, (_, at) => from + at).map(n => ({
      class: 'Doc',
      id: uuid(n),
      properties: {n, text: `w${n % 7} w${n % 11}`, padding: 'A'.repeat(6144)},
      vector: vector(),
    })),
  });
const names = async () => (await ok('GET', '/schema')).classes.map(one => one.class).sort();
const fileOf = pattern => globSync(join(root, pattern))[0];

before(async () => {
  node = await startTestNode({...filesystemVariables(root), PERSISTENCE_DATA_PATH: data, LOG_LEVEL: 'panic'});
  ok = (method, path, body) => node.ok(method, `/v1${path}`, body);
  backups = backupsThrough(ok);
  const properties = [
    {name: 'n', dataType: ['int']},
    {name: 'text', dataType: ['text']},
    {name: 'padding', dataType: ['blob']},
  ];
  await ok('POST', '/schema', {class: 'Doc', properties});
  for (const name of ['NoteA', 'NoteB']) await ok('POST', '/schema', {class: name, properties});
  await ok('POST', '/objects', {class: 'NoteA', id: uuid(1), properties: {n: 1}});
  await ok('POST', '/aliases', {alias: 'Jotting', class: 'NoteA'});
  await backups.create('notes', {include: ['Note?']});
});
after(() => node.stop());

test('an incremental backup stores what changed, and restores the same schema, answers and index files', async () => {
  const isIndexed = async () => !(await ok('GET', '/schema/Doc/shards'))[0].vectorQueueSize;
  await fill(0, 1100);
  await until('it is indexed', isIndexed);
  const full = await backups.create('full', {exclude: ['Note*'], config: {CompressionLevel: 'BestSpeed'}});
  assert.deepEqual(full.classes, ['Doc']);
  await fill(1100, 10);
  await ok('DELETE', `/objects/Doc/${uuid(1105)}`);
  await until('it is indexed', isIndexed);
  const more = await backups.create('more', {include: ['Doc'], incremental_base_backup_id: 'full'});
  assert.equal(more.incremental_base_backup_id, 'full');
  assert.ok(more.size > 0 && more.size < full.size / 2, `${more.size} of ${full.size}`);

  const [schema, answers] = [await ok('GET', '/schema/Doc'), await node.graphql(QUERY)];
  const graphs = () => globSync(join(data, 'indexes/*/*/graph')).map(file => readFileSync(file));
  const [graph] = graphs();
  await ok('DELETE', '/schema/Doc');
  await until('its files are gone', () => !graphs().length);
  await backups.restore('more');
  // One that was built again would have no slot for the deleted object.
  assert.ok(graphs()[0].equals(graph));
  assert.deepEqual(await ok('GET', '/schema/Doc'), schema);
  assert.deepEqual(await node.graphql(QUERY), answers);
  const short = await node.rest('POST', '/v1/objects', {class: 'Doc', vector: [1, 2]});
  assert.match(short.text, /length/);

  const listed = await ok('GET', '/backups/filesystem');
  assert.deepEqual(
    listed.map(({id}) => id),
    ['more', 'full', 'notes'],
  );
  assert.deepEqual(await ok('GET', '/backups/filesystem?order=asc'), listed.toReversed());

  const pack = fileOf('full/*/*.pack');
  rmSync(pack);
  await ok('DELETE', '/schema/Doc');
  assert.match((await backups.tryRestore('more')).error, new RegExp(`${pack} is missing`));
  await ok('POST', '/schema', {class: 'Doc'});
  const onBroken = await backups.tryCreate('later', {incremental_base_backup_id: 'more'});
  assert.match(onBroken.error, new RegExp(`${pack} is missing`));
  await ok('DELETE', '/schema/Doc');
});

test('a collection that exists fails the restore of all, and an alias is moved only when asked', async () => {
  await ok('DELETE', '/schema/NoteA');
  assert.match((await backups.tryRestore('notes')).error, /NoteB already exists/);
  assert.deepEqual(await names(), ['NoteB']);

  await ok('PUT', '/aliases/Jotting', {class: 'NoteB'});
  for (const [overwriteAlias, target] of [
    [false, 'NoteB'],
    [true, 'NoteA'],
  ]) {
    await ok('DELETE', '/schema/NoteA');
    await backups.restore('notes', {
      exclude: ['NoteB'],
      overwriteAlias,
      node_mapping: {old: 'node1', gone: 'other'},
    });
    assert.equal((await ok('GET', '/aliases/Jotting')).class, target);
  }
});

test('a path that a request gives stays below the root', async () => {
  const outside = scratchDirectory();
  const {path} = await backups.create('aside', {include: ['NoteA'], config: {Path: outside}});
  assert.equal(path, join(root, outside, 'aside'));
  assert.ok(existsSync(join(path, 'backup.json')) && !existsSync(join(outside, 'aside')));
  assert.equal((await node.rest('GET', '/v1/backups/filesystem/aside')).status, 404);
});

test('a request that cannot be met is refused, and starts nothing', async () => {
  const before = await ok('GET', '/backups/filesystem');
  for (const [status, message, method, path, body] of [
    [422, /already exists/, 'POST', '', {id: 'notes'}],
    [422, /invalid backup id/, 'POST', '', {id: '../up'}],
    [422, /invalid backup id/, 'POST', '', {}],
    [422, /not both/, 'POST', '', {id: 'a', include: ['NoteA'], exclude: ['NoteB']}],
    [422, /twice/, 'POST', '', {id: 'a', include: ['NoteA', 'NoteA']}],
    [422, /nowhere does not exist/, 'POST', '', {id: 'a', include: ['NoteA', 'nowhere']}],
    [422, /noteA does not exist/, 'POST', '', {id: 'a', include: ['noteA']}],
    [422, /nothing matches/, 'POST', '', {id: 'a', include: ['X*']}],
    [422, /no class/, 'POST', '', {id: 'a', exclude: ['*']}],
    [422, /"ann" does not exist/, 'POST', '', {id: 'a', includeUsers: ['ann']}],
    [422, /base backup "none"/, 'POST', '', {id: 'a', incremental_base_backup_id: 'none'}],
    [422, /its own base/, 'POST', '', {id: 'a', incremental_base_backup_id: 'a'}],
    [422, /"\.\."/, 'POST', '', {id: 'a', config: {Path: 'x/../..'}}],
    [422, /CPUPercentage/, 'POST', '', {id: 'a', config: {CPUPercentage: 81}}],
    [422, /CompressionLevel/, 'POST', '', {id: 'a', config: {CompressionLevel: 'Most'}}],
    [422, /Endpoint/, 'POST', '', {id: 'a', config: {Endpoint: '127.0.0.1:1'}}],
    [422, /order/, 'GET', '?order=up'],
    [404, /no backup/, 'GET', '/..%2Fnotes'],
    [404, /no backup/, 'POST', '/..%2Fnotes/restore', {}],
    [404, /no restore/, 'GET', '/full/restore'],
    [422, /invalid backup id/, 'DELETE', '/Not%20Valid'],
    [422, /no longer be cancelled/, 'DELETE', '/notes'],
    [422, /no longer be cancelled/, 'DELETE', '/notes/restore'],
    [422, /Doc does not exist in backup/, 'POST', '/notes/restore', {include: ['Doc']}],
    [422, /"node9"/, 'POST', '/notes/restore', {node_mapping: {node1: 'node9'}}],
    [422, /factor 2/, 'POST', '/notes/restore', {config: {replicationFactor: 2}}],
    [422, /rolesOptions/, 'POST', '/notes/restore', {config: {rolesOptions: 'some'}}],
  ]) {
    const {status: got, json, text} = await node.rest(method, `/v1/backups/filesystem${path}`, body);
    assert.equal(got, status, text);
    assert.match(json.message ?? json.error[0].message, message);
  }
  assert.deepEqual(await ok('GET', '/backups/filesystem'), before);
});

/** Restores `notes` with its files changed, and gives the refusal or the job's error. */
async function failureAfter(change) {
  const [folder, copy] = [join(root, 'notes'), join(root, 'notes.copy')];
  cpSync(folder, copy, {recursive: true});
  change();
  const {error} = await backups.tryRestore('notes').catch(refusal => ({error: refusal.message}));
  assert.deepEqual(await names(), []);
  cpSync(copy, folder, {recursive: true});
  return error;
}

test('a file that is damaged, cut off or missing is refused by name, and nothing is restored', async () => {
  for (const name of await names()) await ok('DELETE', `/schema/${name}`);
  const flip = bytes => ((bytes[bytes.length >> 1] ^= 1), bytes);
  const files = globSync(join(root, 'notes/**/*.{json,pack}'));
  assert.equal(files.length, 5);
  for (const file of files) {
    for (const change of [
      () => writeFileSync(file, flip(readFileSync(file))),
      () => writeFileSync(file, readFileSync(file).subarray(0, -1)),
      () => rmSync(file),
    ]) {
      const error = await failureAfter(change);
      assert.ok(error?.includes(file), `${file}: ${error}`);
    }
  }
});

/** Changes the text of one of the files of `notes`, and mends every checksum that leads to it. */
function rewrite(file, change) {
  const [, before, content] = /^\{"format":1,"sha256":"(\w+)","content":(.*)\}\n$/.exec(
    readFileSync(file, 'utf8'),
  );
  const text = change(content);
  assert.notEqual(text, content);
  const sha256 = createHash('sha256').update(text).digest('hex');
  writeFileSync(file, `{"format":1,"sha256":"${sha256}","content":${text}}\n`);
  const parent = globSync(join(root, 'notes/**/*.json')).find(one =>
    readFileSync(one, 'utf8').includes(before),
  );
  if (parent) rewrite(parent, text => text.replace(before, sha256));
}

test('files with right checksums and wrong contents are refused too', async () => {
  const [manifest, catalog] = [fileOf('notes/backup.json'), fileOf('notes/*/catalog.json')];
  const part = fileOf('notes/*/*.pack').replace(/-0\.pack$/, '.json');
  for (const [file, from, to, message] of [
    [manifest, '"key":"notes', '"key":"../notes', /not a name within the backup store/],
    [manifest, '"id":"notes"', '"id":"other"', /cannot be renamed/],
    [catalog, '"key":"notes', '"key":"/notes', /not a name within the backup store/],
    [catalog, '"storage":1', '"storage":99', /storage format 99/],
    [catalog, '"class":"NoteA"', '"class":"No te"', /not a valid class name/],
    [catalog, '"multiTenancyConfig"', '"other"', /it is no class/],
    [catalog, '"vectorizer":"none"', '"vectorizer":"text2vec-contextionary"', /text2vec-contextionary/],
    [catalog, /"ring":\["\w+"/, '"ring":["other"', /do not fit its ring/],
    [part, '"packs":["', '"packs":["../', /not a name within the backup store/],
    [part, /"digest":"\w+"/, '"digest":"0123456789abcdef"', /does not hold the records/],
  ])
    assert.match(await failureAfter(() => rewrite(file, text => text.replace(from, to))), message);
  const newer = () =>
    writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('"format":1', '"format":2'));
  assert.match(await failureAfter(newer), /has format 2/);

  await backups.restore('notes');
  assert.equal((await ok('GET', `/objects/Jotting/${uuid(1)}`)).properties.n, 1);
});

test('a client that polls sees only the statuses that every client knows', async () => {
  await ok('POST', '/backups/filesystem', {id: 'polled'});
  const seen = new Set();
  while (!seen.has('SUCCESS') && !seen.has('FAILED'))
    seen.add((await ok('GET', '/backups/filesystem/polled')).status);
  assert.deepEqual(
    seen.difference(new Set(['STARTED', 'TRANSFERRING', 'TRANSFERRED'])),
    new Set(['SUCCESS']),
  );
});
