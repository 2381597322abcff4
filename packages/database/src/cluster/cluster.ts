import type {RaftStatus} from '@weft/consensus';
import {compareText, type Member} from '@weft/core';
import type {Method} from '@weft/transport';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';
import type {BatchMeter} from './batch-meter.ts';
import {Holdings} from './holdings.ts';
import {livenessOf} from './liveness.ts';
import {Rearrangement} from './rearrangement.ts';
import {Replication} from './replication.ts';
import {NODE_REPORT, RAFT_REPORT, serveReports, type NodeReport} from './reports.ts';
import {ScalePlans} from './scale-plans.ts';

/** A member and its report, which is absent if it gave none in time. */
export interface MemberReport<Report> {
  readonly member: Member;
  readonly draining: boolean;
  readonly report?: Report;
}

export interface NodesRequest {
  /** Whether each node lists its replicas: all of them, or those of `collection` and `shard`. */
  readonly verbose: boolean;
  readonly collection?: string;
  readonly shard?: string;
}

export interface ShardStatus {
  readonly name: string;
  readonly readOnly: boolean;
  /** The longest of its replicas' queues. */
  readonly vectorQueueLength: number;
}

const REPORT_TIMEOUT_MS = 2000;
const VERBOSE_REPORT_TIMEOUT_MS = 5000;

/** Reports on the cluster. They matter most when it is unwell, so none needs a leader or waits for a dead node. */
export class Cluster {
  readonly replication: Replication;
  readonly scalePlans: ScalePlans;
  readonly holdings: Holdings;
  readonly rearrangement: Rearrangement;
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog, batches: BatchMeter) {
    this.#context = context;
    this.#catalog = catalog;
    this.replication = new Replication(context, catalog);
    this.scalePlans = new ScalePlans(context, catalog);
    this.holdings = new Holdings(context, catalog);
    this.rearrangement = new Rearrangement(context, catalog, this.holdings);
    serveReports(context, batches);
  }

  /** Whether the node can answer calls on schema and data at all. */
  hasJoined(): boolean {
    return this.#catalog.hasJoined();
  }

  /** Whether the node should be sent requests: it has caught up since it started, and knows a leader. */
  isReady(): boolean {
    const {caughtUp, leader} = this.#context.consensus.status();
    return this.hasJoined() && caughtUp && leader !== undefined;
  }

  async nodes({verbose, collection, shard}: NodesRequest): Promise<MemberReport<NodeReport>[]> {
    const id = collection === undefined ? undefined : (await this.#catalog.collection(collection)).id;
    return verbose
      ? this.#gather(NODE_REPORT, {replicas: {collection: id, shard}}, VERBOSE_REPORT_TIMEOUT_MS)
      : this.#gather(NODE_REPORT, {}, REPORT_TIMEOUT_MS);
  }

  /** Each member's own view of Raft. Empty until this node knows a cluster. */
  statistics(): Promise<MemberReport<RaftStatus>[]> {
    return this.#gather(RAFT_REPORT, {}, REPORT_TIMEOUT_MS);
  }

  /** The shards of a collection, or that of one tenant. */
  async shards(name: string, tenant?: string): Promise<ShardStatus[]> {
    const collection = await this.#catalog.shownCollection(name);
    const all = this.#context.control.state.shardsOf(collection.id);
    const shards = [...all.values()].filter(shard => !tenant || shard.name === tenant);

    const queues = new Map<string, number>();
    const asked = {verbose: true, collection: collection.definition.class, shard: tenant || undefined};
    for (const {report} of await this.nodes(asked)) {
      for (const {shard, vectorQueueLength} of report?.replicas ?? []) {
        queues.set(shard, Math.max(queues.get(shard) ?? 0, vectorQueueLength));
      }
    }
    return shards.map(({name, readOnly}) => ({name, readOnly, vectorQueueLength: queues.get(name) ?? 0}));
  }

  #gather<Request, Report>(
    method: Method<Request, Report>,
    request: Request,
    timeoutMs: number,
  ): Promise<MemberReport<Report>[]> {
    const {consensus, control, peers, env} = this.#context;
    const isAlive = livenessOf(this.#context);
    const ask = async (member: Member): Promise<MemberReport<Report>> => {
      const known = {member, draining: control.state.draining.has(member.id)};
      if (!isAlive(member.id)) return known;
      try {
        return {...known, report: await peers.call(member.id, method, request, {timeoutMs})};
      } catch (err) {
        env.log.debug({err, node: member.name}, 'a node gave no report');
        return known;
      }
    };
    const members = consensus.status().members.toSorted((a, b) => compareText(a.name, b.name));
    return Promise.all(members.map(ask));
  }
}
