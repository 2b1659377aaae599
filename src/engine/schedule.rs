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
        if threads == 1 {
            return Ok(Self(None));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads - 1)
            .stack_size(STACK_BYTES)
            .build();
        let pool = pool.map_err(|error| {
            Diagnostic::error(format!("cannot start {threads} threads: {error}"))
        })?;
        Ok(Self(Some(pool)))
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
        let helpers: usize = self.0.iter().map(ThreadPool::current_num_threads).sum();
        let threads = 1 + helpers;
        workers.resize_with(workers.len().max(threads), W::default);
        let Some(pool) = &self.0 else {
            let mut buffer = B::default();
            for job in jobs {
                work(job, &mut workers[0], &mut buffer)?;
                consume(&mut buffer)?;
            }
            return Ok(());
        };
        let workers: Vec<_> = workers.iter_mut().map(Mutex::new).collect();
        let mut buffers = Vec::new();
        let mut jobs = jobs.fuse();
        let mut running = VecDeque::new();
        let queue = Mutex::new(VecDeque::<(J, B, mpsc::SyncSender<Result<B>>)>::new());
        let waiting = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let work_on_next = || {
            let Some((job, mut buffer, sender)) = waiting().pop_front() else {
                return false;
            };
            let thread = match pool.current_thread_index() {
                Some(helper) => helper + 1,
                None => 0,
            };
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
                    if let Ok(done) = oldest.try_recv() {
                        break Ok(done);
                    }
                    let had_work = work_on_next();
                    if !had_work {
                        break oldest.recv();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_arrive_in_order_up_to_the_first_failure() {
        for threads in [1, 4] {
            let work = |job: u64, _: &mut (), buffer: &mut u64| {
                *buffer = job;
                if job < 500 {
                    Ok(())
                } else {
                    Err(Diagnostic::error(job.to_string()))
                }
            };
            let mut arrived = Vec::new();
            let consume = |buffer: &mut u64| {
                arrived.push(*buffer);
                Ok(())
            };
            let outcome =
                Scheduler::new(threads)
                    .unwrap()
                    .run(0..1000, &mut Vec::new(), work, consume);
            assert_eq!(outcome.unwrap_err().to_string(), "500");
            assert_eq!(arrived, Vec::from_iter(0..500));
        }
    }
}
