import {Option, type Command} from 'commander';
import type {ServeFlags} from '@weft/node';

export const SERVE_DEFAULTS: ServeFlags = {host: '127.0.0.1', port: '8080', scheme: 'http'};

/** Weaviate's other flags. A node takes them, so that a command line carries over, and warns that they do nothing. */
const IGNORED = [
  '--cleanup-timeout <value>',
  '--keep-alive <value>',
  '--listen-limit <value>',
  '--max-header-size <value>',
  '--socket-path <value>',
  '--tls-keep-alive <value>',
  '--tls-listen-limit <value>',
  '--tls-read-timeout <value>',
  '--tls-write-timeout <value>',
  '--raft-bootstrap-timeout <value>',
  '--raft-election-timeout <value>',
  '--raft-heartbeat-timeout <value>',
  '--raft-internal-rpc-port <value>',
  '--raft-port <value>',
  '--raft-rpc-message-max-size <value>',
  '--raft-snap-interval <value>',
  '--raft-snap-threshold <value>',
].map(flags => new Option(flags).hideHelp());

const repeatable = (value: string, earlier: string | undefined): string =>
  earlier ? `${earlier},${value}` : value;

/** Their values are checked with the rest of the configuration. */
export function addServeFlags(command: Command): Command {
  for (const option of IGNORED) command.addOption(option);
  return command
    .option('--host <address>', 'address to listen on for REST, gRPC and metrics', SERVE_DEFAULTS.host)
    .option('--port <number>', 'port for REST and GraphQL', SERVE_DEFAULTS.port)
    .option('--scheme <scheme>', 'http (the default) or https; give it twice for both', repeatable)
    .option('--tls-certificate <file>', 'certificate chain for https')
    .option('--tls-key <file>', 'its key')
    .option('--tls-ca <file>', 'authority from which https clients must have a certificate')
    .option('--tls-host <address>', 'address for https, if not --host')
    .option('--tls-port <number>', 'port for https, if not --port')
    .option('--read-timeout <duration>', 'time in which a REST request must arrive whole (default: 5m)')
    .option('--write-timeout <duration>', 'silence after which a REST request is cut off (default: none)')
    .option('--graceful-timeout <duration>', 'time that requests get to finish at a stop (default: 15s)')
    .option('--config-file <file>', "Weaviate's configuration file, in YAML or JSON")
    .option('--raft-join <names>', 'overrides RAFT_JOIN', repeatable)
    .option('--raft-bootstrap-expect <count>', 'overrides RAFT_BOOTSTRAP_EXPECT')
    .option('--runtime-overrides.enabled', 'overrides RUNTIME_OVERRIDES_ENABLED')
    .option('--runtime-overrides.path <file>', 'overrides RUNTIME_OVERRIDES_PATH')
    .option('--runtime-overrides.load-interval <duration>', 'overrides RUNTIME_OVERRIDES_LOAD_INTERVAL')
    .addOption(new Option('--raft-metadata-only-voters').hideHelp());
}

export function serveFlagsOf(command: Command): ServeFlags {
  const given = IGNORED.filter(option => command.getOptionValue(option.attributeName()) !== undefined);
  // Commander keeps the dot of a flag such as --runtime-overrides.path.
  const values = Object.entries<unknown>(command.opts()).map(([name, value]): [string, unknown] => [
    name.replace(/\.(.)/, (_, first: string) => first.toUpperCase()),
    value,
  ]);
  return {
    ...SERVE_DEFAULTS,
    ...Object.fromEntries(values),
    ignored: given.map(option => `--${option.name()}`),
  };
}
