//! An index as its users see it, and which thread does what.
//!
//! Searches and linking share the state's lock. One writer at a time applies changes and does chores, in
//! order, and takes the lock exclusively for short spells. Calls report through a callback, from any
//! thread, and never make their caller wait for a lock.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, RwLock, RwLockWriteGuard};

use crate::checkpoint::{self, GRAPH, Staged};
use crate::chore::Chore;
use crate::error::guarded;
use crate::pool::{BUILD, DISK, SEARCH, thread_count};
use crate::search::search;
use crate::state::{MAX_DOCS, State};
use crate::{Change, Config, Error, Found, Pin, Quantizers, Query, Result, Shape, Statistics, pin};

const CHANGES_PER_LOCK: usize = 64;
const MULTI_VECTORS_PER_LOCK: usize = 2;
/// A query of more parts than this is too much work for its caller's thread, however small the index.
const FEW_PARTS: usize = 64;
/// After this many steps a linker queues again, so that indexes take turns.
const STEPS_PER_TURN: usize = 32;

type Done = Box<dyn FnOnce(Result<()>) + Send>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Loaded {
    Nothing,
    Checkpoint {
        position: u64,
        dimensions: usize,
    },
    /// The files were unusable, for this reason, and have been removed.
    Discarded(String),
}

/// `load`, `stage`, `commit`, `pin` and `close` must not overlap one another.
#[derive(Clone)]
pub struct Index(Arc<Shared>);

struct Shared {
    state: RwLock<State>,
    /// Shared by all that change the graph or the table's form. A checkpoint holds it while it writes;
    /// they then give up instead of waiting, and it starts them again.
    shaping: RwLock<()>,
    /// Shared by linkers. The writer waits for them here, since searches would queue behind it at `state`.
    linking: RwLock<()>,
    agenda: Mutex<Agenda>,
    staged: Mutex<Option<Box<Staged>>>,
    /// Once set, the state may be half changed, and every call fails with this.
    failure: OnceLock<Error>,
    backlog: AtomicUsize,
    wants_checkpoint: AtomicBool,
}

#[derive(Default)]
struct Agenda {
    batches: VecDeque<(Vec<Change>, Done)>,
    quantizers: Option<Quantizers>,
    /// Applied, and waiting for the backlog to shrink.
    held_back: Vec<Done>,
    awaiting_rest: Vec<Done>,
    has_writer: bool,
    linkers: usize,
}

impl Index {
    /// An empty index. If its directory may hold files, `load` must be the first call.
    pub fn new(config: Config) -> Result<Self> {
        config.check()?;
        Ok(Self(Arc::new(Shared {
            state: RwLock::new(State::new(config)),
            shaping: RwLock::new(()),
            linking: RwLock::new(()),
            agenda: Mutex::default(),
            staged: Mutex::new(None),
            failure: OnceLock::new(),
            backlog: AtomicUsize::new(0),
            wants_checkpoint: AtomicBool::new(false),
        })))
    }

    /// Vectors that are searchable but not yet linked.
    pub fn backlog(&self) -> usize {
        self.0.backlog.load(Relaxed)
    }

    pub fn wants_checkpoint(&self) -> bool {
        self.0.wants_checkpoint.load(Relaxed)
    }

    pub fn has_failed(&self) -> bool {
        self.0.failure.get().is_some()
    }

