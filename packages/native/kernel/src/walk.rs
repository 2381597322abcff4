//! Best-first search of one layer.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::{Graph, Layer, level_of};
use crate::sieve::Sieve;
use crate::slots::Slots;
use crate::table::Probe;

/// A walk expands one node at a time for each this many of its width, so that their waits for memory overlap.
/// Few of those would have dropped out of so wide a walk before their turn.
const WIDTH_PER_EXPANSION: usize = 16;
const MOST_EXPANSIONS: usize = 4;

/// A distance and a slot, packed so that they order as one integer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scored(u64);

impl Scored {
    const FARTHEST: Self = Self(u64::MAX);

    #[inline]
    pub fn new(distance: f32, slot: u32) -> Self {
        let bits = distance.to_bits();
        let ordered = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
        Self(u64::from(ordered) << 32 | u64::from(slot))
    }

    #[inline]
    pub fn slot(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub fn distance(self) -> f32 {
        let ordered = (self.0 >> 32) as u32;
        f32::from_bits(ordered ^ ((!ordered as i32 >> 31) as u32 | 1 << 31))
    }
}

/// The nearest few of all that it is offered.
pub struct Nearest {
    kept: BinaryHeap<Scored>,
    width: usize,
    bound: Scored,
}

impl Nearest {
    pub fn new(width: usize) -> Self {
        Self {
            kept: BinaryHeap::with_capacity(width.min(1024)),
            width,
            bound: Scored::FARTHEST,
        }
    }

    /// The distance of the farthest one kept, once it is full.
    #[inline]
    pub fn reach(&self) -> f32 {
        if self.bound == Scored::FARTHEST {
            f32::INFINITY
        } else {
            self.bound.distance()
        }
    }

    #[inline]
    pub fn offer(&mut self, scored: Scored) {
        if self.kept.len() < self.width {
            self.kept.push(scored);
        } else if scored < self.bound
            && let Some(mut farthest) = self.kept.peek_mut()
        {
            *farthest = scored;
        }
        if self.kept.len() == self.width
            && let Some(&farthest) = self.kept.peek()
        {
            self.bound = farthest;
        }
    }

    pub fn into_sorted(self) -> Vec<Scored> {
        let mut kept = self.kept.into_vec();
        kept.sort_unstable();
        kept
    }
}

/// A thread's working memory, kept from one walk to the next.
#[derive(Default)]
struct Trail {
    /// One bit for each slot. Those that are set are the first `length` of `order`.
    seen: Vec<u64>,
    order: Vec<u32>,
    length: usize,
    frontier: BinaryHeap<Reverse<Scored>>,
    sieve: Sieve,
}

thread_local!(static TRAIL: RefCell<Trail> = RefCell::default());

impl Trail {
    fn restart(&mut self, slots: usize) {
        if self.length * 8 > self.seen.len() {
            self.seen.fill(0);
        } else {
            for &slot in &self.order[..self.length] {
                self.seen[slot as usize / 64] = 0;
            }
        }
        self.seen.resize(self.seen.len().max(slots.div_ceil(64)), 0);
        self.length = 0;
        self.frontier.clear();
        self.sieve.reset();
    }

    /// Appends the slots not seen before, with no branch on that: it could not be predicted.
    #[inline]
    fn discover(&mut self, slots: impl ExactSizeIterator<Item = u32>) {
        let mut length = self.length;
        if self.order.len() < length + slots.len() {
            self.order.resize(2 * (length + slots.len()), 0);
        }
        let (seen, order) = (&mut self.seen[..], &mut self.order[..]);
        for slot in slots {
            let (word, bit) = (&mut seen[slot as usize / 64], 1 << (slot % 64));
            order[length] = slot;
            length += usize::from(*word & bit == 0);
            *word |= bit;
        }
        self.length = length;
    }
}

pub struct Walk<'a> {
    pub graph: &'a Graph,
    pub probe: Probe<'a>,
    pub slots: &'a Slots,
}

impl Walk<'_> {
    /// The nodes from which to start on a level, found by a narrow walk of each layer above it.
    pub fn descend(&self, entry: u32, level: usize, width: usize) -> Vec<Scored> {
        let mut starts = vec![Scored::new(self.probe.estimate(entry), entry)];
        for above in (level + 1..=level_of(entry)).rev() {
            let layer = &self.graph.layers[above];
            starts = self
                .explore(layer, &starts, width, usize::MAX, |_| true)
                .unwrap_or(starts);
        }
        starts
    }

    /// The nearest `width` nodes that `accepts` takes, nearest first; the others serve as stepping stones.
    /// None if that would take more than `budget` distances.
    pub fn explore(
        &self,
        layer: &Layer,
        starts: &[Scored],
        width: usize,
        budget: usize,
        mut accepts: impl FnMut(Scored) -> bool,
    ) -> Option<Vec<Scored>> {
        TRAIL.with_borrow_mut(|trail| {
            let mut nearest = Nearest::new(width);
            trail.restart(self.slots.end());
            trail.discover(starts.iter().map(|start| start.slot()));
            for &start in starts {
                trail.frontier.push(Reverse(start));
                if accepts(start) {
                    nearest.offer(start);
                }
            }
            let at_once = (width / WIDTH_PER_EXPANSION).clamp(1, MOST_EXPANSIONS);
            while (trail.frontier.peek()).is_some_and(|next| next.0 <= nearest.bound) {
                if trail.length > budget {
                    return None;
                }
                let known = trail.length;
                for _ in 0..at_once {
                    if let Some(Reverse(next)) = trail.frontier.pop()
                        && next <= nearest.bound
                    {
                        trail.discover(layer.edges(next.slot()));
                    }
                }
                let Trail {
                    order,
                    length,
                    frontier,
                    sieve,
                    ..
                } = trail;
                // The next to be expanded are near the top of the heap, or among the new nodes that beat those.
                let mut rival = if frontier.is_empty() {
                    f32::INFINITY
                } else {
                    f32::NEG_INFINITY
                };
                for Reverse(next) in frontier.as_slice().iter().take(2 * at_once - 1) {
                    layer.prefetch(next.slot());
                    rival = rival.max(next.distance());
                }
                let expect = |slot, floor| {
                    self.slots.prefetch(slot);
                    if floor < rival {
                        layer.prefetch(slot);
                    }
                };
                let (slots, bound) = (&order[known..*length], nearest.reach());
                sieve.sift(self.probe, slots, bound, expect, |slot, estimate| {
                    let scored = Scored::new(estimate, slot);
                    if scored < nearest.bound {
                        frontier.push(Reverse(scored));
                        if accepts(scored) {
                            nearest.offer(scored);
                        }
                    }
                });
            }
            Some(nearest.into_sorted())
        })
    }
}
