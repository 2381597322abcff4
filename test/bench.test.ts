import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {readdirSync, readFileSync} from 'node:fs';
import {join} from 'node:path';
import {after, test} from 'node:test';
import {setImmediate} from 'node:timers/promises';
import {bruteForce, recallOf} from '../bench/exact.ts';
import {atRate} from '../bench/load.ts';
import {firstRows} from '../bench/rows.ts';
import {readOptions} from '../bench/server/options.ts';
import {joined} from '../bench/server/report.ts';
import {startTestNode} from './node.fixture.ts';
import {scratchDirectory} from './support.fixture.ts';

const KEY = 'bench-key';
const directory = scratchDirectory();
const open = await startTestNode();
const locked = await startTestNode({
  AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: 'false',
  AUTHENTICATION_APIKEY_ENABLED: 'true',
  AUTHENTICATION_APIKEY_USERS: 'tester',
  AUTHENTICATION_APIKEY_ALLOWED_KEYS: KEY,
});
after(() => Promise.all([open.stop(), locked.stop()]));
await open.ok('POST', '/v1/schema', {class: 'Doc'});

const at = (node, grpcPort = node.grpcPort) => ['--url', node.url, '--grpc', `127.0.0.1:${grpcPort}`];
const collectionsOf = async node =>
  (
    await node.rest('GET', '/v1/schema', undefined, node === locked ? {authorization: `Bearer ${KEY}`} : {})
  ).json.classes.map(one => one.class);

function bench(args, watch = () => {}) {
  const small = '--objects 300 --dimensions 8 --query-count 8 --seconds 0.01 --callers 2 --ef 10,64'.split(
    ' ',
  );
  const main = join(import.meta.dirname, '../bench/server/main.ts');
  const all = ['--conditions=weft-source', main, ...small, '--cache', join(directory, 'cache'), ...args];
  return new Promise(resolve =>
    watch(
      execFile(process.execPath, all, (error, stdout, stderr) =>
        resolve({code: error?.code ?? 0, stdout, stderr}),
      ),
    ),
  );
}

test('two servers are measured, drawn on one plot, and left as they were', async () => {
  const [json, plot] = ['run.json', 'run.svg'].map(name => join(directory, name));
  const servers = [
    ...at(open),
    '--key',
    '',
    '--name',
    'A & B',
    ...at(locked),
    '--key',
    KEY,
    '--name',
    'locked',
  ];
  const {code, stdout, stderr} = await bench([...servers, '--json', json, '--plot', plot]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /## locked[^]*vector, ef 64 +\| 1\.0000/);

  const report = JSON.parse(readFileSync(json, 'utf8'));
  assert.deepEqual(
    report.servers.map(server => server.import.objects),
    [300, 300],
  );
  for (const {searches, sweep, steady} of report.servers) {
    // So few vectors are scanned, so the server and the brute force must agree.
    for (const kind of ['vector', 'vector, filter 70%', 'vector, filter 12%'])
      assert.equal(searches[kind].recall, 1);
    assert.ok(searches.keyword.hits > 0);
    assert.equal(searches.hybrid.hits, 10);
    assert.deepEqual(
      sweep.map(({ef}) => ef),
      [10, 64],
    );
    assert.equal(steady.p99Ratio, steady.importing.p99 / steady.idle.p99);
  }
  const svg = readFileSync(plot, 'utf8');
  assert.match(svg, />A &#38; B<[^]*>locked</);
  assert.doesNotMatch(svg, /NaN|undefined|Infinity/);
  assert.ok(!(stdout + stderr + JSON.stringify(report)).includes(KEY));
  assert.equal(readdirSync(join(directory, 'cache')).length, 1);
  assert.deepEqual([await collectionsOf(open), await collectionsOf(locked)], [['Doc'], []]);

  assert.equal(joined([report, report]).servers.length, 4);
  assert.throws(
    () => joined([report, {...report, work: {...report.work, callers: 3}}]),
    /differ in their callers/,
  );
});

test('an interrupted run removes its collection', async () => {
  const {code, stderr} = await bench([...at(open), '--seconds', '60'], child =>
    child.stderr.on('data', text => /encoding: done/.test(text) && child.kill('SIGINT')),
  );
  assert.equal(code, 130);
  assert.match(stderr, /bench: interrupted/);
  assert.deepEqual(await collectionsOf(open), ['Doc']);
});

test("nothing is imported through another server's gRPC port", async () => {
  const {code, stderr} = await bench([...at(locked, open.grpcPort), '--key', KEY]);
  assert.equal(code, 2);
  assert.match(stderr, /Is --grpc the gRPC address of/);
  assert.deepEqual([await collectionsOf(open), await collectionsOf(locked)], [['Doc'], []]);
});

test('options that cannot be meant are refused by name', () => {
  for (const [args, message] of [
    [[], /give a server/],
    [['--url', open.url], /one --grpc for each --url/],
    [[...at(open), ...at(locked), '--key', KEY], /one --key for each --url/],
    [[...at(open), '--ef', '16,many'], /--ef takes a whole number from 1, not "many"/],
    [[...at(open), '--distance', 'hamming'], /--distance takes cosine/],
    [[...at(open), '--queries', 'q.npy'], /--queries needs --data/],
    [[...at(open), '--plot', join(directory, 'absent/plot.svg')], /--plot: cannot write/],
  ])
    assert.throws(() => readOptions(args), message);
});

test('recall counts ties, and neither repeats, strangers nor rows outside the filter', () => {
  const points = [
    [1, 0],
    [2, 0],
    [0, 2],
    [3, 0],
    [9, 9],
  ];
  const rows = firstRows(5, id => ({text: '', topic: id % 2, vector: Float32Array.from(points[id])}));
  const question = {metric: 'l2-squared', limit: 2, queries: [Float32Array.of(0, 0)]};
  const [all, odd] = bruteForce(rows, question, [undefined, 1]);
  assert.deepEqual([all.furthest, odd.furthest], [[4], [9]]);
  assert.deepEqual(
    bruteForce(rows, {...question, metric: 'dot', queries: [Float32Array.of(1, 1)]}, [undefined])[0].furthest,
    [-3],
  );
  const recall = (ids, answers) => recallOf([ids], rows, question, answers);
  assert.deepEqual(
    [[0, 1], [0, 2], [0, 3], [0, 0], [0, 7], []].map(ids => recall(ids, all)),
    [1, 1, 0.5, 0.5, 0.5, 0],
  );
  assert.deepEqual(
    [
      [1, 3],
      [0, 1],
    ].map(ids => recall(ids, odd)),
    [1, 0.5],
  );
});

test('calls at a rate go on while earlier ones are stalled', async () => {
  const stall = Promise.withResolvers();
  const call = n => (n === 4 ? setImmediate().then(stall.resolve) : stall.promise);
  assert.ok((await atRate(1000, () => stall.promise, call)).calls >= 5);
});
