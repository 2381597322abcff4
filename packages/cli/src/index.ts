/** The `weft` command. Each subcommand loads what it needs when it runs, so that `--help` is instant. */
import {Command, InvalidArgumentError} from 'commander';
import {createRequire} from 'node:module';
import type {ServeFlags} from '@weft/node';
import type {LocalOptions} from './local.ts';

const {version} = createRequire(import.meta.url)('../package.json') as {version: string};

function wholeNumber(min: number, max: number): (text: string) => number {
  return text => {
    if (/^\d+$/.test(text) && +text >= min && +text <= max) return +text;
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

export async function main(argv: readonly string[]): Promise<void> {
  const weft = new Command('weft').description('A clustered object and vector database.').version(version);

  weft
    .command('serve')
    .description('run one node, configured by environment variables')
    .option('--host <address>', 'address to listen on for REST and gRPC', '127.0.0.1')
    .option('--port <number>', 'port for REST and GraphQL', '8080')
    .option('--scheme <scheme>', 'scheme of the REST listener', 'http')
    .addHelpText('after', '\nExample:\n  PERSISTENCE_DATA_PATH=/var/lib/weft weft serve --host 0.0.0.0')
    .action(async (flags: ServeFlags) => (await import('./serve.ts')).serve(flags));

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
    .addHelpText('after', '\nExample:\n  weft local --nodes 3')
    .action(async (options: LocalOptions) => (await import('./local.ts')).runLocal(options));

  await weft.parseAsync(argv);
}
