//! Chooses the sequence of events that best fits both their scores and the rhythm.
//!
//! The score of an interval is bounded, so the rhythm decides uncertain events and never overrules
//! clear ones. An irregular rhythm stays irregular.

use super::fusion::Event;
use crate::dsp::vector::{argmax, median, rough_log2};
use alloc::vec::Vec;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// No two beats are closer than the first number of samples, 160 ms. Up to the second, 232 ms, they
/// must be clear or part of a fast rhythm.
pub const REFRACTORY: (usize, usize) = (20, 29);
/// The penalty for such a short interval, in log-odds.
const REFRACTORY_PENALTY: f32 = -2.5;
/// An interval of more samples than this says nothing of the rhythm.
pub const LONGEST: usize = 450;
/// If the median interval is above this, as log2 of samples, the likely beats are noise: 3.6 s.
const SLOWEST: f32 = 8.8;
/// The penalty for each beat then.
const NO_RHYTHM: f32 = -4.5;
/// Log-odds that no rhythm can outweigh.
pub const CERTAIN: f32 = 5.0;
/// Log-odds that noise alone seldom reaches.
#[cfg(feature = "std")]
pub const SURE: f32 = 4.0;
/// The interval that is assumed when none is known, as log2 of samples: 72 bpm.
const RESTING: f32 = 6.7;
/// The greatest spread of the log2 intervals.
const WIDEST_SPREAD: f32 = 0.5;
/// Intervals on each side from which the usual one is taken.
pub const NEIGHBOURS: usize = 10;

/// The least spread of the log2 intervals, and its multiple of their median absolute deviation.
const SPREAD: (f32, f32) = (0.1, 1.5);
/// The odds of an interval far from the usual one, and the weight of the peak above that floor.
const ODDS: (f32, f32) = (0.65, 1.0);
/// What a doubling of those odds adds to the log-odds of a sequence.
const WEIGHT: f32 = 0.7;

/// The probability above which a beat is kept whatever its neighbours, and that above which it
/// supports a neighbour.
const UNCONDITIONAL: f32 = 0.7;
const PLAUSIBLE: f32 = 0.15;
/// The least mean chance of the beats around an unsure one.
const PLAUSIBLE_RUN: f32 = 0.25;

/// The median and the spread of the log2 intervals near an event, in samples.
#[derive(Clone, Copy)]
pub struct Rhythm {
    usual: f32,
    spread: f32,
    refractory: usize,
}

impl Rhythm {
    /// For where likely beats are too few to be a heart rhythm.
    pub const ABSENT: Self =
        Self { usual: f32::MAX, spread: WIDEST_SPREAD, refractory: REFRACTORY.1 };

    /// From at most `2 * NEIGHBOURS + 2` likely beats.
    pub fn of(beats: &[usize]) -> Self {
        let (mut values, count) = ([0.0; 2 * NEIGHBOURS + 1], beats.len().saturating_sub(1));
        for (value, pair) in values.iter_mut().zip(beats.windows(2)) {
            *value = rough_log2(pair[1].wrapping_sub(pair[0]) as f32);
        }
        let values = &mut values[..count];
        let usual = median(values).unwrap_or(RESTING);
        values.iter_mut().for_each(|value| *value = (*value - usual).abs());
        // Few intervals can agree by chance.
        let spread = SPREAD.1 * median(values).unwrap_or(1.0) + 0.5 / (1 + count * count) as f32;
        let refractory = ((0.6 * usual.exp2()) as usize).clamp(REFRACTORY.0, REFRACTORY.1);
        Self { usual, spread: spread.clamp(SPREAD.0, WIDEST_SPREAD), refractory }
    }

    /// The log-odds that an interval adds: a peak at the usual one, on a floor for ectopic beats.
    fn reward(&self, interval: usize) -> f32 {
        let reward = self.reward_at((rough_log2(interval as f32) - self.usual) / self.spread);
        if interval < self.refractory { reward + REFRACTORY_PENALTY } else { reward }
    }

    fn reward_at(&self, distance: f32) -> f32 {
        if self.usual > SLOWEST {
            return NO_RHYTHM;
        }
        let bell = 1.0 + 0.25 * distance * distance;
        WEIGHT * rough_log2(ODDS.0 + ODDS.1 / (self.spread * bell * bell))
    }
}

/// Whether an event is a beat whatever the rhythm.
pub fn is_certain(events: &[Event], index: usize) -> bool {
    let apart = |a: usize, b: usize| {
        events.get(a).zip(events.get(b)).is_none_or(|(a, b)| b.at - a.at >= REFRACTORY.1)
    };
    events[index].odds > CERTAIN && apart(index.wrapping_sub(1), index) && apart(index, index + 1)
}

/// Whether to keep a beat. Noise has a peak wherever the rhythm expects one, so a sequence can
/// continue where there is no ECG. An uncertain beat is kept only if the beats `around` it, itself
/// included, are plausible on average. An improbable one also needs two plausible `neighbours`. All
/// arguments are probabilities.
pub fn is_supported(chance: f32, neighbours: [f32; 2], around: &[f32]) -> bool {
    let plausible = |chance: f32| chance > PLAUSIBLE;
    chance > UNCONDITIONAL
        || around.iter().sum::<f32>() > PLAUSIBLE_RUN * around.len() as f32
            && (plausible(chance) || neighbours.into_iter().all(plausible))
}

/// For each event, the best total of a sequence that ends on it, and the event before in that.
#[derive(Default)]
pub struct Paths(Vec<(f32, Option<usize>)>);

impl Paths {
    pub fn with_capacity(events: usize) -> Self {
        Self(Vec::with_capacity(events))
    }

    /// The indices of the best sequence, backwards. `fixed` says whether the first and the last
    /// event are certain beats, which bear on the sequence but are left out of it.
    pub fn best(
        &mut self,
        events: &[Event],
        fixed: [bool; 2],
        mut rhythm_at: impl FnMut(usize) -> Rhythm,
    ) -> impl Iterator<Item = usize> + Clone {
        /// Added to a fixed first event, so that no sequence can do without it.
        const REQUIRED: f32 = 100.0;
        let best = &mut self.0;
        best.clear();
        // The best sequence that ends too long ago to affect the rhythm.
        let (mut settled, mut recent) = ((0.0, None), 0);
        for event in events {
            while event.at - events[recent].at > LONGEST {
                if best[recent].0 > settled.0 {
                    settled = (best[recent].0, Some(recent));
                }
                recent += 1;
            }
            let rhythm = rhythm_at(event.at);
            let (mut link, most) =
                ((settled.0 + rhythm.reward(4 * LONGEST), settled.1), rhythm.reward_at(0.0));
            for before in (recent..best.len()).rev() {
                let interval = event.at - events[before].at;
                if interval >= REFRACTORY.0 && best[before].0 + most > link.0 {
                    let total = best[before].0 + rhythm.reward(interval);
                    if total > link.0 {
                        link = (total, Some(before));
                    }
                }
            }
            let own = if fixed[0] && best.is_empty() { REQUIRED } else { event.odds };
            best.push((link.0 + own, link.1));
        }
        let best = &best[..];
        let last = match fixed[1] {
            true => best[best.len() - 1].1,
            false => {
                Some(argmax(best.iter().map(|(total, _)| *total))).filter(|at| best[*at].0 > 0.0)
            }
        };
        core::iter::successors(last, |at| best[*at].1)
            .filter(move |at| *at >= usize::from(fixed[0]))
    }
}
