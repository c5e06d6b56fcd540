//! What the network sees of a beat.

use super::beats::Beats;
use super::features::{FEATURES, Feature, QRS_RESIDUAL, RESIDUAL, STEP};
use super::intervals::{Intervals, REACH, Rhythm, median};
use super::measure::ALIKE;
use super::shapes::{SHAPE_INPUTS, Shapes};
use crate::dsp::vector::{greater, lesser, rough_log2};

const NEIGHBOUR_INPUTS: usize = 16;
/// These inputs are all 0 for a beat with no waveform.
const WAVEFORM_INPUTS: usize = FEATURES + SHAPE_INPUTS + NEIGHBOUR_INPUTS;
const INTERVAL_INPUTS: usize = 48;
/// The values in a row.
pub const INPUTS: usize = WAVEFORM_INPUTS + INTERVAL_INPUTS;

/// A beat that is less early than this log2 ratio, 6 %, is on time.
const ON_TIME: f32 = 0.09;
/// An ordinary rhythm's intervals lie within this much more of its longest ones.
const SWING: f32 = 0.2;
/// No tachycardia has longer intervals than this, 0.62 s.
const CALM: f32 = -0.7;

/// The beats of a record, ready to be described.
pub struct Rows<'a> {
    pub beats: Beats<'a>,
    pub intervals: Intervals,
    shapes: Shapes,
}

/// Maps all numbers into -1 to 1, and `scale` to a half.
#[inline(always)]
pub fn squash(value: f32, scale: f32) -> f32 {
    value / (value.abs() + scale)
}

/// Fills a row from the front.
struct Row<'a>(&'a mut [f32]);

impl Row<'_> {
    #[inline(always)]
    fn add<const N: usize>(&mut self, values: [f32; N]) {
        let (front, rest) = std::mem::take(&mut self.0).split_at_mut(N);
        front.copy_from_slice(&values);
        self.0 = rest;
    }

    /// Adds [`squash`] of each value and its scale.
    #[inline(always)]
    fn add_squashed<const N: usize>(&mut self, mut values: [f32; N], scales: [f32; N]) {
        for (value, scale) in values.iter_mut().zip(scales) {
            *value = squash(*value, scale);
        }
        self.add(values);
    }
}

impl<'a> Rows<'a> {
    /// There must be a beat.
    pub fn new(beats: Beats<'a>) -> Self {
        let (shapes, intervals) = vectorized!(_ => {
            let limit = 8.0 * ALIKE.sqrt();
            let looks_normal = |at| beats.features(at).is_none_or(|row| Feature::Mismatch.of(row) < limit);
            let looks_normal: Vec<bool> = (0..beats.rr.len()).map(looks_normal).collect();
            let intervals = Intervals::new(beats.rr, &looks_normal);
            (Shapes::new(&beats, &intervals), intervals)
        });
        Self { beats, intervals, shapes }
    }

    /// Whether a beat is on time and a close copy of narrow normal beats. Such beats are most of a
    /// record, and skip the network to save its time.
    #[inline(always)]
    pub fn is_ordinary(&self, at: usize) -> bool {
        use Feature::*;
        let [.., second, before, own, after] =
            *self.intervals.around(at).first_chunk::<{ REACH + 2 }>().expect("it is longer");
        let [since, until] = [self.intervals.depths[0][at], self.intervals.depths[1][at]];
        // The pause after a ventricular beat does not make the next beats early.
        let longest = self.intervals.rhythm(at).extremes[0];
        let expected = greater(lesser(greater(before, second), longest), longest - SWING);
        let is_on_time = (own > expected - ON_TIME) & ((since + until == 0.0) | (own > CALM));
        let Some(row) = self.beats.features(at) else {
            return is_on_time
                & (own < before + ON_TIME)
                & ((after - own).abs() < ON_TIME)
                & (since + until == 0.0);
        };
        is_on_time
            & (QrsScoreMost.of(row) < 3.0)
            & (Mismatch.of(row) < 2.2)
            & (Members.of(row) >= 3.0)
            & (Width.of(row) < 5.0)
            & (Misfit.of(row) < 0.0)
            & (LatePDistance.of(row) < 1.25)
            & (PScore.of(row) + greater(LatePDistance.of(row), 0.0) < 2.5)
    }

    #[inline(always)]
    pub fn fill(&self, at: usize, row: &mut [f32; INPUTS]) {
        let mut row = Row(row);
        if let Some(features) = self.beats.features(at) {
            let mut values = [0.0; FEATURES];
            for (value, steps) in values.iter_mut().zip(features) {
                *value = f32::from(*steps) * STEP;
            }
            row.add(values);
            row.add(self.shapes.inputs(&self.beats, &self.intervals, at));
            self.add_neighbours(at, features, &mut row);
        } else {
            row.add([0.0; WAVEFORM_INPUTS]);
        }
        self.add_intervals(at, &mut row);
        debug_assert!(row.0.is_empty());
    }

