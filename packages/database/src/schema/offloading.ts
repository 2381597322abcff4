import {invalid, unavailable, within, type OffloadTarget, type ShardId} from '@weft/core';
import type {DatabaseContext} from '../context.ts';

/** Short of the 30 s after which clients give up a query, so that they hear why. */
const ONLOAD_WAIT_MS = 20_000;

export async function offloadTarget(modules: DatabaseContext['modules']): Promise<OffloadTarget> {
  const [name] = modules.offering('offloadTarget');
  if (!name) throw invalid('tenants cannot be offloaded or onloaded: add offload-s3 to ENABLE_MODULES');
  return modules.get(name, 'offloadTarget');
}

/** Resolves once the tenant is no longer on its way back. The onload goes on if this gives up. */
export async function awaitOnload(
  {control, env}: Pick<DatabaseContext, 'control' | 'env'>,
  id: ShardId,
  name: string,
): Promise<void> {
  const ended = Promise.withResolvers<void>();
  const look = (): void => void (control.state.shards.get(id)?.activity === 'UNFREEZING' || ended.resolve());
  const unsubscribe = control.subscribe(look);
  look();
  const late = (): Error => unavailable(`tenant not active: "${name}" is still being onloaded; try again`);
  await within(env.clock, ONLOAD_WAIT_MS, ended.promise, late).finally(unsubscribe);
}
