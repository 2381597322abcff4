//! Answering a query: a scan or a walk, whichever is cheaper, then exact distances for those in doubt.

use std::collections::HashSet;

use crate::graph::Graph;
use crate::sieve::Sieve;
use crate::state::State;
use crate::table::{Probe, ProbeBuffer};
use crate::walk::{Nearest, Scored, Walk};
use crate::{Error, Result, multi};

/// What a walk pays for each node that it expands, counted in scanned rows.
const ROWS_PER_EXPANSION: f64 = 30.0;
/// A search by distance is trusted once its walk is this many times as wide as what lies in range.
const RANGE_SURPLUS: usize = 4;
/// Whatever the rescore limit, this many candidates may be measured for each hit that is wanted.
const RESCORED_PER_HIT: usize = 4;
/// A walk that a filter has shunned is followed by one this many times as wide as the nearer nodes it rejected.
const WIDTH_PER_SHUNNED: usize = 8;
/// A scan tightens the bound of its sieve after this many rows.
const SCAN_RUN: usize = 256;

#[derive(Clone, Debug)]
pub struct Query {
    pub vector: Vec<f32>,
    /// Given for a multi-vector, whose parts lie end to end.
    pub part_length: Option<usize>,
    pub limit: usize,
    /// The width of the walk. At least `limit` is used.
    pub ef: usize,
    /// Infinity for no bound.
    pub max_distance: f32,
    /// Document `n` is bit `n % 32` of word `n / 32`.
    pub allowed: Option<Vec<u32>>,
    /// A filter that allows more documents than this tries the graph first.
    pub scan_cutoff: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    pub doc: u32,
    pub distance: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    /// Nearest first, with every document that was found to tie with the last.
    pub neighbours: Vec<Neighbour>,
    /// Whether they come from the graph, and not from a scan.
    pub was_walked: bool,
}

struct Search<'a> {
    state: &'a State,
    query: &'a Query,
    probe: Probe<'a>,
    /// False takes estimates for the truth.
    is_exact: bool,
}

pub fn search(state: &State, mut query: Query) -> Result<Found> {
    let Some(dimensions) = state.config.dimensions else {
        return Ok(Found::default());
    };
    let Some(length) = state.config.length_of(&query.vector, query.part_length) else {
        return Err(Error::Invalid(
            "the query vector is empty, or is not of the kind that is indexed".to_owned(),
        ));
    };
    if length != dimensions {
        return Err(Error::Invalid(format!(
            "the query vector has length {length}, but the indexed vectors have length {dimensions}"
        )));
    }
    if !state.config.metric.prepare(&mut query.vector) {
        return Err(Error::Invalid(
            "the query vector holds a value that is not a finite number".to_owned(),
        ));
    }
    if query.max_distance.is_nan() {
        return Err(Error::Invalid(
            "the greatest distance is not a number".to_owned(),
        ));
    }
    if query.limit == 0 || state.slots.live() == 0 {
        return Ok(Found::default());
    }
    query.limit = query.limit.min(state.slots.by_doc().len());
    match &state.multi {
        Some(multi) => multi::search(state, multi, &query),
        None => nearest(state, &query, true),
    }
}

/// As `search` for a single vector that is known to be valid, but by estimates alone.
pub fn roughly_nearest(state: &State, query: &Query) -> Result<Found> {
    nearest(state, query, false)
}

fn nearest(state: &State, query: &Query, is_exact: bool) -> Result<Found> {
    let mut buffer = ProbeBuffer::default();
    let search = Search {
        state,
        query,
        probe: state.table.probe(&query.vector, &mut buffer),
        is_exact,
    };
    let walked = match &state.graph {
        Some(graph) => search.walk(graph)?,
        None => None,
    };
    let was_walked = walked.is_some();
    let neighbours = search.documents(&walked.map_or_else(|| search.scan(), Ok)?);
    Ok(Found {
        neighbours,
        was_walked,
    })
}

/// The numbers in a bitmap, in order.
pub fn set_bits(words: &[u32]) -> impl Iterator<Item = u32> {
    words
        .iter()
        .zip((0..).step_by(32))
        .flat_map(|(&word, base)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(base + bit)
            })
        })
}

