//! Which documents hold which slot, and which slots may be written again.
//!
//! Documents with the same vector share a slot. So the graph has no crowd of duplicates to trap a walk,
//! duplicates are found together, and setting a document to the vector that it has changes nothing.

use std::collections::{BTreeSet, HashMap};

use crate::Result;
use crate::arena::Arena;
use crate::simd::prefetch_line;

const NOBODY: u32 = u32::MAX;
const SEVERAL: u32 = u32::MAX - 1;

#[derive(Default)]
pub struct Slots {
    /// By document: its slot plus one, or zero.
    by_doc: Arena<u32>,
    /// By slot: its document, `NOBODY` or `SEVERAL`.
    owners: Vec<u32>,
    shared: HashMap<u32, BTreeSet<u32>>,
    checksums: Vec<u32>,
    /// A live slot for each checksum. Where two vectors collide, only the later is found and shared.
    by_checksum: HashMap<u32, u32>,
    /// By slot: whether it was filled since the content of the last checkpoint was fixed.
    unsaved: Vec<bool>,
    free: Vec<u32>,
    /// Out of use, but a checkpoint on disk may still need their vectors. Oldest first.
    retired: Vec<u32>,
    live: usize,
    doc_end: usize,
}

impl Slots {
    /// Slots that a checkpoint holds, with no documents yet.
    pub fn saved(checksums: Vec<u32>) -> Self {
        Self {
            owners: vec![NOBODY; checksums.len()],
            unsaved: vec![false; checksums.len()],
            by_checksum: HashMap::with_capacity(checksums.len()),
            checksums,
            ..Self::default()
        }
    }

    /// The number of slots, in use or not.
    pub fn end(&self) -> usize {
        self.owners.len()
    }

    /// The number of slots that have a document.
    pub fn live(&self) -> usize {
        self.live
    }

    pub fn retired(&self) -> usize {
        self.retired.len()
    }

    pub fn checksums(&self) -> &[u32] {
        &self.checksums
    }

    /// By document: its slot plus one, or zero.
    pub fn by_doc(&self) -> &[u32] {
        &self.by_doc[..self.doc_end]
    }

    #[inline]
    pub fn is_live(&self, slot: u32) -> bool {
        self.owners[slot as usize] != NOBODY
    }

    /// Starts loading what `is_live` and `docs_of` read.
    #[inline]
    pub fn prefetch(&self, slot: u32) {
        prefetch_line(&self.owners[slot as usize]);
    }

    pub fn each_live(&self) -> impl Iterator<Item = u32> {
        (0..self.end() as u32).filter(|&slot| self.is_live(slot))
    }

    #[inline]
    pub fn slot_of(&self, doc: u32) -> Option<u32> {
        self.by_doc.get(doc as usize)?.checked_sub(1)
    }

    #[inline]
    pub fn is_shared(&self, slot: u32) -> bool {
        !self.shared.is_empty() && self.owners[slot as usize] == SEVERAL
    }

    #[inline]
    pub fn docs_of(&self, slot: u32) -> impl Iterator<Item = u32> {
        let owner = self.owners[slot as usize];
        let several = (owner == SEVERAL).then(|| &self.shared[&slot]);
        let one = (owner < SEVERAL).then_some(owner);
        one.into_iter()
            .chain(several.into_iter().flatten().copied())
    }

    pub fn with_checksum(&self, checksum: u32) -> Option<u32> {
        self.by_checksum.get(&checksum).copied()
    }

    pub fn allocate(&mut self, checksum: u32) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.owners.push(NOBODY);
            self.checksums.push(0);
            self.unsaved.push(true);
            self.owners.len() as u32 - 1
        });
        self.checksums[slot as usize] = checksum;
        self.unsaved[slot as usize] = true;
        slot
    }

    /// The document must have no slot.
    pub fn attach(&mut self, doc: u32, slot: u32) -> Result<()> {
        self.doc_end = self.doc_end.max(doc as usize + 1);
        self.by_doc.grow(self.doc_end)?;
        self.by_doc[doc as usize] = slot + 1;
        let owner = &mut self.owners[slot as usize];
        if *owner == NOBODY {
            *owner = doc;
            self.live += 1;
            self.by_checksum.insert(self.checksums[slot as usize], slot);
        } else {
            let docs = self.shared.entry(slot).or_insert_with(|| [*owner].into());
            docs.insert(doc);
            *owner = SEVERAL;
        }
        Ok(())
    }

    /// Returns the document's slot if that now has no document.
    pub fn detach(&mut self, doc: u32) -> Option<u32> {
        let slot = self.slot_of(doc)?;
        self.by_doc[doc as usize] = 0;
        if let Some(docs) = self.shared.get_mut(&slot) {
            docs.remove(&doc);
            if docs.len() == 1 {
                self.owners[slot as usize] = self.shared.remove(&slot)?.pop_first()?;
            }
            return None;
        }
        self.owners[slot as usize] = NOBODY;
        self.live -= 1;
        let checksum = self.checksums[slot as usize];
        if self.with_checksum(checksum) == Some(slot) {
            self.by_checksum.remove(&checksum);
        }
        Some(slot)
    }

    /// Takes back a slot that has no document and is not in the graph.
    pub fn release(&mut self, slot: u32) {
        if self.unsaved[slot as usize] {
            self.free.push(slot);
        } else {
            self.retired.push(slot);
        }
    }

    /// Notes that a checkpoint holds the slots now in use. Returns how many retired ones it does without.
    pub fn mark_saved(&mut self) -> usize {
        self.unsaved.fill(false);
        self.retired.len()
    }

    /// Frees the oldest retired slots, once no checkpoint needs them.
    pub fn reclaim(&mut self, count: usize) {
        self.free.extend(self.retired.drain(..count).rev());
    }
}
