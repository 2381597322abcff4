//! Linking a slot into the graph. Many threads do so at once, under the index's shared lock.
//!
//! By the dot product, long vectors are the nearest of all others, so such links alone lead to few short ones.
//! Where lengths differ, a node therefore also has the links that squared distance would give it.

use crate::Metric;
use crate::graph::{Graph, Layer, level_of};
use crate::state::State;
use crate::table::{Probe, ProbeBuffer};
use crate::walk::{Scored, Walk};

/// The width of the walk through the layers above a new node. A single path can end in the wrong cluster.
const DESCENT_WIDTH: usize = 4;
/// Codes are too coarse for a node if they cannot tell its neighbours at these two ranks apart.
const TELLING_RANKS: (usize, usize) = (10, 40);
/// Two vectors differ in length if their squared lengths differ by this share of their squared distance.
const UNEVEN_SHARE: f32 = 0.25;

#[derive(Clone, Copy)]
pub struct Linker<'a> {
    pub state: &'a State,
    pub graph: &'a Graph,
    is_euclidean: bool,
}

impl<'a> Linker<'a> {
    pub fn new(state: &'a State, graph: &'a Graph) -> Self {
        Self {
            state,
            graph,
            is_euclidean: false,
        }
    }

    /// Links a slot to its nearest live nodes, and them to it. A node that is already in the graph gains
    /// links. Returns whether its neighbours were too close together for the codes to rank.
    pub fn link(&self, slot: u32) -> bool {
        let graph = self.graph;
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
        let (nearest, mut chosen) = self.seek(slot, entry);
        let mut predecessor = nearest[0];
        if let Some(euclidean) = self.euclidean_for(slot, &nearest) {
            let (nearest, more) = euclidean.seek(slot, entry);
            predecessor = nearest[0];
            for ((layer, chosen), more) in graph.layers.iter().zip(&mut chosen).zip(more) {
                blend(chosen, more, layer.capacity);
            }
        }

        // A new node's own rows are whole before anything leads to it.
        if is_new {
            for (layer, chosen) in graph.layers.iter().zip(&chosen) {
                layer.set_links(slot, chosen.iter().copied());
            }
            graph.join_ring(slot, predecessor.slot());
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
        let mut buffer = ProbeBuffer::default();
        let probe = self.probe_at(slot, &mut buffer);
        matches!(probe, Probe::Codes(..)) && is_blurred(probe, &nearest)
    }

    /// A slot's nearest live nodes, and those that it should link to in each layer.
    fn seek(&self, slot: u32, entry: u32) -> (Vec<Scored>, Vec<Vec<u32>>) {
        let Self { state, graph, .. } = *self;
        let mut buffer = ProbeBuffer::default();
        let walk = Walk {
            graph,
            probe: self.probe_at(slot, &mut buffer),
            slots: &state.slots,
        };
        let top = level_of(slot).min(level_of(entry));
        let mut nearest = walk.descend(entry, top, DESCENT_WIDTH);
        let mut chosen = vec![Vec::new(); top + 1];
        for (layer, chosen) in graph.layers.iter().zip(&mut chosen).rev() {
            let accepts = |other: Scored| other.slot() != slot && state.slots.is_live(other.slot());
            let width = state.config.ef_construction;
            let found = walk.explore(layer, &nearest, width, usize::MAX, accepts);
            if let Some(found) = found.filter(|found| !found.is_empty()) {
                self.choose(&found, layer.capacity, chosen);
                nearest = found;
            }
        }
        (nearest, chosen)
    }

    fn probe_at<'b>(&'b self, slot: u32, buffer: &'b mut ProbeBuffer) -> Probe<'b> {
        let probe = self.state.table.probe_at(slot, buffer);
        if self.is_euclidean {
            probe.euclidean()
        } else {
            probe
        }
    }

    /// A linker by squared distance, if that would rank a node's nearest otherwise than the dot product did.
    fn euclidean_for(&self, node: u32, nearest: &[Scored]) -> Option<Self> {
        if self.state.config.metric != Metric::Dot {
            return None;
        }
        let (mut own, mut buffer) = Default::default();
        let probe = self.probe_at(node, &mut own);
        let own_square = probe.estimate(node);
        let mut others = nearest.iter().take(8).map(|other| other.slot());
        let is_uneven = others.any(|other| {
            let square = self.probe_at(other, &mut buffer).estimate(other);
            (own_square - square).abs() > UNEVEN_SHARE * probe.euclidean().estimate(other)
        });
        is_uneven.then_some(Self {
            is_euclidean: true,
            ..*self
        })
    }

    /// Extends a node's links to at most `limit` with the best of these slots.
    pub fn extend(&self, node: u32, slots: &[u32], limit: usize, links: &mut Vec<u32>) {
        let ranked = self.rank(node, slots);
        let more = self.euclidean_for(node, &ranked).map(|euclidean| {
            let mut more = links.clone();
            euclidean.choose(&euclidean.rank(node, slots), limit, &mut more);
            more
        });
        self.choose(&ranked, limit, links);
        blend(links, more.unwrap_or_default(), limit);
    }

    /// Extends `chosen` to at most `limit` with candidates, nearest first, that lie in new directions: each
    /// must be nearer to the node than to any that was chosen before it.
    fn choose(&self, candidates: &[Scored], limit: usize, chosen: &mut Vec<u32>) {
        let mut buffer = ProbeBuffer::default();
        let mut left = candidates.to_vec();
        let mut applied = 0;
        while chosen.len() < limit && !left.is_empty() {
            if let Some(&link) = chosen.get(applied) {
                let probe = self.probe_at(link, &mut buffer);
                left.retain(|other| probe.estimate(other.slot()) >= other.distance());
                applied += 1;
            } else {
                chosen.push(left.remove(0).slot());
            }
        }
    }

    /// The slots by their distance from a node, nearest first.
    fn rank(&self, node: u32, slots: &[u32]) -> Vec<Scored> {
        let mut ranked = Vec::with_capacity(slots.len());
        let mut buffer = ProbeBuffer::default();
        let probe = self.probe_at(node, &mut buffer);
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
        let mut kept = Vec::with_capacity(layer.capacity);
        // Leaving some room keeps a hub from being pruned again by every newcomer.
        self.extend(from, &links, layer.capacity - layer.capacity / 8, &mut kept);
        layer.set_links(from, kept);
    }
}

/// Adds other links, of which each list is owed half the limit.
fn blend(links: &mut Vec<u32>, more: Vec<u32>, limit: usize) {
    let spare = links.split_off(links.len().min(limit - more.len().min(limit / 2)));
    for link in more.into_iter().chain(spare) {
        if links.len() < limit && !links.contains(&link) {
            links.push(link);
        }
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
