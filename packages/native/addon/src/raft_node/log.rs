//! The log as raft-rs reads it, in memory.

use std::collections::VecDeque;

use protobuf::Message as _;
use raft::eraftpb::{Entry, Snapshot};
use raft::{GetEntriesContext, RaftState, Storage, StorageError};

/// The entries since the last compaction. The durable copy is TypeScript's.
pub struct Log {
    pub initial: RaftState,
    /// The position just before the first entry.
    pub base_index: u64,
    pub base_term: u64,
    pub entries: VecDeque<Entry>,
}

impl Log {
    pub fn offset(&self, index: u64) -> usize {
        (index - self.base_index - 1) as usize
    }

    pub fn append(&mut self, entries: &[Entry]) {
        if let Some(first) = entries.first() {
            self.entries.truncate(self.offset(first.index));
            self.entries.extend(entries.iter().cloned());
        }
    }
}

impl Storage for Log {
    fn initial_state(&self) -> raft::Result<RaftState> {
        Ok(self.initial.clone())
    }

    fn entries(
        &self,
        low: u64,
        high: u64,
        max_size: impl Into<Option<u64>>,
        _: GetEntriesContext,
    ) -> raft::Result<Vec<Entry>> {
        if low <= self.base_index {
            return Err(StorageError::Compacted.into());
        }
        let limit = max_size.into().unwrap_or(u64::MAX);
        let mut size = 0;
        let fits = |entry: &&Entry| {
            size += u64::from(entry.compute_size());
            entry.index == low || size <= limit
        };
        let range = self.entries.range(self.offset(low)..self.offset(high));
        Ok(range.take_while(fits).cloned().collect())
    }

    fn term(&self, index: u64) -> raft::Result<u64> {
        if index < self.base_index {
            return Err(StorageError::Compacted.into());
        }
        if index == self.base_index {
            return Ok(self.base_term);
        }
        let entry = self.entries.get(self.offset(index));
        Ok(entry.ok_or(StorageError::Unavailable)?.term)
    }

    fn first_index(&self) -> raft::Result<u64> {
        Ok(self.base_index + 1)
    }

    fn last_index(&self) -> raft::Result<u64> {
        Ok(self.base_index + self.entries.len() as u64)
    }

    /// Only a lower bound: the driver sends the state as it is by then.
    fn snapshot(&self, _request_index: u64, _to: u64) -> raft::Result<Snapshot> {
        let mut snapshot = Snapshot::default();
        snapshot.mut_metadata().index = self.base_index;
        snapshot.mut_metadata().term = self.base_term;
        Ok(snapshot)
    }
}
