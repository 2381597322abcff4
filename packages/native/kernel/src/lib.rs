//! The vector kernel: nearest-neighbour search for one vector space of one replica.
//!
//! Each distinct vector lives in a numbered slot. A small index holds its vectors in memory and scans
//! them. A larger one moves them to a file, keeps 8-bit codes in memory, and links the slots into a
//! hierarchical navigable small-world graph (Malkov and Yashunin, 2016). A distance between codes comes
//! with a margin of error, and every candidate that its margin leaves in doubt is measured again in
//! floats, so reported distances are exact. Data that codes cannot resolve is held as floats instead.
//! A quantizer may ask for 1-bit codes, and `multi` builds multi-vectors on top of all this.
//!
//! [`Index`] is the way in. `docs/vector-index.md` describes the files and the limits.

mod arena;
mod bits;
mod checkpoint;
mod chore;
mod codes;
mod config;
mod error;
mod graph;
mod index;
mod link;
mod metric;
mod multi;
mod nibbles;
mod pin;
mod pool;
mod recoding;
mod rotation;
mod search;
mod sieve;
mod simd;
mod slots;
mod state;
mod sweep;
mod table;
mod trial;
mod vector_file;
mod walk;

pub use config::{Config, MAX_DIMENSIONS, OneBit, Quantizers, Shape};
pub use error::{Error, Result};
pub use index::{Index, Loaded};
pub use metric::Metric;
pub use multi::Muvera;
pub use pin::{Pin, PinnedFile};
pub use search::{Found, Neighbour, Query};
pub use state::{Change, Statistics};

/// SplitMix64's finalizer. It stands in for randomness, so that the same input builds the same index.
fn mix(seed: u64) -> u64 {
    let bits = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
