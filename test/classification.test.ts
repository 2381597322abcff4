import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';

const [EAST, NORTH] = [1, 2].map(n => `weaviate://localhost/Coast/${uuid(n)}`);
const COASTS = [1, 2].map(n => ({class: 'Coast', id: uuid(n)}));
const properties = [
  {name: 'name', dataType: ['text']},
  {name: 'coast', dataType: ['Coast']},
];
const atAngle = degrees => [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];

let node;
before(async () => {
  node = await startTestNode();
  await node.ok('POST', '/v1/batch/objects', {objects: COASTS});
});
after(() => node.stop());

/** Each port is its angle, or none for no vector, followed by its labels. */
async function fill(name, ports) {
  await node.ok('POST', '/v1/schema', {class: name, properties});
  const objects = ports.map(([degrees, ...labels], n) => ({
    class: name,
    id: uuid(n),
    vector: degrees === undefined ? undefined : atAngle(degrees),
    properties: {name: `port${n}`, coast: labels.map(beacon => ({beacon}))},
  }));
  await node.ok('POST', '/v1/batch/objects', {objects});
}

const start = (name, more) =>
  node.rest('POST', '/v1/classifications', {
    class: name,
    classifyProperties: ['coast'],
    basedOnProperties: ['name'],
    ...more,
  });

async function classify(name, more) {
  const {status, json} = await start(name, more);
  assert.deepEqual([status, json.status], [201, 'running']);
  return until('it has ended', async () => {
    const run = await node.ok('GET', `/v1/classifications/${json.id}`);
    return run.status !== 'running' && run;
  });
}

const read = (name, n) => node.ok('GET', `/v1/objects/${name}/${uuid(n)}?include=classification`);

test('the majority of the neighbours decides, and the object notes how', async () => {
  await fill('Port', [[0], [60, NORTH], [90, EAST], [-90, EAST], [180, NORTH]]);
  const run = await classify('Port');
  assert.deepEqual([run.status, run.meta.count, run.meta.countSucceeded], ['completed', 1, 1]);

  const path = `/v1/objects/Port/${uuid(0)}`;
  await node.ok('PATCH', path, {class: 'Port', properties: {name: 'Hull'}});
  const {properties, additional} = await read('Port', 0);
  const [{beacon, classification: vote}] = properties.coast;
  assert.deepEqual([beacon, vote.overallCount, vote.winningCount, vote.losingCount], [EAST, 3, 2, 1]);
  assert.deepEqual(
    [vote.meanWinningDistance, vote.closestLosingDistance, vote.closestOverallDistance].map(d =>
      d.toFixed(4),
    ),
    ['0.5000', '0.2500', '0.2500'],
  );
  const {Get} = await node.graphql(
    '{Get {Port(limit: 2) {_additional {classification {id basedOn scope classifiedFields completed}}}}}',
  );
  assert.deepEqual(
    Get.Port.map(port => port._additional.classification),
    [{...additional.classification, id: run.id, scope: ['coast'], classifiedFields: ['coast']}, null],
  );

  const plain = await node.ok('GET', path);
  assert.doesNotMatch(JSON.stringify(plain), /classification|additional/);
  await node.ok('PUT', path, plain);
  assert.deepEqual((await read('Port', 0)).additional, {classification: null});
  assert.match((await classify('Port')).error, /no object is left/);
});

test('filters choose the objects and the training set, and a tie goes to the nearer', async () => {
  await fill('Pier', [[0], [1], [5, EAST], [10, NORTH], [20, EAST]]);
  const named = (operator, valueText) => ({path: ['name'], operator, valueText});
  const filters = {sourceWhere: named('Equal', 'port0'), trainingSetWhere: named('NotEqual', 'port2')};
  const run = await classify('Pier', {settings: {k: 2}, filters});
  assert.partialDeepStrictEqual(run, {settings: {k: 2}, filters});
  assert.equal((await read('Pier', 0)).properties.coast[0].beacon, NORTH);
  assert.deepEqual((await read('Pier', 1)).properties.coast, []);
});

test('an object that cannot be classified fails alone, on whichever page it lies', async () => {
  const many = Array.from({length: 260}, (_, n) => [n / 100]);
  await fill('Quay', [[0, EAST], [180, EAST, NORTH], [], [170], ...many]);
  const {status, meta} = await classify('Quay', {settings: {k: 1}});
  assert.deepEqual([status, meta.countSucceeded, meta.countFailed], ['failed', 260, 2]);
});

test('a classification that cannot run is refused by its cause', async () => {
  await fill('Dock', [[0]]);
  for (const [cause, more] of [
    [/contextual/, {type: 'text2vec-contextionary-contextual'}],
    [/Wharf/, {class: 'Wharf'}],
    [/only references/, {classifyProperties: ['name']}],
    [/basedOnProperties/, {basedOnProperties: []}],
    [/k must be/, {settings: {k: 0}}],
    [/targetWhere/, {filters: {targetWhere: {path: ['name'], operator: 'Equal', valueText: 'a'}}}],
    [/depth/, {filters: {trainingSetWhere: {path: ['depth'], operator: 'Equal', valueInt: 1}}}],
  ]) {
    const {status, text} = await start('Dock', more);
    assert.equal(status, 400);
    assert.match(text, cause);
  }
});

test('any node reports a run, which fails if its node dies or restarts', async () => {
  const cluster = await SimulatedCluster.start(3);
  const [first, second] = cluster.nodes;
  const replicationConfig = {factor: 3};
  await cluster.run(first.database.schema.create({class: 'Coast', replicationConfig}));
  await cluster.run(first.database.schema.create({class: 'Port', properties, replicationConfig}));
  await cluster.run(first.database.objects.create({collection: 'Coast', id: uuid(1)}));
  const ports = [[{beacon: EAST}], [], []].map((coast, n) => ({
    collection: 'Port',
    properties: {coast},
    vectors: new Map([['', Float32Array.from(atAngle(n))]]),
  }));
  await cluster.run(first.database.objects.batch(ports, 'ALL'));

  const request = {collection: 'Port', properties: ['coast'], basedOn: ['name']};
  const endOf = (id, asked) =>
    cluster.until('it has ended', async () => (await asked.database.classifications.get(id)).end);
  const startAndDie = () =>
    cluster.run(first.database.classifications.start(request).finally(() => first.kill()));

  assert.match((await endOf((await startAndDie()).id, second)).error, /node that ran it stopped/);
  await first.start();
  await first.ready();
  const interrupted = await startAndDie();
  await first.start();
  await first.ready();
  assert.match((await endOf(interrupted.id, second)).error, /node that ran it stopped/);

  const {id} = await cluster.run(first.database.classifications.start(request));
  const end = await endOf(id, second);
  assert.deepEqual([end.succeeded, end.error], [2, undefined]);
  await first.stop();
  await first.start();
  await first.ready();
  assert.deepEqual(await endOf(id, first), end);
});
