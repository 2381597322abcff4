//! An index's content, and how documents enter and leave it. `index` decides on which thread.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use crate::graph::Graph;
use crate::link::Linker;
use crate::multi::Multi;
use crate::recoding::Recoding;
use crate::slots::Slots;
use crate::sweep::Sweep;
use crate::table::Table;
use crate::vector_file::{VectorFile, checksum};
use crate::{Config, MAX_DIMENSIONS, OneBit, Result, Shape};

pub const MAX_DOCS: u32 = 1 << 30;
/// Below both of these an index is small: it is scanned in memory, and rebuilt instead of saved.
pub const SMALL_SLOTS: usize = 1024;
const SMALL_BYTES: usize = 512 << 10;
/// The codes are replaced when this many of the nodes in one window were blurred.
const BLUR_LIMIT: usize = 64;
const BLUR_WINDOW: usize = 1024;

/// Sets a document's vector. One that is absent, of the wrong length or not finite leaves it unindexed.
#[derive(Clone, Debug)]
pub struct Change {
    pub doc: u32,
    pub vector: Option<Vec<f32>>,
    /// Given for a multi-vector, whose parts lie end to end.
    pub part_length: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statistics {
    /// Distinct vectors.
    pub live: usize,
    /// Places for a vector, in use or not.
    pub slots: usize,
    /// The bits that memory holds of each component: 32, 8 or 1.
    pub width: u32,
    pub has_graph: bool,
}

#[derive(Default)]
pub struct Backlog {
    pub waiting: VecDeque<u32>,
    linking: Vec<u32>,
    /// The nodes of this window whose neighbours the codes could not rank.
    pub blurred: Vec<u32>,
    pub window: usize,
    /// Twice the number of slots that may wait beyond the usual bound. Each link takes one off, so while a
    /// whole index is linked, writers go on at half the pace of linking instead of waiting for its end.
    grace: usize,
}

impl Backlog {
    pub fn slots(&self) -> Vec<u32> {
        self.waiting.iter().chain(&self.linking).copied().collect()
    }

    /// Replaces the waiting slots with what may be very many.
    pub fn restart(&mut self, slots: VecDeque<u32>) {
        *self = Self {
            grace: 2 * slots.len(),
            waiting: slots,
            ..Self::default()
        };
    }

    pub fn exceeds(&self, bound: usize) -> bool {
        self.length() > bound + self.grace / 2
    }

    pub fn is_blurred(&self) -> bool {
        self.blurred.len() >= BLUR_LIMIT
    }

    pub fn length(&self) -> usize {
        self.waiting.len() + self.linking.len()
    }
}

pub struct State {
    pub config: Config,
    pub slots: Slots,
    pub table: Table,
    pub recoding: RwLock<Option<Box<Recoding>>>,
    /// Present wherever the table holds codes.
    pub file: Option<Arc<VectorFile>>,
    pub graph: Option<Box<Graph>>,
    pub multi: Option<Box<Multi>>,
    pub backlog: Mutex<Backlog>,
    /// Nodes without a document, which no sweep has taken on yet.
    pub dead: Vec<u32>,
    pub sweep: Option<Sweep>,
    /// How many more vectors may come before 1-bit codes are tried again, where they are wanted.
    pub until_trial: usize,
    /// Since the content of the last checkpoint was fixed.
    pub unsaved_changes: usize,
}

impl State {
    pub fn new(config: Config) -> Self {
        Self {
            table: Table::new(config.metric, config.slot_length(), None),
            multi: Multi::new(&config),
            config,
            slots: Slots::default(),
            recoding: RwLock::default(),
            file: None,
            graph: None,
            backlog: Mutex::default(),
            dead: Vec::new(),
            sweep: None,
            until_trial: 0,
            unsaved_changes: 0,
        }
    }

    /// The length of a slot's vector.
    pub fn dimensions(&self) -> usize {
        self.config.slot_length()
    }

