/** The commands that change the cluster. Each asks for a plan, shows it, and follows its operations to their end. */
import {CommandError} from '../command-error.ts';
import {AdminClient, type PlanJson} from './client.ts';
import {follow} from './follow.ts';
import {MOVE_COLUMNS, moveRow, plural, table} from './tables.ts';

export interface ChangeOptions {
  readonly url: string;
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly wait: boolean;
}

const DRY_RUN = 'This was a dry run: nothing has changed.';

const nodePath = (name: string): string => `/cluster/nodes/${encodeURIComponent(name)}`;
const schemaPath = (name: string): string => `/schema/${encodeURIComponent(name)}`;

export function rebalance(options: ChangeOptions): Promise<void> {
  return change(options, 'The cluster is balanced.', client =>
    client.call('POST', '/cluster/rebalance', {dryRun: options.dryRun}),
  );
}

export function drain(node: string, options: ChangeOptions & {undo?: boolean}): Promise<void> {
  const done = options.undo ? `${node} takes replicas again.` : `${node} is drained.`;
  return change(options, done, client =>
    client.call(options.undo ? 'DELETE' : 'POST', `${nodePath(node)}/drain`, {dryRun: options.dryRun}),
  );
}

export function remove(
  node: string,
  options: ChangeOptions & {force?: boolean; acceptDataLoss?: boolean},
): Promise<void> {
  const {dryRun, force, acceptDataLoss} = options;
  return change(options, `${node} is removed.`, client =>
    client.call('DELETE', nodePath(node), {dryRun, force, acceptDataLoss}),
  );
}

export function reshard(collection: string, count: number, options: ChangeOptions): Promise<void> {
  return change(options, `${collection} has ${plural(count, 'shard')}.`, client =>
    client.call('POST', `${schemaPath(collection)}/reshard`, {dryRun: options.dryRun}, {count}),
  );
}

export function scale(collection: string, factor: number, options: ChangeOptions): Promise<void> {
  return change(options, `${collection} has ${plural(factor, 'replica')} of each shard.`, client =>
    client.call('POST', `${schemaPath(collection)}/scale`, {dryRun: options.dryRun}, {factor}),
  );
}

export async function acceptLoss(
  collection: string | undefined,
  {url, json, dryRun}: Omit<ChangeOptions, 'wait'>,
): Promise<void> {
  type Answer = {shards: {collection: string; shard: string}[]};
  const answer = await new AdminClient(url).call<Answer>('POST', '/cluster/accept-data-loss', {
    collection,
    dryRun,
  });
  if (json) return console.log(JSON.stringify(answer, null, 2));
  if (!answer.shards.length) return console.log('No shard is waiting for lost replicas.');
  console.log(
    table(
      ['collection', 'shard'],
      answer.shards.map(shard => [shard.collection, shard.shard]),
    ),
  );
  console.log(dryRun ? DRY_RUN : 'These shards now refill from the replicas that are left.');
}

async function change(
  {url, json, dryRun, wait}: ChangeOptions,
  done: string,
  ask: (client: AdminClient) => Promise<PlanJson>,
): Promise<void> {
  const say = (text: string): void => void (json || console.log(text));
  const client = new AdminClient(url);
  const plan = await ask(client);
  say(plan.moves.length ? table(MOVE_COLUMNS, plan.moves.map(moveRow)) : 'No replica needs to move.');

  const follows = wait && plan.operationIds.length > 0;
  const operations = follows ? await follow(client, plan.operationIds, !json) : undefined;
  if (json) console.log(JSON.stringify({...plan, operations}, null, 2));

  const cancelled = operations?.filter(({status}) => status.state === 'CANCELLED') ?? [];
  if (cancelled.length)
    throw new CommandError(
      `${cancelled.length} of ${plural(plan.operationIds.length, 'operation')} ended as CANCELLED`,
    );
  if (dryRun) say(DRY_RUN);
  else
    say(
      follows || !plan.operationIds.length
        ? done
        : `Started ${plural(plan.operationIds.length, 'operation')}; "weft status" shows them.`,
    );
}
