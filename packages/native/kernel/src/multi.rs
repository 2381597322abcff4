//! Multi-vectors: documents of several parts, at a distance that is their negated MaxSim.
//!
//! The rest of the kernel indexes single vectors under numbers, and here those only propose candidates. Either
//! each part is indexed under its row number, or each document's MUVERA encoding is indexed under the document's
//! number, and the parts lie in a store of their own. A document's parts have consecutive rows.

mod muvera;
mod rows;
mod search;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::error::ensure;
use crate::state::{MAX_DOCS, State};
use crate::vector_file::{PARTS, VectorFile, checksum};
use crate::{Config, Result, Shape};
pub use muvera::Muvera;
use muvera::{Encoder, Role};
use rows::Rows;
pub use search::search;

/// Where a document's parts are. It has none if `count` is zero.
#[derive(Clone, Copy, Default)]
struct Extent {
    start: u32,
    count: u32,
    checksum: u32,
    /// Whether a checkpoint may hold it.
    is_saved: bool,
}

impl Extent {
    fn rows(self) -> Range<u32> {
        self.start..self.start + self.count
    }
}

pub struct Multi {
    part_length: usize,
    /// By document.
    extents: Vec<Extent>,
    /// The number of documents that have parts.
    live: usize,
    rows: Rows,
    form: Form,
}

enum Form {
    /// With the document of each row.
    Parts(Vec<u32>),
    Encoded(Encoder, Store),
}

enum Store {
    Memory(Vec<f32>),
    File(Arc<VectorFile>),
}

impl Multi {
    /// None for single vectors, and while their length is not known.
    pub fn new(config: &Config) -> Option<Box<Self>> {
        let part_length = config.dimensions?;
        let form = match config.shape {
            Shape::Single => return None,
            Shape::Parts => Form::Parts(Vec::new()),
            Shape::Encoded(muvera) => {
                Form::Encoded(Encoder::new(muvera, part_length), Store::Memory(Vec::new()))
            }
        };
        Some(Box::new(Self {
            part_length,
            extents: Vec::new(),
            live: 0,
            rows: Rows::default(),
            form,
        }))
    }

    pub fn file(&self) -> Option<Arc<VectorFile>> {
        match &self.form {
            Form::Encoded(_, Store::File(file)) => Some(file.clone()),
            _ => None,
        }
    }

    /// The values of a store that has no file yet.
    pub fn in_memory(&self) -> Option<&[f32]> {
        match &self.form {
            Form::Encoded(_, Store::Memory(values)) => Some(values),
            _ => None,
        }
    }

    pub fn use_file(&mut self, file: VectorFile) {
        if let Form::Encoded(_, store) = &mut self.form {
            *store = Store::File(Arc::new(file));
        }
    }

    /// Fixes the content of a checkpoint. Returns its words, and how many retired runs it does without.
    pub fn save(&mut self) -> (Vec<u32>, usize) {
        let words = self.extents.iter_mut().flat_map(|extent| {
            extent.is_saved = true;
            [extent.start, extent.count, extent.checksum]
        });
        (words.collect(), self.rows.retired())
    }

    /// Takes what `save` gave, and checks the stored parts against it.
    pub fn restore(&mut self, words: &[u32], directory: &Path) -> Result<()> {
        for (doc, &[start, count, checksum]) in words.as_chunks().0.iter().enumerate() {
            ensure(start.saturating_add(count) <= MAX_DOCS, "a row is too high")?;
            let extent = Extent {
                start,
                count,
                checksum,
                is_saved: true,
            };
            self.replace(doc as u32, extent);
        }
        let used = self.docs().map(|doc| self.extents[doc as usize].rows());
        let rows = Rows::around(used.collect());
        ensure(rows.is_some(), "two multi-vectors share a row")?;
        self.rows = rows.unwrap_or_default();
        if self.in_memory().is_some() {
            let (file, mut buffer) = (VectorFile::open(directory, PARTS)?, Vec::new());
            for doc in self.docs() {
                self.read(&file, self.extents[doc as usize], &mut buffer)?;
            }
            self.use_file(file);
        }
        Ok(())
    }

