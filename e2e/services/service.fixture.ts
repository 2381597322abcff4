import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {connect} from 'node:net';
import {freePorts, until} from '../../test/support.fixture.ts';

async function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect').finally(() => socket.destroy());
  return true;
}

/** Starts a server with the arguments that `argumentsFor` gives for a free port, and waits until it listens. */
export async function startService(program, argumentsFor, {port, ...options} = {}) {
  port ??= (await freePorts(1))[0];
  const child = spawn(program, argumentsFor(String(port)), options);
  const exited = once(child, 'close');
  const service = {
    port,
    url: `http://127.0.0.1:${port}`,
    output: '',
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', chunk => (service.output += chunk));
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  try {
    await until(`${program} listens`, () => hasEnded() || accepts(port), 120_000);
    assert.ok(!hasEnded(), `${program} ended while starting:\n${service.output}`);
  } catch (error) {
    await service.stop();
    throw error;
  }
  return service;
}
