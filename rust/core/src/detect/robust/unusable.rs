//! Tells a pause of the heart from a stretch in which no heart can be seen. The second is a gap.

use super::Track;
use super::bands::CELL;
use super::fusion::Event;
use crate::dsp::vector::{lesser, rough_log2};
use crate::record::touches_gap;
use std::ops::Range;

/// A stretch between two beats is in question from this many samples: 2 s.
const PAUSE: usize = 250;
/// The samples after a beat and before the next that still belong to them.
const T_WAVE: usize = 60;
const P_WAVE: usize = 30;
/// Seconds without a beat that are taken for a lost contact, however quiet they are.
const LONGEST_PAUSE: f64 = 30.0;

/// The long stretches between a block's beats that are too loud for a pause, in the leads' samples.
pub fn noisy(beats: &[&Event], tracks: &[Track]) -> Vec<Range<usize>> {
    let stretch = |pair: &[&Event]| {
        let (before, after) = (pair[0], pair[1]);
        let (bands, inner) = (&tracks[before.lead].bands, before.at + T_WAVE..after.at - P_WAVE);
        let beat = rough_log2(lesser(bands.power[before.at], bands.power[after.at]));
        let cells = &bands.cells[inner.start / CELL..inner.end / CELL];
        // A quarter of the time at a third of the beats' height is more than P waves can fill.
        let loud = 4 * cells.iter().filter(|level| **level > beat - 3.0).count() > cells.len();
        let span = bands.position(inner.start) as usize..bands.position(inner.end) as usize;
        (loud && !touches_gap(&bands.dead, inner)).then_some(span)
    };
    beats.windows(2).filter(|pair| pair[1].at - pair[0].at > PAUSE).filter_map(stretch).collect()
}

/// The stretches of a record that are too long for a pause, between its beats and its known gaps.
pub fn deserted(
    peaks: &[usize],
    gaps: &[Range<usize>],
    length: usize,
    fs: f64,
) -> Vec<Range<usize>> {
    let (longest, margin) = ((LONGEST_PAUSE * fs) as usize, (0.5 * fs) as usize);
    let starts = [0].into_iter().chain(peaks.iter().map(|peak| peak + margin));
    let ends = peaks.iter().map(|peak| peak.saturating_sub(margin)).chain([length]);
    let unexplained = |span: &Range<usize>| {
        let later = &gaps[gaps.partition_point(|gap| gap.end <= span.start)..];
        let known: usize =
            later.iter().take_while(|gap| gap.start < span.end).map(|gap| gap.len()).sum();
        span.len() > known + longest
    };
    starts
        .zip(ends)
        .map(|(start, end)| start..end)
        .filter(|span| span.len() > longest)
        .filter(unexplained)
        .collect()
}
