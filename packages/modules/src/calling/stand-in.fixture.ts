import {once} from 'node:events';
import {createServer, type IncomingHttpHeaders} from 'node:http';
import type {AddressInfo} from 'node:net';
import {text} from 'node:stream/consumers';
import type {TestContext} from 'node:test';
import {messageOf, systemClock, testEnvironment, withinCall, type Clock} from '@weft/core';
import type {ModuleContext} from '../module.ts';
import {Calling, type CallingParts, type CallingSettings} from './calling.ts';
import {PROBE_MS} from './containers.ts';
import type {Attempt} from './settings.ts';
import {httpSender, type Send} from './http.ts';
import {nodeCalling} from './node-calling.ts';
import {parseJson} from './replies.ts';

export interface Received {
  readonly method: string;
  /** The address that the caller meant, though the request came to the stand-in. */
  readonly url: URL;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a stand-in checks the shape by itself
  readonly body: any;
}

/** A string is sent as it is, and any other body as JSON. */
export type Answer = {status?: number; headers?: Record<string, string>; body?: unknown} | 'never';
export type Answering = (request: Received) => Answer | Promise<Answer>;

export interface StandIn {
  readonly url: string;
  readonly requests: Received[];
  /** Answers the next requests, one each, before the usual handler does again. */
  next(...answers: (Answer | Answering)[]): void;
  answer: Answering;
}

/** A provider on loopback. A handler that throws, as an assertion does, answers 418 with the message. */
export async function standIn(t: Pick<TestContext, 'after'>, answer: Answering): Promise<StandIn> {
  const queued: (Answer | Answering)[] = [];
  const server = createServer((request, response) => {
    const serve = async (): Promise<Answer> => {
      const {method = '', headers} = request;
      const url = new URL(String(headers['x-meant-for'] ?? self.url) + request.url);
      const sent = await text(request);
      const received = {method, url, headers, text: sent, body: parseJson(sent)};
      self.requests.push(received);
      const next = queued.shift() ?? self.answer;
      return typeof next === 'function' ? next(received) : next;
    };
    void serve()
      .catch((error: unknown): Answer => ({status: 418, body: {error: messageOf(error)}}))
      .then(reply => {
        if (reply === 'never') return;
        response.writeHead(reply.status ?? 200, {'content-type': 'application/json', ...reply.headers});
        response.end(typeof reply.body === 'string' ? reply.body : JSON.stringify(reply.body));
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const self: StandIn = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests: [],
    next: (...answers) => void queued.push(...answers),
    answer,
  };
  return self;
}

export interface Rig {
  readonly provider: StandIn;
  readonly calling: Calling;
  readonly attempts: Attempt[];
  /** The waits that were asked for. They take no time, but the clock moves on by each. */
  readonly waits: number[];
  /** Makes the requests under way time out. */
  timeOut(): void;
}

export type RigOptions = Partial<CallingSettings> & {
  readonly variables?: Record<string, string>;
  readonly parts?: Partial<CallingParts>;
};

/** Longer than any wait, which is how the rig's clock tells a timeout from one. */
const TIMEOUT_MS = 600_000;

/** A `Calling` whose every request goes to one stand-in on loopback, whatever address it is for. */
export async function rig(t: TestContext, answer: Answering, options: RigOptions = {}): Promise<Rig> {
  const provider = await standIn(t, answer);
  const sender = httpSender();
  const send: Send = request =>
    sender.send({
      ...request,
      url: new URL(provider.url + request.url.pathname + request.url.search),
      headers: {...request.headers, 'x-meant-for': request.url.origin},
    });

  const waits: number[] = [];
  const timeouts = new Set<() => void>();
  let nowMs = 0;
  const clock: Clock = {
    ...systemClock,
    monotonic: () => nowMs,
    after(delayMs, action) {
      if (delayMs === TIMEOUT_MS || delayMs === PROBE_MS) {
        timeouts.add(action);
        return () => void timeouts.delete(action);
      }
      if (delayMs === options.timeoutMs) return systemClock.after(delayMs, action);
      const dueAt = nowMs + delayMs;
      waits.push(delayMs);
      return systemClock.after(0, () => {
        nowMs = Math.max(nowMs, dueAt);
        action();
      });
    },
  };

  const attempts: Attempt[] = [];
  const ignore = (): void => {};
  const observer = {
    attempted: (attempt: Attempt) => attempts.push(attempt),
    limited: ignore,
    lookedUp: ignore,
    redisFailed: ignore,
  };
  const calling = new Calling(
    {
      timeoutMs: TIMEOUT_MS,
      allowedAddresses: [],
      publicOnly: false,
      concurrency: 1,
      limits: {},
      cacheBytes: 0,
      cacheMs: 60_000,
      variable: name => options.variables?.[name],
      ...options,
    },
    {env: testEnvironment({clock}), send, observer, ...options.parts},
  );
  t.after(() => {
    calling.stop();
    sender.close();
  });
  return {provider, calling, attempts, waits, timeOut: () => timeouts.forEach(fire => fire())};
}

/** For a module's `init`, so that it calls through a rig. */
export function contextOf(calling: Calling, variables: ModuleContext['variables'] = {}): ModuleContext {
  const shared = new Map<unknown, unknown>([[nodeCalling, calling]]);
  const context: ModuleContext = {
    env: calling.env,
    variables,
    shared<T>(make: (context: ModuleContext) => T): T {
      if (!shared.has(make)) shared.set(make, make(context));
      return shared.get(make) as T;
    },
    onStop() {},
  };
  return context;
}

/** Runs `work` as part of a client's call with these headers. */
export function withHeaders<T>(headers: Record<string, string>, work: () => T): T {
  const all = new Headers(headers);
  return withinCall({call: {id: 'test', header: name => all.get(name) ?? undefined}}, work);
}
