import {messageOf, sleep, type Environment} from '@weft/core';
import type {Directory} from '@weft/transport';
import type {KubernetesConfig} from '../config/cluster.ts';
import type {NodeConfig} from '../config/config.ts';
import {KubernetesClient, Refusal} from './client.ts';
import {Endpoints} from './endpoints.ts';

const ZONE_ATTEMPTS = 3;
const ZONE_RETRY_MS = 500;

/** What Kubernetes says of where this node and its peers are. */
export interface Placement {
  readonly directory?: Directory;
  readonly zone?: string;
  /** The zone could not be read. */
  readonly keepsZone?: boolean;
}

/** A node starts without Kubernetes' answers if it has to. `parts` ends the watch. */
export async function askKubernetes(
  kubernetes: KubernetesConfig,
  {zone, peers}: NodeConfig,
  env: Environment,
  parts: AsyncDisposableStack,
): Promise<Placement> {
  const node = zone === undefined ? kubernetes.node : undefined;
  const reachable = kubernetes.inPod || kubernetes.kubeconfigs.length > 0;
  if (!reachable) {
    env.log.warn({}, 'this is no Kubernetes pod and KUBECONFIG is not set, so only CLUSTER_JOIN finds peers');
    return {directory: () => undefined, keepsZone: node !== undefined};
  }
  const client = new KubernetesClient(kubernetes, env.clock);
  const endpoints = parts.adopt(new Endpoints(env, client, peers.bind.port), following => following.stop());
  const [found] = await Promise.all([
    node === undefined ? {} : findZone(env, client, node),
    endpoints.start(),
  ]);
  return {directory: () => endpoints.addresses(), ...found};
}

async function findZone(
  {clock, log}: Environment,
  client: KubernetesClient,
  node: string,
): Promise<Placement> {
  for (let attempt = 1; ; attempt++) {
    try {
      return {zone: await client.zoneOf(node)};
    } catch (error) {
      const mayPass = !(error instanceof Refusal) || error.status >= 429;
      if (!mayPass || attempt === ZONE_ATTEMPTS) {
        log.warn(
          {kubernetesNode: node, reason: messageOf(error)},
          'cannot read the zone; the last known one stands',
        );
        return {keepsZone: true};
      }
    }
    await sleep(clock, ZONE_RETRY_MS);
  }
}
