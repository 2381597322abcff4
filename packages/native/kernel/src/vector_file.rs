//! The full vectors on disk: slot after slot of little-endian floats, with no header.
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
    pub fn create(directory: &Path) -> Result<Self> {
        let path = directory.join(VECTORS);
        fs::create_dir_all(directory)?;
        removed(fs::remove_file(&path))?;
        Ok(Self(File::create_new(path)?))
    }

    pub fn open(directory: &Path) -> Result<Self> {
        let path = directory.join(VECTORS);
        Ok(Self(File::options().read(true).write(true).open(path)?))
    }

    pub fn length(&self) -> Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    pub fn write(&self, slot: u32, vector: &[f32]) -> Result<()> {
        let offset = u64::from(slot) * size_of_val(vector) as u64;
        Ok(self.0.write_all_at(cast_slice(vector), offset)?)
    }

    pub fn read(&self, slot: u32, expected_checksum: u32, vector: &mut [f32]) -> Result<()> {
        let offset = u64::from(slot) * size_of_val(vector) as u64;
        self.0.read_exact_at(cast_slice_mut(vector), offset)?;
        ensure(
            checksum(vector) == expected_checksum,
            "a stored vector fails its checksum",
        )
    }

    pub fn sync(&self) -> Result<()> {
        Ok(self.0.sync_data()?)
    }
}
