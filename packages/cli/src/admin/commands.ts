/** The commands that manage a running cluster through its REST API. */
import {Option, type Command} from 'commander';
import {examples, wholeNumber} from '../arguments.ts';
import type {BackupOptions, RestoreOptions} from './backups.ts';
import type * as Changes from './changes.ts';
import type {StatefulSet} from './statefulset.ts';

type Options = Changes.ChangeOptions;

const changes = (): Promise<typeof Changes> => import('./changes.ts');

const keyOption = (): Option =>
  new Option('--api-key <key>', 'an API key or an OIDC token').env('WEFT_API_KEY');

export function addAdminCommands(weft: Command): void {
  const admin = (name: string, description: string, ...shown: string[]): Command =>
    weft
      .command(name)
      .description(description)
      .option('--url <url>', 'any node of the cluster', process.env['WEFT_URL'] || 'http://127.0.0.1:8080')
      .addOption(keyOption())
      .option('--json', 'print JSON in place of tables')
      .addHelpText('after', examples(...shown));
  const planned = (...args: Parameters<typeof admin>): Command =>
    admin(...args).option('--dry-run', 'show what would be done, and change nothing');
  const change = (...args: Parameters<typeof admin>): Command =>
    planned(...args).option('--no-wait', 'return once the operations have started');

  admin(
    'status',
    'show the nodes, the collections and the running operations',
    'weft status --url node1:8080',
  ).action(async (options: Options) => (await import('./status.ts')).status(options));

  change('scale', "change a collection's replication factor", 'weft scale Article 3')
    .argument('<collection>')
    .argument('<factor>', 'replicas of each shard', wholeNumber(1, 1000))
    .action(async (collection: string, factor: number, options: Options) =>
      (await changes()).scale(collection, factor, options),
    );

  change('rebalance', 'even out the replicas over the nodes', 'weft rebalance --dry-run').action(
    async (options: Options) => (await changes()).rebalance(options),
  );

  change(
    'drain',
    'move every replica off a node, and place no more there',
    'weft drain node3',
    'weft drain node3 --undo',
  )
    .argument('<node>')
    .option('--undo', 'let the node take replicas again')
    .action(async (node: string, options: Options) => (await changes()).drain(node, options));

  change(
    'remove',
    'take a drained or dead node out of the cluster',
    'weft remove node3',
    'weft remove node3 --force',
  )
    .argument('<node>')
    .option('--force', 'for a dead node: make its replicas anew from the others')
    .option('--accept-data-loss', 'even where it held the last copy of some writes')
    .action(async (node: string, options: Options) => (await changes()).remove(node, options));

  change('reshard', "change the number of a collection's shards", 'weft reshard Article 6')
    .argument('<collection>')
    .argument('<count>', 'shards', wholeNumber(1, 1024))
    .action(async (collection: string, count: number, options: Options) =>
      (await changes()).reshard(collection, count, options),
    );

  planned(
    'accept-loss',
    'let shards that lost too many disks go on with what is left',
    'weft accept-loss --dry-run',
  )
    .argument('[collection]', 'all collections, unless given')
    .action(async (collection: string | undefined, options: Options) =>
      (await changes()).acceptLoss(collection, options),
    );

  addBackupCommands(admin);
  addStatefulSetCommands(weft);
}

function addBackupCommands(admin: (name: string, description: string, ...shown: string[]) => Command): void {
  const names = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];
  const job = (...args: Parameters<typeof admin>): Command =>
    admin(...args)
      .option('--backend <name>', 'filesystem, s3, gcs or azure; needed where several are enabled')
      .option('--bucket <name>', "in place of the back end's own")
      .option('--path <path>', "in place of the back end's own")
      .option(
        '--include <names>',
        'only these collections, with commas between; * and ? are wildcards',
        names,
      )
      .option('--exclude <names>', 'all collections but these', names)
      .option('--no-wait', 'return once the job has started')
      .option('--cancel', 'cancel the job that is running');

  job(
    'backup',
    'back up collections, users and roles',
    'weft backup monday',
    'weft backup tuesday --base monday',
    'weft backup --list',
  )
    .argument('[id]', 'the date and time, unless given')
    .option('--base <id>', 'store only what differs from this earlier backup')
    .option('--compression <level>', 'BestSpeed, DefaultCompression, BestCompression or NoCompression')
    .addOption(new Option('--list', 'list the backups, and start none').conflicts('cancel'))
    .action(async (id: string | undefined, options: BackupOptions) =>
      (await import('./backups.ts')).backup(id, options),
    );

  job(
    'restore',
    'restore a backup, on any number of nodes',
    'weft restore tuesday --include Article --factor 1',
  )
    .argument('<id>')
    .option(
      '--factor <count>',
      "replicas of each shard, in place of the collections' own",
      wholeNumber(1, 1000),
    )
    .option('--overwrite-aliases', 'point aliases that exist to the restored collections')
    .option('--users', "replace the database users with the backup's")
    .option('--roles', "replace the roles and their assignments with the backup's")
    .action(async (id: string, options: RestoreOptions) =>
      (await import('./backups.ts')).restore(id, options),
    );
}

function addStatefulSetCommands(weft: Command): void {
  const steps = weft.command('statefulset', {hidden: true}).description('the steps that the Helm chart runs');
  const step = (name: string, description: string): Command =>
    steps
      .command(name)
      .description(description)
      .requiredOption('--name <name>', 'of the StatefulSet')
      .requiredOption('--replicas <count>', 'nodes that it is to have', wholeNumber(1, 1000))
      .requiredOption('--domain <domain>', 'of its headless service')
      .addOption(keyOption());

  steps
    .command('prepare')
    .description('set a data directory aside, if its node was removed from the cluster')
    .argument('<directory>')
    .action(async (directory: string) => (await import('../set-aside.ts')).setAsideIfRemoved(directory));
  step('shrink', 'drain and remove the nodes past the count').action(async (set: StatefulSet) =>
    (await import('./statefulset.ts')).shrink(set),
  );
  step('grow', 'wait for all the nodes, and start a rebalance').action(async (set: StatefulSet) =>
    (await import('./statefulset.ts')).grow(set),
  );
  step('check', 'wait for all the nodes, and try a write and a search')
    .requiredOption('--url <url>', 'of the service that clients use')
    .action(async (set: StatefulSet & {url: string}) =>
      (await import('./statefulset.ts')).check(set, set.url),
    );
}
