//! The `graph` file: everything but the vectors themselves, whose checksums it holds.
//!
//! It is written beside the old one, synced after the vectors, and renamed into place. The slots that it
//! names are not written again until a later checkpoint has replaced it, so a crash at any moment leaves
//! one whole checkpoint. Codes are not stored: loading reads and checks each vector, and codes it.
//! The layout is in `docs/vector-index.md`.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use crc32fast::Hasher;
use parking_lot::RwLock;

use crate::bits::Bits;
use crate::codes::Codes;
use crate::error::ensure;
use crate::graph::{Graph, level_of};
use crate::pin::is_pinned;
use crate::recoding::filled;
use crate::slots::Slots;
use crate::state::{MAX_DOCS, State};
use crate::table::Table;
use crate::vector_file::{PARTS, VECTORS, VectorFile, removed};
use crate::{Config, Result};

pub const GRAPH: &str = "graph";
const STAGED: &str = "graph.new";
const MAGIC: [u32; 2] = [u32::from_le_bytes(*b"WEFT"), u32::from_le_bytes(*b"VECT")];
const VERSION: u32 = 1;
const SLOTS_PER_WRITE: usize = 4096;
const MALFORMED: &str = "the graph file is malformed";

/// A checkpoint that is written but does not count yet.
pub struct Staged {
    file: File,
    vectors: Vec<Arc<VectorFile>>,
    /// How many retired slots it does without, and how many retired runs of parts.
    reclaimable: (usize, usize),
}

/// Writes the state as it is now. Documents may change meanwhile, but the graph must not.
pub fn write(state: &RwLock<State>, directory: &Path, position: u64) -> Result<Option<Staged>> {
    let Some(vectors) = state.read().file.clone() else {
        return Ok(None);
    };
    let mut file = File::create(directory.join(STAGED))?;
    let mut hasher = Hasher::new();
    let mut emit = |words: &[u32]| {
        hasher.update(cast_slice(words));
        file.write_all(cast_slice(words))
    };

    let mut fixed = state.write();
    fixed.unsaved_changes = 0;
    let (extents, retired_runs) = fixed
        .multi
        .as_mut()
        .map(|multi| multi.save())
        .unwrap_or_default();
    let reclaimable = (fixed.slots.mark_saved(), retired_runs);
    let parts = fixed.multi.as_ref().and_then(|multi| multi.file());
    let (slots, has_graph) = (fixed.slots.end(), fixed.graph.is_some());
    let centre = fixed.table.centre();
    let header = [
        VERSION,
        position as u32,
        (position >> 32) as u32,
        fixed.config.metric as u32,
        fixed.config.dimensions.unwrap_or(0) as u32,
        fixed.table.width(),
        if has_graph {
            fixed.config.max_connections as u32
        } else {
            0
        },
        slots as u32,
        fixed.slots.by_doc().len() as u32,
        extents.len() as u32 / 3,
        // A load does not resume new codes that are half made, so it must start them again.
        if fixed.recoding.read().is_some() {
            0
        } else {
            fixed.until_trial as u32
        },
    ];
    let centre = cast_slice(centre.unwrap_or_default());
    let mut words = [
        &MAGIC[..],
        &header,
        &fixed.config.shape.words(),
        centre,
        fixed.slots.checksums(),
        fixed.slots.by_doc(),
        &extents,
    ]
    .concat();
    drop(fixed);
    emit(&words)?;

    for start in (0..slots).step_by(SLOTS_PER_WRITE).filter(|_| has_graph) {
        words.clear();
        if let Some(graph) = &state.read().graph {
            for slot in start as u32..slots.min(start + SLOTS_PER_WRITE) as u32 {
                if !graph.contains(slot) {
                    words.push(0);
                    continue;
                }
                for edges in graph.layers_of(slot).iter().map(|layer| layer.edges(slot)) {
                    words.push(edges.len() as u32);
                    words.extend(edges);
                }
            }
        }
        emit(&words)?;
    }
    file.write_all(&hasher.finalize().to_le_bytes())?;
    Ok(Some(Staged {
        file,
        vectors: parts.into_iter().chain([vectors]).collect(),
        reclaimable,
    }))
}

