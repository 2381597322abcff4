import assert from 'node:assert/strict';
import {randomInt} from 'node:crypto';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {createServer} from 'node:net';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';

export const uuid = n => `00000000-0000-4000-8000-${n.toString(16).padStart(12, '0')}`;

/** Polls until `probe` gives something truthy, and returns that. A throw counts as not yet. */
export async function until(what, probe, limitMs = 60_000) {
  const deadline = performance.now() + limitMs;
  for (let cause; ; await sleep(25)) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`gave up waiting until ${what}`, {cause});
  }
}

/** It is removed when the process ends. */
export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'weft-scratch-'));
  process.once('exit', () => rmSync(directory, {recursive: true, force: true}));
  return directory;
}

// Below the range that the system gives to outgoing connections, which could take a port before its server does.
let nextPort = randomInt(10_000, 19_000);

async function isFree(port) {
  const server = createServer().listen(port, '127.0.0.1');
  const listening = await once(server, 'listening').catch(() => false);
  if (listening) await once(server.close(), 'close');
  return Boolean(listening);
}

/** Consecutive ports, for processes that must know each other's before they start. */
export async function freePorts(count) {
  let ports = [];
  while (ports.length < count) {
    const port = nextPort++;
    ports = (await isFree(port)) ? [...ports, port] : [];
  }
  return ports;
}

/** A string body is sent as it is. `ok` and `graphql` fail the test on an error, and return the answer. */
export function restClient(port) {
  const url = `http://127.0.0.1:${port}`;

  async function rest(method, path, body, headers = {}) {
    const reply = await fetch(url + path, {
      method,
      headers: {'content-type': 'application/json', ...headers},
      body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await reply.text();
    const json = text && reply.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
    return {status: reply.status, text, json, headers: reply.headers};
  }

  async function ok(method, path, body) {
    const {status, text, json} = await rest(method, path, body);
    assert.ok(status < 300, `${method} ${path}: ${status} ${text}`);
    return json;
  }

  async function graphql(query, variables) {
    const {data, errors} = await ok('POST', '/v1/graphql', {query, variables});
    assert.equal(errors, undefined, JSON.stringify(errors));
    return data;
  }

  return {url, rest, ok, graphql};
}
