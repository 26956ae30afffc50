//! Independent pieces of work on several threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};

use super::error::{Error, Result};
use super::interrupt::{self, interruptible};

/// The number of threads to use when the user asks for `threads`, where 0 means every core.
pub fn or_all_cores(threads: usize) -> usize {
    if threads > 0 { threads } else { std::thread::available_parallelism().map_or(1, usize::from) }
}

/// The results of `work` on each item, in order, or the error of the first item that has one. An
/// interruption of the calling thread, which takes its share, stops every thread.
pub fn map<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    // The items from `wanted` on are given up.
    let (next, wanted) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(items.len())));
    let share = |run: &dyn Fn(usize) -> Result<R>| {
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let claims = claims.take_while(|&index| index < wanted.load(Ordering::Relaxed));
        let give_up_after = |index: usize| wanted.fetch_min(index + 1, Ordering::Relaxed);
        let run = |index| (index, run(index).inspect_err(|_| _ = give_up_after(index)));
        claims.map(run).collect::<Vec<_>>()
    };
    let as_helper = |index: usize| {
        let wanted = wanted.clone();
        let hook = move || match index < wanted.load(Ordering::Relaxed) {
            true => Ok(()),
            false => Err(Error::Interrupted),
        };
        interruptible(hook, || work(&items[index]))
    };
    let mut done = std::thread::scope(|scope| {
        let (busy, idle) = channel::<()>();
        let helper = |busy| {
            let (share, as_helper) = (&share, &as_helper);
            scope.spawn(move || (share(as_helper), drop(busy)).0)
        };
        let helpers: Vec<_> = vec![busy; threads.min(items.len()).saturating_sub(1)]
            .into_iter()
            .map(helper)
            .collect();
        let mut done = share(&|index| interrupt::check().and_then(|()| work(&items[index])));
        let mut stop = done
            .pop_if(|(_, result)| matches!(result, Err(Error::Interrupted | Error::Caller(_))))
            .and_then(|(_, result)| result.err());
        while stop.is_none() && idle.recv_timeout(interrupt::WAIT) == Err(RecvTimeoutError::Timeout)
        {
            stop = interrupt::check().err();
        }
        if stop.is_some() {
            wanted.store(0, Ordering::Relaxed);
        }
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        stop.map_or(Ok(done), Err)
    })?;
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    fn endless() -> Result<()> {
        std::iter::repeat(()).try_for_each(|()| interrupt::check())
    }

    #[test]
    fn an_interruption_stops_the_helpers_whether_the_caller_works_or_waits() {
        for caller_waits in [false, true] {
            let (caller, started) = (std::thread::current().id(), Barrier::new(3));
            let mut calls = 0;
            let second_call = move || {
                calls += 1;
                if calls < 2 { Ok(()) } else { Err(Error::Caller("stop".into())) }
            };
            let work = |_: &()| {
                started.wait();
                if caller_waits && std::thread::current().id() == caller {
                    Ok(())
                } else {
                    endless()
                }
            };
            let outcome = interruptible(second_call, || map(&[(); 3], 3, work));
            assert_eq!(outcome.unwrap_err().to_string(), "stop");
        }
    }

    #[test]
    fn the_error_is_the_first_items_on_any_number_of_threads() {
        let work = |&item: &usize| match item {
            ..5 => Ok(()),
            _ => Err(Error::Check(item.to_string())),
        };
        for threads in 1..5 {
            assert_eq!(map(&Vec::from_iter(0..40), threads, work).unwrap_err().to_string(), "5");
        }
    }
}
