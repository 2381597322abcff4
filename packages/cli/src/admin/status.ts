import prettyBytes from 'pretty-bytes';
import {AdminClient, isFinished, type OperationJson, type Target} from './client.ts';
import {MOVE_COLUMNS, moveRow, table} from './tables.ts';

interface StatisticsJson {
  readonly name: string;
  readonly isVoter: boolean;
  readonly raft?: {readonly state: string};
}

const roleOf = (member: StatisticsJson | undefined): string =>
  member?.raft?.state === 'Leader' ? 'leader' : member?.isVoter ? 'voter' : 'learner';

function operationRow(operation: OperationJson): string[] {
  const {status, bytesCopied, bytesTotal} = operation;
  const copied = bytesTotal ? `${prettyBytes(bytesCopied)} of ${prettyBytes(bytesTotal)}` : '';
  return [...moveRow(operation), status.state, copied, status.errors.at(-1)?.message ?? ''];
}

/** The nodes, the collections, and the operations that have not ended. It needs no leader. */
export async function status({json, ...target}: Target & {json?: boolean}): Promise<void> {
  const client = new AdminClient(target);
  const [reports, {statistics}, classes, listed] = await Promise.all([
    client.nodes('verbose'),
    client.call<{statistics: StatisticsJson[]}>('GET', '/cluster/statistics'),
    client.collections(),
    client.operations(),
  ]);
  const nodes = reports.map(({name, status, zone, draining, stats}) => {
    const role = roleOf(statistics.find(member => member.name === name));
    return {
      name,
      status,
      role,
      zone,
      draining,
      replicas: stats?.shardCount,
      objects: stats?.objectCount,
      bytes: stats?.bytes,
    };
  });
  const collections = classes.map(({class: name, replicationConfig, shardingConfig, multiTenancyConfig}) => ({
    name,
    factor: replicationConfig.factor,
    shards: multiTenancyConfig.enabled ? undefined : shardingConfig.actualCount,
  }));
  const operations = listed.filter(operation => !isFinished(operation));
  if (json) return console.log(JSON.stringify({nodes, collections, operations}, null, 2));

  const nodeRows = nodes.map(
    ({name, status, role, zone = '', draining, replicas = '', objects = '', bytes}) => [
      name,
      draining ? `${status}, draining` : status,
      role,
      zone,
      replicas,
      objects.toLocaleString('en'),
      bytes === undefined ? '' : prettyBytes(bytes),
    ],
  );
  console.log(table(['node', 'status', 'role', 'zone', 'replicas', 'objects', 'size'], nodeRows));
  if (!nodes.some(({role}) => role === 'leader'))
    console.log('There is no leader: the schema and the placement cannot change.');
  const collectionRows = collections.map(({name, shards = 'one a tenant', factor}) => [name, shards, factor]);
  console.log(
    collections.length
      ? table(['collection', 'shards', 'factor'], collectionRows)
      : 'There are no collections.',
  );
  console.log(
    operations.length
      ? table([...MOVE_COLUMNS, 'state', 'copied', 'last error'], operations.map(operationRow))
      : 'No operation is running.',
  );
}
