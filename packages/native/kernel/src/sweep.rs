//! Taking deleted nodes out of the graph.
//!
//! A deleted node stays as a stepping stone, and gains no links, until enough have gathered to pay for a
//! pass over all rows. That pass replaces each link to one with a link to one of its neighbours, a few
//! rows at a time and alongside searches and linking. Only then are the slots released.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::graph::Layer;
use crate::link::Linker;

const ROWS_PER_STEP: usize = 32;

pub struct Sweep {
    /// By slot, for those that existed when it began.
    doomed: Vec<bool>,
    claimed: AtomicUsize,
}

impl Sweep {
    pub fn new(slots: usize, dead: &[u32]) -> Self {
        let mut doomed = vec![false; slots];
        dead.iter().for_each(|&slot| doomed[slot as usize] = true);
        Self {
            doomed,
            claimed: AtomicUsize::new(0),
        }
    }

    pub fn dooms(&self, slot: u32) -> bool {
        self.doomed.get(slot as usize) == Some(&true)
    }

    /// A step holds the shared lock, so under the exclusive one all claimed rows are also mended.
    pub fn is_claimed(&self) -> bool {
        self.claimed.load(Relaxed) >= self.doomed.len()
    }

    pub fn step(&self, linker: &Linker) {
        let start = self.claimed.fetch_add(ROWS_PER_STEP, Relaxed);
        for slot in start as u32..self.doomed.len().min(start + ROWS_PER_STEP) as u32 {
            if self.dooms(slot) || !linker.graph.contains(slot) {
                continue;
            }
            let mut is_stranded = false;
            for layer in linker.graph.layers_of(slot) {
                is_stranded |= self.mend(linker, layer, slot);
            }
            if is_stranded && linker.state.slots.is_live(slot) {
                linker.link(slot);
            }
        }
    }

    /// Returns whether the row lost so much that only a new search can find its neighbours.
    fn mend(&self, linker: &Linker, layer: &Layer, slot: u32) -> bool {
        let _row = linker.graph.lock(slot);
        if !layer.links(slot).any(|link| self.dooms(link)) {
            return false;
        }
        let (lost, mut kept): (Vec<u32>, Vec<u32>) =
            layer.links(slot).partition(|&link| self.dooms(link));
        let is_stranded = lost.len() > kept.len();
        let limit = kept.len() + lost.len();
        let mut heirs: Vec<u32> = lost.iter().flat_map(|&link| layer.links(link)).collect();
        heirs.sort_unstable();
        heirs.dedup();
        heirs.retain(|&heir| {
            heir != slot && linker.state.slots.is_live(heir) && !kept.contains(&heir)
        });
        linker.extend(slot, &heirs, limit, &mut kept);
        layer.set_links(slot, kept);
        is_stranded
    }
}
