//! The fixed grid of overlapping blocks on which a record is processed.
//!
//! The grid depends on the record alone, so results do not depend on the number of threads, and
//! memory does not depend on the record's length.

use crate::Result;
use crate::record::Signal;
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::ScopedJoinHandle;

/// Long enough to learn shapes and rhythm from, short enough to stay in the second-level cache.
const SECONDS: f64 = 240.0;
/// Blocks of many fast leads are shortened towards this many values.
const VALUES: f64 = 8e6;

/// One stretch of a record.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// The samples whose results come from this block.
    pub own: Range<usize>,
    /// Those and a margin on each side: the samples to read.
    pub span: Range<usize>,
}

impl Block {
    /// The indices of those sorted `peaks` that the block owns.
    pub fn owned(&self, peaks: &[usize]) -> Range<usize> {
        within(peaks, &self.own)
    }
}

/// The indices of those sorted `peaks` that lie in `span`.
pub fn within(peaks: &[usize], span: &Range<usize>) -> Range<usize> {
    peaks.partition_point(|&peak| peak < span.start)..peaks.partition_point(|&peak| peak < span.end)
}

/// Cuts a record into blocks with `margin` seconds on each side. A short last block joins the one
/// before it.
pub fn grid(signal: &dyn Signal, fs: f64, margin: f64) -> Vec<Block> {
    let length = signal.samples();
    let size = (VALUES / signal.leads() as f64).clamp(30.0 * fs, SECONDS * fs) as usize;
    let margin = (margin * fs).ceil() as usize;
    let count = ((length + size / 2) / size).max(1).min(length);
    let block = |index: usize| {
        let own = index * size..if index + 1 == count { length } else { (index + 1) * size };
        Block { span: own.start.saturating_sub(margin)..length.min(own.end + margin), own }
    };
    (0..count).map(block).collect()
}

/// The results of `work` on each item, in order. The first error stops the rest.
pub fn map<Item: Sync, Scratch: Default, Output: Send>(
    items: &[Item],
    threads: usize,
    work: impl Fn(&Item, &mut Scratch) -> Result<Output> + Sync,
) -> Result<Vec<Output>> {
    let mut outputs = Vec::with_capacity(items.len());
    for_each_in_order(items, threads, work, |_, output| outputs.push(output))?;
    Ok(outputs)
}

/// Hands the index and the result of `work` on each item to `take`, in order and as soon as it can.
///
/// Each thread reuses one `Scratch`. The caller is one of the threads, and the others end with the
/// call: there is no pool for `fork` to break.
pub fn for_each_in_order<Item: Sync, Scratch: Default, Output: Send>(
    items: &[Item],
    threads: usize,
    work: impl Fn(&Item, &mut Scratch) -> Result<Output> + Sync,
    mut take: impl FnMut(usize, Output) + Send,
) -> Result<()> {
    const UNPOISONED: &str = "a panic in one thread ends the call";
    let (next, waiting, mut due) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()), 0);
    let ready = |due: &usize| waiting.lock().expect(UNPOISONED).remove(due);
    let hand_over = Mutex::new(|| {
        while let Some(output) = ready(&due) {
            take(due, output);
            due += 1;
        }
    });
    let worker = || {
        let mut scratch = Scratch::default();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return Ok(()) };
            let output = work(item, &mut scratch)
                .inspect_err(|_| next.store(items.len(), Ordering::Relaxed))?;
            waiting.lock().expect(UNPOISONED).insert(index, output);
            // If another thread is handing over, this result waits for the next turn.
            if let Ok(mut hand_over) = hand_over.try_lock() {
                hand_over();
            }
        }
    };
    std::thread::scope(|scope| {
        // A thread that the system refuses only makes the work slower.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..threads.min(items.len())).filter_map(spawn).collect();
        let join = |other: ScopedJoinHandle<'_, _>| {
            other.join().unwrap_or_else(|panic| resume_unwind(panic))
        };
        let own: Result<()> = worker();
        others.into_iter().map(join).fold(own, Result::and)
    })?;
    hand_over.lock().expect(UNPOISONED)();
    Ok(())
}

/// The results of two jobs, which run side by side if there are two `threads`.
pub fn both<A: Send, B>(
    threads: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B,
) -> (A, B) {
    let first = Mutex::new(Some(first));
    let run_first = || first.lock().expect("it is only taken").take().map(|job| job());
    std::thread::scope(|scope| {
        let spawn = || std::thread::Builder::new().spawn_scoped(scope, run_first).ok();
        let (other, second) = ((threads > 1).then(spawn).flatten(), second());
        let first = match other {
            Some(other) => other.join().unwrap_or_else(|panic| resume_unwind(panic)),
            None => run_first(),
        };
        (first.expect("it ran once"), second)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, record::View};

    #[test]
    fn blocks_own_every_sample_once() {
        for length in [0, 1, 11_999, 12_000, 18_001, 100_000] {
            let blocks = grid(&View::from(&vec![0.0; length][..]), 50.0, 2.0);
            let owned: Vec<usize> = blocks.iter().flat_map(|block| block.own.clone()).collect();
            assert_eq!(owned, (0..length).collect::<Vec<_>>());
        }
    }

    #[test]
    fn results_keep_their_order_and_an_error_is_passed_on() {
        let items: Vec<u32> = (0..100).collect();
        assert_eq!(map(&items, 3, |item, _: &mut ()| Ok(*item)), Ok(items.clone()));
        let failing =
            |item: &u32, _: &mut ()| if *item == 7 { Err(Error::Stopped) } else { Ok(()) };
        assert_eq!(map(&items, 3, failing), Err(Error::Stopped));
    }
}
