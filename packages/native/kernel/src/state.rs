//! An index's content, and how documents enter and leave it. `index` decides on which thread.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::graph::Graph;
use crate::link::Linker;
use crate::slots::Slots;
use crate::sweep::Sweep;
use crate::table::Table;
use crate::vector_file::{VectorFile, checksum};
use crate::{Error, Metric, Result};

/// The dot product of two codes of this length still fits in 32 bits.
pub const MAX_DIMENSIONS: usize = 1 << 16;
pub const MAX_DOCS: u32 = 1 << 30;
/// Below both of these an index is small: it is scanned in memory, and rebuilt instead of saved.
pub const SMALL_SLOTS: usize = 1024;
const SMALL_BYTES: usize = 512 << 10;
/// Writers wait while more slots than this are unlinked, since every search scans those.
pub const MAX_BACKLOG: usize = 2048;
/// The codes are replaced when this many of the nodes in one window were blurred.
const BLUR_LIMIT: usize = 64;
const BLUR_WINDOW: usize = 1024;

#[derive(Clone, Debug)]
pub struct Config {
    pub metric: Metric,
    /// None takes the length of the first vector.
    pub dimensions: Option<usize>,
    pub max_connections: usize,
    pub ef_construction: usize,
    /// The number of distinct vectors at which a graph is built. None never builds one.
    pub graph_from: Option<usize>,
    /// None keeps everything in memory, as floats.
    pub directory: Option<PathBuf>,
}

/// Sets a document's vector. One that is absent, of the wrong length or not finite leaves it unindexed.
#[derive(Clone, Debug)]
pub struct Change {
    pub doc: u32,
    pub vector: Option<Vec<f32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statistics {
    /// Distinct vectors.
    pub live: usize,
    /// Places for a vector, in use or not.
    pub slots: usize,
    pub is_coded: bool,
    pub has_graph: bool,
}

#[derive(Default)]
pub struct Backlog {
    pub waiting: VecDeque<u32>,
    linking: Vec<u32>,
    /// The nodes of this window whose neighbours the codes could not rank.
    pub blurred: Vec<u32>,
    pub window: usize,
}

impl Backlog {
    pub fn slots(&self) -> Vec<u32> {
        self.waiting.iter().chain(&self.linking).copied().collect()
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
    /// Present wherever the table holds codes.
    pub file: Option<Arc<VectorFile>>,
    pub graph: Option<Box<Graph>>,
    pub backlog: Mutex<Backlog>,
    /// Nodes without a document, which no sweep has taken on yet.
    pub dead: Vec<u32>,
    pub sweep: Option<Sweep>,
    /// Since the content of the last checkpoint was fixed.
    pub unsaved_changes: usize,
}

impl Config {
    pub(crate) fn check(&self) -> Result<()> {
        let within = |name: &str, value: usize, least: usize, most: usize| {
            let refusal = || {
                Error::Invalid(format!(
                    "{name} is {value}, but must be from {least} to {most}"
                ))
            };
            (least..=most)
                .contains(&value)
                .then_some(())
                .ok_or_else(refusal)
        };
        within(
            "the vector length",
            self.dimensions.unwrap_or(1),
            1,
            MAX_DIMENSIONS,
        )?;
        within("maxConnections", self.max_connections, 2, 2048)?;
        within("efConstruction", self.ef_construction, 1, u32::MAX as usize)
    }
}

impl State {
    pub fn new(config: Config) -> Self {
        Self {
            table: Table::new(config.metric, config.dimensions.unwrap_or(0), None),
            config,
            slots: Slots::default(),
            file: None,
            graph: None,
            backlog: Mutex::default(),
            dead: Vec::new(),
            sweep: None,
            unsaved_changes: 0,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.config.dimensions.unwrap_or(0)
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            live: self.slots.live(),
            slots: self.slots.end(),
            is_coded: self.table.centre().is_some(),
            has_graph: self.graph.is_some(),
        }
    }

    /// Whether it would still be small with these changes.
    pub fn stays_small(&self, changes: &[Change]) -> bool {
        let added = changes.iter().filter_map(|change| change.vector.as_ref());
        let floats = self.slots.end() * self.dimensions() + added.map(Vec::len).sum::<usize>();
        self.file.is_none()
            && self.slots.end() + changes.len() < SMALL_SLOTS
            && floats * 4 < SMALL_BYTES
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
                file.read(slot, self.slots.checksums()[slot as usize], buffer)?;
                Ok(buffer)
            }
            _ => unreachable!("codes are made only once there is a file"),
        }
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
        for Change { doc, vector } in changes {
            let slot = match vector {
                Some(vector) => self.place(vector, &mut buffer)?,
                None => None,
            };
            if slot == self.slots.slot_of(*doc) {
                continue;
            }
            self.unsaved_changes += 1;
            if let Some(vacated) = self.slots.detach(*doc) {
                self.vacate(vacated);
            }
            if let Some(slot) = slot {
                self.slots.attach(*doc, slot)?;
            }
        }
        Ok(())
    }

    /// The slot that holds this vector, filled now if there was none. None if it cannot be indexed.
    fn place(&mut self, vector: &mut [f32], buffer: &mut Vec<f32>) -> Result<Option<u32>> {
        if !(1..=MAX_DIMENSIONS).contains(&vector.len()) || !self.config.metric.prepare(vector) {
            return Ok(None);
        }
        if self.config.dimensions.is_none() {
            self.config.dimensions = Some(vector.len());
            self.table = Table::new(self.config.metric, vector.len(), None);
        }
        if vector.len() != self.dimensions() {
            return Ok(None);
        }
        let checksum = checksum(vector);
        if let Some(slot) = self.slots.with_checksum(checksum)
            && self.vector(slot, buffer)? == vector
        {
            return Ok(Some(slot));
        }
        let slot = self.slots.allocate(checksum);
        self.table.grow(self.slots.end())?;
        self.table.set(slot, vector);
        if let Some(file) = &self.file {
            file.write(slot, vector)?;
        }
        if let Some(graph) = &mut self.graph {
            graph.grow(self.slots.end())?;
            self.backlog.get_mut().waiting.push_back(slot);
        }
        Ok(Some(slot))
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
        let linker = Linker { state: self, graph };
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