impl Staged {
    pub fn commit(self, state: &RwLock<State>, directory: &Path) -> Result<()> {
        self.vectors.iter().try_for_each(|file| file.sync())?;
        self.file.sync_data()?;
        let is_first = !directory.join(GRAPH).try_exists()?;
        if is_first {
            // The names that lead to the vectors must be on disk before a checkpoint needs them. Ancestors
            // that this process may not open are not ones that it made.
            for folder in directory
                .ancestors()
                .filter_map(|path| File::open(path).ok())
                .take(4)
            {
                folder.sync_all()?;
            }
        }
        fs::rename(directory.join(STAGED), directory.join(GRAPH))?;
        File::open(directory)?.sync_all()?;
        if !is_pinned(directory) {
            reclaim(&mut state.write(), self.reclaimable);
        }
        Ok(())
    }
}

fn reclaim(state: &mut State, (slots, runs): (usize, usize)) {
    state.slots.reclaim(slots);
    if let Some(multi) = &mut state.multi {
        multi.reclaim(runs);
    }
}

/// Removes the checkpoint for good before its vectors can be replaced.
pub fn discard(directory: &Path) -> Result<()> {
    for name in [GRAPH, STAGED, VECTORS, PARTS] {
        removed(fs::remove_file(directory.join(name)))?;
    }
    Ok(File::open(directory)?.sync_all()?)
}

struct Reader {
    file: BufReader<File>,
    hasher: Hasher,
    words_left: u64,
}

impl Reader {
    fn fill(&mut self, words: &mut [u32]) -> Result<()> {
        self.file.read_exact(cast_slice_mut(words))?;
        self.hasher.update(cast_slice(words));
        self.words_left = self.words_left.saturating_sub(words.len() as u64);
        Ok(())
    }

    fn array<const N: usize>(&mut self) -> Result<[u32; N]> {
        let mut words = [0; N];
        self.fill(&mut words)?;
        Ok(words)
    }

    fn list(&mut self, count: u32) -> Result<Vec<u32>> {
        ensure(
            u64::from(count) <= self.words_left,
            "the graph file is cut short",
        )?;
        let mut words = vec![0; count as usize];
        self.fill(&mut words)?;
        Ok(words)
    }
}

/// The checkpoint and its position. It fails if the files are damaged or do not fit the settings.
pub fn read(mut config: Config, directory: &Path) -> Result<(State, u64)> {
    let file = File::open(directory.join(GRAPH))?;
    let length = file.metadata()?.len();
    let mut reader = Reader {
        file: BufReader::with_capacity(1 << 16, file),
        hasher: Hasher::new(),
        words_left: length / 4,
    };
    ensure(reader.array()? == MAGIC && length % 4 == 0, MALFORMED)?;
    ensure(
        reader.array()? == [VERSION],
        "the graph file has a version that this one cannot read",
    )?;
    let [
        low,
        high,
        metric,
        dimensions,
        bits,
        connections,
        slots,
        docs,
        multi_vectors,
        until_trial,
    ] = reader.array()?;
    let fits = reader.array()? == config.shape.words()
        && metric == config.metric as u32
        && *config.dimensions.get_or_insert(dimensions as usize) == dimensions as usize
        && (connections == 0
            || config.graph_from.is_some() && connections as usize == config.max_connections);
    ensure(fits, "the checkpoint was made with other settings")?;
    config.check()?;
    ensure(docs.max(multi_vectors) <= MAX_DOCS, MALFORMED)?;
    let mut state = State::new(config);
    state.until_trial = until_trial as usize;
    let (metric, length) = (state.config.metric, state.dimensions());
    let mut centre = || {
        reader
            .list(length as u32)
            .map(|words| cast_slice(&words).to_vec())
    };
    let table = match bits {
        1 if Bits::suit(metric, length) => Table::Bits(Bits::new(metric, centre()?)),
        8 if Codes::suit(metric, length) => Table::new(metric, length, Some(centre()?)),
        _ => Table::new(metric, length, None),
    };
    ensure(table.width() == bits, MALFORMED)?;
    state.slots = Slots::saved(reader.list(slots)?);
    for (doc, held) in reader
        .list(docs)?
        .into_iter()
        .enumerate()
        .filter(|&(_, held)| held > 0)
    {
        ensure(held <= slots, MALFORMED)?;
        state.slots.attach(doc as u32, held - 1)?;
    }
    let extents = reader.list(3 * multi_vectors)?;
    if connections > 0 {
        state.graph = Some(Box::new(read_graph(
            &mut reader,
            connections as usize,
            slots,
        )?));
    }
    let expected = reader.hasher.clone().finalize();
    ensure(
        reader.array()? == [expected] && reader.words_left == 0,
        "the graph file fails its checksum",
    )?;

    if let Some(multi) = &mut state.multi {
        multi.restore(&extents, directory)?;
    }
    read_vectors(&mut state, table, directory)?;
    Ok((state, u64::from(high) << 32 | u64::from(low)))
}

