import assert from 'node:assert/strict';
import {once} from 'node:events';
import {createServer} from 'node:http';
import {test} from 'node:test';
import {drain} from './changes.ts';

const move = (state, sourceNode = 'node3') => ({
  id: sourceNode,
  collection: 'Doc',
  bytesCopied: 0,
  sourceNode,
  status: {state, errors: []},
});

/** Repeats a drain of node3, on a node that plans nothing more and gives each of `lists` in turn. */
async function drainAgain(t, lists, classes = [{class: 'Doc'}]) {
  const server = createServer(({url}, response) => {
    const answer = url.includes('/list') ? lists.shift() : {classes, operationIds: [], moves: []};
    response.end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const log = t.mock.method(console, 'log', () => {});
  await drain('node3', {url: `127.0.0.1:${server.address().port}`, wait: true});
  return log.mock.calls.map(call => call.arguments[0]);
}

test("a repeated drain waits for the node's moves that are under way, and for no others", async t => {
  const lists = ['REGISTERED', 'HYDRATING', 'READY'].map(state => [move(state), move('HYDRATING', 'node1')]);
  assert.deepEqual(await drainAgain(t, lists), ['Already under way: 1 operation.', 'node3 is drained.']);
  assert.deepEqual(lists, []);
});

test('an operation that is deleted unfinished is a failure', async t => {
  await assert.rejects(
    drainAgain(t, [[move('HYDRATING')], [move('HYDRATING')], []]),
    /disappeared unfinished/,
  );
});

test('an operation that goes with its collection is no failure', async t => {
  const said = await drainAgain(t, [[move('HYDRATING')], [move('HYDRATING')], []], []);
  assert.equal(said.at(-1), 'node3 is drained.');
});