    pub fn retired(&self) -> usize {
        self.rows.retired()
    }

    pub fn reclaim(&mut self, count: usize) {
        self.rows.reclaim(count);
    }

    fn docs(&self) -> impl Iterator<Item = u32> {
        (0..self.extents.len() as u32).filter(|&doc| self.extents[doc as usize].count > 0)
    }

    fn read(&self, file: &VectorFile, extent: Extent, buffer: &mut Vec<f32>) -> Result<()> {
        buffer.resize(extent.count as usize * self.part_length, 0.0);
        let offset = extent.start as usize * self.part_length;
        file.read(offset, &[extent.checksum], buffer)
    }

    /// Finds rows for some parts, and stores them if they are not indexed themselves.
    fn admit(&mut self, parts: &[f32]) -> Result<Extent> {
        let count = parts.len() / self.part_length;
        let has_room = self.rows.end() as usize + count <= MAX_DOCS as usize;
        ensure(has_room, "the multi-vectors have too many parts in all")?;
        let start = self.rows.allocate(count as u32).start;
        let offset = start as usize * self.part_length;
        match &mut self.form {
            Form::Parts(_) => {}
            Form::Encoded(_, Store::File(file)) => file.write(offset, parts)?,
            Form::Encoded(_, Store::Memory(values)) => {
                values.resize(values.len().max(offset + parts.len()), 0.0);
                values[offset..][..parts.len()].copy_from_slice(parts);
            }
        }
        Ok(Extent {
            start,
            count: count as u32,
            checksum: checksum(parts),
            is_saved: false,
        })
    }

    /// Returns the document's old extent, whose rows are released.
    fn replace(&mut self, doc: u32, new: Extent) -> Extent {
        let length = self.extents.len().max(doc as usize + 1);
        self.extents.resize(length, Extent::default());
        let old = std::mem::replace(&mut self.extents[doc as usize], new);
        self.live = self.live + usize::from(new.count > 0) - usize::from(old.count > 0);
        if let Form::Parts(owners) = &mut self.form {
            owners.resize(owners.len().max(new.rows().end as usize), 0);
            owners[new.start as usize..][..new.count as usize].fill(doc);
        }
        match (old.count, old.is_saved) {
            (0, _) => {}
            (_, true) => self.rows.retire(old.rows()),
            (_, false) => self.rows.free(old.rows()),
        }
        old
    }
}

impl State {
    /// Sets a document's parts, which must be finite and of the right length. It may have none.
    pub fn set_parts(&mut self, doc: u32, parts: &[f32], buffer: &mut Vec<f32>) -> Result<()> {
        let Some(multi) = &mut self.multi else {
            return Ok(());
        };
        let new = match parts {
            [] => Extent::default(),
            _ => multi.admit(parts)?,
        };
        let old = multi.replace(doc, new);
        if let Form::Encoded(encoder, _) = &multi.form {
            let encoding = (new.count > 0).then(|| encoder.encode(parts, Role::Document));
            return self.set(doc, encoding.as_deref(), buffer);
        }
        // The new rows come first, so that a part that stays keeps its slot and its links.
        for (row, part) in new.rows().zip(parts.chunks_exact(multi.part_length)) {
            self.set(row, Some(part), buffer)?;
        }
        old.rows().try_for_each(|row| self.set(row, None, buffer))
    }

    fn parts_of<'a>(
        &self,
        multi: &'a Multi,
        doc: u32,
        buffer: &'a mut Vec<f32>,
    ) -> Result<&'a [f32]> {
        let (extent, length) = (multi.extents[doc as usize], multi.part_length);
        match &multi.form {
            Form::Encoded(_, Store::Memory(values)) => {
                return Ok(
                    &values[extent.start as usize * length..][..extent.count as usize * length]
                );
            }
            Form::Encoded(_, Store::File(file)) => multi.read(file, extent, buffer)?,
            Form::Parts(_) => {
                let slots = extent.rows().filter_map(|row| self.slots.slot_of(row));
                self.vectors(&slots.collect::<Vec<_>>(), buffer)?;
            }
        }
        Ok(buffer)
    }
}
