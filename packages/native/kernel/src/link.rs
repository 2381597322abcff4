//! Linking a slot into the graph. Many threads do so at once, under the index's shared lock.

use crate::graph::{Graph, Layer, level_of};
use crate::state::State;
use crate::table::Probe;
use crate::walk::{Scored, Walk};

/// The width of the walk through the layers above a new node. A single path can end in the wrong cluster.
const DESCENT_WIDTH: usize = 4;
/// Codes are too coarse for a node if they cannot tell its neighbours at these two ranks apart.
const TELLING_RANKS: (usize, usize) = (10, 40);

pub struct Linker<'a> {
    pub state: &'a State,
    pub graph: &'a Graph,
}

impl Linker<'_> {
    /// Links a slot to its nearest live nodes, and them to it. A node that is already in the graph gains
    /// links. Returns whether its neighbours were too close together for the codes to rank.
    pub fn link(&self, slot: u32) -> bool {
        let Self { state, graph } = *self;
        let is_new = !graph.contains(slot);
        if is_new {
            graph.open_rows(slot);
            if graph.found(slot) {
                return false;
            }
        }
        let Some(entry) = graph.entry() else {
            return false;
        };
        let walk = Walk {
            graph,
            probe: state.table.probe_at(slot),
            slots: state.slots.end(),
        };
        let top = level_of(slot).min(level_of(entry));
        let mut nearest = walk.descend(entry, top, DESCENT_WIDTH);
        let mut chosen = vec![Vec::new(); top + 1];
        for (layer, chosen) in graph.layers.iter().zip(&mut chosen).rev() {
            let accepts = |other: Scored| other.slot() != slot && state.slots.is_live(other.slot());
            let found = walk.explore(
                layer,
                &nearest,
                state.config.ef_construction,
                usize::MAX,
                accepts,
            );
            if let Some(found) = found.filter(|found| !found.is_empty()) {
                self.choose(&found, layer.capacity, chosen);
                nearest = found;
            }
        }

        // A new node's own rows are whole before anything leads to it.
        if is_new {
            for (layer, chosen) in graph.layers.iter().zip(&chosen) {
                layer.set_links(slot, chosen.iter().copied());
            }
            graph.join_ring(slot, nearest[0].slot());
        }
        for (layer, chosen) in graph.layers.iter().zip(&chosen) {
            chosen.iter().for_each(|&other| layer.prefetch(other));
            for &other in chosen {
                self.connect(layer, other, slot);
                if !is_new {
                    self.connect(layer, slot, other);
                }
            }
        }
        graph.offer_entry(slot);
        // 1-bit codes are blurred by design, and `trial` judges them.
        matches!(walk.probe, Probe::Codes(..)) && is_blurred(walk.probe, &nearest)
    }

    /// Extends `chosen` to at most `limit` with candidates, nearest first, that lie in new directions: each
    /// must be nearer to the node than to any that was chosen before it.
    pub fn choose(&self, candidates: &[Scored], limit: usize, chosen: &mut Vec<u32>) {
        for candidate in candidates {
            if chosen.len() >= limit {
                break;
            }
            let probe = self.state.table.probe_at(candidate.slot());
            if chosen
                .iter()
                .all(|&other| probe.estimate(other) >= candidate.distance())
            {
                chosen.push(candidate.slot());
            }
        }
    }

    /// The slots by their distance from a node, nearest first.
    pub fn rank(&self, node: u32, slots: &[u32]) -> Vec<Scored> {
        let mut ranked = Vec::with_capacity(slots.len());
        let probe = self.state.table.probe_at(node);
        probe.estimate_each(slots, |slot, estimate| {
            ranked.push(Scored::new(estimate, slot))
        });
        ranked.sort_unstable();
        ranked
    }

    fn connect(&self, layer: &Layer, from: u32, to: u32) {
        let _row = self.graph.lock(from);
        if layer.links(from).any(|link| link == to) || layer.push_link(from, to) {
            return;
        }
        let mut links: Vec<u32> = layer.links(from).chain([to]).collect();
        links.retain(|&link| self.state.slots.is_live(link));
        let ranked = self.rank(from, &links);
        links.clear();
        // Leaving some room keeps a hub from being pruned again by every newcomer.
        self.choose(&ranked, layer.capacity - layer.capacity / 8, &mut links);
        layer.set_links(from, links);
    }
}

fn is_blurred(probe: Probe, nearest: &[Scored]) -> bool {
    let far = TELLING_RANKS.1.min(nearest.len() - 1);
    let (near, far) = (
        nearest[far * TELLING_RANKS.0 / TELLING_RANKS.1],
        nearest[far],
    );
    near != far && probe.margin(near.slot(), near.distance()) > far.distance() - near.distance()
}
