//! Runs blocks on a thread pool and hands their results over in order.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError, mpsc};

use rayon::ThreadPool;

use crate::diagnostic::{Diagnostic, Result};

/// Queries recurse. Only the pages that are touched take memory.
const STACK_BYTES: usize = 32 << 20;

/// The calling thread works too, whenever it has nothing to hand over.
#[derive(Default)]
pub struct Scheduler(Option<ThreadPool>);

impl Scheduler {
    pub fn new(threads: usize) -> Result<Self> {
        let pool = || {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads - 1)
                .stack_size(STACK_BYTES)
                .build()
        };
        let pool = (threads > 1).then(pool).transpose();
        pool.map(Self)
            .map_err(|error| Diagnostic::error(format!("cannot start {threads} threads: {error}")))
    }

    /// Calls `work` for each job on some thread, then `consume` on this one, in the jobs' order.
    /// Each thread has one of `workers`, which so stays in its core's cache. A few buffers go
    /// round, which bounds the memory.
    pub fn run<J: Send, W: Default + Send, B: Default + Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        workers: &mut Vec<W>,
        work: impl Fn(J, &mut W, &mut B) -> Result<()> + Sync,
        mut consume: impl FnMut(&mut B) -> Result<()>,
    ) -> Result<()> {
        let threads = 1 + self.0.as_ref().map_or(0, ThreadPool::current_num_threads);
        workers.resize_with(workers.len().max(threads), W::default);
        let Some(pool) = &self.0 else {
            let mut buffer = B::default();
            for job in jobs {
                work(job, &mut workers[0], &mut buffer).and_then(|()| consume(&mut buffer))?;
            }
            return Ok(());
        };
        let workers: Vec<_> = workers.iter_mut().map(Mutex::new).collect();
        let mut buffers = Vec::new();
        let (mut jobs, mut running) = (jobs.fuse(), VecDeque::new());
        let queue = Mutex::new(VecDeque::<(J, B, mpsc::SyncSender<Result<B>>)>::new());
        let waiting = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let work_on_next = || {
            let Some((job, mut buffer, sender)) = waiting().pop_front() else {
                return false;
            };
            let thread = pool.current_thread_index().map_or(0, |index| index + 1);
            let mut worker = workers[thread]
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            // After a failure no one listens any more.
            drop(sender.send(work(job, &mut worker, &mut buffer).map(|()| buffer)));
            true
        };
        pool.in_place_scope_fifo(|scope| {
            loop {
                for job in jobs
                    .by_ref()
                    .take(2 * pool.current_num_threads() + 6 - running.len())
                {
                    let (sender, receiver) = mpsc::sync_channel(1);
                    waiting().push_back((job, buffers.pop().unwrap_or_default(), sender));
                    scope.spawn_fifo(|_| {
                        work_on_next();
                    });
                    running.push_back(receiver);
                }
                let Some(oldest) = running.pop_front() else {
                    return Ok(());
                };
                let done = loop {
                    match oldest.try_recv() {
                        Ok(done) => break Ok(done),
                        Err(_) if work_on_next() => {}
                        Err(_) => break oldest.recv(),
                    }
                };
                let mut buffer =
                    done.map_err(|_| Diagnostic::error("a worker thread failed"))??;
                consume(&mut buffer)?;
                buffers.push(buffer);
            }
        })
    }
}

/// Cuts a range into blocks.
pub fn blocks(
    range: std::ops::Range<u64>,
    size: u64,
) -> impl Iterator<Item = std::ops::Range<u64>> {
    let end = range.end;
    range
        .step_by(size as usize)
        .map(move |start| start..end.min(start + size))
}
