//! Binding for raft-rs. It has no thread, no clock and no I/O: TypeScript steps and ticks it, takes the work
//! that results, and says when that is done. `src/raft.ts` documents each call.

use std::collections::VecDeque;

use napi::bindgen_prelude::{Buffer, Uint8Array};
use napi::{Error, Result, Status};
use napi_derive::napi;
use protobuf::Message as _;
use raft::eraftpb::{
    ConfChange, ConfChangeType, ConfState, Entry, EntryType, HardState, Message, MessageType,
    Snapshot,
};
use raft::{
    Config, GetEntriesContext, INVALID_ID, RaftState, RawNode, SnapshotStatus, StateRole, Storage,
    StorageError,
};

const MAX_APPEND_BYTES: u64 = 512 << 10;
const MAX_APPENDS_IN_FLIGHT: usize = 64;
/// Keeps one round of applying short.
const MAX_COMMITTED_BYTES: u64 = 128 << 10;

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

/// The entries since the last compaction. The durable copy is TypeScript's.
struct Log {
    initial: RaftState,
    /// The position just before the first entry.
    base_index: u64,
    base_term: u64,
    entries: VecDeque<Entry>,
}

impl Log {
    fn offset(&self, index: u64) -> usize {
        (index - self.base_index - 1) as usize
    }

