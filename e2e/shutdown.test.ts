import assert from 'node:assert/strict';
import {once} from 'node:events';
import {request} from 'node:http';
import {test} from 'node:test';
import {uuid} from '../test/support.fixture.ts';
import {startCluster, until} from './cluster.fixture.ts';
import {assertNothingLost, DOC_PROPERTIES, startTraffic} from './traffic.fixture.ts';

async function leaderSeenBy(node) {
  const {statistics} = await node.ok('GET', '/v1/cluster/statistics');
  return statistics.find(({name}) => name === node.name).leaderId;
}

test('on SIGTERM a leader turns unready, hands over, finishes its requests and exits with 0', async t => {
  const {nodes, stop} = await startCluster(3, {WEFT_SHUTDOWN_DELAY: '3s'});
  t.after(stop);
  await nodes[0].ok('POST', '/v1/schema', {class: 'Note', replicationConfig: {factor: 3}});
  const name = await until('there is a leader', () => leaderSeenBy(nodes[0]));
  const leader = nodes.find(node => node.name === name);
  const other = nodes.find(node => node !== leader);

  // The server has begun this request once it asks for the body.
  const headers = {'content-type': 'application/json', expect: '100-continue'};
  const running = request(`${leader.url}/v1/objects`, {method: 'POST', headers, agent: false});
  await once(running, 'continue');

  const exited = leader.stop('SIGTERM');
  const probe = () =>
    leader.rest('GET', '/v1/.well-known/ready').then(
      ({status}) => status,
      () => 'refused',
    );
  await until('it answers that it is unready', async () => (await probe()) === 503, 10_000);
  await until('it has stopped listening', async () => (await probe()) === 'refused');
  await until('another leads', async () => ![name, ''].includes((await leaderSeenBy(other)) ?? ''));

  const [reply] = await once(running.end(JSON.stringify({class: 'Note', id: uuid(1)})), 'response');
  assert.equal(reply.resume().statusCode, 200);
  assert.equal(await exited, 0);
  await other.ok('GET', `/v1/objects/Note/${uuid(1)}`);
});

test('a rolling restart under QUORUM traffic fails no request on the other nodes', async t => {
  const {nodes, stop} = await startCluster(3);
  t.after(stop);
  await nodes[0].ok('POST', '/v1/schema', {
    class: 'Doc',
    properties: DOC_PROPERTIES,
    replicationConfig: {factor: 3},
  });

  // As a load balancer would, each of these sends to its own node, or to the next while that one is out.
  let out;
  const running = new Map(nodes.map(node => [node, 0]));
  const balanced = nodes.map((own, n) => {
    const send =
      call =>
      async (...args) => {
        const node = own === out ? nodes[(n + 1) % nodes.length] : own;
        running.set(node, running.get(node) + 1);
        return node[call](...args).finally(() => running.set(node, running.get(node) - 1));
      };
    return {name: own.name, rest: send('rest'), ok: send('ok')};
  });
  const traffic = await startTraffic(balanced);
  t.after(traffic.stop);

  for (const node of nodes) {
    await traffic.progress();
    out = node;
    await until(`${node.name} has answered all that was sent to it`, () => running.get(node) === 0);
    assert.equal(await node.stop('SIGTERM'), 0);
    await traffic.progress();
    await node.start().ready();
    out = undefined;
  }
  await traffic.progress();
  await traffic.stop();
  assert.deepEqual(traffic.faults, []);
  await assertNothingLost(nodes[0], traffic);
  for (const {output} of nodes) assert.doesNotMatch(output, /"level":"error"/);
});
