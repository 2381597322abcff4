//! The changes of shape that an index goes through as it grows, shrinks and drifts.

use std::sync::Arc;

use crate::bits::Bits;
use crate::codes::{Codes, centre_of, typical_peak};
use crate::graph::Graph;
use crate::recoding::{Recoding, filled};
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

#[derive(Clone, Copy, PartialEq, Eq)]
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
    /// One slice of the codes that those two began. It has nothing to finish, and changes go between slices.
    Fill,
    /// Those codes are whole. They take over, unless they have 1 bit and fail their trial.
    Switch,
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
    recoding: Option<Recoding>,
    has_failed_trial: bool,
}

impl State {
    /// The change of shape that is due, if any.
    pub fn chore(&self) -> Option<Chore> {
        // Only the writer holds this for long, and nobody need wait to learn that it is at work.
        let Some(recoding) = self.recoding.try_read() else {
            return Some(Chore::Fill);
        };
        match recoding.as_ref().map(|next| next.is_whole(self)) {
            Some(true) => Some(Chore::Switch),
            Some(false) => self.graph_chore().or(Some(Chore::Fill)),
            None => self.table_chore().or_else(|| self.graph_chore()),
        }
    }

    fn table_chore(&self) -> Option<Chore> {
        if self.file.is_none() && self.config.directory.is_some() && !self.stays_small(&[]) {
            Some(Chore::MoveToDisk)
        } else if self.table.width() == 1 && self.quantizer().is_none() {
            Some(Chore::Widen)
        } else if self.is_trial_due() {
            Some(Chore::TryBits)
        } else {
            self.backlog.lock().is_blurred().then_some(Chore::Recode)
        }
    }

    fn graph_chore(&self) -> Option<Chore> {
        let live = self.slots.live();
        if self.graph.is_none() {
            let is_due = self
                .config
                .graph_from
                .is_some_and(|from| live >= from.max(SMALL_SLOTS));
            is_due.then_some(Chore::StartGraph)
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
            (Chore::TryBits, ..)
                if self.table.width() > 1 || !trial::resolves(self, &self.table)? =>
            {
                // Codes that have begun to fail may only need a centre that follows the data.
                let bits = Bits::new(self.config.metric, centre_of(&self.even_sample()?));
                prepared.recoding = Some(Recoding::new(Table::Bits(bits), false));
            }
            (Chore::Widen, ..) => prepared.recoding = Some(self.widening(false)?),
            (Chore::Fill, ..) => {
                (self.recoding.write().iter_mut()).try_for_each(|next| next.fill_slice(self))?
            }
            (Chore::Switch, ..) => {
                let recoding = self.recoding.read();
                if let Some(next) = recoding.as_ref().filter(|next| next.table.width() == 1) {
                    prepared.has_failed_trial = !trial::resolves(self, &next.table)?;
                }
                if prepared.has_failed_trial && self.table.width() == 1 {
                    prepared.recoding = Some(self.widening(true)?);
                }
            }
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

    fn widening(&self, is_fallback: bool) -> Result<Recoding> {
        // An index without a document has no sample, and keeps its centre.
        let centre = self
            .centre()?
            .or_else(|| self.table.centre().map(Vec::from));
        let table = Table::new(self.config.metric, self.dimensions(), centre);
        Ok(Recoding::new(table, is_fallback))
    }

    pub fn finish(&mut self, chore: Chore, prepared: Prepared) -> Result<()> {
        self.unsaved_changes += 1;
        if let Some(table) = prepared.table {
            self.table = table;
        }
        let (backlog, recoding) = (self.backlog.get_mut(), self.recoding.get_mut());
        match chore {
            Chore::MoveToDisk => {
                self.file = prepared.file;
                if let (Some(multi), Some(file)) = (&mut self.multi, prepared.parts) {
                    multi.use_file(file);
                }
            }
            Chore::TryBits => {
                self.until_trial = self.slots.live().max(SMALL_SLOTS);
                *recoding = prepared.recoding.map(Box::new);
            }
            Chore::Widen => {
                self.until_trial = 0;
                *recoding = prepared.recoding.map(Box::new);
            }
            Chore::Fill => {}
            Chore::Switch => {
                let next = std::mem::replace(recoding, prepared.recoding.map(Box::new));
                if let Some(next) = next.filter(|_| !prepared.has_failed_trial) {
                    self.table = next.table;
                    backlog.blurred.clear();
                    if next.is_fallback && self.graph.is_some() {
                        // Links chosen by codes that could not resolve the data are little better than chance.
                        backlog.restart(self.slots.each_live().collect());
                    }
                }
            }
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
        filled(
            self,
            Table::new(self.config.metric, self.dimensions(), centre),
        )
    }
}
