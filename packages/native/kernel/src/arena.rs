//! Zero-filled arrays that only grow.
//!
//! A large one is an anonymous mapping: spare capacity is not resident, rows start on cache lines, and
//! huge pages spare a graph walk most of its TLB misses. A small one is an ordinary allocation.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU32;

use memmap2::MmapMut;

use crate::Result;

const MAPPED_FROM_BYTES: usize = 128 << 10;
/// A partly used huge page is wholly resident, which only a large array can afford.
const HUGE_FROM_BYTES: usize = 8 << 20;
const HUGE_PAGE_BYTES: usize = 2 << 20;

/// # Safety
/// All zero bytes must be the type's default value, and it must need no drop.
pub unsafe trait Zeroed: Default {}
// SAFETY: these are plain numbers.
unsafe impl Zeroed for u8 {}
unsafe impl Zeroed for u32 {}
unsafe impl Zeroed for u64 {}
unsafe impl Zeroed for f32 {}
unsafe impl Zeroed for AtomicU32 {}

pub struct Arena<T> {
    /// Points into `memory`.
    items: *mut [T],
    memory: Memory<T>,
}

enum Memory<T> {
    Heap {
        _items: Vec<T>,
    },
    #[cfg_attr(
        not(target_os = "linux"),
        allow(dead_code, reason = "it owns the pages")
    )]
    Mapped(MmapMut),
}

// SAFETY: the arena owns what `items` points to, as a `Vec` would.
unsafe impl<T: Send> Send for Arena<T> {}
unsafe impl<T: Sync> Sync for Arena<T> {}

impl<T: Zeroed> Arena<T> {
    fn on_heap(length: usize) -> Self {
        let mut items: Vec<T> = (0..length).map(|_| T::default()).collect();
        Self {
            items: std::ptr::slice_from_raw_parts_mut(items.as_mut_ptr(), length),
            memory: Memory::Heap { _items: items },
        }
    }

    fn mapped(length: usize) -> Result<Self> {
        let mut pages = MmapMut::map_anon(mapped_bytes::<T>(length))?;
        #[cfg(target_os = "linux")]
        if pages.len() >= HUGE_FROM_BYTES {
            // A system without huge pages refuses, and is only slower.
            let _ = pages.advise(memmap2::Advice::HugePage);
        }
        Ok(Self {
            items: items_of(&mut pages),
            memory: Memory::Mapped(pages),
        })
    }

    /// Makes the array at least this long.
    pub fn grow(&mut self, length: usize) -> Result<()> {
        if length <= self.len() {
            return Ok(());
        }
        #[cfg(target_os = "linux")]
        if let Memory::Mapped(pages) = &mut self.memory
            && pages.len() >= HUGE_FROM_BYTES
        {
            // Moving pages is quicker than a copy, for which searches would wait, and needs no second array.
            let bytes = mapped_bytes::<T>(length).max(2 * pages.len());
            // SAFETY: the mapping is anonymous, so all of the longer one is backed, and nothing borrows it.
            unsafe { pages.remap(bytes, memmap2::RemapOptions::new().may_move(true))? };
            self.items = items_of(pages);
            return Ok(());
        }
        let is_mapped = matches!(self.memory, Memory::Mapped(_));
        let mut grown = if is_mapped || length * size_of::<T>() >= MAPPED_FROM_BYTES {
            Self::mapped(length.max(self.len() * 2))?
        } else {
            Self::on_heap(length.max(self.len() + self.len() / 4))
        };
        // SAFETY: the two arrays are distinct, the new one is longer, and `T` needs no drop.
        unsafe { std::ptr::copy_nonoverlapping(self.as_ptr(), grown.as_mut_ptr(), self.len()) };
        *self = grown;
        Ok(())
    }
}

/// Linux aligns a mapping to huge pages if its length is a whole number of them.
fn mapped_bytes<T>(length: usize) -> usize {
    match length * size_of::<T>() {
        bytes if bytes >= HUGE_FROM_BYTES => bytes.next_multiple_of(HUGE_PAGE_BYTES),
        bytes => bytes,
    }
}

fn items_of<T>(pages: &mut MmapMut) -> *mut [T] {
    std::ptr::slice_from_raw_parts_mut(pages.as_mut_ptr().cast(), pages.len() / size_of::<T>())
}

impl<T: Zeroed> Default for Arena<T> {
    fn default() -> Self {
        Self::on_heap(0)
    }
}

impl<T> Deref for Arena<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `memory` keeps the items alive, aligned and initialised.
        unsafe { &*self.items }
    }
}

impl<T> DerefMut for Arena<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above, and the borrow is exclusive.
        unsafe { &mut *self.items }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growth_keeps_the_items_and_adds_zeros() {
        let mut arena = Arena::<u32>::default();
        let lengths = (0..24).map(|power| 3 << power >> 1);
        for length in lengths.clone() {
            arena.grow(length).unwrap();
            assert_eq!(std::mem::replace(&mut arena[length - 1], length as u32), 0);
        }
        lengths.for_each(|length| assert_eq!(arena[length - 1], length as u32));
    }
}
