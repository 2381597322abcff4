/** The commands that change the cluster. Each asks for a plan, shows it, and follows its operations to their end. */
import {CommandError} from '../command-error.ts';
import {AdminClient, isFinished, nodePath, type OperationJson, type PlanJson, type Target} from './client.ts';
import {follow} from './follow.ts';
import {MOVE_COLUMNS, moveRow, plural, table} from './tables.ts';

export interface ChangeOptions extends Target {
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly wait: boolean;
}

const DRY_RUN = 'This was a dry run: nothing has changed.';

const schemaPath = (name: string): string => `/schema/${encodeURIComponent(name)}`;

/** Lists the operations that a change must see ended, whichever call began them. */
type Scope = (client: AdminClient) => Promise<OperationJson[]>;

const everything: Scope = client => client.operations();
const nothing: Scope = async () => [];
const within =
  (collection: string): Scope =>
  client =>
    client.operations(collection);
const leaving =
  (node: string): Scope =>
  async client =>
    (await client.operations()).filter(({sourceNode}) => sourceNode === node);

export function rebalance(options: ChangeOptions): Promise<void> {
  return change(options, 'The cluster is balanced.', everything, client =>
    client.call('POST', '/cluster/rebalance', {dryRun: options.dryRun}),
  );
}

export function drain(node: string, options: ChangeOptions & {undo?: boolean}): Promise<void> {
  const done = options.undo ? `${node} takes replicas again.` : `${node} is drained.`;
  return change(options, done, options.undo ? nothing : leaving(node), client =>
    client.call(options.undo ? 'DELETE' : 'POST', `${nodePath(node)}/drain`, {dryRun: options.dryRun}),
  );
}

export function remove(
  node: string,
  options: ChangeOptions & {force?: boolean; acceptDataLoss?: boolean},
): Promise<void> {
  const {dryRun, force, acceptDataLoss} = options;
  return change(options, `${node} is removed.`, leaving(node), client =>
    client.call('DELETE', nodePath(node), {dryRun, force, acceptDataLoss}),
  );
}

export function reshard(collection: string, count: number, options: ChangeOptions): Promise<void> {
  return change(options, `${collection} has ${plural(count, 'shard')}.`, within(collection), client =>
    client.call('POST', `${schemaPath(collection)}/reshard`, {dryRun: options.dryRun}, {count}),
  );
}

export function scale(collection: string, factor: number, options: ChangeOptions): Promise<void> {
  return change(
    options,
    `${collection} has ${plural(factor, 'replica')} of each shard.`,
    within(collection),
    client => client.call('POST', `${schemaPath(collection)}/scale`, {dryRun: options.dryRun}, {factor}),
  );
}

export async function acceptLoss(
  collection: string | undefined,
  {json, dryRun, ...target}: Omit<ChangeOptions, 'wait'>,
): Promise<void> {
  type Answer = {shards: {collection: string; shard: string}[]};
  const answer = await new AdminClient(target).call<Answer>('POST', '/cluster/accept-data-loss', {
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
  {json, dryRun, wait, ...target}: ChangeOptions,
  done: string,
  scope: Scope,
  ask: (client: AdminClient) => Promise<PlanJson>,
): Promise<void> {
  const say = (text: string): void => void (json || console.log(text));
  const client = new AdminClient(target);
  const plan = await ask(client);
  // A plan has only what is still missing, so that of a repeated command lacks the moves that are under way.
  const running = (await scope(client)).filter(operation => !isFinished(operation));
  const ids = [...new Set([...plan.operationIds, ...running.map(({id}) => id)])];
  const earlier = ids.length - plan.operationIds.length;
  if (plan.moves.length) say(table(MOVE_COLUMNS, plan.moves.map(moveRow)));
  if (earlier) say(`Already under way: ${plural(earlier, 'operation')}.`);
  else if (!plan.moves.length) say('No replica needs to move.');

  const ending = wait && !dryRun && ids.length ? await follow(client, ids, !json) : undefined;
  if (json) console.log(JSON.stringify({...plan, operations: ending?.operations}, null, 2));

  const all = plural(ids.length, 'operation');
  const cancelled = ending?.operations.filter(({status}) => status.state === 'CANCELLED').length;
  if (cancelled) throw new CommandError(`${cancelled} of ${all} ended as CANCELLED`);
  if (ending?.deleted)
    throw new CommandError(`${ending.deleted} of ${all} disappeared unfinished: run the command again`);
  if (dryRun) say(DRY_RUN);
  else say(ending || !ids.length ? done : `Started ${all}; "weft status" shows them.`);
}
