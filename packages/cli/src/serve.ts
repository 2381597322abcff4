import {createLogger, readConfig, recoverCluster, startNode} from '@weft/node';
import type {Host, NodeConfig, ServeFlags} from '@weft/node';
import {CommandError} from './command-error.ts';
import {processMemory, releaseMemoryWhenIdle, tuneCollector} from './memory.ts';

function hostFor(config: NodeConfig): Host {
  const log = createLogger(config);
  const fatal = (error: unknown): never => {
    log.error({err: error}, 'stopping after a fault');
    process.exit(1);
  };
  process.on('uncaughtException', fatal);
  return {log, fatal};
}

/** Runs a node until SIGINT or SIGTERM, or until it is taken out of its cluster, and then stops it in order. */
export async function serve(flags: ServeFlags): Promise<void> {
  tuneCollector();
  const {promise: signalled, resolve: onSignal} = Promise.withResolvers<NodeJS.Signals>();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, onSignal);

  const config = await Promise.try(() => readConfig(flags, process.env)).catch(CommandError.rethrow);
  const host = hostFor(config);
  const node = await startNode(config, host).catch(CommandError.rethrow);
  releaseMemoryWhenIdle(processMemory(node.clientsIdleMs));

  const cause = await Promise.race([signalled, node.expelled]);
  if (cause instanceof Error) host.log.error({reason: cause.message}, 'stopping');
  else host.log.info({signal: cause}, 'stopping');
  await node.stop();
  process.exit(cause instanceof Error ? 1 : 0);
}

export async function recover(flags: ServeFlags): Promise<void> {
  const config = await Promise.try(() => readConfig(flags, {LOG_LEVEL: 'error', ...process.env})).catch(
    CommandError.rethrow,
  );
  const others = await recoverCluster(config, hostFor(config)).catch(CommandError.rethrow);
  console.log(`${config.name} is now the only voter. Start it with "weft serve".`);
  if (others.length) {
    console.log(
      `Then start or remove each of ${others.join(', ')}; one that lost its disk starts empty, under its old name.`,
    );
    console.log('Last, "weft accept-loss --dry-run" lists the shards that wait for your consent to go on.');
  }
  process.exit(0);
}
