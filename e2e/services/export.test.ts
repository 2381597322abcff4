// Reads an export back with Apache Arrow, which shares no code with the writer.
import assert from 'node:assert/strict';
import {randomBytes} from 'node:crypto';
import {after, test} from 'node:test';
import {run} from '../../deploy/test/shell.fixture.ts';
import {scratchDirectory, uuid} from '../../test/support.fixture.ts';
import {startCluster} from '../cluster.fixture.ts';
import {succeeds} from './object-store.fixture.ts';
import {pyarrow} from './tools.ts';

const READER = `
import array, glob, json, os, sys
import pyarrow.parquet as pq
def cell(name, value):
    if not isinstance(value, bytes): return value
    return array.array('f', value).tolist() if name == 'vector' else value.decode()
def read(file):
    return {
        'columns': [str(field) for field in file.schema_arrow],
        'metadata': {key.decode(): value.decode() for key, value in file.metadata.metadata.items()},
        'groups': file.num_row_groups,
        'compression': file.metadata.row_group(0).column(0).compression,
        'rows': [{name: cell(name, value) for name, value in row.items()} for row in file.read().to_pylist()],
    }
print(json.dumps({os.path.basename(path): read(pq.ParquetFile(path)) for path in glob.glob(sys.argv[1] + '/*.parquet')}))
`;

const directory = scratchDirectory();
const cluster = await startCluster(1, {
  ENABLE_MODULES: 'backup-filesystem',
  BACKUP_FILESYSTEM_PATH: `${directory}/backups`,
  EXPORT_ENABLED: 'true',
  EXPORT_DEFAULT_PATH: directory,
});
after(() => cluster.stop());
const [node] = cluster.nodes;

async function exported(collection) {
  const id = collection.toLowerCase();
  await node.ok('POST', '/v1/export/filesystem', {id, file_format: 'parquet', include: [collection]});
  const {path} = await succeeds(node, `/v1/export/filesystem/${id}`);
  return JSON.parse(await run(await pyarrow(), ['-c', READER, path]));
}

test("every kind of value is in Weaviate's columns", async () => {
  const types = {text: 'text', long: 'int', date: 'date', blob: 'blob', place: 'geoCoordinates', link: 'Doc'};
  const properties = Object.entries(types).map(([name, type]) => ({name, dataType: [type]}));
  await node.ok('POST', '/v1/schema', {class: 'Doc', properties});
  await node.ok('POST', '/v1/objects', {class: 'Doc', id: uuid(1)});
  const values =
    '{"blob":"AQI=","date":"2020-01-01T00:00:00+01:00","long":9007199254740993,"place":{"latitude":1.5,"longitude":2},' +
    `"text":"naïve 🧵","link":[{"beacon":"weaviate://localhost/Doc/${uuid(1)}"}]}`;
  await node.ok(
    'POST',
    '/v1/objects',
    `{"class":"Doc","id":"${uuid(2)}","vector":[0.5,-2],"properties":${values}}`,
  );
  await node.ok('PATCH', `/v1/objects/Doc/${uuid(2)}`, {class: 'Doc', properties: {text: 'naïve 🧵'}});
  const {creationTimeUnix, lastUpdateTimeUnix} = await node.ok('GET', `/v1/objects/Doc/${uuid(2)}`);

  const [[name, {columns, metadata, compression, rows}], ...others] = Object.entries(await exported('Doc'));
  assert.match(name, /^Doc_\w{12}_0000\.parquet$/);
  assert.deepEqual([others, metadata, compression], [[], {collection: 'Doc'}, 'ZSTD']);
  assert.deepEqual(
    columns,
    [
      ...['id: string not null', 'creation_time: int64 not null', 'update_time: int64 not null'],
      ...['vector', 'named_vectors', 'multi_vectors', 'properties'].map(column => `${column}: binary`),
    ].map(column => `pyarrow.Field<${column}>`),
  );
  const none = {named_vectors: null, multi_vectors: null};
  assert.partialDeepStrictEqual(rows, [
    {id: uuid(1), vector: null, properties: '{}', ...none},
    {
      id: uuid(2),
      vector: [0.5, -2],
      creation_time: creationTimeUnix,
      update_time: lastUpdateTimeUnix,
      ...none,
    },
  ]);
  assert.deepEqual(JSON.parse(rows[1].properties), JSON.parse(values));
  assert.match(rows[1].properties, /"long":9007199254740993/);
});

test('a tenant has its own file, with named vectors and multi-vectors', async () => {
  const space = vectorIndexConfig => ({vectorizer: {none: {}}, vectorIndexType: 'hnsw', vectorIndexConfig});
  const vectorConfig = {plain: space({}), many: space({multivector: {enabled: true}})};
  await node.ok('POST', '/v1/schema', {class: 'Note', multiTenancyConfig: {enabled: true}, vectorConfig});
  await node.ok('POST', '/v1/schema/Note/tenants', [{name: 'ann'}, {name: 'empty'}]);
  await node.ok('POST', '/v1/objects', {
    class: 'Note',
    tenant: 'ann',
    vectors: {
      plain: [0.1, 2],
      many: [
        [1, 2],
        [3, 4],
      ],
    },
  });
  const files = await exported('Note');
  assert.deepEqual(Object.keys(files), ['Note_ann_0000.parquet']);
  assert.partialDeepStrictEqual(files['Note_ann_0000.parquet'], {
    metadata: {collection: 'Note', tenant: 'ann'},
    rows: [{vector: null, named_vectors: '{"plain":[0.1,2]}', multi_vectors: '{"many":[[1,2],[3,4]]}'}],
  });
});

test('a shard of many pages and row groups comes out whole, each object once', async () => {
  await node.ok('POST', '/v1/schema', {class: 'Large', properties: [{name: 'blob', dataType: ['blob']}]});
  const objects = Array.from({length: 5000}, (_, n) => ({
    class: 'Large',
    id: uuid(n),
    vector: [1, n],
    properties: {blob: randomBytes(900).toString('base64')},
  }));
  await node.ok('POST', '/v1/batch/objects', {objects});
  await node.ok('DELETE', `/v1/objects/Large/${objects.splice(1234, 1)[0].id}`);
  const [{groups, rows}] = Object.values(await exported('Large'));
  assert.ok(groups > 2);
  assert.deepEqual(
    rows.map(({id, vector, properties}) => ({
      class: 'Large',
      id,
      vector,
      properties: JSON.parse(properties),
    })),
    objects,
  );
});
