//! A whole record in one pass: each block is read once, searched, and measured.

use super::block;
pub use super::block::Stages;
use super::table::Builder;
pub use super::table::Table;
use crate::beat::Cutter;
use crate::detect::{Detections, robust};
use crate::record::{Lead, Signal, blocks, read_leads};
use crate::{Error, Result, check_rate};
use std::cell::RefCell;

/// Seconds read on each side of a block of given peaks: enough to know a flat span for a gap.
const MARGIN: f64 = 1.5;
/// A thread takes this many blocks in a row, and keeps their templates' limits from one to the next.
/// These chains are fixed, so results do not depend on the number of threads.
const CHAIN: usize = 4;
/// A thread keeps its working memory between calls if a block has fewer samples than this.
const KEPT_SAMPLES: usize = 1 << 20;

#[derive(Default)]
struct Scratch {
    leads: Vec<Lead>,
    detector: robust::Scratch,
    beats: block::Scratch,
}

thread_local! {
    /// Kept between calls: page faults on new memory would take a third of a half-hour record's
    /// time.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Lends the thread's working memory to the work on one block after another.
struct Borrowed(Scratch);

impl Default for Borrowed {
    fn default() -> Self {
        Self(SCRATCH.take())
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        if self.0.leads.iter().map(|lead| lead.samples.capacity()).sum::<usize>() < KEPT_SAMPLES {
            SCRATCH.set(std::mem::take(&mut self.0));
        }
    }
}

/// Hands the index and the result of `work` on each block to `take`, in order.
fn in_chains<Block: Sync, Output: Send>(
    grid: &[Block],
    threads: usize,
    work: impl Fn(&Block, &mut Scratch) -> Result<Output> + Sync,
    mut take: impl FnMut(usize, Output) + Send,
) -> Result<()> {
    let run_chain = |chain: &&[Block], Borrowed(scratch): &mut Borrowed| {
        scratch.beats.start_chain();
        chain.iter().map(|block| work(block, scratch)).collect::<Result<Vec<_>>>()
    };
    blocks::for_each_in_order(
        &Vec::from_iter(grid.chunks(CHAIN)),
        threads,
        run_chain,
        |chain, outputs| {
            (chain * CHAIN..).zip(outputs).for_each(|(index, output)| take(index, output));
        },
    )
}

/// Finds the beats with the default detector, and measures them. The table has a row for each.
pub fn analyze(
    signal: &dyn Signal,
    fs: f64,
    stages: Stages<'_>,
    threads: usize,
) -> Result<(Detections, Table)> {
    check_rate(fs)?;
    let (grid, cutter) = (blocks::grid(signal, fs, robust::MARGIN), Cutter::cached(fs));
    let (mut builder, mut findings) = (Builder::default(), Vec::with_capacity(grid.len()));
    let work = |block: &blocks::Block, scratch: &mut Scratch| {
        let found =
            robust::detect_block(signal, fs, block, &mut scratch.leads, &mut scratch.detector)?;
        let peaks = found.peaks().map(|peak| peak - block.span.start).collect();
        let mut measured =
            stages.measure(&cutter, &scratch.leads, (peaks, false), &mut scratch.beats);
        if stages.seconds {
            measured.judge_seconds(&scratch.leads, fs, block, found.risky());
        }
        Ok((measured, found))
    };
    in_chains(&grid, threads, work, |index, (measured, found)| {
        builder.push(index, &grid[index], measured);
        findings.push(found);
    })?;
    let join = move || robust::join(&findings, signal, fs);
    let ((detections, rows), mut table) =
        blocks::both(threads.min(grid.len() / CHAIN), join, || builder.finish(fs));
    table.keep(&rows);
    table.gaps.extend(detections.gaps.iter().cloned());
    table.settle(&detections.peaks, signal.samples(), fs);
    Ok((detections, table))
}

/// Measures the beats at any detector's `peaks`, which are in rising order.
pub fn measure(
    signal: &dyn Signal,
    fs: f64,
    peaks: &[usize],
    stages: Stages<'_>,
    threads: usize,
) -> Result<Table> {
    check_rate(fs)?;
    if !peaks.is_sorted() || peaks.last() >= Some(&signal.samples()) {
        return Err(Error::Invalid("peaks must be in order and inside the signal"));
    }
    let grid = blocks::grid(signal, fs, MARGIN).into_iter().enumerate();
    let grid: Vec<_> =
        grid.filter(|(_, block)| stages.seconds || !block.owned(peaks).is_empty()).collect();
    let (cutter, mut builder) = (Cutter::cached(fs), Builder::default());
    let work = |(_, block): &(usize, blocks::Block), scratch: &mut Scratch| {
        read_leads(signal, fs, block.span.clone(), &mut scratch.leads)?;
        let peaks = peaks[block.owned(peaks)].iter().map(|peak| peak - block.span.start).collect();
        let mut measured =
            stages.measure(&cutter, &scratch.leads, (peaks, true), &mut scratch.beats);
        if stages.seconds {
            measured.judge_seconds(&scratch.leads, fs, block, std::iter::empty());
        }
        Ok(measured)
    };
    in_chains(&grid, threads, work, |place, measured| {
        builder.push(grid[place].0, &grid[place].1, measured);
    })?;
    let mut table = builder.finish(fs);
    table.settle(peaks, signal.samples(), fs);
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::delineate::robust::model::Model;
    use crate::record::View;
    use proptest::prelude::*;

    const FS: f64 = 50.0;

    /// Nearly seven minutes, so two blocks, in which every fifth beat is wide and inverted.
    fn heart() -> (Vec<f64>, Vec<f64>) {
        let times: Vec<f64> =
            (1..420).map(|beat| f64::from(beat) + 0.1 * f64::from(beat).sin()).collect();
        let value = |sample: usize| {
            let beat = ((sample as f64 / FS).round() as usize).clamp(1, times.len()) - 1;
            let (width, height) = if beat % 5 == 4 { (0.04, -1.5) } else { (0.02, 1.0) };
            let since = (sample as f64 / FS - times[beat]) / width;
            height * (-0.5 * since * since).exp() + 1e-3 * ((sample * sample) as f64).sin()
        };
        ((0..421 * FS as usize).map(value).collect(), times)
    }

    proptest! {
        #![proptest_config(proptest::test_runner::Config { cases: 6, ..crate::seeded() })]

        #[test]
        fn sliding_a_record_along_the_grid_changes_no_time_width_or_shape(
            cut in 0usize..2900,
            threads in 1usize..4,
        ) {
            let (values, times) = heart();
            let kept = || times.iter().enumerate().filter(|(_, time)| **time * FS > cut as f64 + FS);
            let peaks: Vec<usize> = kept().map(|(_, time)| (time * FS).round() as usize - cut).collect();
            let stages = Stages { model: Model::standard().unwrap(), limits: true, lead_tags: false, classes: false, seconds: false, waves: None };
            let table = measure(&View::from(&values[cut..]), FS, &peaks, stages, threads).unwrap();
            let width = |row: usize| (table.offset[row] - table.onset[row]) / FS;
            for (row, (beat, time)) in kept().enumerate() {
                prop_assert!(((table.position[row] + cut as f64) / FS - time).abs() < 5e-4);
                prop_assert_eq!(table.shape[row], i64::from(beat % 5 == 4));
                prop_assert!((width(row) - width(row % 5)).abs() < 0.008);
            }
        }
    }
}