impl Search<'_> {
    #[inline]
    fn allows(&self, doc: u32) -> bool {
        let has = |words: &Vec<u32>| {
            words
                .get(doc as usize / 32)
                .is_some_and(|word| word >> (doc % 32) & 1 == 1)
        };
        self.query.allowed.as_ref().is_none_or(has)
    }

    #[inline]
    fn accepts(&self, slot: u32) -> bool {
        match self.query.allowed {
            None => self.state.slots.is_live(slot),
            Some(_) => self.state.slots.docs_of(slot).any(|doc| self.allows(doc)),
        }
    }

    #[inline]
    fn margin(&self, slot: u32, estimate: f32) -> f32 {
        if self.is_exact {
            self.probe.margin(slot, estimate)
        } else {
            0.0
        }
    }

    /// The most candidates that may be measured again, if there is a bound. There is none under a filter,
    /// which may leave only vectors that the codes were never tried on telling apart.
    fn rescore_limit(&self) -> Option<usize> {
        let limit = self
            .state
            .rescore_limit()
            .filter(|_| self.is_exact && self.query.allowed.is_none())?;
        Some(limit.max(RESCORED_PER_HIT * self.query.limit))
    }

    /// The least that a slot's true distance can be.
    #[inline]
    fn floor(&self, slot: u32, estimate: f32) -> f32 {
        estimate - self.margin(slot, estimate)
    }

    /// Walks ever wider until the answer is sure. None as soon as a scan would be cheaper.
    fn walk(&self, graph: &Graph) -> Result<Option<Vec<Scored>>> {
        let Self {
            state,
            query,
            probe,
            ..
        } = *self;
        let live = state.slots.live();
        let count = |words: &Vec<u32>| words.iter().map(|word| word.count_ones() as usize).sum();
        let candidates = query.allowed.as_ref().map_or(live, count).min(live);
        let share = candidates as f64 / live as f64;
        let is_ranged = query.max_distance < f32::INFINITY;
        let least = if is_ranged {
            1
        } else {
            self.rescore_limit().unwrap_or(query.limit)
        };
        let mut width = query.ef.max(least).max(state.rescore_limit().unwrap_or(0));
        let mut must_try = query.allowed.is_some() && candidates > query.scan_cutoff;

        // Read before the walk, so that a slot which is linked meanwhile is found one way or the other.
        let unlinked = state.backlog.lock().slots();
        let Some(entry) = graph.entry() else {
            return Ok(None);
        };
        let walk = Walk {
            graph,
            probe,
            slots: &state.slots,
        };
        let mut best_reach = f32::INFINITY;
        loop {
            let is_dearer = width as f64 * ROWS_PER_EXPANSION >= candidates as f64 * share;
            if width >= candidates || (is_dearer && !must_try) {
                return Ok(None);
            }
            must_try = false;
            let starts = walk.descend(entry, 0, (width / 16).clamp(1, 8));
            let mut rejected = Vec::new();
            // A filter may shun the query's surroundings. Giving up at the cost of a scan bounds the loss.
            let found = walk.explore(&graph.layers[0], &starts, width, candidates, |near| {
                let is_accepted = self.accepts(near.slot());
                if !is_accepted && query.allowed.is_some() {
                    rejected.push(near.distance());
                }
                is_accepted
            });
            let Some(found) = found else {
                return Ok(None);
            };
            // What the walk passed over is no nearer than its last find.
            let horizon = found
                .get(width - 1)
                .map(|last| self.floor(last.slot(), last.distance()));
            let in_range = found.partition_point(|near| near.distance() <= query.max_distance);
            if is_ranged && horizon.is_some() && in_range.min(query.limit) * RANGE_SURPLUS > width {
                width *= RANGE_SURPLUS;
                continue;
            }

            let mut shortlist = Shortlist::new(self);
            found
                .iter()
                .for_each(|near| shortlist.offer(near.slot(), near.distance()));
            if !unlinked.is_empty() {
                let mut accepted = unlinked.clone();
                accepted.retain(|&slot| self.accepts(slot));
                let nearest = found.iter().take(query.limit).map(|near| near.slot());
                shortlist.sieve.try_on(probe, &Vec::from_iter(nearest));
                let is_new = |slot| found.iter().all(|near| near.slot() != slot);
                shortlist.sift(&accepted, |slot| !graph.contains(slot) || is_new(slot));
            }
            let exact = shortlist.rescore()?;

            // Links lead towards a query. What lies nearest beyond a region that the filter shuns is spread all
            // around that, and a walk keeps to the side that it finds first. So it widens while that helps.
            let reach = exact
                .get(query.limit - 1)
                .map_or(query.max_distance, |last| last.distance());
            let shunned = rejected
                .iter()
                .filter(|&&distance| distance < reach)
                .count();
            if is_shunned(shunned, share, query.limit) && horizon.is_some() && reach < best_reach {
                best_reach = reach;
                width = (4 * width).max(WIDTH_PER_SHUNNED * shunned);
                continue;
            }

            let needed = exact.get(query.limit.min(width.div_ceil(2)) - 1);
            let needed = needed.map_or(query.max_distance, |near| near.distance());
            let is_spent = self.rescore_limit().is_some_and(|limit| width >= limit);
            if is_spent || horizon.is_none_or(|horizon| horizon > needed) {
                return Ok(Some(exact));
            }
            width *= 2;
        }
    }

    fn scan(&self) -> Result<Vec<Scored>> {
        let slots = &self.state.slots;
        let mut shortlist = Shortlist::new(self);
        let mut run = Vec::with_capacity(SCAN_RUN.min(slots.live()));
        let mut flush = |run: &mut Vec<u32>| {
            shortlist.sift(run, |_| true);
            run.clear();
        };
        let mut visit = |slot| {
            run.push(slot);
            if run.len() == SCAN_RUN {
                flush(&mut run);
            }
        };
        if let Some(words) = &self.query.allowed {
            let mut shared = HashSet::new();
            let words = &words[..words.len().min(slots.by_doc().len().div_ceil(32))];
            set_bits(words).for_each(|doc| {
                if let Some(slot) = slots.slot_of(doc)
                    && (!slots.is_shared(slot) || shared.insert(slot))
                {
                    visit(slot);
                }
            });
        } else {
            slots.each_live().for_each(visit);
        }
        flush(&mut run);
        shortlist.rescore()
    }

    fn documents(&self, exact: &[Scored]) -> Vec<Neighbour> {
        let mut found: Vec<Neighbour> = Vec::with_capacity(exact.len());
        for near in exact {
            let distance = near.distance();
            if found.len() >= self.query.limit
                && found.last().is_some_and(|last| last.distance < distance)
            {
                break;
            }
            let docs = self
                .state
                .slots
                .docs_of(near.slot())
                .filter(|&doc| self.allows(doc));
            found.extend(docs.map(|doc| Neighbour { doc, distance }));
        }
        found
    }
}

