// What moving a shard costs: its time against importing the same objects, and its effect on searches meanwhile.
//   npm run bench:move -- [--objects 100000]
import assert from 'node:assert/strict';
import {setTimeout as sleep} from 'node:timers/promises';
import {parseArgs} from 'node:util';
import {startCluster, until} from '../e2e/cluster.fixture.ts';
import {uuid} from '../test/support.fixture.ts';
import {decode, dial, encode} from './grpc.ts';
import {batchesOf, DOC, importAll, nearVector, rounded, seconds} from './import.ts';
import {backToBack, median, type Load} from './load.ts';
import {syntheticObjects} from './synthetic.ts';

const MOVES = 3;
const IDLE_SECONDS = 20;
/** Long enough for the checkpoints and compactions that follow an import or a move. */
const SETTLE_MS = 10_000;
const LIMIT_MS = 1_800_000;

const objects = Number(parseArgs({options: {objects: {type: 'string', default: '100000'}}}).values.objects);
const next = syntheticObjects(1);

const batches = batchesOf(objects, next);
const queries = Array.from({length: 1000}, () =>
  encode('SearchRequest', {
    collection: 'Doc',
    limit: 10,
    metadata: {uuid: true},
    ...nearVector(next().vector),
  }),
);

// The first node imports, and later coordinates the searches.
const cluster = await startCluster(1, {LOG_LEVEL: 'warning'});
const [first] = cluster.nodes;
const grpc = dial(first.grpcPort);

async function indexed(): Promise<void> {
  const isWhole = async (): Promise<boolean> => {
    const {nodes} = await first.ok('GET', '/v1/nodes/Doc?output=verbose');
    const [shard] = nodes.flatMap(node => node.shards ?? []);
    return shard.objectCount === objects && shard.loaded && shard.vectorQueueLength === 0;
  };
  await until('every object is indexed', isWhole, LIMIT_MS);
}

/** Through a scale plan, since an operation from /replicate first rests for a second. */
async function move(source: string, target: string): Promise<void> {
  const {shardingState} = await first.ok('GET', '/v1/replication/sharding-state?collection=Doc');
  const shardScaleActions = {
    [shardingState.shards[0].shard]: {addNodes: {[target]: source}, removeNodes: [source]},
  };
  const {operationIds} = await first.ok('POST', '/v1/replication/scale', {
    planId: uuid(0),
    collection: 'Doc',
    shardScaleActions,
  });
  while ((await first.ok('GET', `/v1/replication/replicate/${operationIds[0]}`)).status.state !== 'READY')
    await sleep(100);
  await indexed();
}

/** Searches, one at a time, for as long as `work` takes. */
async function latenciesDuring(work: Promise<unknown>): Promise<Load> {
  let running = true;
  const search = async (n: number): Promise<void> => {
    const reply = await grpc.call('Search', queries[n % queries.length]);
    assert.equal(decode('SearchReply', reply).results.length, 10);
  };
  const [load] = await Promise.all([
    backToBack(1, () => running, search),
    work.finally(() => (running = false)),
  ]);
  return load;
}

try {
  await first.ok('POST', '/v1/schema', DOC);
  const importSeconds = await seconds(() => importAll(grpc, batches).then(indexed));

  // Each move is to a new node. A move is short enough for one disturbance to spoil it, so the median counts.
  let holder = first;
  const prepareMove = async (variables: object): Promise<() => Promise<number>> => {
    const [source, target] = [holder, (holder = (await cluster.add(variables)).start())];
    await Promise.all([target.ready(), sleep(SETTLE_MS)]);
    return () => seconds(() => move(source.name, target.name));
  };
  const moves: number[] = [];
  while (moves.length < MOVES) moves.push(await (await prepareMove({WEFT_COPY_BYTES_PER_SECOND: 0}))());
  const moveSeconds = median(moves);

  const startLimitedMove = await prepareMove({});
  await latenciesDuring(sleep(SETTLE_MS));
  const idle = await latenciesDuring(sleep(IDLE_SECONDS * 1000));
  const limitedMove = startLimitedMove();
  const moving = await latenciesDuring(limitedMove);

  const row = (before: number, after: number, ratio: number): object => ({
    baseline: rounded(before),
    move: rounded(after),
    ratio: rounded(ratio),
  });
  console.log(
    `${objects} synthetic objects. The unlimited moves took ${moves.map(rounded).join(', ')} s. The limited move took ${rounded(await limitedMove)} s, and ${moving.calls} searches ran meanwhile.`,
  );
  console.table({
    'import against unlimited move, s': row(importSeconds, moveSeconds, importSeconds / moveSeconds),
    'search p50, idle and in a limited move, ms': row(idle.p50, moving.p50, moving.p50 / idle.p50),
    'search p99, idle and in a limited move, ms': row(idle.p99, moving.p99, moving.p99 / idle.p99),
  });
} finally {
  grpc.close();
  await cluster.stop();
}
