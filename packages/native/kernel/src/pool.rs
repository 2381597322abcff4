//! The kernel's threads, shared by all indexes and started on first use.

use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

type Job = Box<dyn FnOnce() + Send>;

/// Searches alone, so that none queues behind other work.
pub static SEARCH: Pool = Pool::new("weft-search");
/// Changes, and linking in the background.
pub static BUILD: Pool = Pool::new("weft-vector");
/// Whatever waits for a disk, so that no change waits behind a sync.
pub static DISK: Pool = Pool::new("weft-vector-io");

/// Background work gets one turn in this many while urgent work waits, so changes cannot stop linking.
const URGENT_RUN: usize = 8;
/// A pool counts as in use for this long after it was given a job.
const IN_USE_FOR: Duration = Duration::from_secs(1);

pub struct Pool {
    name: &'static str,
    queues: Mutex<Queues>,
    wake: Condvar,
    urgent_waiting: AtomicUsize,
}

struct Queues {
    urgent: VecDeque<Job>,
    background: VecDeque<Job>,
    urgent_run: usize,
    threads: usize,
    idle: usize,
    last_job: Option<Instant>,
}

/// At least two, so that one long job cannot hold up everything.
pub fn thread_count() -> usize {
    static COUNT: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| {
        thread::available_parallelism().map_or(2, |cores| cores.get().max(2))
    });
    *COUNT
}

impl Pool {
    const fn new(name: &'static str) -> Self {
        let queues = Queues {
            urgent: VecDeque::new(),
            background: VecDeque::new(),
            urgent_run: 0,
            threads: 0,
            idle: 0,
            last_job: None,
        };
        Self {
            name,
            queues: Mutex::new(queues),
            wake: Condvar::new(),
            urgent_waiting: AtomicUsize::new(0),
        }
    }

    pub fn urgent(&'static self, job: impl FnOnce() + Send + 'static) {
        self.submit(|queues| {
            queues.urgent.push_back(Box::new(job));
            self.urgent_waiting.store(queues.urgent.len(), Relaxed);
        });
    }

    pub fn background(&'static self, job: impl FnOnce() + Send + 'static) {
        self.submit(|queues| queues.background.push_back(Box::new(job)));
    }

    /// Background work asks this between steps, and gives up its thread.
    pub fn has_urgent(&self) -> bool {
        self.urgent_waiting.load(Relaxed) > 0
    }

    pub fn is_in_use(&self) -> bool {
        (self.queues.lock().last_job).is_some_and(|at| at.elapsed() < IN_USE_FOR)
    }

    fn submit(&'static self, enqueue: impl FnOnce(&mut Queues)) {
        let mut queues = self.queues.lock();
        enqueue(&mut queues);
        queues.last_job = Some(Instant::now());
        if queues.urgent.len() + queues.background.len() > queues.idle
            && queues.threads < thread_count()
        {
            // If the system refuses a thread, the job waits for another, or for the next attempt.
            let started = thread::Builder::new()
                .name(self.name.to_owned())
                .spawn(|| self.serve());
            queues.threads += usize::from(started.is_ok());
        }
        drop(queues);
        self.wake.notify_one();
    }

    fn serve(&self) {
        let mut queues = self.queues.lock();
        loop {
            let is_owed = queues.urgent_run >= URGENT_RUN && !queues.background.is_empty();
            let job = if is_owed || queues.urgent.is_empty() {
                queues.urgent_run = 0;
                queues.background.pop_front()
            } else {
                queues.urgent_run += 1;
                queues.urgent.pop_front()
            };
            self.urgent_waiting.store(queues.urgent.len(), Relaxed);
            if let Some(job) = job {
                drop(queues);
                job();
                queues = self.queues.lock();
            } else {
                queues.idle += 1;
                self.wake.wait(&mut queues);
                queues.idle -= 1;
            }
        }
    }
}
