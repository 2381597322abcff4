// The embedding cache and the rate limits on two nodes, with a real Redis. The tests are the steps of one story.
import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {after, before, test} from 'node:test';
import {promisify} from 'node:util';
import {standIn} from '../../packages/modules/src/calling/stand-in.fixture.ts';
import {scratchDirectory} from '../../test/support.fixture.ts';
import {startCluster, until} from '../cluster.fixture.ts';
import {startService} from './service.fixture.ts';
import {redisServer} from './tools.ts';

const PASSWORD = 'redis-9f3Kq71Lm';
const KEY = 'sk-server-4Tz8Wq2Pn';

const stops = [];
let redis, provider, cluster, nodes;

async function startRedis(port) {
  const flags = ['--bind', '127.0.0.1', '--save', '', '--requirepass', PASSWORD];
  redis = await startService(await redisServer(), port => ['--port', port, ...flags], {
    port,
    cwd: scratchDirectory(),
  });
}

async function ask(...command) {
  const env = {...process.env, REDISCLI_AUTH: PASSWORD};
  return (await promisify(execFile)('redis-cli', ['-p', redis.port, ...command], {env})).stdout.trim();
}
const keysOf = async kind => (await ask('keys', `weft:1:${kind}:*`)).split('\n').filter(Boolean);

const timesSent = text => provider.requests.filter(({body}) => body.input.includes(text)).length;
const insert = (node, text, {key, collection = 'Note'} = {}) =>
  node.rest(
    'POST',
    '/v1/objects',
    {class: collection, properties: {text}},
    key && {'x-openai-api-key': key, 'x-mistral-api-key': key},
  );

async function assertInserted(node, text, options) {
  const {status, json, text: reply} = await insert(node, text, options);
  assert.equal(status, 200, reply);
  assert.deepEqual(json.vector, [text.length, 0.5]);
}

/** Whether the second node uses what the first has paid for. */
async function isShared(text) {
  const known = (await keysOf('vector')).length;
  await assertInserted(nodes[0], text);
  await until('Redis has it', async () => (await keysOf('vector')).length > known, 1000).catch(() => {});
  await assertInserted(nodes[1], text);
  return timesSent(text) === 1;
}
let round = 0;
const untilShared = () => until('the nodes share their cache', () => isShared(`round ${round++}`));

/**
 * At one request a minute, the second waits for 59 s and the third is refused at once. So with no clock to watch:
 * of two further queries, one is refused exactly if the first counted against them.
 */
async function assertLimited(first, others, key) {
  await assertInserted(first, `${key} 0`, {key, collection: 'Scarce'});
  const further = [1, 2].map(n =>
    others.rest(
      'POST',
      '/v1/graphql',
      {query: `{Get {Scarce(nearText: {concepts: ["${key} ${n}"]}) {text}}}`},
      {'x-mistral-api-key': key},
    ),
  );
  for (const waiting of further) waiting.catch(() => {});
  assert.match((await Promise.race(further)).text, /rate limit set for Mistral is used up/);
  assert.deepEqual(
    [0, 1, 2].map(n => timesSent(`${key} ${n}`)),
    [1, 0, 0],
  );
}

before(async () => {
  await startRedis();
  provider = await standIn({after: stop => stops.push(stop)}, ({headers, body}) =>
    headers.authorization === 'Bearer wrong'
      ? {status: 401, body: {error: {message: 'Unknown key'}}}
      : {body: {data: body.input.map((text, index) => ({index, embedding: [text.length, 0.5]}))}},
  );
  cluster = await startCluster(2, {
    OPENAI_APIKEY: KEY,
    WEFT_PROVIDER_ALLOWED_URLS: provider.url,
    WEFT_PROVIDER_LIMITS: 'mistral.requests=1',
    WEFT_REDIS_URL: `redis://:${PASSWORD}@127.0.0.1:${redis.port}`,
  });
  ({nodes} = cluster);
  for (const [name, vectorizer] of [
    ['Note', 'text2vec-openai'],
    ['Scarce', 'text2vec-mistral'],
  ]) {
    await nodes[0].ok('POST', '/v1/schema', {
      class: name,
      vectorizer,
      moduleConfig: {[vectorizer]: {baseURL: provider.url, vectorizeClassName: false}},
      properties: [{name: 'text', dataType: ['text']}],
      replicationConfig: {factor: 2},
    });
  }
});

after(async () => {
  await cluster?.stop();
  await redis?.stop();
  for (const stop of stops) stop();
});

test('a node uses the vector that another has paid for, and Redis holds no text or key', async () => {
  await untilShared();
  const keys = await keysOf('vector');
  assert.ok(
    keys.every(key => /^weft:1:vector:[\w-]{43}$/.test(key)),
    keys.join(),
  );
  const secondsLeft = Number(await ask('ttl', keys[0]));
  assert.ok(secondsLeft > 0 && secondsLeft <= 3600, `${secondsLeft}`);
});

test('a caller whose key the provider refuses gets nothing from the cache', async () => {
  const {status, text} = await insert(nodes[1], `round ${round - 1}`, {key: 'wrong'});
  assert.equal(status, 500);
  assert.match(text, /401: Unknown key/);
});

test('a damaged entry is a miss', async () => {
  for (const key of await keysOf('vector')) await ask('set', key, 'something else');
  const text = `round ${round - 1}`;
  const before = timesSent(text);
  await assertInserted(nodes[1], text);
  assert.equal(timesSent(text), before + 1);
});

test("one node's request uses up the limit on the other", async () => {
  await assertLimited(nodes[0], nodes[1], 'shared');
  assert.equal((await keysOf('limit')).length, 1);
});

test('while Redis hangs, requests go on', async () => {
  const pid = Number(/process_id:(\d+)/.exec(await ask('info', 'server'))[1]);
  process.kill(pid, 'SIGSTOP');
  try {
    for (const node of nodes) await assertInserted(node, 'while it hangs');
  } finally {
    process.kill(pid, 'SIGCONT');
  }
  await untilShared();
});

test('once Redis is killed, each node caches and limits by itself', async () => {
  await redis.stop();
  for (const node of [...nodes, ...nodes]) await assertInserted(node, 'while it is away');
  assert.equal(timesSent('while it is away'), 2);
  await assertLimited(nodes[0], nodes[0], 'alone');
});

test('when Redis returns, the nodes share again, and have logged no secret', async () => {
  await startRedis(redis.port);
  await untilShared();
  for (const {output} of nodes) {
    assert.match(output, /Redis does not answer[^]*Redis answers again/);
    assert.ok(!output.includes(PASSWORD) && !output.includes(KEY));
  }
});
