//! Filling a new table from the vectors: at once, or a slice at a time while changes go on.

use std::ops::Range;

use crate::Result;
use crate::state::State;
use crate::table::Table;

const FLOATS_PER_READ: usize = 1 << 15;
/// A few milliseconds of work, which is what a change may have to wait for.
const FLOATS_PER_SLICE: usize = 1 << 19;

/// A table that is to replace the one in use. Every new vector goes to both.
pub struct Recoding {
    pub table: Table,
    /// The slots below this are done.
    filled: usize,
    /// Whether it replaces 1-bit codes that failed their trial.
    pub is_fallback: bool,
}

impl Recoding {
    pub fn new(table: Table, is_fallback: bool) -> Self {
        Self {
            table,
            filled: 0,
            is_fallback,
        }
    }

    pub fn is_whole(&self, state: &State) -> bool {
        self.filled >= state.slots.end()
    }

    pub fn fill_slice(&mut self, state: &State) -> Result<()> {
        let slice = FLOATS_PER_SLICE.div_ceil(state.dimensions());
        let end = state.slots.end().min(self.filled + slice);
        fill(state, &mut self.table, self.filled..end)?;
        // Slots that are added later are filled as they come.
        self.filled = if end == state.slots.end() {
            usize::MAX
        } else {
            end
        };
        Ok(())
    }
}

/// An empty table, given the vector of every slot in use.
pub fn filled(state: &State, mut table: Table) -> Result<Table> {
    fill(state, &mut table, 0..state.slots.end())?;
    Ok(table)
}

fn fill(state: &State, table: &mut Table, slots: Range<usize>) -> Result<()> {
    let used: Vec<u32> = slots
        .map(|slot| slot as u32)
        .filter(|&slot| state.uses(slot))
        .collect();
    let (length, mut buffer) = (state.dimensions(), Vec::new());
    table.grow(state.slots.end())?;
    for slots in used.chunks(FLOATS_PER_READ.div_ceil(length)) {
        state.vectors(slots, &mut buffer)?;
        for (&slot, vector) in slots.iter().zip(buffer.chunks_exact(length)) {
            table.set(slot, vector);
        }
    }
    Ok(())
}
