import type {ShardStore} from '@weft/shard';
import type {Peers} from '@weft/transport';
import type {ControlPlane} from './control-plane.ts';
import {ReplicaGate} from './replica-gate.ts';
import {
  AGGREGATE,
  COUNT,
  KEYWORD_STATISTICS,
  MERGE,
  PROFILE,
  READ,
  SEARCH,
  VERSIONS,
} from './replica-protocol.ts';

/** Makes this node's replicas answer coordinators, its own included. */
export function serveReplicas(peers: Peers, control: ControlPlane, shards: ShardStore): void {
  const gate = new ReplicaGate(control);
  for (const lane of ['request', 'bulk'] as const) {
    peers.handle(MERGE[lane], ({address, records}) =>
      gate.admit(address, spec => shards.merge(spec, records)),
    );
    peers.handle(VERSIONS[lane], ({address, ids}) => gate.admit(address, spec => shards.versions(spec, ids)));
    peers.handle(READ[lane], ({address, ids, withVectors}) =>
      gate.admit(address, async spec => {
        const held = await shards.read(spec, ids, withVectors);
        const {state} = control;
        const collection = state.shards.get(spec.id)?.collection;
        return {
          held,
          index: (collection !== undefined && state.collections.get(collection)?.version) || spec.version,
        };
      }),
    );
  }
  peers.handle(SEARCH, ({address, query}) => gate.admit(address, spec => shards.search(spec, query)));
  peers.handle(PROFILE, ({address, query}) => gate.admit(address, spec => shards.profile(spec, query)));
  peers.handle(KEYWORD_STATISTICS, ({address, ranking}) =>
    gate.admit(address, spec => shards.keywordStatistics(spec, ranking)),
  );
  peers.handle(AGGREGATE, ({address, aggregation, from}) =>
    gate.admit(address, spec => shards.aggregate(spec, aggregation, from)),
  );
  peers.handle(COUNT, ({address, filter}) => gate.admit(address, spec => shards.count(spec, filter)));
}
