//! The quality network's features for the intervals between the chosen beats.
//!
//! An interval is wrong if either of its beats is false, if a beat in it was missed, or if it lies
//! in ventricular fibrillation. Its risk is the chance of that.

use super::fusion::Event;
use super::lead::Track;
use super::lead::bands::{CELL, COARSE, SILENCE, TILE};
use super::lead::neighbours::sharpened;
use super::lead::scores::{REJECTED, probability};
use super::model::Place;
use super::rhythm::CERTAIN;
use crate::dsp::vector::{LANES, dot, first_lanes, greater, lesser, load, rough_log2};
use core::ops::Range;
use fearless_simd::{f32x8, prelude::*};
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Values in a row: those of five intervals, and means over more of them.
pub const FEATURES: usize = (2 * NEAR + 1) * VALUES + MEANS.len() + 2;
/// Intervals on each side whose values are inputs, and those that the means cover.
const NEAR: usize = 2;
pub const FAR: usize = 7;
const VALUES: usize = 16;
/// The indices of some of an interval's values.
const ODDS: usize = 0;
const LENGTH: usize = 1;
const BEST_REJECTED: usize = 2;
const LOUDNESS: usize = 4;
const LOUDEST: usize = 5;
const HAS_GAP: usize = 13;
const MEANS: [usize; 8] = [ODDS, LENGTH, 3, LOUDNESS, 6, 7, 8, 10];

/// The greatest `LENGTH` of an interval that is surely no pause: 1.9 s.
const LONGEST: f32 = 1.4;
/// The risk of an interval that is so clearly right that the network is skipped.
pub const LEAST_RISK: f32 = 5e-5;
/// An interval longer than this many seconds may be a pause.
pub const PAUSE: f64 = 2.0;
/// Seconds without a beat that are taken for a lost contact, however quiet they are.
pub const LONGEST_PAUSE: f64 = 30.0;
/// The risks above which an ordinary interval and a pause are noisy.
const NOISY: f32 = 0.15;
const NOISY_PAUSE: f32 = 0.5;

/// Whether an interval of this many seconds is noisy. A pause needs more evidence, because it may
/// be a clinical finding and the network has seen few.
pub fn is_noisy(risk: f32, seconds: f64) -> bool {
    risk > if seconds > PAUSE { NOISY_PAUSE } else { NOISY }
}

/// A chosen beat's features, which the intervals on both sides of it share.
#[derive(Clone, Copy)]
pub struct End {
    pub event: Event,
    /// The base-2 logarithms of its power in the band of complexes, and of its slopes' energy.
    power: f32,
    energy: f32,
    slopes: [f32; 32],
}

impl End {
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, event: &Event, tracks: &[Track]) -> Self {
        let bands = &tracks[event.lead].bands;
        let slopes = bands.slopes(simd, event.at_in_lead);
        let energy = dot(simd, &slopes, &slopes) + SILENCE;
        Self { event: *event, power: rough_log2(bands.power[event.at_in_lead]), energy, slopes }
    }
}

/// The time between two beats, or between a beat and where the signal starts or stops.
#[derive(Clone, Copy)]
pub struct Interval {
    values: [f32; VALUES],
    pub place: Place,
    /// The greatest `LENGTH` at which an interval nearby can be clearly right.
    longest_neighbour: f32,
}

impl Default for Interval {
    fn default() -> Self {
        Self { values: [0.0; VALUES], place: [0.0; 4], longest_neighbour: f32::MIN }
    }
}

impl Interval {
    /// `span` lies between `ends`, of which at least one is a beat. `events` are all those in it.
    #[inline(always)]
    pub fn measure<S: Simd>(
        simd: S,
        span: Range<usize>,
        [before, after]: [Option<&End>; 2],
        events: &[Event],
        tracks: &[Track],
    ) -> Self {
        /// An event this near a beat is part of it.
        const SAME: usize = 14;
        /// The samples after a beat and before the next that may still belong to them.
        const T_WAVE: usize = 60;
        const P_WAVE: usize = 28;
        let Some(last) = after.or(before) else { return Self::default() };
        let first = before.filter(|end| end.event.lead == last.event.lead).unwrap_or(last);
        let (Track { bands, scores, .. }, length) = (&tracks[last.event.lead], span.len());

        let margin = |end: Option<&End>, samples: usize| end.map_or(0, |_| samples);
        let apart = span.start + margin(before, SAME)..span.end - margin(after, SAME);
        let (mut rejected, mut missed) = (REJECTED, 0.01);
        for event in events.iter().filter(|event| apart.contains(&event.at)) {
            (rejected, missed) = (greater(rejected, event.odds), missed + probability(event.odds));
        }

        let from = span.start + margin(before, T_WAVE.min(length * 3 / 8));
        let to = span.end - margin(after, P_WAVE.min(length / 4));
        let power = lesser(first.power, last.power);
        let cells = from / CELL..to / CELL + 1;
        let [mean, most, least, loud] = loudness(simd, &bands.cells, cells, power);
        // Fibrillation and wide complexes have little power in the band, but large slow waves.
        let waves = mean_change(simd, &bands.coarse, from / COARSE..to / COARSE + 1);
        let waves = rough_log2(waves * waves / lesser(first.energy, last.energy) + 1e-6);

        let product = dot(simd, &first.slopes, &last.slopes);
        let correlation = product / (first.energy.sqrt() * last.energy.sqrt());
        let tile = last.event.at / TILE;
        let values = [
            lesser(last.event.odds, 9.0),
            rough_log2(length.clamp(4, 6 * TILE) as f32) - 6.5,
            lesser(rejected, 6.0),
            rough_log2(missed),
            mean,
            most,
            least,
            lesser(waves, 4.0),
            if core::ptr::eq(first, last) { 1.5 } else { sharpened(correlation) },
            (last.power - first.power).clamp(-8.0, 8.0),
            (last.power - rough_log2(last.energy)).clamp(-8.0, 16.0),
            loud,
            scores.around(tile, -1, 1)[1],
            f32::from(bands.touches_gap(span.clone())),
            f32::from(before.is_some()),
            f32::from(after.is_some()),
        ];
        let [start, end] = [span.start, span.end].map(|at| bands.position(at));
        let place = [start, end, values[14].into(), values[15].into()];
        Self { values, place, longest_neighbour: longest_neighbour(&values) }
    }

