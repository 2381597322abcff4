//! Full vectors on disk: one after another as little-endian floats, with no header.
//!
//! They are read with `pread` and not mapped. A search needs about a dozen, and every mapped page that it
//! touched would count as the process's own memory.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::Result;
use crate::error::ensure;

const _: () = assert!(
    cfg!(target_endian = "little"),
    "index files are little-endian"
);

pub const VECTORS: &str = "vectors";
/// The parts of multi-vectors, where `VECTORS` has their encodings.
pub const PARTS: &str = "parts";

pub struct VectorFile(File);

pub fn checksum(vector: &[f32]) -> u32 {
    crc32fast::hash(cast_slice(vector))
}

/// Treats a file that is not there as removed.
pub fn removed(outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

impl VectorFile {
    /// An earlier file is unlinked and not truncated, since a pin may share it.
    pub fn create(directory: &Path, name: &str) -> Result<Self> {
        let path = directory.join(name);
        fs::create_dir_all(directory)?;
        removed(fs::remove_file(&path))?;
        Ok(Self(File::create_new(path)?))
    }

    pub fn open(directory: &Path, name: &str) -> Result<Self> {
        let path = directory.join(name);
        Ok(Self(File::options().read(true).write(true).open(path)?))
    }

    pub fn length(&self) -> Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    /// Offsets count floats.
    pub fn write(&self, offset: usize, values: &[f32]) -> Result<()> {
        Ok(self.0.write_all_at(cast_slice(values), 4 * offset as u64)?)
    }

    /// Reads as many vectors of one length as there are checksums.
    pub fn read(&self, offset: usize, checksums: &[u32], values: &mut [f32]) -> Result<()> {
        self.0
            .read_exact_at(cast_slice_mut(values), 4 * offset as u64)?;
        let found = values.chunks(values.len() / checksums.len()).map(checksum);
        ensure(
            found.eq(checksums.iter().copied()),
            "a stored vector fails its checksum",
        )
    }

    pub fn sync(&self) -> Result<()> {
        Ok(self.0.sync_data()?)
    }
}
