/** Weaviate's inference containers, which all have a readiness probe and a description of their model. */
import {invalid, messageOf, sleep} from '@weft/core';
import type {ModuleContext} from '../module.ts';
import type {Calling} from './calling.ts';
import {nodeCalling} from './node-calling.ts';
import {isOn, type Provider} from './provider.ts';

const STARTUP_MS = 120_000;
export const PROBE_MS = 2500;
const PROBE = {operation: 'meta', once: true, timeoutMs: PROBE_MS} as const;

/** The one that the operator runs for a module, at the address in `variable`. */
export function container({variables}: ModuleContext, module: string, variable: string): Provider {
  const address = variables[variable];
  if (!address) throw invalid(`${variable} must be set to the address of its service`);
  return {id: module, title: `The ${module} service`, address};
}

/** Waits for a container that starts beside the node, unless the variable `waitVariable` says not to. */
export async function untilReady(
  context: ModuleContext,
  provider: Provider,
  waitVariable?: string,
): Promise<void> {
  if (waitVariable && !isOn(context.variables[waitVariable] ?? 'true')) return;
  const {clock, log} = context.env;
  const endpoint = context.shared(nodeCalling).endpoint({provider, path: '/.well-known/ready'});
  const givesUpAt = clock.monotonic() + STARTUP_MS;
  for (let tries = 0; ; tries++) {
    try {
      return await endpoint.get({...PROBE, anyBody: true, read: () => {}});
    } catch (error) {
      if (clock.monotonic() >= givesUpAt) throw error;
      if (tries % 10 === 0) log.warn({reason: messageOf(error)}, `waiting for ${provider.id} to be ready`);
      await sleep(clock, 1000);
    }
  }
}

export async function containerMeta(calling: Calling, provider: Provider, baseURL?: string): Promise<object> {
  const read = (json: unknown): object => {
    if (typeof json !== 'object' || json === null) throw new Error('it is not an object');
    return json;
  };
  return calling.endpoint({provider, baseURL, path: '/meta'}).get({...PROBE, read});
}
