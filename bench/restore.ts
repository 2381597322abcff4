// What a restore costs against an import: objects backed up from three nodes are restored on one and on five.
//   npm run bench:restore -- [--objects 100000]
import assert from 'node:assert/strict';
import {setTimeout as sleep} from 'node:timers/promises';
import {isDeepStrictEqual, parseArgs} from 'node:util';
import {startCluster, until} from '../e2e/cluster.fixture.ts';
import {scratchDirectory} from '../test/support.fixture.ts';
import {decode, dial, encode} from './grpc.ts';
import {batchesOf, DOC, importAll, nearVector, rounded, seconds} from './import.ts';
import {syntheticObjects} from './synthetic.ts';

const QUERIES = 200;
const LIMIT_MS = 1_800_000;

const objects = Number(parseArgs({options: {objects: {type: 'string', default: '100000'}}}).values.objects);
const next = syntheticObjects(1);
const batches = batchesOf(objects, next);

/** By vector, by keyword, and by vector under a filter. */
const queries = Array.from({length: QUERIES}, next).flatMap(({text, topic, vector}) => {
  const filters = {operator: 'OPERATOR_LESS_THAN', target: {property: 'topic'}, valueInt: topic + 1};
  const metadata = {uuid: true, distance: true, score: true};
  return [nearVector(vector), {bm25Search: {query: text}}, {...nearVector(vector), filters}].map(search =>
    encode('SearchRequest', {collection: 'Doc', limit: 10, metadata, ...search}),
  );
});

const variables = {
  LOG_LEVEL: 'warning',
  ENABLE_MODULES: 'backup-filesystem',
  BACKUP_FILESYSTEM_PATH: scratchDirectory(),
};

/** The work gets a node of a new cluster, and a way to call it over gRPC. */
async function onCluster<T>(size: number, work: (node, grpc) => Promise<T>): Promise<T> {
  const cluster = await startCluster(size, variables);
  const grpc = dial(cluster.nodes[0].grpcPort);
  try {
    return await work(cluster.nodes[0], grpc);
  } finally {
    grpc.close();
    await cluster.stop();
  }
}

async function indexed(node): Promise<void> {
  const isWhole = async (): Promise<boolean> => {
    const {nodes} = await node.ok('GET', '/v1/nodes/Doc?output=verbose');
    const shards = nodes.flatMap(one => one.shards ?? []);
    const count = shards.reduce((sum, shard) => sum + shard.objectCount, 0);
    return count === objects && shards.every(shard => shard.loaded && shard.vectorQueueLength === 0);
  };
  await until('every object is indexed', isWhole, LIMIT_MS);
}

async function succeeded(node, path: string): Promise<void> {
  for (let job; (job = await node.ok('GET', path)).status !== 'SUCCESS'; await sleep(50))
    assert.notEqual(job.status, 'FAILED', job.error);
}

/** The ids, distances and scores of each query's hits. */
async function answers(grpc): Promise<object[]> {
  const all: object[] = [];
  for (const query of queries) {
    const {results} = decode('SearchReply', await grpc.call('Search', query));
    assert.ok(results.length > 0);
    all.push(results.map(({metadata: {id, distance, score}}) => [id, distance, score]));
  }
  return all;
}

const source = await onCluster(3, async (node, grpc) => {
  await node.ok('POST', '/v1/schema', DOC);
  const importSeconds = await seconds(() => importAll(grpc, batches).then(() => indexed(node)));
  const backupSeconds = await seconds(async () => {
    await node.ok('POST', '/v1/backups/filesystem', {id: 'bench'});
    await succeeded(node, '/v1/backups/filesystem/bench');
  });
  return {importSeconds, backupSeconds, answers: await answers(grpc)};
});

const rows = {};
for (const size of [1, 5]) {
  rows[`on ${size}`] = await onCluster(size, async (node, grpc) => {
    const restoreSeconds = await seconds(async () => {
      await node.ok('POST', '/v1/backups/filesystem/bench/restore', {});
      await succeeded(node, '/v1/backups/filesystem/bench/restore');
      await indexed(node);
    });
    const equal = (await answers(grpc)).filter((hits, at) =>
      isDeepStrictEqual(hits, source.answers[at]),
    ).length;
    if (equal < queries.length) process.exitCode = 1;
    return {
      'import, s': rounded(source.importSeconds),
      'restore, s': rounded(restoreSeconds),
      ratio: rounded(source.importSeconds / restoreSeconds),
      'equal results': `${equal} of ${queries.length}`,
    };
  });
}
console.log(
  `${objects} synthetic objects in 3 shards with a factor of 1. The backup took ${rounded(source.backupSeconds)} s.`,
);
console.table(rows);
