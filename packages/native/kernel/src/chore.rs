//! The changes of shape that an index goes through as it grows, shrinks and drifts.

use std::sync::Arc;

use crate::Result;
use crate::codes::{Codes, centre_of, typical_peak};
use crate::graph::Graph;
use crate::state::{Backlog, MAX_BACKLOG, SMALL_SLOTS, State};
use crate::sweep::Sweep;
use crate::table::Table;
use crate::vector_file::VectorFile;

/// A sweep starts when there is one deleted node for this many live ones.
const LIVE_PER_DEAD: usize = 12;
const SAMPLE_SIZE: usize = 255;

#[derive(Clone, Copy)]
pub enum Chore {
    /// It is no longer small: the vectors go to a file, and codes take their place where they suit.
    MoveToDisk,
    StartGraph,
    /// The codes are too coarse for the newest vectors.
    Recode,
    /// So few nodes are left that linking them anew is cheaper than mending.
    DropGraph,
    StartSweep,
    EndSweep,
}

#[derive(Default)]
pub struct Prepared {
    file: Option<Arc<VectorFile>>,
    table: Option<Table>,
}

impl State {
    /// The change of shape that is due, if any.
    pub fn chore(&self) -> Option<Chore> {
        let live = self.slots.live();
        if self.file.is_none() && self.config.directory.is_some() && !self.stays_small(&[]) {
            Some(Chore::MoveToDisk)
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
        } else if live <= MAX_BACKLOG && self.dead.len() > live {
            Some(Chore::DropGraph)
        } else {
            (self.dead.len() > live / LIVE_PER_DEAD).then_some(Chore::StartSweep)
        }
    }

    /// The slow part of a chore, which searches need not wait for. No change may come before `finish`.
    pub fn prepare(&self, chore: Chore) -> Result<Prepared> {
        let mut prepared = Prepared::default();
        if let (Chore::MoveToDisk, Some(directory)) = (chore, &self.config.directory) {
            let file = VectorFile::create(directory)?;
            for slot in 0..self.slots.end() as u32 {
                file.write(slot, self.vector(slot, &mut Vec::new())?)?;
            }
            prepared.file = Some(Arc::new(file));
            if Codes::suit(self.config.metric, self.dimensions()) && self.slots.live() > 0 {
                prepared.table = Some(self.recoded(Some(centre_of(&self.even_sample()?)))?);
            }
        } else if let (Chore::Recode, Some(old)) = (chore, self.table.centre()) {
            let blurred = self.backlog.lock().blurred.clone();
            let sample = self.sample(blurred.into_iter())?;
            let mut centre = None;
            if !sample.is_empty() {
                // Where the data has drifted, a new centre gives much finer steps. Otherwise only floats help.
                let new = centre_of(&sample);
                let all = self.even_sample()?;
                let helps = typical_peak(&sample, &new) * 3.0 < typical_peak(&sample, old);
                let harms = typical_peak(&all, &new) > typical_peak(&all, old);
                centre = (helps && !harms).then_some(new);
            }
            prepared.table = Some(self.recoded(centre)?);
        }
        Ok(prepared)
    }

    pub fn finish(&mut self, chore: Chore, prepared: Prepared) -> Result<()> {
        self.unsaved_changes += 1;
        if let Some(table) = prepared.table {
            self.table = table;
        }
        let backlog = self.backlog.get_mut();
        match chore {
            Chore::MoveToDisk => self.file = prepared.file,
            Chore::StartGraph => {
                self.graph = Some(Box::new(Graph::new(
                    self.config.max_connections,
                    self.slots.end(),
                )?));
                backlog.waiting = self.slots.each_live().collect();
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

    fn recoded(&self, centre: Option<Vec<f32>>) -> Result<Table> {
        let mut table = Table::new(self.config.metric, self.dimensions(), centre);
        let mut buffer = Vec::new();
        table.grow(self.slots.end())?;
        for slot in (0..self.slots.end() as u32).filter(|&slot| self.uses(slot)) {
            table.set(slot, self.vector(slot, &mut buffer)?);
        }
        Ok(table)
    }
}
