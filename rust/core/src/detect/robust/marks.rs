//! Puts each beat on the main peak of its complex, in the record's own samples.

use super::RATE;
use super::bands::Bands;
use super::fusion::Event;
use super::scoring::probability;
use crate::dsp::vector::{argmax, argmax_signed};
use crate::dsp::wave::{Extremes, baseline};
use crate::signal::{Lead, in_gap};
use fearless_simd::Simd;
use std::ops::Range;

/// Weights on the samples around a candidate, so that a sloping baseline's ends do not win.
const TAPER: [f32; 16] =
    [0.6, 0.8, 0.95, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.9, 0.75, 0.6];
/// A complex that leans by more octaves than this chooses its own peak. The rest follow the
/// others in their lead, so that the mark does not hop between waves of one size.
const DECIDED: f32 = 0.9;
/// Two marks closer than this, in seconds, are on one complex.
const SAME: f64 = 0.14;

/// A beat, before the choice between its two peaks.
pub struct Mark {
    /// The highest and the lowest sample, in the record; the main peak twice if that is decided.
    pub at: [usize; 2],
    lean: f32,
    lead: usize,
    confidence: f32,
}

impl Mark {
    /// `lead` starts at sample `origin` of the record.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        event: &Event,
        bands: &Bands,
        lead: &Lead,
        origin: usize,
        fs: f64,
    ) -> Self {
        let first = event.at_in_lead - TAPER.len() / 2 + 1;
        let level = baseline(&bands.smooth, event.at_in_lead, RATE);
        let mut window = TAPER;
        for (value, sample) in window.iter_mut().zip(&bands.smooth[first..first + TAPER.len()]) {
            *value *= sample - level;
        }
        let at = [argmax_signed(simd, &window, 1.0), argmax_signed(simd, &window, -1.0)];
        let lean = Extremes { at, size: [window[at[0]], -window[at[1]]] }.lean();
        let (reach, last) = (((1.25 * fs / RATE) as usize).max(1), lead.samples.len() - 1);
        let refine = |side: usize| {
            let centre = ((bands.position(first + at[side]) + 0.5) as usize).min(last);
            let (from, sign) = (centre.saturating_sub(reach), [1.0, -1.0][side]);
            let near = &lead.samples[from..=last.min(centre + reach)];
            origin + from + argmax(near.iter().map(|sample| sign * sample))
        };
        let at = if lean.abs() < DECIDED {
            [refine(0), refine(1)]
        } else {
            [refine(usize::from(lean < 0.0)); 2]
        };
        Self { at, lean, lead: event.lead, confidence: probability(event.odds) }
    }
}

/// The peaks and their confidence, from the marks of each block in turn.
pub fn settle(
    blocks: &[&[Mark]],
    gaps: &[Range<usize>],
    leads: usize,
    fs: f64,
) -> (Vec<usize>, Vec<f32>) {
    let marks = || blocks.iter().copied().flatten();
    let undecided = |mark: &&Mark| mark.lean.abs() < DECIDED;
    // Each lead's habit starts as the whole record's, and turns only on lasting evidence.
    let mut habits = vec![0.0f32; leads];
    for mark in marks() {
        // Noise has undecided marks of its own, so the decided ones have a small say too.
        habits[mark.lead] += if undecided(&mark) { mark.lean } else { 0.1f32.copysign(mark.lean) };
    }
    let mut habits: Vec<f32> = habits.into_iter().map(|habit| 8f32.copysign(habit)).collect();
    let count = blocks.iter().map(|marks| marks.len()).sum();
    let (mut peaks, mut confidence) =
        (Vec::<usize>::with_capacity(count), Vec::with_capacity(count));
    let same = (SAME * fs) as usize;
    for mark in marks() {
        let habit = &mut habits[mark.lead];
        if undecided(&mark) {
            *habit = (*habit + mark.lean + 0.4f32.copysign(*habit)).clamp(-8.0, 8.0);
        }
        let peak = mark.at[usize::from(*habit < 0.0)];
        // A lone missing sample on the very peak need not cost the beat.
        let live = [peak, peak.saturating_sub(1), peak.saturating_sub(2)]
            .into_iter()
            .find(|at| !in_gap(gaps, *at));
        let Some(peak) = live else { continue };
        if peaks.last().is_none_or(|last| peak >= last + same) {
            peaks.push(peak);
            confidence.push(mark.confidence);
        }
    }
    (peaks, confidence)
}
