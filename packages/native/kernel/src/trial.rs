//! Whether 1-bit codes can resolve an index's data, found by trying them.
//!
//! That depends on how many vectors crowd around a query as much as on their length, so the trial is
//! repeated as the index grows.

use crate::Result;
use crate::state::State;
use crate::table::{ProbeBuffer, Table};
use crate::walk::{Nearest, Scored};

const QUERIES: usize = 24;
const NEIGHBOURS: usize = 10;
/// The codes must rank a query's true neighbours this high, which every default `rescoreLimit` covers.
const DEPTH: usize = 200;
/// The true neighbours are taken to be among this many by estimate.
const REFERENCE_DEPTH: usize = 5 * DEPTH;
const MISSES_ALLOWED: usize = QUERIES * NEIGHBOURS / 40;

pub fn resolves(state: &State, table: &Table) -> Result<bool> {
    let live: Vec<u32> = state.slots.each_live().collect();
    let (mut query, mut stored, mut code) = (Vec::new(), Vec::new(), ProbeBuffer::default());
    let mut misses = 0;
    for &own in live.iter().step_by(live.len().div_ceil(QUERIES).max(1)) {
        let query = state.vector(own, &mut query)?;
        let mut estimated = Nearest::new(REFERENCE_DEPTH);
        let probe = table.probe(query, &mut code);
        probe.estimate_each(&live, |slot, estimate| {
            if slot != own {
                estimated.offer(Scored::new(estimate, slot));
            }
        });
        // Each is entered under its rank by estimate.
        let mut exact = Nearest::new(NEIGHBOURS);
        for (rank, near) in estimated.into_sorted().into_iter().enumerate() {
            let stored = state.vector(near.slot(), &mut stored)?;
            let distance = state.config.metric.distance(query, stored);
            exact.offer(Scored::new(distance, rank as u32));
        }
        let ranks = exact.into_sorted().into_iter().map(Scored::slot);
        misses += ranks.filter(|&rank| rank as usize >= DEPTH).count();
        if misses > MISSES_ALLOWED {
            return Ok(false);
        }
    }
    Ok(true)
}