    /// Applies changes on the caller's thread, if the index is small and stays so. False if it did not.
    pub fn apply_if_small(&self, changes: &mut [Change]) -> Result<bool> {
        check_docs(changes)?;
        let is_idle = !self.0.agenda.lock().has_writer;
        match self.0.state.try_write() {
            Some(mut state) if is_idle && state.stays_small(changes) => {
                self.0.attempt(|| state.apply(changes)).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// Batches take effect in call order. `done` is called once searches see this one and the backlog is short.
    pub fn apply(&self, changes: Vec<Change>, done: impl FnOnce(Result<()>) + Send + 'static) {
        if let Err(error) = check_docs(&changes) {
            return done(Err(error));
        }
        let mut agenda = self.0.agenda.lock();
        agenda.batches.push_back((changes, Box::new(done)));
        self.0.start_writer(&mut agenda);
    }

    /// The codes are made anew in the background, if their width changes. Searches go on meanwhile.
    pub fn set_quantizers(&self, quantizers: Quantizers) {
        let mut agenda = self.0.agenda.lock();
        agenda.quantizers = Some(quantizers);
        self.0.start_writer(&mut agenda);
    }

    /// Searches a small index on the caller's thread, which is quicker than waking another.
    /// A larger one hands the query back.
    pub fn search_if_small(&self, query: Query) -> std::result::Result<Result<Found>, Query> {
        let is_long =
            (query.part_length).is_some_and(|length| query.vector.len() > FEW_PARTS * length);
        match self.0.state.try_read() {
            Some(state) if state.stays_small(&[]) && !is_long => {
                Ok(self.0.attempt(|| search(&state, query)))
            }
            _ => Err(query),
        }
    }

    pub fn search(&self, query: Query, done: impl FnOnce(Result<Found>) + Send + 'static) {
        let shared = self.0.clone();
        SEARCH.urgent(move || done(shared.attempt(|| search(&shared.state.read(), query))));
    }

    /// Reports once no change, linking or mending is left to do.
    pub fn rest(&self, done: impl FnOnce(Result<Statistics>) + Send + 'static) {
        let shared = self.0.clone();
        let report =
            move |outcome: Result<()>| done(outcome.map(|()| shared.state.read().statistics()));
        let mut agenda = self.0.agenda.lock();
        agenda.awaiting_rest.push(Box::new(report));
        self.0.start_writer(&mut agenda);
    }

    pub fn load(&self, done: impl FnOnce(Result<Loaded>) + Send + 'static) {
        self.on_disk(done, |shared, config| {
            let Some(directory) = config.directory.clone().filter(|path| path.exists()) else {
                return Ok(Loaded::Nothing);
            };
            pin::remove_stale(&directory)?;
            let outcome = match guarded(|| checkpoint::read(config, &directory)) {
                Ok((state, position)) => {
                    let dimensions = state.config.dimensions.unwrap_or(0);
                    *shared.state.write() = state;
                    return Ok(Loaded::Checkpoint {
                        position,
                        dimensions,
                    });
                }
                Err(error) if directory.join(GRAPH).exists() => {
                    Loaded::Discarded(error.to_string())
                }
                Err(_) => Loaded::Nothing,
            };
            checkpoint::discard(&directory)?;
            Ok(outcome)
        });
    }

    /// Fixes the content of a checkpoint and writes it. Reports false if the index is too small to have files.
    pub fn stage(&self, position: u64, done: impl FnOnce(Result<bool>) + Send + 'static) {
        self.on_disk(done, move |shared, config| {
            let Some(directory) = config.directory else {
                return Ok(false);
            };
            let _still = shared.shaping.write();
            let mut staged = shared.staged.lock();
            *staged = None;
            let written = checkpoint::write(&shared.state, &directory, position)?;
            // A change that failed meanwhile may have been caught half done.
            shared.check()?;
            *staged = written.map(Box::new);
            Ok(staged.is_some())
        });
    }

    /// Makes the staged checkpoint durable, and the one that `load` finds.
    pub fn commit(&self, done: impl FnOnce(Result<()>) + Send + 'static) {
        self.on_disk(done, |shared, config| {
            match (shared.staged.lock().take(), config.directory) {
                (Some(staged), Some(directory)) => staged.commit(&shared.state, &directory),
                _ => Err(Error::Invalid("no checkpoint is staged".to_owned())),
            }
        });
    }

    /// Holds the files of the last checkpoint.
    pub fn pin(&self, done: impl FnOnce(Result<Pin>) + Send + 'static) {
        self.on_disk(done, |_, config| {
            config
                .directory
                .map_or(Ok(Pin::default()), |path| Pin::new(&path))
        });
    }

    /// Fails what is waiting and frees the memory. After `done`, the index touches no file.
    pub fn close(&self, done: impl FnOnce(Result<()>) + Send + 'static) {
        let shared = self.0.clone();
        let _ = shared
            .failure
            .set(Error::Failed("the vector index is closed".to_owned()));
        let is_small = shared
            .state
            .try_write()
            .is_some_and(|state| state.stays_small(&[]));
        let empty = move || {
            let mut state = shared.state.write();
            *state = State::new(state.config.clone());
            drop(state);
            *shared.staged.lock() = None;
            shared.review();
            done(Ok(()));
        };
        if is_small {
            empty()
        } else {
            DISK.urgent(empty)
        }
    }

    /// A failure here leaves the index in memory as it was, and usable.
    fn on_disk<T>(
        &self,
        done: impl FnOnce(Result<T>) + Send + 'static,
        work: impl FnOnce(&Shared, Config) -> Result<T> + Send + 'static,
    ) {
        let shared = self.0.clone();
        DISK.urgent(move || {
            let config = shared.state.read().config.clone();
            let outcome = shared
                .check()
                .and_then(|()| guarded(|| work(&shared, config)));
            shared.review();
            done(outcome);
        });
    }
}

fn check_docs(changes: &[Change]) -> Result<()> {
    match changes.iter().find(|change| change.doc >= MAX_DOCS) {
        Some(Change { doc, .. }) => Err(Error::Invalid(format!(
            "document number {doc} is not below {MAX_DOCS}"
        ))),
        None => Ok(()),
    }
}

impl Shared {
    fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs work whose failure ends the index.
    fn attempt<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        let outcome = guarded(work);
        if let Err(error @ Error::Failed(_)) = &outcome {
            let _ = self.failure.set(error.clone());
        }
        outcome
    }

    fn exclusive(&self) -> RwLockWriteGuard<'_, State> {
        let _no_linker = self.linking.write();
        self.state.write()
    }

    fn start_writer(self: &Arc<Self>, agenda: &mut Agenda) {
        if !std::mem::replace(&mut agenda.has_writer, true) {
            let shared = self.clone();
            BUILD.urgent(move || shared.write());
        }
    }

    /// Applies one batch, and does the chores that are due.
    fn write(self: Arc<Self>) {
        let mut agenda = self.agenda.lock();
        let (batch, quantizers) = (agenda.batches.pop_front(), agenda.quantizers.take());
        drop(agenda);
        if let Some(quantizers) = quantizers {
            self.state.write().config.quantizers = quantizers;
        }
        let per_lock = match self.state.read().config.shape {
            Shape::Single => CHANGES_PER_LOCK,
            _ => MULTI_VECTORS_PER_LOCK,
        };
        let (mut changes, done) = batch.unzip();
        // `review` reports a failure to all that wait.
        let _ = self.attempt(|| {
            for run in changes.iter_mut().flat_map(|all| all.chunks_mut(per_lock)) {
                let mut state = self.exclusive();
                self.attempt(|| state.apply(run))?;
                drop(state);
                self.do_chores()?;
            }
            self.do_chores()
        });
        let mut agenda = self.agenda.lock();
        agenda.held_back.extend(done);
        agenda.has_writer = false;
        drop(agenda);
        self.review();
    }

    fn do_chores(&self) -> Result<()> {
        while let Some(_shaping) = self.shaping.try_read() {
            let state = self.state.read();
            self.check()?;
            let Some(chore) = state.chore() else { break };
            let prepared = state.prepare(chore)?;
            if chore == Chore::Fill {
                break;
            }
            drop(state);
            let mut state = self.exclusive();
            self.attempt(|| state.finish(chore, prepared))?;
        }
        Ok(())
    }

    fn link(self: Arc<Self>) {
        for _ in 0..STEPS_PER_TURN {
            if !self.step() || BUILD.has_urgent() {
                break;
            }
            // A thread that a search has woken would otherwise wait for the end of this one's time slice.
            if SEARCH.is_in_use() {
                std::thread::yield_now();
            }
        }
        self.agenda.lock().linkers -= 1;
        self.review();
    }

    /// False if there was no step to take, or it failed.
    fn step(&self) -> bool {
        let Some(_shaping) = self.shaping.try_read() else {
            return false;
        };
        let _linking = self.linking.read();
        let state = self.state.read();
        let step = || {
            state.step();
            Ok(())
        };
        state.steps_waiting() > 0 && self.attempt(step).is_ok()
    }

    /// Ends every job: starts the work that is due, and answers those whose wait is over.
    fn review(self: &Arc<Self>) {
        let state = self.state.read();
        let mut agenda = self.agenda.lock();
        let outcome = self.check();
        let backlog = state.backlog.lock();
        self.backlog.store(backlog.length(), Relaxed);
        let is_behind = backlog.exceeds(state.config.max_backlog);
        drop(backlog);
        self.wants_checkpoint
            .store(outcome.is_ok() && state.wants_checkpoint(), Relaxed);

        let is_paused = self.shaping.is_locked_exclusive();
        let may_shape = outcome.is_ok() && !is_paused;
        let has_orders = !agenda.batches.is_empty() || agenda.quantizers.is_some();
        if has_orders || (may_shape && state.chore().is_some()) {
            self.start_writer(&mut agenda);
        }
        while may_shape && agenda.linkers < state.steps_waiting().min(thread_count()) {
            agenda.linkers += 1;
            let shared = self.clone();
            BUILD.background(move || shared.link());
        }

        let mut answered = Vec::new();
        if outcome.is_err() || !is_behind {
            answered.append(&mut agenda.held_back);
        }
        if outcome.is_err() || !(is_paused || agenda.has_writer || agenda.linkers > 0) {
            answered.append(&mut agenda.awaiting_rest);
        }
        drop((state, agenda));
        answered.into_iter().for_each(|done| done(outcome.clone()));
    }
}
