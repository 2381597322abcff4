import assert from 'node:assert/strict';
import {describe, test} from 'node:test';
import {
  ManualClock,
  notFound,
  seededRandom,
  silentLogger,
  sleep,
  systemClock,
  testEnvironment,
} from '@weft/core';
import {MAX_UNSENT_BYTES} from './channel.ts';
import {MemoryNetwork, method, tcpNetwork, Transport} from './index.ts';
import {parseAddress} from './network.ts';
import {frameOf} from './wire.ts';

const ECHO = method('echo');
const BULK_ECHO = method('echo', 'bulk');
const HANG = method('hang');

/** Nodes on one network, each on a port of its own choosing unless it is given one. */
function newWorld(t, kind = 'memory') {
  const manual = kind === 'memory';
  const clock = manual ? new ManualClock() : systemClock;
  const network = new MemoryNetwork(clock);
  const random = seededRandom(1);
  const networkOf = host => (manual ? network.host(host) : tcpNetwork);

  async function start(
    nodeId,
    {host = manual ? `host${nodeId}` : '127.0.0.1', port = 0, ownClock, ...options} = {},
  ) {
    const warnings = [];
    const log = {...silentLogger, warn: (_fields, message) => warnings.push(message)};
    const transport = new Transport({
      env: testEnvironment({clock: ownClock ?? clock, random, log}),
      ...{network: networkOf(host), nodeId, name: `node${nodeId}`, seeds: []},
      ...{bind: {host, port}, advertise: `${host}:${port}`, ...options},
    });
    const changes = [];
    transport.onLiveness((node, alive) => changes.push([node, alive]));
    transport.handle(ECHO, (request, from) => ({request, from}));
    transport.handle(HANG, () => new Promise(() => {}));
    t.after(() => transport.close());
    await transport.listen();
    return Object.assign(transport, {warnings, changes});
  }

  async function until(condition) {
    for (let waitedMs = 0; !condition(); waitedMs += 10) {
      assert(waitedMs < 30_000, `never came to hold: ${condition}`);
      await (manual ? clock.advance(10) : sleep(clock, 10));
    }
  }

  async function pair(options = {}) {
    const a = await start(1, options);
    const b = await start(2, {...options, ownClock: undefined, seeds: [a.address]});
    await until(() => a.isAlive(2) && b.isAlive(1));
    return [a, b];
  }

  return {clock, network, networkOf, start, until, pair, run: work => (manual ? clock.run(work) : work)};
}

for (const kind of ['memory', 'tcp']) {
  describe(`on the ${kind} network`, () => {
    test('calls of any size reach the handler and return, on each lane', async t => {
      const {pair, run} = newWorld(t, kind);
      const [a] = await pair({secret: 'shared'});
      const requests = [0, 1, 70_000, 3_000_000, 5].map(length => Buffer.alloc(length, `${length}`));
      const calls = [ECHO, BULK_ECHO].flatMap(echo => requests.map(request => a.call(2, echo, request)));
      const replies = requests.map(request => ({request, from: 1}));
      assert.deepEqual(await run(Promise.all(calls)), [...replies, ...replies]);
    });

    test("a handler's error keeps its code", async t => {
      const {pair, run} = newWorld(t, kind);
      const [a, b] = await pair();
      b.handle(ECHO, expected => assert.fail(expected ? notFound('no such thing') : new Error('a bug')));
      await assert.rejects(run(a.call(2, ECHO, true)), {code: 'not-found', message: 'no such thing'});
      await assert.rejects(run(a.call(2, ECHO, false)), {code: 'internal', message: 'a bug'});
      await assert.rejects(run(a.call(2, method('unknown'), 0)), {code: 'unavailable', message: /unknown/});
    });

    test('a peer that stops fails its calls, and is found again when it is back', async t => {
      const {pair, run, start, until} = newWorld(t, kind);
      const [a, b] = await pair();
      const pending = assert.rejects(a.call(2, HANG, 0), {code: 'unavailable', message: /cannot be reached/});
      await b.close();
      await run(pending);
      await until(() => !a.isAlive(2));
      await assert.rejects(a.call(2, ECHO, 0), {code: 'unavailable', message: /node2 cannot be reached/});
      await start(2, {seeds: [a.address]});
      await until(() => a.isAlive(2));
      assert.deepEqual(await run(a.call(2, ECHO, 7)), {request: 7, from: 1});
      assert.deepEqual(a.changes, [
        [2, true],
        [2, false],
        [2, true],
      ]);
    });

    for (const [name, ours, theirs, warning] of [
      ['another secret', {secret: 'one'}, {secret: 'two'}, /same cluster secret/],
      ['no secret', {secret: 'one'}, {}, /same cluster secret/],
      ['another cluster', {clusterId: 'one'}, {clusterId: 'two'}, /different clusters/],
    ]) {
      test(`a node with ${name} is refused, and both ends say why`, async t => {
        const {start, until} = newWorld(t, kind);
        const a = await start(1, ours);
        const b = await start(2, {...theirs, seeds: [a.address]});
        await until(() => [a, b].every(({warnings}) => warning.test(warnings.join())));
        assert.deepEqual([a.acquaintances(), b.acquaintances()], [[], []]);
      });
    }

    test('a connection that does not speak the protocol is closed, and harms no other', async t => {
      const {pair, run, networkOf} = newWorld(t, kind);
      const [a, b] = await pair();
      const laterVersion = frameOf(Buffer.from('WEFT'), Buffer.of(2), Buffer.alloc(16));
      for (const bytes of [Buffer.from('GET / HTTP/1.1\r\n\r\n'), frameOf(), laterVersion]) {
        const connection = networkOf('stranger').connect(parseAddress(a.address));
        connection.write([bytes]);
        await run(new Promise(closed => connection.read({data() {}, closed})));
      }
      assert.match(a.warnings.join(), /speaks peer protocol 2/);
      assert.deepEqual(await run(b.call(1, ECHO, 1)), {request: 1, from: 2});
    });
  });
}

