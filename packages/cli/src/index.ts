/** The `weft` command. Each subcommand loads what it needs when it runs, so that `--help` is instant. */
import {Command} from 'commander';
import {createRequire} from 'node:module';
import {addAdminCommands} from './admin/commands.ts';
import {examples, wholeNumber} from './arguments.ts';
import {CommandError} from './command-error.ts';
import type {LocalOptions} from './local.ts';
import {addServeFlags, SERVE_DEFAULTS, serveFlagsOf} from './serve-flags.ts';

const {version} = createRequire(import.meta.url)('../package.json') as {version: string};

/** Weaviate's command has no subcommands, so a line that starts with one of its flags means `serve`. */
function withSubcommand(argv: readonly string[]): readonly string[] {
  return /^--(?!help$|version$)/.test(argv[2] ?? '') ? argv.toSpliced(2, 0, 'serve') : argv;
}

export async function main(argv: readonly string[]): Promise<void> {
  const weft = new Command('weft').description('A clustered object and vector database.').version(version);

  addServeFlags(weft.command('serve'))
    .description('run one node, configured by environment variables')
    .addHelpText('after', examples('PERSISTENCE_DATA_PATH=/var/lib/weft weft serve --host 0.0.0.0'))
    .action(async (_, command: Command) => (await import('./serve.ts')).serve(serveFlagsOf(command)));

  weft
    .command('local')
    .description('run one node or a whole cluster on this machine')
    .option('--nodes <count>', 'number of nodes', wholeNumber(1, 9), 1)
    .option(
      '--port <number>',
      'REST port of the first node; the others count up',
      wholeNumber(1, 65000),
      8080,
    )
    .option('--grpc-port <number>', 'gRPC port of the first node', wholeNumber(1, 65000), 50051)
    .option('--peer-port <number>', 'peer port of the first node', wholeNumber(1, 65000), 7946)
    .option(
      '--data <directory>',
      'where the nodes keep their data',
      process.env['PERSISTENCE_DATA_PATH'] || 'weft-data',
    )
    .addHelpText('after', examples('weft local --nodes 3'))
    .action(async (options: LocalOptions) => (await import('./local.ts')).runLocal(options));

  addAdminCommands(weft);

  weft
    .command('recover')
    .description("make this stopped node its cluster's only voter, after the majority is lost for good")
    .addHelpText(
      'after',
      `\nRun it with the variables that the node is served with.\n${examples('PERSISTENCE_DATA_PATH=/var/lib/weft CLUSTER_HOSTNAME=node1 weft recover')}`,
    )
    .action(async () => (await import('./serve.ts')).recover(SERVE_DEFAULTS));

  try {
    await weft.parseAsync(withSubcommand(argv));
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    console.error(`weft: ${error.message}`);
    process.exitCode = 1;
  }
}
