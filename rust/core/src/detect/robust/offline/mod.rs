//! Runs the detector on the blocks of a record, and joins what they find.

mod attempts;
mod fill;
mod job;
mod levels;
mod marks;
mod search;
mod sequence;
mod spans;

use super::model::Model;
use crate::detect::Detections;
use crate::record::blocks::{self, Block};
use crate::record::{Lead, Signal, common_gaps, join_gaps};
use crate::{Result, check_rate};
use job::Job;
use marks::Mark;
pub(crate) use search::Scratch;
use spans::Risk;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

/// Seconds on each side of a block: the reach of the levels and of the rhythm.
pub(crate) const MARGIN: f64 = 4.0;

static MODEL: LazyLock<Model> = LazyLock::new(Model::offline);

thread_local! {
    /// Kept between calls: fresh pages would cost a half-hour record a third of its time.
    static SCRATCH: RefCell<(Vec<Lead>, Scratch)> = RefCell::default();
}

/// What one block holds, before the blocks are joined. Positions are the record's.
pub(crate) struct Findings {
    marks: Vec<Mark>,
    gaps: Vec<Range<usize>>,
    risks: Vec<Risk>,
}

impl Findings {
    /// The intervals that may well be wrong.
    pub fn risky(&self) -> impl Iterator<Item = Range<usize>> {
        self.risks.iter().filter(|risk| risk.chance > 0.12).map(|risk| risk.span.clone())
    }

    /// A sample in each complex, in rising order. A beat near a border is in both blocks.
    pub fn peaks(&self) -> impl ExactSizeIterator<Item = usize> {
        self.marks.iter().map(Mark::likelier_peak)
    }
}

/// Finds the beats of a record, and where they cannot be trusted.
pub fn detect(signal: &dyn Signal, fs: f64, threads: usize) -> Result<Detections> {
    Ok(join(&search_blocks(signal, fs, threads, true)?, signal, fs).0)
}

/// The peaks of [`detect`], without the cost of their quality.
pub fn peaks(signal: &dyn Signal, fs: f64, threads: usize) -> Result<Vec<usize>> {
    Ok(settle(&search_blocks(signal, fs, threads, false)?, signal).0.peaks)
}

fn search_blocks(
    signal: &dyn Signal,
    fs: f64,
    threads: usize,
    rated: bool,
) -> Result<Vec<Findings>> {
    check_rate(fs)?;
    blocks::map(&blocks::grid(signal, fs, MARGIN), threads, |block, _: &mut ()| {
        let (mut leads, mut scratch) = SCRATCH.take();
        scratch.read(signal, fs, block.span.clone(), &mut leads)?;
        let found = search_block(&leads, fs, block, &mut scratch, rated);
        if leads.iter().map(|lead| lead.samples.capacity()).sum::<usize>() < 1 << 20 {
            SCRATCH.set((leads, scratch));
        }
        Ok(found)
    })
}

/// Reads the `leads` of one block, which has a margin of [`MARGIN`], and searches them.
pub(crate) fn detect_block(
    signal: &dyn Signal,
    fs: f64,
    block: &Block,
    leads: &mut Vec<Lead>,
    scratch: &mut Scratch,
) -> Result<Findings> {
    scratch.read(signal, fs, block.span.clone(), leads)?;
    Ok(search_block(leads, fs, block, scratch, true))
}

/// Unless `rated`, the risks may be left out.
fn search_block(
    leads: &[Lead],
    fs: f64,
    block: &Block,
    scratch: &mut Scratch,
    rated: bool,
) -> Findings {
    let origin = block.span.start;
    let (mut marks, mut risks) =
        Job { leads, origin, model: &MODEL, is_retry: false }.run(scratch, fs, rated);
    // Both blocks report a beat near their border, so that it cannot fall between them.
    let slack = (0.1 * fs) as usize;
    let claimed = block.own.start.saturating_sub(slack)..block.own.end + slack;
    marks.retain(|mark| claimed.contains(&mark.at[0]));
    risks.retain(|risk| risk.span.start < block.own.end && risk.span.end > block.own.start);
    let in_record = |gap: Range<usize>| {
        (origin + gap.start).max(block.own.start)..(origin + gap.end).min(block.own.end)
    };
    let gaps = common_gaps(leads.iter().map(|lead| &lead.gaps[..]));
    Findings { marks, gaps: gaps.into_iter().map(in_record).collect(), risks }
}

/// The beats and the leads' own gaps, and each beat's index among all the blocks' peaks in turn.
fn settle(found: &[Findings], signal: &dyn Signal) -> (Detections, Vec<usize>) {
    let mut gaps: Vec<_> = found.iter().flat_map(|block| &block.gaps).cloned().collect();
    join_gaps(&mut gaps);
    let marks: Vec<&[Mark]> = found.iter().map(|block| &block.marks[..]).collect();
    let (peaks, confidence, rows) = marks::settle(&marks, &gaps, signal.leads());
    (Detections { peaks, confidence, gaps, ..Detections::default() }, rows)
}

/// The detections of the record, and each beat's index among all the blocks' peaks in turn.
pub(crate) fn join(found: &[Findings], signal: &dyn Signal, fs: f64) -> (Detections, Vec<usize>) {
    let (mut detections, rows) = settle(found, signal);
    let risks = found.iter().flat_map(|block| &block.risks);
    spans::decide(&mut detections, risks, signal.samples(), fs);
    (detections, rows)
}

/// Searches a whole signal as one block, so that `model` records its inputs.
#[cfg(feature = "training")]
pub(super) fn show(signal: &dyn Signal, fs: f64, model: &Model) -> Result<()> {
    SCRATCH.with_borrow_mut(|(leads, scratch)| {
        scratch.read(signal, fs, 0..signal.samples(), leads)?;
        let job = Job { leads, origin: 0, model, is_retry: false };
        scratch.restart(leads.len());
        scratch.add_leads(&job, fs, leads.len(), &[]);
        scratch.choose();
        scratch.risks(&job);
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::View;

    /// Pulses once a second, `start` samples into a record that is otherwise never read.
    struct Far {
        start: usize,
        values: Vec<f64>,
    }

    impl Signal for Far {
        fn samples(&self) -> usize {
            self.start + self.values.len()
        }

        fn leads(&self) -> usize {
            1
        }

        fn visit(
            &self,
            span: Range<usize>,
            reader: &mut (dyn FnMut(View<'_>) + Send),
        ) -> Result<()> {
            reader(self.values[span.start - self.start..span.end - self.start].into());
            Ok(())
        }
    }

    #[test]
    fn positions_are_right_beyond_32_bits() {
        let pulse =
            |n: usize| (-((n % 360) as f64 - 180.0).powi(2) / 30.0).exp() + 1e-3 * (n as f64).sin();
        let signal = Far { start: (1 << 33) + 7, values: (0..7200).map(pulse).collect() };
        let block =
            Block { own: signal.start..signal.samples(), span: signal.start..signal.samples() };
        let found =
            detect_block(&signal, 360.0, &block, &mut Vec::new(), &mut Scratch::default()).unwrap();
        let expected: Vec<usize> = (0..20).map(|beat| signal.start + 180 + 360 * beat).collect();
        assert_eq!(found.peaks().collect::<Vec<_>>(), expected);
        assert_eq!(join(&[found], &signal, 360.0).0.peaks, expected);
    }
}