test('a call to itself is not copied, and one to a stranger fails at once', async t => {
  const a = await newWorld(t).start(1);
  const request = {};
  assert.equal((await a.call(1, ECHO, request)).request, request);
  await assert.rejects(a.call(9, ECHO, 0), {code: 'unavailable', message: /no address is known/});
});

test('a call ends at its deadline, which is under 10 s whatever is asked', async t => {
  const {pair, clock} = newWorld(t);
  const [a] = await pair();
  await assert.rejects(clock.run(a.call(2, HANG, 0, {timeoutMs: 100}), 100), /did not answer within 100 ms/);
  await assert.rejects(clock.run(a.call(2, HANG, 0, {timeoutMs: 60_000}), 9999), {code: 'unavailable'});
});

test('a paused peer is soon not alive, and cannot make the send buffer grow', async t => {
  const {pair, network, run, until} = newWorld(t);
  const [a] = await pair();
  await run(a.call(2, ECHO, 0));
  network.pause('host2');
  const [SINK, megabyte] = [method('sink'), Buffer.alloc(1 << 20)];
  let accepted = 0;
  while (a.notify(2, SINK, megabyte)) accepted++;
  assert.equal(accepted, MAX_UNSENT_BYTES >> 20);
  await assert.rejects(a.call(2, ECHO, 0), {code: 'unavailable', message: /not keeping up/});
  await until(() => !a.isAlive(2));
  assert(a.isConnected(2));
  network.resume('host2');
  await until(() => a.isAlive(2));
  assert.deepEqual(await run(a.call(2, ECHO, 1)), {request: 1, from: 1});
});

test('a node that was itself stalled does not take its peers for dead', async t => {
  const {pair, clock, network} = newWorld(t);
  let stalled;
  const ownClock = {
    monotonic: () => clock.monotonic(),
    pause: () => clock.pause(),
    after: (delayMs, action) => clock.after(delayMs, () => (stalled ? stalled.push(action) : action())),
  };
  const [a] = await pair({ownClock});
  stalled = [];
  network.pause('host1');
  await clock.advance(6000);
  // As in Node, overdue timers run before the waiting input is read.
  for (const action of stalled.splice(0)) action();
  stalled = undefined;
  network.resume('host1');
  await clock.advance(3000);
  assert.deepEqual(a.changes, [[2, true]]);
});

test('peers reconnect after a long partition', async t => {
  const {pair, clock, network, until, run} = newWorld(t);
  const [a, b] = await pair();
  network.partition('host1');
  await clock.advance(15_000);
  assert(!a.isConnected(2));
  network.heal();
  await until(() => a.isAlive(2) && b.isAlive(1));
  assert.deepEqual(await run(a.call(2, ECHO, 1)), {request: 1, from: 1});
});

test('a new node at an old address is met, but not taken for its predecessor', async t => {
  const {pair, start, until} = newWorld(t);
  const [a, b] = await pair({port: 7946, clusterId: 'one'});
  await b.close();
  const successor = await start(3, {host: 'host2', port: 7946});
  await until(() => successor.isAlive(1) && a.isAlive(3));
  assert.equal(successor.acquaintances()[0].clusterId, 'one');
  await assert.rejects(a.call(2, ECHO, 0), {code: 'unavailable'});
});

test('a copy of a live node is refused', async t => {
  const {pair, start, until} = newWorld(t);
  const [a] = await pair();
  const copy = await start(2, {host: 'copy', seeds: [a.address]});
  await until(() => /copies of one data directory/.test(copy.warnings.join()));
  assert.deepEqual(a.changes, [[2, true]]);
});

test('nodes that met while empty part when they take different clusters', async t => {
  const {pair, clock} = newWorld(t);
  const [a, b] = await pair();
  a.setClusterId('one');
  b.setClusterId('two');
  await clock.advance(1000);
  assert.deepEqual([a.isAlive(2), b.isAlive(1)], [false, false]);
});

test('a seed may resolve late and to several addresses, and peers pass on the rest', async t => {
  const {start, until, network, clock} = newWorld(t);
  const nodes = [
    await start(1, {seeds: ['service:1']}),
    await start(2, {port: 1}),
    await start(3, {port: 1}),
  ];
  nodes.push(await start(4, {seeds: ['host3:1']}));
  await clock.advance(1000);
  network.aliases.set('service', ['host2', 'host3']);
  await until(() => nodes.every(node => [1, 2, 3, 4].every(id => node.isAlive(id))));
  assert.deepEqual(
    nodes[1]
      .acquaintances()
      .map(({id}) => id)
      .sort(),
    [1, 3, 4],
  );
});

test('a seed is tried again when its node has moved, since another may have its address', async t => {
  const {start, until, clock} = newWorld(t);
  const moving = await start(2, {port: 1});
  const watcher = await start(1, {port: 1, directory: () => ['host2:1']});
  await until(() => watcher.isAlive(2));
  await clock.run(moving.close());
  watcher.setClusterId('ours');
  await start(2, {host: 'elsewhere', seeds: [watcher.address]});
  await until(() => watcher.acquaintances().some(({address}) => address.startsWith('elsewhere')));
  await start(3, {host: 'host2', port: 1});
  await until(() => watcher.isAlive(2) && watcher.isAlive(3));
});

test('a malformed address is refused by name', async t => {
  await assert.rejects(newWorld(t).start(1, {seeds: ['no-port']}), {code: 'invalid', message: /"no-port"/});
  assert.deepEqual(parseAddress('[::1]:7946'), {host: '::1', port: 7946});
});
