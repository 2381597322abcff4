import {AuditLog, Authenticator, policyOf} from '@weft/auth';
import {Backups, Exports, Jobs, Offloader, type BackupContext} from '@weft/backup';
import {loadIdentity, startConsensus, type Consensus, type ConsensusOptions} from '@weft/consensus';
import {Coordinator, RaftControlPlane, ReplicaClient, serveReplicas} from '@weft/coordinator';
import type {ControlPlane, DataPlane} from '@weft/coordinator';
import type {Environment} from '@weft/core';
import {Database, guardDatabase, propertiesForExport} from '@weft/database';
import {Modules, type ProviderHost} from '@weft/modules';
import {startReplication, type Replication} from '@weft/replication-engine';
import {SchemaMachine, type Outcome} from '@weft/schema-fsm';
import {openShardStore, type ShardStore} from '@weft/shard';
import {pairStores, type Store} from '@weft/storage';
import {Transport, type Network, type Peers, type TransportOptions} from '@weft/transport';
import type {NodeConfig} from './config/config.ts';
import {VERSION} from './version.ts';

/** All that a node touches outside its own memory. The caller opens it, and closes it after `stop`. */
export interface Hardware {
  readonly env: Environment;
  readonly network: Network;
  readonly raftStore: Store;
  readonly dataStore: Store;
  /** Without one, vector indexes are rebuilt at each start. */
  readonly indexDirectory: string | undefined;
  readonly providers?: Omit<ProviderHost, 'settings'>;
}

/** A whole node but for its client protocols. */
export interface Assembly {
  readonly database: Database;
  /** The same, for the protocols: each call is authorized, and each change is audited. */
  readonly guarded: Database;
  readonly authenticator: Authenticator;
  readonly data: DataPlane;
  readonly control: ControlPlane;
  readonly consensus: Consensus<Outcome>;
  readonly peers: Peers;
  readonly shards: ShardStore;
  readonly replication: Replication;
  stop(): Promise<void>;
}

export type Circumstances = Pick<
  ConsensusOptions<Outcome>,
  'forceSingleVoter' | 'onExpelled' | 'zone' | 'keepsZone'
> &
  Pick<TransportOptions, 'directory'>;

export async function assemble(
  config: NodeConfig,
  hardware: Hardware,
  {directory, ...circumstances}: Circumstances = {},
): Promise<Assembly> {
  const {env, network, raftStore, dataStore, indexDirectory} = hardware;
  const {name, zone} = config;
  const {asyncIndexing} = config.database;
  // Parts stop in the reverse of the order in which they start, also where a later one fails to.
  await using parts = new AsyncDisposableStack();

  const providers = {settings: config.providers, ...hardware.providers};
  const modules = await Modules.start({env, providers}, config.modules);
  parts.defer(() => modules.stop());

  await pairStores(raftStore, dataStore);
  const shards = await openShardStore({env, store: dataStore, directory: indexDirectory, asyncIndexing});
  parts.defer(() => shards.close());

  const identity = await loadIdentity(raftStore, env.random);
  const peers = new Transport({env, network, name, directory, ...identity, ...config.peers});
  parts.defer(() => peers.close());
  await peers.listen();

  const machine = new SchemaMachine();
  const consensus = await startConsensus({
    env,
    store: raftStore,
    transport: peers,
    machine,
    name,
    zone,
    ...config.raft,
    ...circumstances,
  });
  parts.defer(() => consensus.stop());

  const control = new RaftControlPlane(consensus, machine, peers);
  serveReplicas(peers, control, shards);
  const data = new Coordinator(env, peers, control);

  const replicas = new ReplicaClient(peers, control, 'bulk');
  const copying = {env, control, peers, shards, replicas, settings: config.replication};
  const [offloading] = modules.offering('offloadTarget');
  const offloadTarget = offloading ? await modules.get(offloading, 'offloadTarget') : undefined;
  const contextFor = (capability: 'backupBackend' | 'exportBackend'): BackupContext => ({
    ...copying,
    backend: async name => (modules.offers(name, capability) ? modules.get(name, capability) : undefined),
    offloadStore: offloadTarget?.store,
    timeoutMs: config.backupTimeoutMs,
  });
  const backupContext = contextFor('backupBackend');
  const jobs = new Jobs(backupContext);
  parts.defer(() => jobs.stop());

  const policy = config.authorization && policyOf(config.authorization, control.state.roles);
  const access = {policy, audit: new AuditLog(env.log, config.audit)};
  const authenticator = await Authenticator.start({
    env,
    settings: config.authentication,
    control,
    peers,
    dependsOnState: policy?.kind === 'rbac' ? principal => policy.dependsOnState(principal) : undefined,
    onRefusal: reason => access.audit.unauthenticated(reason),
  });
  parts.defer(() => authenticator.stop());
  const database = new Database({
    env,
    settings: config.database,
    control,
    data,
    authenticator,
    peers,
    consensus,
    shards,
    modules,
    ...access,
    backups: new Backups(backupContext, jobs),
    exports: new Exports(contextFor('exportBackend'), jobs, config.exports, propertiesForExport),
    version: VERSION,
  });
  parts.defer(() => database.stop());
  const guarded = guardDatabase(database, {...access, state: control.state});

  const replication = startReplication(copying);
  parts.defer(() => replication.stop());
  const offloader = offloadTarget && new Offloader(copying, offloadTarget.store, config.offloadWorkers);
  parts.defer(() => offloader?.stop());

  const running = parts.move();
  return {
    database,
    guarded,
    authenticator,
    data,
    control,
    consensus,
    peers,
    shards,
    replication,
    stop: () => running.disposeAsync(),
  };
}
