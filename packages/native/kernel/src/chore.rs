//! The changes of shape that an index goes through as it grows, shrinks and drifts.

use std::sync::Arc;

use crate::bits::Bits;
use crate::codes::{Codes, centre_of, typical_peak};
use crate::graph::Graph;
use crate::state::{Backlog, SMALL_SLOTS, State};
use crate::sweep::Sweep;
use crate::table::Table;
use crate::vector_file::{PARTS, VECTORS, VectorFile};
use crate::{Result, trial};

/// A sweep starts when there is one deleted node for this many live ones.
const LIVE_PER_DEAD: usize = 12;
/// Up to this many nodes are linked in a moment.
const FEW_NODES: usize = 2048;
const SAMPLE_SIZE: usize = 255;

#[derive(Clone, Copy)]
pub enum Chore {
    /// It is no longer small: the vectors go to a file, and codes take their place where they suit.
    MoveToDisk,
    StartGraph,
    /// The codes are too coarse for the newest vectors.
    Recode,
    /// 1-bit codes are wanted, and have not been tried on this much data.
    TryBits,
    /// They are no longer wanted.
    Widen,
    /// So few nodes are left that linking them anew is cheaper than mending.
    DropGraph,
    StartSweep,
    EndSweep,
}

#[derive(Default)]
pub struct Prepared {
    file: Option<Arc<VectorFile>>,
    parts: Option<VectorFile>,
    table: Option<Table>,
}

impl State {
    /// The change of shape that is due, if any.
    pub fn chore(&self) -> Option<Chore> {
        let live = self.slots.live();
        if self.file.is_none() && self.config.directory.is_some() && !self.stays_small(&[]) {
            Some(Chore::MoveToDisk)
        } else if self.table.width() == 1 && self.quantizer().is_none() {
            Some(Chore::Widen)
        } else if self.is_trial_due() {
            Some(Chore::TryBits)
        } else if self.graph.is_none() {
            let is_due = self
                .config
                .graph_from
                .is_some_and(|from| live >= from.max(SMALL_SLOTS));
            is_due.then_some(Chore::StartGraph)
        } else if self.backlog.lock().is_blurred() {
            Some(Chore::Recode)
        } else if let Some(sweep) = &self.sweep {
            sweep.is_claimed().then_some(Chore::EndSweep)
        } else if live <= FEW_NODES && self.dead.len() > live {
            Some(Chore::DropGraph)
        } else {
            (self.dead.len() > live / LIVE_PER_DEAD).then_some(Chore::StartSweep)
        }
    }

    fn is_trial_due(&self) -> bool {
        self.quantizer().is_some()
            && self.until_trial == 0
            && self.file.is_some()
            && self.slots.live() > 0
            && Bits::suit(self.config.metric, self.dimensions())
    }

    /// The slow part of a chore, which searches need not wait for. No change may come before `finish`.
    pub fn prepare(&self, chore: Chore) -> Result<Prepared> {
        let mut prepared = Prepared::default();
        match (chore, &self.config.directory, self.table.centre()) {
            (Chore::MoveToDisk, Some(directory), _) => {
                let file = VectorFile::create(directory, VECTORS)?;
                let mut values = Vec::new();
                self.vectors(&Vec::from_iter(0..self.slots.end() as u32), &mut values)?;
                file.write(0, &values)?;
                prepared.file = Some(Arc::new(file));
                if let Some(values) = self.multi.as_ref().and_then(|multi| multi.in_memory()) {
                    let file = prepared.parts.insert(VectorFile::create(directory, PARTS)?);
                    file.write(0, values)?;
                }
                if Codes::suit(self.config.metric, self.dimensions()) {
                    prepared.table = Some(self.recoded(self.centre()?)?);
                }
            }
            (Chore::Recode, _, Some(old)) => {
                prepared.table = Some(self.recoded(self.finer_centre(old)?)?)
            }
            (Chore::TryBits, ..) => prepared.table = self.tried_table()?,
            (Chore::Widen, ..) => prepared.table = Some(self.recoded(self.centre()?)?),
            _ => {}
        }
        Ok(prepared)
    }

