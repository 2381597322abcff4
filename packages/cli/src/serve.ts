import {messageOf} from '@weft/core';
import {createLogger, readConfig, startNode, type ServeFlags} from '@weft/node';

function refuseToStart(error: unknown): never {
  console.error(`weft: ${messageOf(error)}`);
  process.exit(1);
}

/** Runs a node until SIGINT or SIGTERM, and then stops it in order. */
export async function serve(flags: ServeFlags): Promise<void> {
  const {promise: signalled, resolve: onSignal} = Promise.withResolvers<NodeJS.Signals>();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, onSignal);

  const config = await Promise.try(() => readConfig(flags, process.env)).catch(refuseToStart);
  const log = createLogger(config);
  const fatal = (error: unknown): never => {
    log.error({err: error}, 'stopping after a fault');
    process.exit(1);
  };
  process.on('uncaughtException', fatal);

  const node = await startNode(config, {log, fatal}).catch(refuseToStart);
  log.info({signal: await signalled}, 'stopping');
  await node.stop();
  process.exit(0);
}
