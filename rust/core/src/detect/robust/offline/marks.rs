//! Puts each beat on the main peak of its complex, in the record's own samples.

use super::job::Job;
use crate::detect::robust::fusion::Event;
use crate::detect::robust::lead::Track;
use crate::detect::robust::lead::scores::probability;
use crate::dsp::vector::{LANES, argmax_signed, first_lanes, load};
use crate::dsp::wave::Extremes;
use crate::record::in_gap;
use fearless_simd::{f32x8, prelude::*};
use std::ops::Range;

/// A complex whose log2 ratio of peak to trough is beyond this is marked on its own main peak. The
/// rest follow their lead's polarity, so that the mark does not jump between R and S waves of one
/// size.
const DECIDED: f32 = 0.9;
/// Two marks closer than this, at the working rate, are on one complex: 140 ms.
const SAME: f64 = 17.5;
/// A lead's polarity is a running sum of those log2 ratios. These are its limit, what each
/// ambiguous beat adds in favour of the present sign, and what each clear beat adds to the starting
/// value.
const MOST_POLARITY: f32 = 8.0;
const INERTIA: f32 = 0.4;
const DECIDED_WEIGHT: f32 = 0.1;

/// A beat, before the choice between its two peaks.
pub struct Mark {
    /// The highest and the lowest sample, in the record; the main peak twice if that is decided.
    pub at: [usize; 2],
    deflection: f32,
    lead: usize,
    pub confidence: f32,
    /// [`SAME`] in the record's samples.
    same: u32,
}

impl Mark {
    /// The taller of its two peaks.
    pub fn likelier_peak(&self) -> usize {
        self.at[usize::from(self.deflection < 0.0)]
    }
}

/// The marks of a block's beats. `order` has the index of each track's lead.
pub fn find(beats: &[&Event], tracks: &[Track], order: &[usize], job: &Job<'_>) -> Vec<Mark> {
    let Job { leads, origin, .. } = job;
    let step = tracks[0].bands.step;
    // Three short loops, since the processor overlaps their turns but not those of one long loop.
    let mut waves = Vec::with_capacity(beats.len());
    vectorized!(simd => {
        for beat in beats {
            waves.push(tracks[beat.lead].bands.extremes(simd, beat.at_in_lead));
        }
    });
    let rough = |(beat, wave): (&&Event, &Extremes)| {
        let (bands, deflection) = (&tracks[beat.lead].bands, wave.net_deflection());
        let nearest = |side: usize| (bands.position(wave.at[side]) + 0.5) as u32 as usize;
        Mark {
            at: [nearest(0), nearest(1)],
            deflection,
            lead: order[beat.lead],
            confidence: probability(beat.odds),
            same: (SAME * step) as u32,
        }
    };
    let mut marks: Vec<Mark> = beats.iter().zip(&waves).map(rough).collect();
    let reach = ((1.25 * step) as usize).max(1);
    vectorized!(simd => for mark in &mut marks {
        let (samples, main) = (&leads[mark.lead].samples[..], usize::from(mark.deflection < 0.0));
        let other = mark.at[1 - main];
        mark.at = [origin + extreme_near(simd, samples, mark.at[main], reach, main); 2];
        if mark.deflection.abs() < DECIDED {
            mark.at[1 - main] = origin + extreme_near(simd, samples, other, reach, 1 - main);
        }
    });
    marks
}

/// The highest sample within `reach` of `at` if `side` is 0, and otherwise the lowest.
#[inline(always)]
fn extreme_near<S: Simd>(simd: S, samples: &[f32], at: usize, reach: usize, side: usize) -> usize {
    let (at, sign) = (at.min(samples.len() - 1), [1.0, -1.0][side]);
    let Range { start, end } = at.saturating_sub(reach)..samples.len().min(at + reach + 1);
    if end - start > LANES || start + LANES > samples.len() {
        return start + argmax_signed(simd, &samples[start..end], sign);
    }
    let beyond = f32x8::splat(simd, f32::MIN);
    let near = first_lanes(simd, end - start).select(load(simd, samples, start) * sign, beyond);
    start + near.simd_eq(near.reduce_max()).to_bitmask().trailing_zeros() as usize
}

/// The peaks, their confidence and the indices of their marks, from the marks of each block in turn.
pub fn settle(
    blocks: &[&[Mark]],
    gaps: &[Range<usize>],
    leads: usize,
) -> (Vec<usize>, Vec<f32>, Vec<usize>) {
    let undecided = |mark: &&Mark| mark.deflection.abs() < DECIDED;
    // Each lead's polarity starts as that of the whole record, and flips only on lasting evidence.
    let mut polarities = vec![0.0f32; leads];
    blocks.iter().copied().flatten().for_each(|mark| {
        // Noise has undecided marks of its own, so the decided ones have a small weight too.
        polarities[mark.lead] += if undecided(&mark) {
            mark.deflection
        } else {
            DECIDED_WEIGHT.copysign(mark.deflection)
        };
    });
    let mut polarities: Vec<f32> =
        polarities.into_iter().map(|polarity| MOST_POLARITY.copysign(polarity)).collect();
    let count = blocks.iter().map(|marks| marks.len()).sum();
    let (mut peaks, mut confidence) =
        (Vec::<usize>::with_capacity(count), Vec::with_capacity(count));
    let mut rows = Vec::with_capacity(count);
    blocks.iter().copied().flatten().enumerate().for_each(|(row, mark)| {
        let polarity = &mut polarities[mark.lead];
        if undecided(&mark) {
            *polarity = (*polarity + mark.deflection + INERTIA.copysign(*polarity))
                .clamp(-MOST_POLARITY, MOST_POLARITY);
        }
        let peak = mark.at[usize::from(*polarity < 0.0)];
        // A lone missing sample on the very peak need not cost the beat.
        let mut near = [peak, peak.saturating_sub(1), peak.saturating_sub(2)].into_iter();
        let live = if gaps.is_empty() { Some(peak) } else { near.find(|at| !in_gap(gaps, *at)) };
        let Some(peak) = live else { return };
        if peaks.last().is_none_or(|last| peak >= last + mark.same as usize) {
            peaks.push(peak);
            confidence.push(mark.confidence);
            rows.push(row);
        }
    });
    (peaks, confidence, rows)
}
