/** The steps that the Helm chart runs around a StatefulSet of nodes. Each may be repeated after a failure. */
import {randomBytes} from 'node:crypto';
import {lookup} from 'node:dns/promises';
import {setTimeout as sleep} from 'node:timers/promises';
import {CommandError} from '../command-error.ts';
import {rebalance} from './changes.ts';
import {AdminClient, isFinished, nodePath, type NodeJson, type PlanJson} from './client.ts';
import {follow} from './follow.ts';
import {plural} from './tables.ts';

/** Its nodes are called `name-0`, `name-1` and so on, and each has that host name within `domain`. */
export interface StatefulSet {
  readonly name: string;
  /** How many nodes it is to have. */
  readonly replicas: number;
  readonly domain: string;
  readonly apiKey?: string;
}

const PORT = 8080;
const POLL_MS = 500;
/** For what needs an election or a restart. */
const PATIENCE_MS = 60_000;
/** For what needs a volume, a machine and an image. It is under the five minutes that Helm waits. */
const SCHEDULING_PATIENCE_MS = 270_000;

const podName = ({name}: StatefulSet, ordinal: number): string => `${name}-${ordinal}`;
const kept = (set: StatefulSet): string[] => Array.from({length: set.replicas}, (_, n) => podName(set, n));
const urlOf = ({domain}: StatefulSet, pod: string): string => `http://${pod}.${domain}:${PORT}`;

/** Before the StatefulSet shrinks: drains and removes the nodes that it will no longer have. */
export async function shrink(set: StatefulSet): Promise<void> {
  const contact = await patiently(PATIENCE_MS, async () => {
    try {
      return await reach(set);
    } catch (error) {
      // An upgrade that mends a broken cluster must not wait for that cluster.
      if (await hasPod(set, podName(set, set.replicas))) throw error;
    }
  });
  const leavers = contact?.nodes.map(({name}) => name).filter(name => isSurplus(set, name)) ?? [];
  if (!contact || !leavers.length) return console.log('No node has to go.');
  const {client} = contact;

  const remaining = contact.nodes.length - leavers.length;
  const tooWide = (await client.collections()).find(
    ({replicationConfig}) => replicationConfig.factor > remaining,
  );
  if (tooWide) {
    throw new CommandError(
      `${tooWide.class} has factor ${tooWide.replicationConfig.factor}, too many for ${plural(remaining, 'node')}: ` +
        `run "weft scale ${tooWide.class} ${remaining}" first`,
    );
  }

  console.log(`Draining ${leavers.join(', ')}.`);
  await drainAll(client, leavers);
  for (const name of leavers) {
    await patiently(PATIENCE_MS, async () => {
      // A removal that was not confirmed may have taken effect.
      if ((await client.nodes()).some(node => node.name === name))
        await client.call('DELETE', nodePath(name));
    });
    await untilStopped(set, name);
    console.log(`${name} is removed.`);
  }
}

/** After the StatefulSet grew: waits for the new nodes, and starts moving shards to them. */
export async function grow(set: StatefulSet): Promise<void> {
  const url = await untilWhole(set);
  await patiently(PATIENCE_MS, () => rebalance({url, apiKey: set.apiKey, wait: false}));
}

/** Stores and finds a vector through `url`, in a collection of its own with a shard for each node. */
export async function check(set: StatefulSet, url: string): Promise<void> {
  await untilWhole(set);
  const client = new AdminClient({url, apiKey: set.apiKey});
  const name = `WeftTest${randomBytes(4).toString('hex')}`;
  await client.call(
    'POST',
    '/schema',
    {},
    {class: name, vectorizer: 'none', shardingConfig: {desiredCount: set.replicas}},
  );
  try {
    const object = {class: name, vector: [1, 2, 3]};
    const {id} = await client.call<{id: string}>('POST', '/objects', {consistency_level: 'ALL'}, object);
    const query = `{Get {${name}(nearVector: {vector: [1, 2, 3]}) {_additional {id}}}}`;
    const answer = JSON.stringify(await client.call('POST', '/graphql', {}, {query}));
    if (!answer.includes(id))
      throw new CommandError(`a search did not find the object just stored: ${answer}`);
  } finally {
    await client.call('DELETE', `/schema/${name}`);
  }
  console.log(`A write and a search succeeded, on a cluster of ${plural(set.replicas, 'healthy node')}.`);
}

/** A replica may be moved from one leaver to another, or its move cancelled, so this goes on until a plan is empty. */
async function drainAll(client: AdminClient, leavers: readonly string[]): Promise<void> {
  for (;;) {
    const ids = await patiently(PATIENCE_MS, async () => {
      const started = [];
      for (const name of leavers)
        started.push(...(await client.call<PlanJson>('POST', `${nodePath(name)}/drain`)).operationIds);
      const running = (await client.operations()).filter(
        one => !isFinished(one) && (leavers.includes(one.sourceNode) || leavers.includes(one.targetNode)),
      );
      return [...new Set([...started, ...running.map(({id}) => id)])];
    });
    if (!ids.length) return;
    console.log(`Waiting for ${plural(ids.length, 'operation')}.`);
    await follow(client, ids, false);
  }
}

/** A node that stops by itself has recorded its removal, by which a later pod knows to start afresh. */
async function untilStopped(set: StatefulSet, pod: string): Promise<void> {
  const client = new AdminClient({url: urlOf(set, pod)});
  await patiently(PATIENCE_MS, async () => {
    const isLive = await client.call('GET', '/.well-known/live').then(
      () => true,
      () => false,
    );
    if (isLive) throw new CommandError(`${pod} was removed, but has not stopped`);
  });
}

/** Gives the URL of a node that sees all the others. */
function untilWhole(set: StatefulSet): Promise<string> {
  return patiently(SCHEDULING_PATIENCE_MS, async () => {
    const {url, nodes} = await reach(set);
    const missing = kept(set).filter(
      pod => !nodes.some(({name, status}) => name === pod && status === 'HEALTHY'),
    );
    if (missing.length) throw new CommandError(`these nodes are not healthy members: ${missing.join(', ')}`);
    return url;
  });
}

/** The first of the nodes that stay which knows the cluster. */
async function reach(set: StatefulSet): Promise<{url: string; client: AdminClient; nodes: NodeJson[]}> {
  const faults = [];
  for (const url of kept(set).map(pod => urlOf(set, pod))) {
    const client = new AdminClient({url, apiKey: set.apiKey});
    try {
      const nodes = await client.nodes();
      if (nodes.length) return {url, client, nodes};
      faults.push(`${url} is in no cluster`);
    } catch (error) {
      faults.push((error as Error).message);
    }
  }
  throw new CommandError(`no node can tell the cluster's members: ${faults.join('; ')}`);
}

function isSurplus({name, replicas}: StatefulSet, node: string): boolean {
  const [, prefix, ordinal] = /^(.*)-(\d+)$/.exec(node) ?? [];
  return prefix === name && Number(ordinal) >= replicas;
}

/** Only a definite answer counts as no. */
function hasPod({domain}: StatefulSet, pod: string): Promise<boolean> {
  return lookup(`${pod}.${domain}`).then(
    () => true,
    ({code}: NodeJS.ErrnoException) => code !== 'ENOTFOUND',
  );
}

/** Repeats `attempt` while it is refused, and says each new reason. */
async function patiently<T>(limitMs: number, attempt: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + limitMs;
  for (let said; ; await sleep(POLL_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof CommandError) || performance.now() > deadline) throw error;
      if (error.message !== said) console.log(`Waiting: ${(said = error.message)}`);
    }
  }
}