fn read_graph(reader: &mut Reader, connections: usize, slots: u32) -> Result<Graph> {
    let graph = Graph::new(connections, slots as usize)?;
    let mut nodes = 0;
    let mut row = vec![0; graph.layers[0].capacity + 1];
    for slot in 0..slots {
        for (level, layer) in graph.layers_of(slot).iter().enumerate() {
            let [count] = reader.array()?;
            if count == 0 && level == 0 {
                break;
            }
            ensure(
                (1..=layer.capacity + 1).contains(&(count as usize)),
                MALFORMED,
            )?;
            let edges = &mut row[..count as usize];
            reader.fill(edges)?;
            ensure(
                edges
                    .iter()
                    .all(|&to| to < slots && (level == 0 || level_of(to) >= level)),
                MALFORMED,
            )?;
            layer.set_successor(slot, edges[0]);
            layer.set_links(slot, edges[1..].iter().copied());
        }
        if graph.contains(slot) {
            graph.offer_entry(slot);
            nodes += 1;
        }
    }
    if let Some(entry) = graph.entry() {
        let is_node: Vec<bool> = (0..slots).map(|slot| graph.contains(slot)).collect();
        let mut slot = entry;
        for step in 1..=nodes {
            let mut edges = graph
                .layers_of(slot)
                .iter()
                .flat_map(|layer| layer.edges(slot));
            ensure(
                edges.all(|to| is_node[to as usize]),
                "a link leads out of the graph",
            )?;
            slot = graph.layers[0].successor(slot);
            ensure((slot == entry) == (step == nodes), "the ring misses a node")?;
        }
    }
    Ok(graph)
}

/// Fills the table, and sorts the slots into unused, deleted and unlinked.
fn read_vectors(state: &mut State, table: Table, directory: &Path) -> Result<()> {
    let file = VectorFile::open(directory, VECTORS)?;
    let needed = state.slots.end() * state.dimensions() * size_of::<f32>();
    ensure(
        file.length()? >= needed as u64,
        "the vectors file is cut short",
    )?;
    state.file = Some(Arc::new(file));
    state.table = filled(state, table)?;

    let mut unlinked = VecDeque::new();
    for slot in 0..state.slots.end() as u32 {
        if !state.uses(slot) {
            state.slots.release(slot);
        } else if !state.slots.is_live(slot) {
            state.dead.push(slot);
        } else if state
            .graph
            .as_ref()
            .is_some_and(|graph| !graph.contains(slot))
        {
            unlinked.push_back(slot);
        }
    }
    state.backlog.get_mut().restart(unlinked);
    if !is_pinned(directory) {
        // A killed process may have renamed this checkpoint into place and not lived to sync that.
        File::open(directory)?.sync_all()?;
        let runs = state.multi.as_ref().map_or(0, |multi| multi.retired());
        reclaim(state, (state.slots.retired(), runs));
    }
    Ok(())
}
