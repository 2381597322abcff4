import {setMaxListeners} from 'node:events';
import type {Context, ReplicationParts} from './context.ts';
import {Copier} from './copier.ts';
import {dutyOf} from './duty.ts';
import {Janitor} from './janitor.ts';
import {Mover} from './mover.ts';
import {serveOverviews} from './overview.ts';
import {Repairer, type RepairStats} from './repairer.ts';
import {Reporter} from './reporter.ts';
import {SnapshotServer} from './snapshot-server.ts';
import {Supervisor} from './supervisor.ts';
import {serveTrees} from './tree-diff.ts';

export interface Replication {
  repairStats(): RepairStats;
  /** Waits for no peer: work that is waiting for one ends when its call does, and starts nothing more. */
  stop(): Promise<void>;
}

export function startReplication(parts: ReplicationParts): Replication {
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const env = {...parts.env, log: parts.env.log.child({part: 'replication'})};
  const context: Context = {...parts, env, stopping: stopper.signal};
  const {control, peers} = context;

  serveTrees(context);
  serveOverviews(context);
  const snapshots = new SnapshotServer(context);
  const reporter = new Reporter(context);
  const copier = new Copier(context);
  const mover = new Mover(context, copier, reporter);
  const supervisor = new Supervisor(context, reporter);
  const janitor = new Janitor(context, reporter);
  const repairer = new Repairer(context, shard => mover.isWorkingOn(shard));

  const subscriptions = [
    control.subscribe(touched => {
      mover.consider(touched.shards);
      // A replaced shard's handover waits while the collection is resharded again.
      for (const id of touched.collections)
        mover.consider(control.state.hiddenShardsOf(id).map(shard => shard.id));
      supervisor.consider(touched.operations);
      janitor.consider(touched.shards);
      if (touched.members) repairer.followMembers();
    }),
    peers.onLiveness((node, alive) => {
      mover.livenessChanged();
      if (alive) repairer.startRound(node);
    }),
  ];

  for (const id of [...parts.shards.imports().keys()]) if (!dutyOf(context, id)) void copier.abandon(id);
  mover.consider(control.state.shards.keys());
  supervisor.consider(control.state.operations.keys());
  repairer.followMembers();
  void supervisor.run();
  void janitor.run();

  return {
    repairStats: () => repairer.stats(),
    async stop() {
      for (const cancel of subscriptions) cancel();
      stopper.abort();
      mover.stop();
      repairer.stop();
      await snapshots.releaseAll();
    },
  };
}
