//! The default detector.
//!
//! In each block and lead, the peaks of an envelope are the candidates. A small network scores each
//! on its shape and surroundings, and a larger one scores the doubtful again with their likeness to
//! the sure beats. A third network joins the leads, and the best sequence is chosen by rhythm.

mod bands;
mod candidates;
mod fusion;
mod levels;
mod likeness;
mod marks;
mod repeats;
mod rhythm;
mod scoring;
#[cfg(feature = "training")]
pub mod training;
mod unusable;

use super::Detections;
use crate::network::Network;
use crate::record::blocks::{self, Block};
use crate::record::{Lead, Signal, common_gaps, join_gaps, read_leads};
use crate::{Result, check_rate};
use bands::Bands;
use marks::Mark;
use scoring::{Scorer, Scores};
use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

/// The working rate in Hz, within 5 %. Lengths in this module are in its samples unless they say otherwise.
const RATE: f64 = 125.0;
/// Seconds on each side of a block: the reach of the levels and of the rhythm.
pub(crate) const MARGIN: f64 = 4.0;

struct Model {
    first: Network,
    second: Network,
    fusion: Network,
}

/// `training/detector.py` makes the weights.
static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let load = |bytes: &[u8]| Network::from_bytes(bytes).expect("the weights are compiled in");
    Model {
        first: load(include_bytes!("weights/first.f32")),
        second: load(include_bytes!("weights/second.f32")),
        fusion: load(include_bytes!("weights/fusion.f32")),
    }
});

/// One lead of a block, at each step of the work.
#[derive(Default)]
struct Track {
    bands: Bands,
    scores: Scores,
}

/// Working memory, reused from block to block.
#[derive(Default)]
pub(crate) struct Scratch {
    tracks: Vec<Track>,
    scorer: Scorer,
}

thread_local! {
    /// Kept between calls: fresh pages would cost a half-hour record a third of its time.
    static SCRATCH: RefCell<(Vec<Lead>, Scratch)> = RefCell::default();
}

/// What one block holds, before the blocks are joined. Positions are the record's.
pub(crate) struct Findings {
    marks: Vec<Mark>,
    gaps: Vec<Range<usize>>,
}

impl Findings {
    /// A sample in each complex, in rising order. A beat near a border is in both blocks.
    pub fn peaks(&self) -> impl ExactSizeIterator<Item = usize> {
        self.marks.iter().map(Mark::likelier_peak)
    }
}

/// Finds the beats of a record.
pub fn detect(signal: &dyn Signal, fs: f64, threads: usize) -> Result<Detections> {
    check_rate(fs)?;
    let found = blocks::map(&blocks::grid(signal, fs, MARGIN), threads, |block, _: &mut ()| {
        let (mut leads, mut scratch) = SCRATCH.take();
        read_leads(signal, fs, block.span.clone(), &mut leads)?;
        let found = detect_block(&leads, fs, block, &mut scratch);
        if leads.iter().map(|lead| lead.samples.capacity()).sum::<usize>() < 1 << 20 {
            SCRATCH.set((leads, scratch));
        }
        Ok(found)
    })?;
    Ok(join(&found, signal, fs).0)
}

/// Searches the `leads` of one block, which has a margin of [`MARGIN`].
pub(crate) fn detect_block(
    leads: &[Lead],
    fs: f64,
    block: &Block,
    scratch: &mut Scratch,
) -> Findings {
    let (Scratch { tracks, scorer }, resampler) = (scratch, bands::resampler(fs));
    tracks.resize_with(leads.len(), Track::default);
    for (lead, Track { bands, scores }) in leads.iter().zip(&mut *tracks) {
        bands.fill(lead, block.span.start, &resampler);
        scorer.score(bands, &MODEL.first, &MODEL.second, scores);
    }
    let events = fusion::join(tracks, &MODEL.fusion);
    let beats = rhythm::choose(&events);
    let mut marks = marks::find(&beats, tracks, leads, block.span.start, fs);
    // Both blocks report a beat near their border, so that it cannot fall between them.
    let slack = (0.1 * fs) as usize;
    let claimed = block.own.start.saturating_sub(slack)..block.own.end + slack;
    marks.retain(|mark| claimed.contains(&mark.at[0]));
    let mut gaps = common_gaps(leads.iter().map(|lead| &lead.gaps[..]));
    gaps.extend(unusable::noisy(&beats, tracks));
    let in_record = |gap: Range<usize>| {
        (block.span.start + gap.start).max(block.own.start)
            ..(block.span.start + gap.end).min(block.own.end)
    };
    Findings { marks, gaps: gaps.into_iter().map(in_record).collect() }
}

/// The beats and gaps of the record, and each beat's index among all the blocks' peaks in turn.
pub(crate) fn join(found: &[Findings], signal: &dyn Signal, fs: f64) -> (Detections, Vec<usize>) {
    let mut gaps: Vec<_> = found.iter().flat_map(|block| &block.gaps).cloned().collect();
    join_gaps(&mut gaps);
    let marks: Vec<&[Mark]> = found.iter().map(|block| &block.marks[..]).collect();
    let (peaks, confidence, rows) = marks::settle(&marks, &gaps, signal.leads(), fs);
    gaps.extend(unusable::deserted(&peaks, &gaps, signal.samples(), fs));
    join_gaps(&mut gaps);
    (Detections { peaks, confidence, gaps }, rows)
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
        let mut leads = Vec::new();
        read_leads(&signal, 360.0, block.span.clone(), &mut leads).unwrap();
        let found = detect_block(&leads, 360.0, &block, &mut Scratch::default());
        let expected: Vec<usize> = (0..20).map(|beat| signal.start + 180 + 360 * beat).collect();
        assert_eq!(found.peaks().collect::<Vec<_>>(), expected);
        assert_eq!(join(&[found], &signal, 360.0).0.peaks, expected);
    }
}
