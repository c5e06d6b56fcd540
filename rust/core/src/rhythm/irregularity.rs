//! What the fibrillation network sees: sums over groups of eight intervals, at two widths.

use super::series::Label;
use crate::dsp::vector::{greater, lesser};
use std::ops::Range;

/// Intervals in a group. Each group gets one score.
pub const GROUP: usize = 8;
/// The sums that describe a group.
const INTERVAL_SUMS: usize = 24;
/// The network's inputs.
pub const INTERVAL_INPUTS: usize = 2 * INTERVAL_SUMS;
/// The fewest intervals that are judged.
pub const FEWEST: usize = 4;
/// The furthest that a feature looks back, in intervals.
const LAGS: usize = 8;
const LEAD_IN: usize = LAGS + 1;
/// Places among the interval sums.
const COUNT: usize = 0;
const FINE_CHANGE: usize = 3;
/// The change in log interval from which two intervals plainly differ.
const MEDIUM: f32 = 0.06;
/// A rhythm whose `FINE_CHANGE` is under this is plainly regular.
const REGULAR: f32 = 0.6;

type Lanes = [f32; GROUP];

/// The intervals between conducted beats, with the others left out.
pub struct Irregularity {
    /// The beat that ends each interval.
    pub beats: Vec<usize>,
    /// Their logarithms, after `LEAD_IN` made-up ones and before a group's padding.
    logs: Vec<f32>,
    intervals: Vec<[f32; INTERVAL_SUMS]>,
}

impl Irregularity {
    /// None if there are fewer than [`FEWEST`] intervals.
    pub fn new(rr: &[f64], labels: &[Label]) -> Option<Self> {
        let conducted = |label| !matches!(label, Label::Ventricular | Label::Unreadable);
        let mut beats = Vec::with_capacity(rr.len());
        beats.extend(
            (1..rr.len())
                .filter(|&at| rr[at] > 0.0 && conducted(labels[at]) && conducted(labels[at - 1])),
        );
        let count = beats.len();
        if count < FEWEST {
            return None;
        }
        let mut logs = Vec::with_capacity(LEAD_IN + count + GROUP);
        logs.resize(LEAD_IN, 0.0);
        logs.extend(beats.iter().map(|&at| (rr[at] as f32).clamp(0.1, 5.0).ln()));
        // The first intervals are compared with later ones, too far off to meet themselves.
        let loop_length = count.min(3 * GROUP);
        for at in (0..LEAD_IN).rev() {
            logs[at] = logs[at + loop_length];
        }
        logs.resize(LEAD_IN + count.next_multiple_of(GROUP), 0.0);

        let groups = count.div_ceil(GROUP);
        let mut intervals = Vec::with_capacity(groups);
        vectorized!(_ => {
            for (group, members) in beats.chunks(GROUP).enumerate() {
                let logs = logs[group * GROUP..].first_chunk().expect("it is padded");
                intervals.push(interval_sums(logs, members));
            }
        });
        Some(Self { beats, logs, intervals })
    }

    pub fn groups(&self) -> usize {
        self.intervals.len()
    }

    /// Whether the intervals in and beside this group hardly change.
    pub fn is_regular(&self, group: usize) -> bool {
        let near = &self.intervals[self.around(group, 1)];
        near.iter().map(|sums| sums[FINE_CHANGE] - REGULAR * sums[COUNT]).sum::<f32>() < 0.0
    }

    /// From 0 for an interval that equals the one before, to 1 for one that plainly differs.
    pub fn change(&self, interval: usize) -> f32 {
        let at = LEAD_IN + interval;
        ((self.logs[at] - self.logs[at - 1]).abs() / MEDIUM).min(1.0)
    }

    /// The means over three groups, and over nine.
    #[inline(always)]
    pub fn interval_row(&self, group: usize) -> [f32; INTERVAL_INPUTS] {
        let mut row = [0.0; INTERVAL_INPUTS];
        row[..INTERVAL_SUMS].copy_from_slice(&means(&self.intervals[self.around(group, 1)]));
        row[INTERVAL_SUMS..].copy_from_slice(&means(&self.intervals[self.around(group, 4)]));
        row
    }

