//! Running the models of one round on several threads, when they are heavy enough to gain by it.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A round must take several times what starting a thread does.
const HEAVY_ROUND: Duration = Duration::from_micros(300);
/// And each model must outweigh the cost of handing it out.
const HEAVY_MODEL: Duration = Duration::from_micros(2);
/// Light rounds are timed only now and then, since reading the clock costs as much as a light transition.
const ROUNDS_BETWEEN_TIMINGS: u32 = 16;

/// Decides, from how long recent rounds took, whether the next is spread over threads.
#[derive(Debug)]
pub(super) struct Parallelism {
    threads: usize,
    heavy: bool,
    untimed: u32,
}

impl Parallelism {
    pub(super) fn new(threads: usize) -> Self {
        Self { threads, heavy: false, untimed: 0 }
    }

    /// Whether this round is one for [`run`](Self::run). If not, the caller steps its models in a plain loop.
    #[inline]
    pub(super) fn wants(&mut self, models: usize) -> bool {
        if models < 2 || self.threads < 2 {
            return false;
        }
        self.untimed = self.untimed.checked_sub(1).unwrap_or(if self.heavy { 0 } else { ROUNDS_BETWEEN_TIMINGS });
        self.heavy || self.untimed == ROUNDS_BETWEEN_TIMINGS
    }

    /// Applies `step` to the `chosen` items, which it sorts, and gives the results in that order.
    pub(super) fn run<I: Send, T: Send>(
        &mut self,
        items: &mut [I],
        chosen: &mut [u32],
        step: impl Fn(&mut I) -> T + Sync,
    ) -> Vec<T> {
        chosen.sort_unstable();
        let (mut rest, mut passed) = (items.iter_mut(), 0);
        let mut queue =
            chosen.iter().filter_map(|&index| rest.nth((index - std::mem::replace(&mut passed, index + 1)) as usize));
        let started = Instant::now();
        let mut results = Vec::with_capacity(chosen.len());
        // A light round stays on this thread. One that turns out heavy part-way calls for help then.
        while !self.heavy {
            let wanted = results.len() + results.len().clamp(1, 256);
            results.extend(queue.by_ref().take(wanted - results.len()).map(&step));
            self.heavy = is_heavy(started.elapsed(), results.len());
            if results.len() == chosen.len() {
                return results;
            }
        }
        let threads = self.threads.min(chosen.len() - results.len());
        results.extend(share(queue, threads, &step));
        self.heavy = is_heavy(started.elapsed() * threads.min(2) as u32, chosen.len());
        results
    }
}

fn is_heavy(elapsed: Duration, models: usize) -> bool {
    elapsed >= HEAVY_ROUND.max(HEAVY_MODEL * models as u32)
}

/// Scoped threads rather than a pool, so that a model that computes for minutes can't starve another session.
fn share<'a, I: Send + 'a, T: Send>(
    queue: impl Iterator<Item = &'a mut I> + Send,
    threads: usize,
    step: &(impl Fn(&mut I) -> T + Sync),
) -> impl Iterator<Item = T> {
    let (queue, results) = (Mutex::new(queue.enumerate()), Mutex::new(Vec::new()));
    let work = || {
        let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let done: Vec<_> = std::iter::from_fn(take).map(|(position, item)| (position, step(item))).collect();
        results.lock().unwrap_or_else(PoisonError::into_inner).extend(done);
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be had, this one does all the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|&(position, _)| position);
    results.into_iter().map(|(_, result)| result)
}