    pub fn quantizer(&self) -> Option<OneBit> {
        match self.graph {
            Some(_) => self.config.quantizers.graph,
            None => self.config.quantizers.flat,
        }
    }

    /// It binds only while the codes do have 1 bit.
    pub fn rescore_limit(&self) -> Option<usize> {
        self.quantizer()?
            .rescore_limit
            .filter(|_| self.table.width() == 1)
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            live: self.slots.live(),
            slots: self.slots.end(),
            width: self.table.width(),
            has_graph: self.graph.is_some(),
        }
    }

    /// Whether it would still be small with these changes.
    pub fn stays_small(&self, changes: &[Change]) -> bool {
        if self.file.is_some() {
            return false;
        }
        let stored = self.multi.as_ref().and_then(|multi| multi.in_memory());
        let mut slots = self.slots.end();
        let mut floats = slots * self.dimensions() + stored.map_or(0, <[f32]>::len);
        for change in changes {
            let length = change.vector.as_ref().map_or(0, Vec::len);
            let (added, encoded) = match self.config.shape {
                Shape::Single => (1, 0),
                Shape::Parts => (length / change.part_length.unwrap_or(1).max(1), 0),
                Shape::Encoded(muvera) => (1, muvera.length()),
            };
            slots += added;
            floats += length + encoded;
        }
        slots < SMALL_SLOTS && floats * 4 < SMALL_BYTES
    }

    pub fn wants_checkpoint(&self) -> bool {
        // Growing by half between checkpoints keeps their total cost linear in the size of an import.
        let live = self.slots.live();
        self.file.is_some()
            && self.unsaved_changes > 0
            && (self.unsaved_changes >= (live / 3).max(16 * SMALL_SLOTS)
                || self.slots.retired().min(self.unsaved_changes) >= (live / 32).max(64))
    }

    pub fn vector<'a>(&'a self, slot: u32, buffer: &'a mut Vec<f32>) -> Result<&'a [f32]> {
        match (&self.table, &self.file) {
            (Table::Floats(floats), _) => Ok(floats.get(slot)),
            (_, Some(file)) => {
                buffer.resize(self.dimensions(), 0.0);
                let checksum = self.slots.checksums()[slot as usize];
                file.read(slot as usize * buffer.len(), &[checksum], buffer)?;
                Ok(buffer)
            }
            _ => unreachable!("codes are made only once there is a file"),
        }
    }

    /// The vectors of several slots, end to end. Consecutive slots take one read.
    pub fn vectors(&self, slots: &[u32], buffer: &mut Vec<f32>) -> Result<()> {
        let length = self.dimensions();
        buffer.resize(slots.len() * length, 0.0);
        let mut done = 0;
        for run in slots.chunk_by(|a, b| a + 1 == *b) {
            let values = &mut buffer[done * length..][..run.len() * length];
            let first = run[0] as usize;
            match (self.table.floats(first, run.len()), &self.file) {
                (Some(floats), _) => values.copy_from_slice(floats),
                (_, Some(file)) => file.read(
                    first * length,
                    &self.slots.checksums()[first..][..run.len()],
                    values,
                )?,
                _ => unreachable!("codes are made only once there is a file"),
            }
            done += run.len();
        }
        Ok(())
    }

    /// Whether a slot's vector is needed, for a document or as a stepping stone.
    pub fn uses(&self, slot: u32) -> bool {
        self.slots.is_live(slot)
            || self
                .graph
                .as_ref()
                .is_some_and(|graph| graph.contains(slot))
    }

    pub fn apply(&mut self, changes: &mut [Change]) -> Result<()> {
        let mut buffer = Vec::new();
        for change in changes {
            let vector = (change.vector.as_deref_mut())
                .and_then(|vector| self.accept(vector, change.part_length));
            if self.config.shape == Shape::Single {
                self.set(change.doc, vector, &mut buffer)?;
            } else {
                self.set_parts(change.doc, vector.unwrap_or_default(), &mut buffer)?;
            }
        }
        Ok(())
    }

