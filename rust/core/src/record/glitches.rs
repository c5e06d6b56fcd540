//! Removes glitches: a few samples that jump far outside the ECG's range and straight back, as when
//! a wireless packet is corrupted.
//!
//! A pacemaker's spike is flagged only if it is under twice as tall as its complex, so none that
//! counts is removed here.

use super::gaps::interpolate;
use crate::dsp::vector::range;
use fearless_simd::{f32x16, prelude::*};
use std::ops::Range;

/// The longest glitch, in samples.
const LONGEST: usize = 8;
/// A glitch's edges are steps of at least this share of the greatest magnitude within a stretch of
/// so many samples.
const STEP: f32 = 0.3;
const STRETCH: usize = 512;
/// Its samples lie at least the first share of its height from the baseline, and the sample after it
/// at most the second.
const SQUARE: (f32, f32) = (0.7, 0.3);
/// Below this rate in Hz, a true complex can be as abrupt as a glitch.
const LOW_RATE: f64 = 200.0;

/// A glitch is `ratio` times as tall as the range of the signal within `reach` seconds.
struct Limits {
    ratio: f32,
    reach: f64,
}

const USUAL: Limits = Limits { ratio: 2.5, reach: 1.5 };
const AT_LOW_RATES: Limits = Limits { ratio: 4.0, reach: 4.0 };

/// A run of samples with vertical edges.
struct Pulse {
    span: Range<usize>,
    height: f32,
    values: [f32; LONGEST],
}

/// Whether a stretch may hold a glitch, given its greatest magnitude at each index modulo 16. A wave
/// rises over several samples, so its maxima change gradually from one index to the next.
#[inline(always)]
pub(super) fn is_suspect<S: Simd>(maxima: f32x16<S>) -> bool {
    (maxima - maxima.slide::<1>(maxima)).simd_gt(0.6 * maxima.reduce_max()).any_true()
}

/// Interpolates across each glitch in finite `samples`, and says whether there was any.
pub(super) fn remove(samples: &mut [f32], fs: f64) -> bool {
    let Limits { ratio, reach } = if fs < LOW_RATE { AT_LOW_RATES } else { USUAL };
    let reach = (reach * fs) as usize;
    let mut pulses = find_pulses(samples);
    if fs < LOW_RATE {
        let mut kept =
            Vec::from_iter((0..pulses.len()).map(|at| is_unlike_beats(&pulses, at, reach)))
                .into_iter();
        pulses.retain(|_| kept.next() == Some(true));
    }
    // They are all taken out first, so that none hides another in the range around it.
    pulses.iter().for_each(|pulse| samples[pulse.span.clone()].fill(f32::NAN));
    pulses.iter().for_each(|pulse| interpolate(samples, pulse.span.clone()));
    let count = pulses.len();
    pulses.retain(|Pulse { span, height, .. }| {
        let around =
            range(&samples[span.start.saturating_sub(reach)..samples.len().min(span.end + reach)]);
        around <= 0.0 || *height <= ratio * around
    });
    for Pulse { span, values, .. } in &pulses {
        samples[span.clone()].copy_from_slice(&values[..span.len()]);
    }
    pulses.len() < count
}

fn find_pulses(samples: &[f32]) -> Vec<Pulse> {
    let mut pulses: Vec<Pulse> = Vec::new();
    vectorized!(_ => for (index, stretch) in samples.chunks(STRETCH).enumerate() {
        let least = STEP * f32::from_bits(stretch.iter().fold(0, |most, x| x.abs().to_bits().max(most)));
        let first = (index * STRETCH).max(1);
        let stretch = &samples[first - 1..index * STRETCH + stretch.len()];
        let mut is_step = [0u8; STRETCH];
        for (flag, pair) in is_step.iter_mut().zip(stretch.windows(2)) {
            *flag = u8::from((pair[1] - pair[0]).abs() > least);
        }
        for (word, flags) in is_step.as_chunks().0.iter().enumerate() {
            let mut flags = u64::from_le_bytes(*flags);
            while flags != 0 {
                let start = first + 8 * word + flags.trailing_zeros() as usize / 8;
                flags &= flags - 1;
                if pulses.last().is_none_or(|last| start > last.span.end) {
                    pulses.extend(pulse_at(samples, start));
                }
            }
        }
    });
    pulses
}

/// The pulse whose first sample is `start`, if there is one.
#[inline(always)]
fn pulse_at(samples: &[f32], start: usize) -> Option<Pulse> {
    let distance = |value: &f32| (value - samples[start - 1]).abs();
    let height = distance(&samples[start]);
    let length =
        samples[start..].iter().take(LONGEST + 1).position(|x| distance(x) < SQUARE.0 * height)?;
    // The step back from a pulse that is too long also looks like the start of one.
    let is_rise = samples[start].abs() > samples[start - 1].abs();
    (is_rise && distance(&samples[start + length]) < SQUARE.1 * height).then(|| {
        let mut values = [0.0; LONGEST];
        values[..length].copy_from_slice(&samples[start..start + length]);
        Pulse { span: start..start + length, height, values }
    })
}

/// Whether a pulse stands alone, or lies at a rail: it is flat, or has the very value of another.
fn is_unlike_beats(pulses: &[Pulse], index: usize, reach: usize) -> bool {
    let Pulse { span, values, .. } = &pulses[index];
    let others =
        pulses[index.saturating_sub(8)..].iter().take(17).filter(|other| other.span != *span);
    let is_alone = others.clone().all(|other| other.span.start.abs_diff(span.start) > reach);
    let is_flat = span.len() > 1 && values[1] == values[0];
    is_alone || is_flat || others.clone().any(|other| other.values[0] == values[0])
}