    /// Whether it is a pause too quiet to hide a beat.
    pub fn is_silent_pause(&self) -> bool {
        /// The log2 ratio of the greatest power between the beats to theirs: a tenth of their
        /// height.
        const SILENT: f32 = -6.6;
        let values = &self.values;
        values[LENGTH] > LONGEST && values[LOUDEST] < SILENT && values[HAS_GAP] == 0.0
    }
}

/// An interval is clearly right only among intervals that are quiet, hold no other event and end on a
/// certain beat, and only if it is not much longer than they are.
#[inline(always)]
fn longest_neighbour(values: &[f32; VALUES]) -> f32 {
    /// The log2 ratio of the mean power between the beats to theirs.
    const QUIET: f32 = -5.0;
    /// The log2 ratio of the lengths. Such an interval could hide only a very premature beat.
    const LONGER: f32 = 0.5;
    let is_clean =
        (values[ODDS] > CERTAIN) & (values[BEST_REJECTED] <= REJECTED) & (values[LOUDNESS] < QUIET);
    if is_clean { values[LENGTH] + LONGER } else { f32::MIN }
}

/// The mean, the greatest and the least level of the cells in `span` against a beat's `power`, and
/// the share of them that are nearly as loud as it. Here and below, a vector may be read past `span`.
#[inline(always)]
fn loudness<S: Simd>(simd: S, cells: &[f32], span: Range<usize>, power: f32) -> [f32; 4] {
    let [zero, one, floor, ceiling] = [0.0, 1.0, -16.0, 10.0].map(|x| f32x8::splat(simd, x));
    let (mut sum, mut most, mut least, mut loud) = (zero, floor, ceiling, zero);
    for at in span.clone().step_by(LANES) {
        let (level, inside) = (load(simd, cells, at) - power, first_lanes(simd, span.end - at));
        let level = level.max(floor).min(ceiling);
        sum += inside.select(level, zero);
        most = most.max(inside.select(level, floor));
        least = least.min(inside.select(level, ceiling));
        loud += (inside & level.simd_gt(-3.0)).select(one, zero);
    }
    let share = 1.0 / span.len() as f32;
    [sum.reduce_sum() * share, most.reduce_max(), least.reduce_min(), loud.reduce_sum() * share]
}

/// The mean size of the steps from each value in `span` to the next.
#[inline(always)]
fn mean_change<S: Simd>(simd: S, values: &[f32], span: Range<usize>) -> f32 {
    let zero = f32x8::splat(simd, 0.0);
    let mut sum = zero;
    for at in span.clone().step_by(LANES) {
        let change = (load(simd, values, at + 1) - load(simd, values, at)).abs();
        sum += first_lanes(simd, span.end - at).select(change, zero);
    }
    sum.reduce_sum() / span.len() as f32
}

/// Whether the interval is so clearly right that the network can be skipped.
#[inline(always)]
pub fn is_clearly_right(intervals: &[Interval], index: usize) -> bool {
    let near = &intervals[index.saturating_sub(NEAR)..intervals.len().min(index + 2)];
    let length = intervals[index].values[LENGTH];
    let limit = near.iter().fold(LONGEST, |limit, other| lesser(limit, other.longest_neighbour));
    near.len() > NEAR && length < limit
}

/// Fills `row` with the features of one of the `intervals`, which were found on this many leads.
#[inline(always)]
pub fn describe(intervals: &[Interval], index: usize, leads: usize, row: &mut [f32]) {
    let (near, rest) = row.split_at_mut((2 * NEAR + 1) * VALUES);
    for (offset, row) in near.chunks_exact_mut(VALUES).enumerate() {
        let other = intervals.get((index + offset).wrapping_sub(NEAR));
        row.copy_from_slice(&other.map_or([0.0; VALUES], |other| other.values));
    }
    let far = &intervals[index.saturating_sub(FAR)..intervals.len().min(index + FAR + 1)];
    let (mut sums, mut changes, mut last) = ([0.0; VALUES], 0.0, far[0].values[LENGTH]);
    for Interval { values, .. } in far {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        (changes, last) = (changes + (values[LENGTH] - last).abs(), values[LENGTH]);
    }
    let share = 1.0 / far.len() as f32;
    rest[..MEANS.len()].copy_from_slice(&MEANS.map(|value| sums[value] * share));
    rest[MEANS.len()] = changes * share;
    rest[MEANS.len() + 1] = f32::from(leads > 1);
}