    #[inline(always)]
    fn add_neighbours(&self, at: usize, own: &[i8; FEATURES], row: &mut Row<'_>) {
        use Feature::*;
        let near = |step: isize| at.saturating_add_signed(step).min(self.beats.rr.len() - 1);
        let features = |step| self.beats.features(near(step)).unwrap_or(own);
        let (before, after) = (features(-1), features(1));
        row.add([
            1.0,
            QrsResidual.of(features(-2)),
            QrsResidual.of(features(2)),
            PRepetition.of(after),
        ]);
        for feature in [QrsResidual, Misfit, PScore, PCorrelation, LatePDistance] {
            row.add([feature.of(before), feature.of(after)]);
        }
        for step in [-1, 1] {
            let distance = qrs_distance(self.beats.residual(at), self.beats.residual(near(step)));
            row.add([rough_log2(distance as f32 + 30.0) - 10.0]);
        }
    }

    #[inline(always)]
    fn add_intervals(&self, at: usize, row: &mut Row<'_>) {
        let Rhythm { usual: [usual, earlier, later], extremes, changes } =
            self.intervals.rhythm(at);
        let logs = self.intervals.around(at);
        let [second, before, own, after] =
            [logs[REACH - 2], logs[REACH - 1], logs[REACH], logs[REACH + 1]];
        let (mut nearest, mut steps) = ([0.0; 16], [0.0; 8]);
        for (value, log) in nearest.iter_mut().zip(&logs[REACH - 7..]) {
            *value = log - usual;
        }
        for (step, pair) in steps.iter_mut().zip(logs[REACH - 5..].windows(2)) {
            *step = pair[1] - pair[0];
        }
        row.add_squashed(nearest, [0.5; 16]);
        row.add_squashed(steps, [4.0 * changes[0]; 8]);

        let level = |first: usize| {
            median(logs[first], logs[first + 1], logs[first + 2], logs[first + 3], logs[first + 4])
        };
        let (just_before, just_after) = (level(REACH - 5), level(REACH + 2));
        // After a ventricular beat the sinus rhythm goes on in step. After an interpolated beat, or
        // around a false one, two intervals make one.
        let (with_next, with_last) = (log_of_sum(own, after), log_of_sum(before, own));
        let [since, until] = [self.intervals.depths[0][at], self.intervals.depths[1][at]];
        let (values, scales): ([f32; 16], [f32; 16]) = unzip([
            (own - before, 0.3),
            (after - own, 0.3),
            (own - before, 1.5 * changes[1]),
            (after - own, 1.5 * changes[1]),
            (own - just_before, 0.2),
            (own - just_before, 4.0 * changes[0]),
            (own - just_after, 0.2),
            (own - extremes[0], 0.2),
            (own - extremes[1], 0.2),
            (with_next - 1.0 - just_before, 0.1),
            (with_next - just_before, 0.2),
            (with_last - 1.0 - second, 0.1),
            (own - 1.0 - just_before, 0.2),
            (earlier - later, 0.3),
            (since, 0.3),
            (until, 0.3),
        ]);
        row.add_squashed(values, scales);
        row.add([usual, own, rough_log2(changes[0]), rough_log2(changes[1])]);
        row.add([squash(lesser(since, until), 0.3), squash(greater(earlier, later) - own, 0.3)]);
        let is_unknown = |at: usize| f32::from(self.beats.rr.get(at).is_none_or(|rr| rr.is_nan()));
        row.add([is_unknown(at), is_unknown(at + 1)]);
    }
}

#[inline(always)]
fn unzip<const N: usize>(pairs: [(f32, f32); N]) -> ([f32; N], [f32; N]) {
    (pairs.map(|pair| pair.0), pairs.map(|pair| pair.1))
}

/// The logarithm of the sum of two intervals, from theirs, to within 1 % up to a ratio of 8.
#[inline(always)]
fn log_of_sum(a: f32, b: f32) -> f32 {
    let square = (a - b) * (a - b);
    greater(0.5 * (a + b) + 1.0 + square / (11.54 + 0.2 * square), greater(a, b))
}

/// The squared distance between the QRS parts of two residuals, in steps.
#[inline(always)]
pub fn qrs_distance(a: &[i8; RESIDUAL], b: &[i8; RESIDUAL]) -> i32 {
    let mut sum = 0;
    for at in 0..QRS_RESIDUAL {
        let difference = i32::from(i16::from(a[at]) - i16::from(b[at]));
        sum += difference * difference;
    }
    sum
}

/// For every beat: whether it skips the network, and its row.
#[cfg(feature = "training")]
pub fn for_training(beats: Beats<'_>) -> (Vec<bool>, Vec<[f32; INPUTS]>) {
    let (mut skips, mut all) = (Vec::new(), vec![[0.0; INPUTS]; beats.rr.len()]);
    if !all.is_empty() {
        let rows = Rows::new(beats);
        vectorized!(_ => for (at, row) in all.iter_mut().enumerate() {
            rows.fill(at, row);
            skips.push(rows.beats.is_unreadable(at) || rows.is_ordinary(at));
        });
    }
    (skips, all)
}