    /// Where the data has drifted, a new centre gives much finer steps. Otherwise only floats help.
    fn finer_centre(&self, old: &[f32]) -> Result<Option<Vec<f32>>> {
        let blurred = self.backlog.lock().blurred.clone();
        let sample = self.sample(blurred.into_iter())?;
        if sample.is_empty() {
            return Ok(None);
        }
        let new = centre_of(&sample);
        let all = self.even_sample()?;
        let helps = typical_peak(&sample, &new) * 3.0 < typical_peak(&sample, old);
        let harms = typical_peak(&all, &new) > typical_peak(&all, old);
        Ok((helps && !harms).then_some(new))
    }

    /// The table that should replace the present one, if any: 1-bit codes that pass their trial, or else
    /// 8-bit codes in place of ones that no longer do.
    fn tried_table(&self) -> Result<Option<Table>> {
        let has_bits = self.table.width() == 1;
        if has_bits && trial::resolves(self, &self.table)? {
            return Ok(None);
        }
        let centre = centre_of(&self.even_sample()?);
        let bits = self.fill(Table::Bits(Bits::new(self.config.metric, centre.clone())))?;
        if trial::resolves(self, &bits)? {
            return Ok(Some(bits));
        }
        has_bits.then(|| self.recoded(Some(centre))).transpose()
    }

    pub fn finish(&mut self, chore: Chore, prepared: Prepared) -> Result<()> {
        self.unsaved_changes += 1;
        let old_width = self.table.width();
        if let Some(table) = prepared.table {
            self.table = table;
        }
        let backlog = self.backlog.get_mut();
        match chore {
            Chore::MoveToDisk => {
                self.file = prepared.file;
                if let (Some(multi), Some(file)) = (&mut self.multi, prepared.parts) {
                    multi.use_file(file);
                }
            }
            Chore::TryBits => {
                self.until_trial = self.slots.live().max(SMALL_SLOTS);
                backlog.blurred.clear();
                if old_width < self.table.width() && self.graph.is_some() {
                    // Links chosen by codes that could not resolve the data are little better than chance.
                    backlog.restart(self.slots.each_live().collect());
                }
            }
            Chore::Widen => self.until_trial = 0,
            Chore::StartGraph => {
                self.graph = Some(Box::new(Graph::new(
                    self.config.max_connections,
                    self.slots.end(),
                )?));
                backlog.restart(self.slots.each_live().collect());
            }
            Chore::Recode => {
                backlog.window = 0;
                // Their links were chosen by noise, so they are linked again.
                for slot in std::mem::take(&mut backlog.blurred) {
                    if self.slots.is_live(slot) && !backlog.waiting.contains(&slot) {
                        backlog.waiting.push_back(slot);
                    }
                }
            }
            Chore::DropGraph => {
                self.graph = None;
                *backlog = Backlog::default();
                self.unsaved_changes += self.dead.len();
                self.dead
                    .drain(..)
                    .for_each(|slot| self.slots.release(slot));
            }
            Chore::StartSweep => {
                self.sweep = Some(Sweep::new(
                    self.slots.end(),
                    &std::mem::take(&mut self.dead),
                ))
            }
            Chore::EndSweep => {
                if let (Some(sweep), Some(graph)) = (self.sweep.take(), &mut self.graph) {
                    graph.remove(self.slots.end(), |slot| sweep.dooms(slot));
                    backlog.waiting.retain(|&slot| !sweep.dooms(slot));
                    for slot in (0..self.slots.end() as u32).filter(|&slot| sweep.dooms(slot)) {
                        self.slots.release(slot);
                        self.unsaved_changes += 1;
                    }
                }
            }
        }
        Ok(())
    }

    fn sample(&self, slots: impl Iterator<Item = u32>) -> Result<Vec<Vec<f32>>> {
        let live = slots
            .filter(|&slot| self.slots.is_live(slot))
            .take(SAMPLE_SIZE);
        live.map(|slot| Ok(self.vector(slot, &mut Vec::new())?.to_vec()))
            .collect()
    }

    fn even_sample(&self) -> Result<Vec<Vec<f32>>> {
        let stride = self.slots.live().div_ceil(SAMPLE_SIZE).max(1);
        self.sample(self.slots.each_live().step_by(stride))
    }

    /// None where there is no vector.
    fn centre(&self) -> Result<Option<Vec<f32>>> {
        let sample = self.even_sample()?;
        Ok((!sample.is_empty()).then(|| centre_of(&sample)))
    }

    fn recoded(&self, centre: Option<Vec<f32>>) -> Result<Table> {
        self.fill(Table::new(self.config.metric, self.dimensions(), centre))
    }
}
