import assert from 'node:assert/strict';
import {describe, test, type TestContext} from 'node:test';
import {inspect} from 'node:util';
import type {Calling} from './calling.ts';
import {rig, withHeaders, type Answer, type Received, type Rig} from './stand-in.fixture.ts';

export const KEY = 'sk-7Hq2LmZx90aVbN4tRw8Ky';

/** A provider's side of a protocol, as its own reference gives it, and one use of it. */
export interface Contract<Reply = unknown> {
  /** The server's variables. Give `KEY` as the key. */
  readonly variables?: Record<string, string>;
  /** The headers of the client's call. */
  readonly headers?: Record<string, string>;
  /** Uses the module. It must reject if any part fails, and make one request at a time. */
  call(calling: Calling): Promise<unknown>;
  readonly expected: unknown;
  /** Asserts the address, the key and the body, and gives the body of the reply. */
  reply(request: Received): Reply | Promise<Reply>;
  /** The body with which this provider reports a failure. */
  failure(message: string, status: number): unknown;
  /** The reply with its items in another order, where the protocol numbers them. */
  reordered?(reply: Reply): unknown;
  /** The reply with an item missing. */
  short(reply: Reply): unknown;
}

/** What every provider's module must do: succeed, and meet each way of failing. */
export function contract<Reply>(name: string, terms: Contract<Reply>): void {
  const start = (t: TestContext, change = (reply: Reply): unknown => reply): Promise<Rig> =>
    rig(t, async request => ({body: change(await terms.reply(request))}), {
      variables: terms.variables,
      allowedAddresses: ['https://mine.openai.azure.com'],
    });
  const call = ({calling}: Rig): Promise<unknown> =>
    withHeaders(terms.headers ?? {}, () => terms.call(calling));
  const failing = (status: number, message: string, headers?: Record<string, string>): Answer => ({
    status,
    headers,
    body: terms.failure(message, status),
  });

  void describe(name, () => {
    void test('succeeds', async t => assert.deepEqual(await call(await start(t)), terms.expected));

    if (terms.reordered) {
      void test('puts a reordered reply in order', async t => {
        assert.deepEqual(await call(await start(t, reply => terms.reordered?.(reply))), terms.expected);
      });
    }

    void test('refuses a short reply, and one of another shape', async t => {
      await assert.rejects(call(await start(t, reply => terms.short(reply))), /faulty reply/);
      await assert.rejects(call(await start(t, () => '<html>Welcome</html>')), /faulty reply/);
      await assert.rejects(call(await start(t, () => ({}))), /faulty reply/);
    });

    void test('gives the reason for a 401 at once, without the key', async t => {
      const setup = await start(t);
      const hasKey = JSON.stringify([terms.variables, terms.headers]).includes(KEY);
      setup.provider.answer = () => failing(401, `Nobody has the key ${hasKey ? KEY : 'given'}`);
      await assert.rejects(call(setup), (error: Error) => {
        assert.match(error.message, /401.*Nobody has the key/);
        return !inspect(error, {depth: null}).includes(KEY);
      });
      assert.deepEqual(setup.waits, []);
    });

    void test('waits as long as a 429 asks', async t => {
      const setup = await start(t);
      setup.provider.next(failing(429, 'Slow down', {'retry-after': '7'}));
      assert.deepEqual(await call(setup), terms.expected);
      assert.deepEqual(setup.waits, [7000]);
    });

    void test('outlasts a 5xx that passes, and reports one that stays', async t => {
      const setup = await start(t);
      setup.provider.next(failing(500, 'Broken'), {status: 502, body: '<html>Bad Gateway</html>'});
      assert.deepEqual(await call(setup), terms.expected);
      const broken = await start(t);
      broken.provider.answer = () => failing(503, 'Out of order');
      await assert.rejects(call(broken), /503.*Out of order/);
    });

    void test('times out', async t => {
      const setup = await start(t);
      setup.provider.answer = () => {
        setup.timeOut();
        return 'never';
      };
      await assert.rejects(call(setup), /timed out/);
    });
  });
}