/// Whether a filter that allows this share of all rejected far more nodes before its last hit than chance would.
/// The bounds are wide, since a wider walk is dear and most filters are a little correlated with most queries.
fn is_shunned(rejected: usize, share: f64, limit: usize) -> bool {
    let (rejected, limit) = (rejected as f64, limit as f64);
    let by_chance = limit * (1.0 - share) / share;
    rejected > (20.0 * by_chance).clamp(limit, (3.0 * limit + 20.0) / share)
}

/// The slots that may belong in the answer, given the margins of their estimates.
struct Shortlist<'a> {
    search: &'a Search<'a>,
    /// By the most that their distance can be.
    surest: Nearest,
    /// By the least.
    possible: Vec<Scored>,
    sieve: Sieve,
}

impl<'a> Shortlist<'a> {
    fn new(search: &'a Search<'a>) -> Self {
        Self {
            search,
            surest: Nearest::new(search.query.limit),
            possible: Vec::new(),
            sieve: Sieve::default(),
        }
    }

    #[inline]
    fn reach(&self) -> f32 {
        self.surest.reach().min(self.search.query.max_distance)
    }

    #[inline]
    fn offer(&mut self, slot: u32, estimate: f32) {
        let margin = self.search.margin(slot, estimate);
        // An estimate that overflowed gives a NaN here, and says nothing.
        let floor = (estimate - margin).max(f32::NEG_INFINITY);
        if floor <= self.reach() {
            self.possible.push(Scored::new(floor, slot));
            self.surest
                .offer(Scored::new((estimate + margin).min(f32::INFINITY), slot));
        }
    }

    /// Offers the slots that `is_new` takes, as far as they can matter.
    fn sift(&mut self, slots: &[u32], is_new: impl Fn(u32) -> bool) {
        // Not the query's range: no row may have shown yet whether the sieve holds that near.
        let (probe, bound) = (self.search.probe, self.surest.reach());
        let mut sieve = std::mem::take(&mut self.sieve);
        let take = |slot, estimate| {
            if is_new(slot) {
                self.offer(slot, estimate);
            }
        };
        sieve.sift(probe, slots, bound, |_, _| {}, take);
        self.sieve = sieve;
    }

    /// Exact distances, nearest first, of all that can be within the limit and the range.
    fn rescore(mut self) -> Result<Vec<Scored>> {
        let Search { state, query, .. } = *self.search;
        let mut nearest = Nearest::new(query.limit);
        let mut exact = Vec::new();
        let mut buffer = Vec::new();
        if let Some(limit) = self
            .search
            .rescore_limit()
            .filter(|&limit| limit < self.possible.len())
        {
            self.possible.select_nth_unstable(limit);
            self.possible.truncate(limit);
        }
        self.possible.sort_unstable();
        for candidate in self.possible {
            if candidate.distance() > nearest.reach() {
                break;
            }
            let distance = if self.search.is_exact {
                let stored = state.vector(candidate.slot(), &mut buffer)?;
                state.config.metric.distance(&query.vector, stored)
            } else {
                candidate.distance()
            };
            if distance <= query.max_distance {
                let scored = Scored::new(distance, candidate.slot());
                nearest.offer(scored);
                exact.push(scored);
            }
        }
        exact.sort_unstable();
        Ok(exact)
    }
}