    #[inline(always)]
    fn around(&self, group: usize, reach: usize) -> Range<usize> {
        group.saturating_sub(reach)..self.groups().min(group + reach + 1)
    }
}

/// Each sum over the count, and in the count's place the number of groups that it fills.
#[inline(always)]
fn means<const N: usize>(groups: &[[f32; N]]) -> [f32; N] {
    let mut total = [0.0; N];
    for sums in groups {
        for at in 0..N {
            total[at] += sums[at];
        }
    }
    let count = total[COUNT];
    let share = 1.0 / count.max(1.0);
    for value in &mut total {
        *value *= share;
    }
    total[COUNT] = count / GROUP as f32;
    total
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    let mut values = [0.0; GROUP];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[inline(always)]
fn weighted_sums<const N: usize>(features: &[Lanes; N], weights: Lanes) -> [f32; N] {
    let mut sums = [0.0; N];
    for (sum, values) in sums.iter_mut().zip(features) {
        let v = lanes(|lane| values[lane] * weights[lane]);
        *sum = ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
    }
    sums
}

/// Sizes of change saturate at several scales, so their means tell the distribution of changes.
/// Ectopic beats and breathing also make large changes, but their patterns come again.
#[inline(always)]
fn interval_sums(logs: &[f32; LEAD_IN + GROUP], members: &[usize]) -> [f32; INTERVAL_SUMS] {
    let back = |lane: usize, lag: usize| logs[LEAD_IN + lane - lag];
    let change = |lag: usize| lanes(|lane| back(lane, 0) - back(lane, lag));
    let size =
        |values: Lanes, scale: f32| lanes(|at| lesser(values[at].abs() * scale.recip(), 1.0));
    let signed = |value: f32, scale: f32| greater(lesser(value * scale.recip(), 1.0), -1.0);

    // How near each interval, and each pair of intervals, comes to an earlier one.
    let (mut nearest, mut nearest_pair) = ([f32::MAX; GROUP], [f32::MAX; GROUP]);
    for lag in 1..=LAGS {
        for lane in 0..GROUP {
            let own = (back(lane, 0) - back(lane, lag)).abs();
            let before = (back(lane, 1) - back(lane, lag + 1)).abs();
            nearest[lane] = lesser(nearest[lane], own);
            nearest_pair[lane] = lesser(nearest_pair[lane], greater(own, before));
        }
    }
    let step = change(1);
    let previous = lanes(|lane| back(lane, 1) - back(lane, 2));
    let bend = lanes(|lane| step[lane] - previous[lane]);
    // A pause that makes up for an early beat cancels in the sum of two intervals.
    let pair_change = lanes(|lane| back(lane, 0) + back(lane, 1) - back(lane, 2) - back(lane, 3));
    let left_out = members[members.len() - 1] + 1 - members[0] - members.len();
    let features = [
        [1.0; GROUP],
        lanes(|lane| back(lane, 0)),
        [left_out.min(GROUP) as f32 / GROUP as f32; GROUP],
        size(step, 0.025),
        size(step, MEDIUM),
        size(step, 0.2),
        size(step, 0.5),
        size(change(2), 0.04),
        size(change(2), 0.2),
        size(change(3), 0.04),
        size(change(3), 0.2),
        size(change(4), 0.1),
        size(change(LAGS), 0.15),
        size(bend, 0.08),
        size(bend, 0.4),
        size(nearest, 0.02),
        size(nearest, 0.08),
        size(nearest_pair, 0.05),
        size(nearest_pair, 0.2),
        size(pair_change, 0.25),
        size(lanes(|lane| lesser(step[lane].abs(), previous[lane].abs())), 0.05),
        lanes(|lane| signed(step[lane], 0.1) * signed(previous[lane], 0.1)),
        lanes(|lane| signed(step[lane], 0.15)),
        lanes(|lane| signed(bend[lane], 0.2)),
    ];
    weighted_sums(&features, lanes(|lane| if lane < members.len() { 1.0 } else { 0.0 }))
}