    /// The vector as the metric takes it, or None if it cannot be indexed. The first fixes the length.
    fn accept<'a>(
        &mut self,
        vector: &'a mut [f32],
        part_length: Option<usize>,
    ) -> Option<&'a [f32]> {
        let length = self.config.length_of(vector, part_length)?;
        if length > MAX_DIMENSIONS || !self.config.metric.prepare(vector) {
            return None;
        }
        if self.config.dimensions.is_none() {
            self.config.dimensions = Some(length);
            *self = Self::new(self.config.clone());
        }
        (self.config.dimensions == Some(length)).then_some(vector)
    }

    /// Sets what is indexed under a number.
    pub fn set(&mut self, doc: u32, vector: Option<&[f32]>, buffer: &mut Vec<f32>) -> Result<()> {
        let slot = vector
            .map(|vector| self.place(vector, buffer))
            .transpose()?;
        if slot == self.slots.slot_of(doc) {
            return Ok(());
        }
        self.unsaved_changes += 1;
        if let Some(vacated) = self.slots.detach(doc) {
            self.vacate(vacated);
        }
        slot.map_or(Ok(()), |slot| self.slots.attach(doc, slot))
    }

    /// The slot that holds this vector, filled now if there was none.
    fn place(&mut self, vector: &[f32], buffer: &mut Vec<f32>) -> Result<u32> {
        let checksum = checksum(vector);
        if let Some(slot) = self.slots.with_checksum(checksum)
            && self.vector(slot, buffer)? == vector
        {
            return Ok(slot);
        }
        self.until_trial = self.until_trial.saturating_sub(1);
        let slot = self.slots.allocate(checksum);
        let next = self.recoding.get_mut().as_mut().map(|next| &mut next.table);
        for table in [&mut self.table].into_iter().chain(next) {
            table.grow(self.slots.end())?;
            table.set(slot, vector);
        }
        if let Some(file) = &self.file {
            file.write(slot as usize * vector.len(), vector)?;
        }
        if let Some(graph) = &mut self.graph {
            graph.grow(self.slots.end())?;
            self.backlog.get_mut().waiting.push_back(slot);
        }
        Ok(slot)
    }

    fn vacate(&mut self, slot: u32) {
        if self.uses(slot) {
            self.dead.push(slot);
        } else {
            self.backlog
                .get_mut()
                .waiting
                .retain(|&other| other != slot);
            self.slots.release(slot);
        }
    }

    /// How many threads `step` could keep busy.
    pub fn steps_waiting(&self) -> usize {
        match &self.sweep {
            Some(sweep) if !sweep.is_claimed() => usize::MAX,
            _ => self.backlog.lock().waiting.len(),
        }
    }

    /// Links one slot and mends a few rows, so that neither kind of work holds up the other.
    pub fn step(&self) {
        let Some(graph) = &self.graph else { return };
        let linker = Linker::new(self, graph);
        if let Some(sweep) = &self.sweep {
            sweep.step(&linker);
        }
        let mut backlog = self.backlog.lock();
        let Some(slot) = backlog.waiting.pop_front() else {
            return;
        };
        backlog.linking.push(slot);
        drop(backlog);
        let is_blurred = self.slots.is_live(slot) && linker.link(slot);

        let mut backlog = self.backlog.lock();
        if let Some(at) = backlog.linking.iter().position(|&other| other == slot) {
            backlog.linking.swap_remove(at);
        }
        backlog.grace = backlog.grace.saturating_sub(1);
        backlog.window += 1;
        if is_blurred {
            backlog.blurred.push(slot);
        }
        if backlog.window >= BLUR_WINDOW && !backlog.is_blurred() {
            backlog.window = 0;
            backlog.blurred.clear();
        }
    }
}
