//! Labels, and missed and extra beats, from the intervals alone.

use super::series::{Label, PAUSE};
use crate::network::Network;
use crate::spans::Span;
use std::sync::LazyLock;

/// The network's inputs.
pub const INPUTS: usize = 32;
/// It sees this many intervals before a beat, and as many after it.
const SEEN: usize = 7;
/// The usual interval and the usual change are found once for this many beats,
const STRIDE: usize = 6;
/// from their intervals and this many on each side.
const CONTEXT: usize = 18;
/// With fewer intervals than this, there is nothing to compare a beat with.
const FEWEST: usize = 4;
/// A late beat follows a missed one if its interval is within this share of two of its neighbours.
const DOUBLE: f64 = 0.2;

/// The network's outputs, each as log odds. The last is that of V, given an ectopic beat.
const ECTOPIC: usize = 0;
const EXTRA: usize = 1;
const LATE: usize = 2;
const VENTRICULAR: usize = 3;
/// An ectopic beat taken for N spoils a measure of variability, while an N beat taken for
/// ectopic only costs two intervals. So the log odds need only pass this.
const ECTOPIC_FROM: f32 = -0.7;

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/timing.f32")).expect("it is compiled in")
});

/// Fills in the unknown labels, and gives the spans around missed and extra beats.
pub fn label(time: &[f64], rr: &[f64], labels: &mut [Label]) -> Vec<Span> {
    let (mut noisy, mut found) = (Vec::<Span>::new(), Vec::new());
    let mut doubt = |start: f64, end: f64| match noisy.last_mut() {
        Some(before) if before[1] >= start => before[1] = end,
        _ => noisy.push([start, end]),
    };
    let usual = if rr.iter().filter(|rr| **rr > 0.0).count() < FEWEST {
        Label::Unreadable
    } else {
        Label::Normal
    };
    rows(rr, |beats, rows| {
        NETWORK.run(rows, &mut found);
        for (&at, odds) in beats.iter().zip(found.chunks(NETWORK.outputs())) {
            let label = if odds[LATE] > 0.0 && has_lost_beats(rr, at) {
                doubt(time[at - 1], time[at]);
                Label::Normal
            } else if labels[at] != Label::Unknown {
                continue;
            } else if odds[EXTRA] > odds[ECTOPIC].max(ECTOPIC_FROM) {
                doubt(time[at - 1], time[(at + 1).min(time.len() - 1)]);
                Label::Unreadable
            } else if odds[LATE] > 0.0 {
                // It ends a pause, or several missed beats.
                Label::Unreadable
            } else if odds[ECTOPIC] <= ECTOPIC_FROM {
                Label::Normal
            } else if odds[VENTRICULAR] > 0.0 {
                Label::Ventricular
            } else {
                Label::Supraventricular
            };
            if labels[at] == Label::Unknown {
                labels[at] = label;
            }
        }
    });
    labels.iter_mut().filter(|label| **label == Label::Unknown).for_each(|label| *label = usual);
    noisy
}

/// Whether the interval is about two of its neighbours, or is more and yet no pause.
fn has_lost_beats(rr: &[f64], at: usize) -> bool {
    let near = &rr[at.saturating_sub(3)..rr.len().min(at + 4)];
    let mut near: Vec<f64> = near.iter().copied().filter(|rr| *rr > 0.0).collect();
    near.sort_by(f64::total_cmp);
    let excess = rr[at] / (2.0 * near[near.len() / 2]) - 1.0;
    excess > -DOUBLE && (excess < DOUBLE || rr[at] <= PAUSE)
}

/// Hands over the beats that end a known interval, and their rows, a few hundred at a time.
pub fn rows(rr: &[f64], mut take: impl FnMut(&[usize], &[f32])) {
    let beats: Vec<usize> = (1..rr.len()).filter(|&at| rr[at] > 0.0).collect();
    if beats.len() < FEWEST {
        return;
    }
    let logs: Vec<f32> = beats.iter().map(|&at| (rr[at] as f32).clamp(1e-3, 1e3).ln()).collect();
    let (mut rows, mut context) = (Vec::new(), Context::default());
    for (batch, members) in beats.chunks(40 * STRIDE).enumerate() {
        rows.clear();
        for at in (batch * 40 * STRIDE..).take(members.len()) {
            if at.is_multiple_of(STRIDE) {
                let near = at.saturating_sub(CONTEXT)..logs.len().min(at + STRIDE + CONTEXT);
                context = Context::of(&logs[near]);
            }
            context.add_row(&logs, at, &mut rows);
        }
        take(members, &rows);
    }
}

/// The quartiles of the log intervals around a beat, and of the sizes of their changes.
#[derive(Default)]
struct Context {
    levels: [f32; 3],
    changes: [f32; 3],
}

impl Context {
    /// Changes this small are only the rounding of times.
    const FLOOR: f32 = 0.006;

    fn of(logs: &[f32]) -> Self {
        let quartiles = |mut values: Vec<f32>| {
            values.sort_unstable_by(f32::total_cmp);
            [1, 2, 3].map(|quarter| values[values.len() * quarter / 4])
        };
        let changes = logs.windows(2).map(|pair| (pair[1] - pair[0]).abs() + Self::FLOOR);
        Self { levels: quartiles(logs.to_vec()), changes: quartiles(changes.collect()) }
    }

    fn add_row(&self, logs: &[f32], at: usize, rows: &mut Vec<f32>) {
        let [low, usual, high] = self.levels;
        // The interval that the beat ends is `seen[SEEN - 1]`.
        let seen: [f32; 2 * SEEN] = std::array::from_fn(|place| {
            logs.get((at + place + 1).wrapping_sub(SEEN)).map_or(0.0, |log| log - usual)
        });
        let [before, own, after] = [seen[SEEN - 2], seen[SEEN - 1], seen[SEEN]];
        let squash = |value: f32, scale: f32| value / (value.abs() + scale);
        let joined = |a: f32, b: f32| squash((a.exp() + b.exp()).ln(), 1.0);
        let start = rows.len();
        rows.extend(seen.map(|value| squash(value, 0.5)));
        let steps = seen[SEEN - 5..SEEN + 3].windows(2);
        rows.extend(steps.map(|pair| squash(pair[1] - pair[0], 4.0 * self.changes[1])));
        rows.extend(self.changes.map(f32::ln));
        rows.extend([usual.clamp(-1.5, 1.0), squash(low - usual, 0.2), squash(high - usual, 0.2)]);
        rows.extend([joined(before, own), joined(own, after)]);
        rows.push(squash(own - before, 6.0 * self.changes[0]));
        rows.push(squash((own.exp() + after.exp()).ln() - before - 2f32.ln(), 0.1));
        rows.push(squash(own - (low - usual), 0.1));
        debug_assert_eq!(rows.len() - start, INPUTS);
    }
}
