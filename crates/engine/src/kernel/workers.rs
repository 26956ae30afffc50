//! Threads that share the matrices of one network, a piece of a matrix at a time.
//!
//! A piece is a set of rows, whose sums are made in the same order on any thread, so no bit depends
//! on who takes which. The calling thread takes pieces too.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// From this size on, a product takes long enough for threads to meet on every step.
pub const UNITS_FOR_WORKERS: usize = 1500;
/// More threads than this only wait for `P r`, which cannot be split.
const MOST_THREADS: usize = 8;
/// The most waiting, in seconds, that earlier gains can excuse.
const MOST_CREDIT: f64 = 0.05;
/// What helpers are lent at each start, when they have yet to wake and to fill their caches.
const LOAN: f64 = 0.005;
/// After a loss the caller works alone for this many times as long, which bounds the loss to 1 %.
const PENALTY: f64 = 100.0;
const LONGEST_PENALTY: f64 = 2.0;
/// How long a helper stays awake for the next product.
const LINGERING: Duration = Duration::from_micros(500);

#[derive(Clone, Debug)]
pub struct Workers(Option<Arc<Helpers>>);

#[derive(Debug)]
struct Helpers {
    pool: rayon::ThreadPool,
    /// A forked process has none of the pool's threads.
    process: u32,
    ledger: Mutex<Ledger>,
    /// How many times work has been handed out.
    calls: Arc<AtomicUsize>,
}

/// Whether sharing has paid of late. On a busy machine a helper can lose its core in mid-piece.
#[derive(Debug)]
struct Ledger {
    credit: f64,
    alone_until: Instant,
}

impl Ledger {
    /// The helpers have `saved` the caller some work, and it has `waited` for them after its own.
    fn enter(&mut self, saved: Duration, waited: Duration, now: Instant) {
        self.credit = (self.credit + saved.as_secs_f64() - waited.as_secs_f64()).min(MOST_CREDIT);
        if self.credit < 0.0 {
            let penalty = (PENALTY * (LOAN - self.credit)).min(LONGEST_PENALTY);
            (self.credit, self.alone_until) = (LOAN, now + Duration::from_secs_f64(penalty));
        }
    }
}

impl Workers {
    pub const ALONE: Self = Self(None);

    /// The caller and as many more threads as help a network of this size, and can be started.
    pub fn new(threads: usize, units: usize) -> Self {
        if threads < 2 || units < UNITS_FOR_WORKERS {
            return Self::ALONE;
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS) - 1);
        let ledger = Mutex::new(Ledger { credit: LOAN, alone_until: Instant::now() });
        let process = std::process::id();
        Self(
            pool.build()
                .ok()
                .map(|pool| Arc::new(Helpers { pool, process, ledger, calls: Arc::default() })),
        )
    }

    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// Calls `first` on this thread, and `work` for each piece on any.
    pub(super) fn share<T>(
        &self,
        first: impl FnOnce(),
        pieces: impl DoubleEndedIterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) {
        let Some(helpers) = self.0.as_ref().filter(|helpers| helpers.are_ready()) else {
            first();
            return pieces.for_each(work);
        };
        let (start, pieces) = (Instant::now(), Mutex::new(pieces));
        let left = || pieces.lock().unwrap_or_else(PoisonError::into_inner);
        let busy = AtomicUsize::new(helpers.pool.current_num_threads());
        let helped_ns = AtomicU64::new(0);
        let call = helpers.calls.fetch_add(1, Ordering::Relaxed) + 1;
        let worked = helpers.pool.in_place_scope(|scope| {
            for _ in 0..helpers.pool.current_num_threads() {
                scope.spawn(|_| {
                    let began = Instant::now();
                    std::iter::from_fn(|| left().next()).for_each(&work);
                    helped_ns.fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
                    helpers.linger(call);
                    busy.fetch_sub(1, Ordering::Relaxed);
                });
            }
            first();
            // From its own end, it gets the rows that it had last time, which are in its cache.
            std::iter::from_fn(|| left().next_back()).for_each(&work);
            let worked = start.elapsed();
            // The end of the scope would sleep, and waking takes longer than a last piece does.
            while busy.load(Ordering::Relaxed) > 0 && start.elapsed() < 2 * worked {
                std::hint::spin_loop();
            }
            worked
        });
        let now = Instant::now();
        // A piece in which a helper lost its core would seem a great help.
        let saved = Duration::from_nanos(helped_ns.into_inner()).min(worked);
        helpers.ledger().enter(saved, (now - start).saturating_sub(worked), now);
    }
}

impl Helpers {
    fn ledger(&self) -> std::sync::MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps this helper from sleeping until the next call, since waking it takes as long as a piece.
    fn linger(&self, call: usize) {
        let (calls, start) = (self.calls.clone(), Instant::now());
        self.pool.spawn(move || {
            while calls.load(Ordering::Relaxed) == call && start.elapsed() < LINGERING {
                std::thread::yield_now();
            }
        });
    }

    fn are_ready(&self) -> bool {
        self.process == std::process::id() && self.ledger().alone_until <= Instant::now()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn helpers_that_use_up_their_credit_are_laid_off_for_a_hundred_times_the_loss() {
        let (now, ms) = (Instant::now(), Duration::from_millis);
        let mut ledger = Ledger { credit: LOAN, alone_until: now };
        (0..100).for_each(|_| ledger.enter(ms(1), ms(0), now));
        ledger.enter(ms(1), ms(48), now);
        assert_eq!(ledger.alone_until, now);
        // This leaves a debt of 1 ms, beside the loan of 5.
        ledger.enter(ms(0), ms(4), now);
        assert!((ledger.alone_until - now).abs_diff(ms(600)) < ms(1));
    }
}
