//! What crosses between TypeScript and the Raft binding. Ids, indexes and terms all fit a JavaScript number.

use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use raft::eraftpb::{ConfState, Entry, EntryType};

#[napi(object)]
pub struct RaftPosition {
    pub index: i64,
    pub term: i64,
}

#[napi(object)]
pub struct RaftHardState {
    pub term: i64,
    pub vote: i64,
    pub commit: i64,
}

#[napi(object)]
pub struct RaftGroup {
    pub voters: Vec<i64>,
    pub learners: Vec<i64>,
}

#[napi(object)]
pub struct RaftEntry {
    pub index: i64,
    pub term: i64,
    pub changes_group: bool,
    pub context: Buffer,
    pub data: Buffer,
}

#[napi(object)]
pub struct RaftOptions {
    pub id: i64,
    pub heartbeat_ticks: u32,
    pub election_ticks: u32,
    pub hard_state: RaftHardState,
    pub base: RaftPosition,
    pub entries: Vec<RaftEntry>,
    pub applied: i64,
    pub group: RaftGroup,
}

#[napi(object)]
pub struct RaftMessage {
    pub to: i64,
    pub term: i64,
    pub bytes: Option<Buffer>,
}

#[napi(object)]
pub struct RaftRead {
    pub context: Buffer,
    pub index: i64,
}

#[napi(object)]
pub struct RaftWork {
    pub number: i64,
    pub hard_state: Option<RaftHardState>,
    pub installs_snapshot: bool,
    pub entries: Vec<RaftEntry>,
    pub messages: Vec<RaftMessage>,
    pub committed: Vec<RaftEntry>,
    pub reads: Vec<RaftRead>,
}

#[napi(object)]
pub struct RaftView {
    pub role: String,
    pub leader: Option<i64>,
    pub term: i64,
    pub commit: i64,
    pub last: RaftPosition,
}

impl From<Entry> for RaftEntry {
    fn from(entry: Entry) -> Self {
        Self {
            index: entry.index as i64,
            term: entry.term as i64,
            changes_group: entry.entry_type != EntryType::EntryNormal,
            context: entry.context.to_vec().into(),
            data: entry.data.to_vec().into(),
        }
    }
}

impl From<RaftEntry> for Entry {
    fn from(entry: RaftEntry) -> Self {
        Self {
            index: entry.index as u64,
            term: entry.term as u64,
            entry_type: if entry.changes_group {
                EntryType::EntryConfChange
            } else {
                EntryType::EntryNormal
            },
            context: entry.context.to_vec().into(),
            data: entry.data.to_vec().into(),
            ..Self::default()
        }
    }
}

impl From<RaftGroup> for ConfState {
    fn from(group: RaftGroup) -> Self {
        let ids = |ids: Vec<i64>| ids.into_iter().map(|id| id as u64);
        Self::from((ids(group.voters), ids(group.learners)))
    }
}
