//! Holding a checkpoint's files for a copy.
//!
//! A pin is a subdirectory of hard links, so later checkpoints replace the names and leave the content.
//! While a directory has a pin, no slot that a checkpoint held is written again. A pin may outlive its
//! index and must bind the next one on that directory, so the list of pins belongs to the process.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use crate::Result;
use crate::checkpoint::GRAPH;
use crate::pool::DISK;
use crate::vector_file::{PARTS, VECTORS, removed};

const PREFIX: &str = "pin-";

static HELD: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static NEXT: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Debug)]
pub struct PinnedFile {
    pub name: &'static str,
    pub path: PathBuf,
    pub length: u64,
}

/// Released when dropped.
#[derive(Default)]
pub struct Pin {
    /// Empty where there is no checkpoint.
    pub files: Vec<PinnedFile>,
    path: Option<PathBuf>,
}

impl Pin {
    pub(crate) fn new(directory: &Path) -> Result<Self> {
        if !directory.join(GRAPH).try_exists()? {
            return Ok(Self::default());
        }
        let home = directory.join(format!("{PREFIX}{}", NEXT.fetch_add(1, Relaxed)));
        HELD.lock().push(home.clone());
        let mut pin = Self {
            files: Vec::new(),
            path: Some(home.clone()),
        };
        fs::create_dir(&home)?;
        let parts = directory.join(PARTS).try_exists()?.then_some(PARTS);
        for name in parts.into_iter().chain([VECTORS, GRAPH]) {
            let (source, path) = (directory.join(name), home.join(name));
            // Some file systems have no hard links.
            fs::hard_link(&source, &path).or_else(|_| fs::copy(&source, &path).map(drop))?;
            let length = fs::metadata(&path)?.len();
            pin.files.push(PinnedFile { name, path, length });
        }
        Ok(pin)
    }

    /// Drops it on another thread, since removing the last link to a large file takes a while.
    pub fn release(self, done: impl FnOnce(Result<()>) + Send + 'static) {
        DISK.urgent(move || {
            drop(self);
            done(Ok(()));
        });
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            // What cannot be removed now is removed at the next load.
            let _ = fs::remove_dir_all(path);
            HELD.lock().retain(|held| held != path);
        }
    }
}

pub fn is_pinned(directory: &Path) -> bool {
    HELD.lock()
        .iter()
        .any(|held| held.parent() == Some(directory))
}

/// Removes the pins that an earlier process left.
pub fn remove_stale(directory: &Path) -> Result<()> {
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && !HELD.lock().contains(&entry.path())
        {
            removed(fs::remove_dir_all(entry.path()))?;
        }
    }
    Ok(())
}
