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
#[cfg(target_os = "linux")]
const HUGE_FROM_BYTES: usize = 8 << 20;

/// # Safety
/// All zero bytes must be the type's default value, and it must need no drop.
pub unsafe trait Zeroed: Default {}
// SAFETY: these are plain numbers.
unsafe impl Zeroed for i8 {}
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
    Heap { _items: Vec<T> },
    Mapped { _pages: MmapMut },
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
        let mut pages = MmapMut::map_anon(length * size_of::<T>())?;
        #[cfg(target_os = "linux")]
        if pages.len() >= HUGE_FROM_BYTES {
            // A system without huge pages refuses, and is only slower.
            let _ = pages.advise(memmap2::Advice::HugePage);
        }
        Ok(Self {
            items: std::ptr::slice_from_raw_parts_mut(pages.as_mut_ptr().cast(), length),
            memory: Memory::Mapped { _pages: pages },
        })
    }

    /// Makes the array at least this long.
    pub fn grow(&mut self, length: usize) -> Result<()> {
        if length <= self.len() {
            return Ok(());
        }
        let is_mapped = matches!(self.memory, Memory::Mapped { .. });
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
