//! Binding for raft-rs. It has no thread, no clock and no I/O: TypeScript steps and ticks it, takes the work
//! that results, and says when that is done. `src/raft.ts` documents each call.

mod log;
pub mod values;

use napi::bindgen_prelude::Uint8Array;
use napi::{Error, Result, Status};
use napi_derive::napi;
use protobuf::Message as _;
use raft::eraftpb::{
    ConfChange, ConfChangeType, ConfState, Entry, HardState, Message, MessageType,
};
use raft::{Config, INVALID_ID, RaftState, RawNode, SnapshotStatus, StateRole, Storage};

use log::Log;
use values::{
    RaftEntry, RaftGroup, RaftHardState, RaftMessage, RaftOptions, RaftPosition, RaftRead,
    RaftView, RaftWork,
};

const MAX_APPEND_BYTES: u64 = 512 << 10;
const MAX_APPENDS_IN_FLIGHT: usize = 64;
/// Keeps one round of applying short.
const MAX_COMMITTED_BYTES: u64 = 128 << 10;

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