    fn append(&mut self, entries: &[Entry]) {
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

fn failure(error: impl ToString) -> Error {
    Error::from_reason(error.to_string())
}

fn malformed(reason: impl std::fmt::Display) -> Error {
    Error::new(
        Status::InvalidArg,
        format!("malformed Raft message: {reason}"),
    )
}

fn outgoing(message: Message) -> Result<RaftMessage> {
    let bytes = match message.msg_type {
        MessageType::MsgSnapshot => None,
        _ => Some(message.write_to_bytes().map_err(failure)?.into()),
    };
    Ok(RaftMessage {
        to: message.to as i64,
        term: message.term as i64,
        bytes,
    })
}

#[napi]
pub struct RaftNode {
    node: RawNode<Log>,
    /// Overrides the timeout that raft-rs draws from the system's randomness.
    timeout_ticks: usize,
}

#[napi]
impl RaftNode {
    #[napi(constructor, catch_unwind)]
    pub fn new(options: RaftOptions) -> Result<Self> {
        let election_tick = options.election_ticks as usize;
        let config = Config {
            id: options.id as u64,
            heartbeat_tick: options.heartbeat_ticks as usize,
            election_tick,
            applied: options.applied as u64,
            check_quorum: true,
            pre_vote: true,
            max_size_per_msg: MAX_APPEND_BYTES,
            max_inflight_msgs: MAX_APPENDS_IN_FLIGHT,
            max_committed_size_per_ready: MAX_COMMITTED_BYTES,
            ..Config::default()
        };
        let hard_state = HardState {
            term: options.hard_state.term as u64,
            vote: options.hard_state.vote as u64,
            commit: options.hard_state.commit as u64,
            ..HardState::default()
        };
        let log = Log {
            initial: RaftState::new(hard_state, options.group.into()),
            base_index: options.base.index as u64,
            base_term: options.base.term as u64,
            entries: options.entries.into_iter().map(Entry::from).collect(),
        };
        let logger = slog::Logger::root(slog::Discard, slog::o!());
        Ok(Self {
            node: RawNode::new(&config, log, &logger).map_err(failure)?,
            timeout_ticks: election_tick,
        })
    }

    #[napi(catch_unwind)]
    pub fn tick(&mut self, jitter: f64) {
        if self.node.raft.state != StateRole::Leader && !self.is_persisted() {
            return;
        }
        let raft = &mut self.node.raft;
        if raft.election_elapsed == 0 {
            let least = raft.election_timeout();
            self.timeout_ticks = least + (jitter.clamp(0.0, 1.0) * least as f64 / 2.0) as usize;
        }
        raft.set_randomized_election_timeout(self.timeout_ticks);
        raft.tick();
        // A learner never campaigns, so it would otherwise name a silent leader for ever.
        if !raft.promotable() && raft.pass_election_timeout() {
            self.forget_leader();
        }
    }

    #[napi(catch_unwind)]
    pub fn step(&mut self, bytes: Uint8Array) -> Result<()> {
        let message = Message::parse_from_bytes(&bytes).map_err(malformed)?;
        if message.to != self.node.raft.id || message.from == INVALID_ID {
            return Err(malformed("it is not from a peer to this node"));
        }
        match message.msg_type {
            MessageType::MsgPropose | MessageType::MsgSnapshot => {
                Err(malformed("proposals and snapshots have their own calls"))
            }
            MessageType::MsgReadIndex if message.entries.is_empty() => {
                Err(malformed("a read has no context"))
            }
            _ => match self.node.step(message) {
                // A late reply from a node that has left.
                Ok(()) | Err(raft::Error::StepPeerNotFound) => Ok(()),
                Err(error) => Err(malformed(error)),
            },
        }
    }

    #[napi(catch_unwind)]
    pub fn step_snapshot(
        &mut self,
        from: i64,
        term: i64,
        position: RaftPosition,
        group: RaftGroup,
    ) -> Result<()> {
        let mut message = Message {
            msg_type: MessageType::MsgSnapshot,
            from: from as u64,
            to: self.node.raft.id,
            term: term as u64,
            ..Message::default()
        };
        let metadata = message.mut_snapshot().mut_metadata();
        metadata.index = position.index as u64;
        metadata.term = position.term as u64;
        metadata.set_conf_state(group.into());
        self.node.step(message).map_err(failure)
    }

    #[napi(catch_unwind)]
    pub fn campaign(&mut self) -> Result<()> {
        if self.node.raft.promotable() && self.is_persisted() {
            self.node.campaign().map_err(failure)?;
        }
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn forget_leader(&mut self) {
        if self.node.raft.state == StateRole::Follower {
            self.node.raft.leader_id = INVALID_ID;
        }
    }

    #[napi(catch_unwind)]
    pub fn propose(&mut self, context: Uint8Array, data: Uint8Array) -> bool {
        self.node.raft.state == StateRole::Leader
            && self.node.propose(context.to_vec(), data.to_vec()).is_ok()
    }

    #[napi(catch_unwind)]
    pub fn propose_group(&mut self, context: Uint8Array) -> bool {
        let raft = &self.node.raft;
        // Changes of one voter are safe only once the leader has committed in its own term.
        raft.state == StateRole::Leader
            && raft.apply_to_current_term()
            && !raft.has_pending_conf()
            && self
                .node
                .propose_conf_change(context.to_vec(), ConfChange::default())
                .is_ok()
    }

    #[napi(catch_unwind)]
    pub fn set_group(&mut self, group: RaftGroup) -> Result<()> {
        let old = self.node.raft.prs().conf().to_conf_state();
        let new = ConfState::from(group);
        let missing = |ids: &[u64], from: &[u64], change| {
            let ids = ids.iter().filter(|id| !from.contains(id));
            ids.map(|&id| (id, change)).collect::<Vec<_>>()
        };
        let everyone = |state: &ConfState| [&state.voters[..], &state.learners[..]].concat();
        // Voters are added first, since raft-rs refuses a group that has none.
        let changes = [
            missing(&new.voters, &old.voters, ConfChangeType::AddNode),
            missing(&new.learners, &old.learners, ConfChangeType::AddLearnerNode),
            missing(&everyone(&old), &everyone(&new), ConfChangeType::RemoveNode),
        ];
        for (node_id, change_type) in changes.concat() {
            let change = ConfChange {
                node_id,
                change_type,
                ..ConfChange::default()
            };
            self.node.apply_conf_change(&change).map_err(failure)?;
        }
        // raft-rs lets a leader that was removed go on leading.
        let raft = &mut self.node.raft;
        if raft.state != StateRole::Follower && !raft.promotable() {
            raft.become_follower(raft.term, INVALID_ID);
        }
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn read_index(&mut self, context: Uint8Array) {
        self.node.read_index(context.to_vec());
    }

    #[napi(catch_unwind)]
    pub fn transfer_leader(&mut self, to: i64) {
        self.node.transfer_leader(to as u64);
    }

    #[napi(catch_unwind)]
    pub fn report_unreachable(&mut self, peer: i64) {
        self.node.report_unreachable(peer as u64);
    }

    #[napi(catch_unwind)]
    pub fn report_snapshot(&mut self, peer: i64, delivered: bool) {
        let status = if delivered {
            SnapshotStatus::Finish
        } else {
            SnapshotStatus::Failure
        };
        self.node.report_snapshot(peer as u64, status);
    }

    #[napi(catch_unwind)]
    pub fn take_work(&mut self) -> Result<Option<RaftWork>> {
        if !self.node.has_ready() {
            return Ok(None);
        }
        let mut ready = self.node.ready();
        let log = self.node.mut_store();
        let installs_snapshot = !ready.snapshot().is_empty();
        if installs_snapshot {
            let metadata = ready.snapshot().get_metadata();
            (log.base_index, log.base_term) = (metadata.index, metadata.term);
            log.entries.clear();
        }
        log.append(ready.entries());

        let convert = |entries: Vec<Entry>| entries.into_iter().map(RaftEntry::from).collect();
        let mut messages = ready.take_messages();
        messages.append(&mut ready.take_persisted_messages());
        let reads = ready.take_read_states().into_iter().map(|read| RaftRead {
            context: read.request_ctx.into(),
            index: read.index as i64,
        });
        let work = RaftWork {
            number: ready.number() as i64,
            hard_state: ready.hs().map(|state| RaftHardState {
                term: state.term as i64,
                vote: state.vote as i64,
                commit: state.commit as i64,
            }),
            installs_snapshot,
            entries: convert(ready.take_entries()),
            messages: messages.into_iter().map(outgoing).collect::<Result<_>>()?,
            committed: convert(ready.take_committed_entries()),
            reads: reads.collect(),
        };
        self.node.advance_append_async(ready);
        Ok(Some(work))
    }

    #[napi(catch_unwind)]
    pub fn mark_done(&mut self, number: i64, applied: i64) {
        self.node.on_persist_ready(number as u64);
        self.node.advance_apply_to(applied as u64);
    }

    #[napi(catch_unwind)]
    pub fn compact(&mut self, through: i64) -> Result<RaftPosition> {
        let through = (through.max(0) as u64).min(self.node.raft.raft_log.applied);
        let log = self.node.mut_store();
        if through > log.base_index {
            log.base_term = log.term(through).map_err(failure)?;
            log.entries.drain(..=log.offset(through));
            log.base_index = through;
        }
        Ok(RaftPosition {
            index: log.base_index as i64,
            term: log.base_term as i64,
        })
    }

    #[napi(catch_unwind)]
    pub fn matched(&self, peer: i64) -> i64 {
        let progress = self.node.raft.prs().get(peer as u64);
        progress.map_or(0, |progress| progress.matched as i64)
    }

    #[napi(catch_unwind)]
    pub fn view(&self) -> RaftView {
        let raft = &self.node.raft;
        let role = match raft.state {
            StateRole::Leader => "Leader",
            StateRole::Follower => "Follower",
            StateRole::Candidate | StateRole::PreCandidate => "Candidate",
        };
        RaftView {
            role: role.to_owned(),
            leader: (raft.leader_id != INVALID_ID).then_some(raft.leader_id as i64),
            term: raft.term as i64,
            commit: raft.raft_log.committed as i64,
            last: RaftPosition {
                index: raft.raft_log.last_index() as i64,
                term: raft.raft_log.last_term() as i64,
            },
        }
    }

    /// raft-rs panics if a node wins an election while its own log is still being written.
    fn is_persisted(&self) -> bool {
        let log = &self.node.raft.raft_log;
        log.persisted == log.last_index()
    }
}
