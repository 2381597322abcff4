/**
 * Evens out the cluster, by three measures in order of rank: zones, replica counts, bytes. Every step improves one
 * measure and worsens none above it, so planning ends, and it ends only where no step is left: a cluster that has
 * carried out a plan gets an empty one.
 */
import {isOffloaded, type ClusterState, type Move, type ShardState} from '@weft/schema-fsm';
import {Layout, type NodeLoad, type Placed} from './layout.ts';
import {best, openNodes, type Liveness} from './loads.ts';
import {crowding} from './zones.ts';

export interface BalanceWish extends Liveness {
  readonly bytesOf: (shard: ShardState) => number;
}

/** Two nodes count as even by size while they differ by less than this share of the mean, or than a megabyte. */
const SIZE_TOLERANCE = 0.2;
const NEGLIGIBLE_BYTES = 2 ** 20;

/** A member that is down is left as it is; so is a collection that is being resharded. */
export function planRebalance(state: ClusterState, wish: BalanceWish): Move[] {
  const nodes = openNodes(state).filter(node => wish.isAlive(node));
  const layout = new Layout(state, nodes, movableShards(state), wish.bytesOf);
  for (const placed of layout.shards) restore(state, layout, placed);
  while (spreadZones(layout) || evenCounts(layout) || evenSizes(layout));
  return layout.moves();
}

function movableShards(state: ClusterState): ShardState[] {
  const steady = [...state.collections.values()].filter(({reshard}) => !reshard);
  return steady.flatMap(({id}) => [...state.shardsOf(id).values()].filter(shard => !isOffloaded(shard)));
}

/** Replaces replicas on nodes that are gone or draining, and adds those that a cancelled copy left missing. */
function restore(state: ClusterState, layout: Layout, placed: Placed): void {
  const {factor} = state.collections.get(placed.shard.collection)!.definition.replicationConfig;
  const stranded = placed.replicas.filter(node => !state.members.has(node) || state.draining.has(node));
  const missing = Array<undefined>(Math.max(0, factor - placed.replicas.length)).fill(undefined);
  for (const from of [...stranded, ...missing]) {
    const free = layout.loads.filter(load => !load.shards.has(placed));
    const staying = placed.replicas.filter(node => node !== from);
    if (free.length)
      layout.shift(
        placed,
        from,
        best(free, load => [crowding(state, load.node, staying), load.shards.size]),
      );
  }
}

function pairsOf(
  layout: Layout,
  weigh: (load: NodeLoad) => number,
): {from: NodeLoad; to: NodeLoad; gap: number}[] {
  return layout.loads
    .flatMap(from => layout.loads.map(to => ({from, to, gap: weigh(from) - weigh(to)})))
    .filter(({from, to}) => from !== to)
    .sort((a, b) => b.gap - a.gap);
}

const byCount = (load: NodeLoad): number => load.shards.size;

function spreadZones(layout: Layout): boolean {
  let changed = false;
  let pairs = pairsOf(layout, byCount);
  for (const placed of layout.shards) {
    const pair = pairs.find(
      ({from, to}) => layout.canShift(placed, from, to) && layout.zoneCost(placed, from.node, to.node) < 0,
    );
    if (!pair) continue;
    layout.shift(placed, pair.from.node, pair.to);
    pairs = pairsOf(layout, byCount);
    changed = true;
  }
  return changed;
}

/** The shards that could go from one node to another, by size. */
class Candidates {
  readonly #sorted: Placed[];
  readonly #isStillPossible: (placed: Placed) => boolean;

  constructor(layout: Layout, from: NodeLoad, to: NodeLoad) {
    this.#isStillPossible = placed => layout.canShift(placed, from, to);
    this.#sorted = [...from.shards].filter(this.#isStillPossible).sort((a, b) => a.bytes - b.bytes);
  }

  largestFirst(): Placed[] {
    return this.#sorted.toReversed();
  }

  nearest(bytes: number): Placed | undefined {
    const sorted = this.#sorted;
    while (sorted.length) {
      let [low, high] = [0, sorted.length - 1];
      while (low < high) {
        const middle = (low + high + 1) >> 1;
        if (sorted[middle]!.bytes <= bytes) low = middle;
        else high = middle - 1;
      }
      const distance = (at: number): number => Math.abs((sorted[at]?.bytes ?? Infinity) - bytes);
      const at = distance(low + 1) < distance(low) ? low + 1 : low;
      if (this.#isStillPossible(sorted[at]!)) return sorted[at];
      sorted.splice(at, 1);
    }
    return undefined;
  }
}

/** From the fullest node to the emptiest, which takes the fewest moves, choosing shards that even the bytes too. */
function evenCounts(layout: Layout): boolean {
  const candidates = new Map<string, Candidates>();
  const step = ({from, to, gap}: {from: NodeLoad; to: NodeLoad; gap: number}): boolean => {
    if (gap < 2) return false;
    const key = `${from.node}/${to.node}`;
    if (!candidates.has(key)) candidates.set(key, new Candidates(layout, from, to));
    const placed = candidates.get(key)!.nearest((from.bytes - to.bytes) / gap);
    if (placed) layout.shift(placed, from.node, to);
    return placed !== undefined;
  };
  let changed = false;
  while (pairsOf(layout, byCount).some(step)) changed = true;
  return changed;
}

function evenSizes(layout: Layout): boolean {
  const meanBytes = layout.loads.reduce((sum, {bytes}) => sum + bytes, 0) / layout.loads.length;
  const tolerance = Math.max(NEGLIGIBLE_BYTES, SIZE_TOLERANCE * meanBytes);
  return pairsOf(layout, load => load.bytes).some(
    ({from, to, gap}) => gap > tolerance && narrowGap(layout, from, to, tolerance),
  );
}

/** Moves a shard where the counts allow it, and otherwise swaps it for a smaller one. */
function narrowGap(layout: Layout, heavy: NodeLoad, light: NodeLoad, tolerance: number): boolean {
  const returns = new Candidates(layout, light, heavy);
  let changed = false;
  for (const given of new Candidates(layout, heavy, light).largestFirst()) {
    const gap = heavy.bytes - light.bytes;
    if (gap <= tolerance) break;
    // A step must close the gap by at least half of what it copies.
    const isWorthIt = (returned: number): boolean =>
      gap - Math.abs(gap - 2 * (given.bytes - returned)) > (given.bytes + returned) / 2;

    const isOneWay = heavy.shards.size > light.shards.size && isWorthIt(0);
    const returned = isOneWay ? undefined : returns.nearest(given.bytes - gap / 2);
    if (!isOneWay && !(returned && isWorthIt(returned.bytes))) continue;
    layout.shift(given, heavy.node, light);
    if (returned) layout.shift(returned, light.node, heavy);
    changed = true;
  }
  return changed;
}
