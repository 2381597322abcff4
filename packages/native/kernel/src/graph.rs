//! The layers of the graph, as flat arrays that walks read without a lock.
//!
//! A row is `[count, successor, links...]`, where `count` includes the successor and is zero for a slot
//! that is not in the graph. In the bottom layer the successors form one ring through all nodes. Pruning
//! never touches it, so every node can be reached from every other, whatever the data.
//!
//! A reader that races with a writer may see a mix of old and new links. All of them are nodes, since
//! nodes leave only under the index's exclusive lock.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use parking_lot::{Mutex, MutexGuard};

use crate::arena::Arena;
use crate::simd::prefetch;
use crate::{Result, mix};

/// Each layer has one node in `1 << FAN_BITS` of the layer below.
const FAN_BITS: usize = 4;
const LEVELS: usize = 7;
const ROW_LOCKS: usize = 1024;

pub struct Layer {
    shift: usize,
    /// The most links that a row holds, besides its successor.
    pub capacity: usize,
    words: Arena<AtomicU32>,
}

pub struct Graph {
    pub layers: [Layer; LEVELS],
    /// The entry's level, then its slot plus one; zero while the graph is empty.
    entry: AtomicU64,
    locks: Box<[Mutex<()>]>,
}

/// The highest layer that a slot is in. A hash promotes exactly one slot from each run of sixteen, so an
/// upper layer is a dense array too, and no period in the order of the data can bias it.
pub fn level_of(slot: u32) -> usize {
    let is_promoted = |&level: &usize| {
        let place = u64::from(slot) >> (FAN_BITS * (level - 1));
        let chosen = mix((place >> FAN_BITS) * LEVELS as u64 + level as u64);
        (place ^ chosen).trailing_zeros() as usize >= FAN_BITS
    };
    (1..LEVELS).take_while(is_promoted).count()
}

impl Layer {
    #[inline]
    fn row(&self, slot: u32) -> &[AtomicU32] {
        let stride = self.capacity + 2;
        &self.words[(slot as usize >> self.shift) * stride..][..stride]
    }

    #[inline]
    pub fn prefetch(&self, slot: u32) {
        let row = self.row(slot);
        prefetch(&row[..row.len().min(40)]);
    }

    /// The successor, then the links.
    #[inline]
    pub fn edges(&self, slot: u32) -> impl ExactSizeIterator<Item = u32> {
        let row = self.row(slot);
        let count = row[0].load(Acquire) as usize;
        row[1..=count].iter().map(|word| word.load(Acquire))
    }

    pub fn links(&self, slot: u32) -> impl ExactSizeIterator<Item = u32> {
        self.edges(slot).skip(1)
    }

    pub fn set_links(&self, slot: u32, links: impl IntoIterator<Item = u32>) {
        let row = self.row(slot);
        let mut count = 1;
        for (word, link) in row[2..].iter().zip(links) {
            word.store(link, Release);
            count += 1;
        }
        row[0].store(count, Release);
    }

    /// False if the row is full.
    pub fn push_link(&self, slot: u32, link: u32) -> bool {
        let row = self.row(slot);
        let count = row[0].load(Relaxed);
        let Some(word) = row.get(count as usize + 1) else {
            return false;
        };
        word.store(link, Release);
        row[0].store(count + 1, Release);
        true
    }

    pub fn successor(&self, slot: u32) -> u32 {
        self.row(slot)[1].load(Acquire)
    }

    pub fn set_successor(&self, slot: u32, successor: u32) {
        self.row(slot)[1].store(successor, Release);
    }
}

impl Graph {
    pub fn new(max_connections: usize, slots: usize) -> Result<Self> {
        let mut graph = Self {
            layers: std::array::from_fn(|level| Layer {
                shift: FAN_BITS * level,
                capacity: max_connections * if level == 0 { 2 } else { 1 },
                words: Arena::default(),
            }),
            entry: AtomicU64::new(0),
            locks: (0..ROW_LOCKS).map(|_| Mutex::new(())).collect(),
        };
        graph.grow(slots)?;
        Ok(graph)
    }

    pub fn grow(&mut self, slots: usize) -> Result<()> {
        self.layers.iter_mut().try_for_each(|layer| {
            let rows = slots.div_ceil(1 << layer.shift);
            layer.words.grow(rows * (layer.capacity + 2))
        })
    }

    pub fn layers_of(&self, slot: u32) -> &[Layer] {
        &self.layers[..=level_of(slot)]
    }

    pub fn contains(&self, slot: u32) -> bool {
        self.layers[0].edges(slot).len() > 0
    }

    /// Held while changing a slot's rows. Slots share locks, so a thread holds one at a time.
    pub fn lock(&self, slot: u32) -> MutexGuard<'_, ()> {
        self.locks[slot as usize % ROW_LOCKS].lock()
    }

    pub fn entry(&self) -> Option<u32> {
        (self.entry.load(Acquire) as u32).checked_sub(1)
    }

    fn rank(slot: u32) -> u64 {
        (level_of(slot) as u64) << 32 | u64::from(slot + 1)
    }

    /// Makes a node the entry if it stands higher than the present one.
    pub fn offer_entry(&self, slot: u32) {
        self.entry.fetch_max(Self::rank(slot), Release);
    }

    /// Gives a slot empty rows, to which nothing leads yet.
    pub fn open_rows(&self, slot: u32) {
        for layer in self.layers_of(slot) {
            layer.set_successor(slot, slot);
            layer.set_links(slot, []);
        }
    }

    /// Makes a slot with open rows the first node. False if there is one already.
    pub fn found(&self, slot: u32) -> bool {
        let rank = Self::rank(slot);
        self.entry
            .compare_exchange(0, rank, Release, Relaxed)
            .is_ok()
    }

    pub fn join_ring(&self, slot: u32, after: u32) {
        let _row = self.lock(after);
        let bottom = &self.layers[0];
        bottom.set_successor(slot, bottom.successor(after));
        bottom.set_successor(after, slot);
    }

    /// Removes the marked nodes, to which no link may lead, and closes the ring over them.
    pub fn remove(&mut self, slots: usize, is_marked: impl Fn(u32) -> bool) {
        *self.entry.get_mut() = 0;
        let bottom = &self.layers[0];
        for slot in (0..slots as u32).filter(|&slot| self.contains(slot) && !is_marked(slot)) {
            while is_marked(bottom.successor(slot)) {
                bottom.set_successor(slot, bottom.successor(bottom.successor(slot)));
            }
            self.offer_entry(slot);
        }
        for slot in (0..slots as u32).filter(|&slot| is_marked(slot)) {
            bottom.row(slot)[0].store(0, Relaxed);
        }
    }
}
