//! Chooses the sequence of events that best fits both their scores and the rhythm.
//!
//! What an interval can earn or lose is bounded, so rhythm settles doubtful events and never
//! overrules clear ones: an irregular heart stays irregular.

use super::fusion::Event;
use crate::dsp::vector::{greater, median, rough_log2};

/// The shortest and the longest refractory time, in samples: 160 and 232 ms.
const REFRACTORY: (usize, usize) = (20, 29);
/// An interval of more samples than this says nothing of the rhythm.
const LONGEST: usize = 400;
/// Intervals on each side from which the usual one is taken.
const NEIGHBOURS: usize = 10;

/// The least spread of the intervals, in octaves, and its multiple of their median deviation.
const SPREAD: (f32, f32) = (0.1, 1.5);
/// The odds of an interval far from the usual one, and the weight of the peak above that floor.
const ODDS: (f32, f32) = (0.2, 1.0);

/// The rhythm near an event, in octaves of samples.
#[derive(Clone, Copy)]
struct Rhythm {
    usual: f32,
    spread: f32,
    refractory: usize,
}

impl Rhythm {
    fn of(intervals: &[f32]) -> Self {
        let mut values = [0.0; 2 * NEIGHBOURS + 1];
        let values = &mut values[..intervals.len()];
        values.copy_from_slice(intervals);
        let usual = median(values).unwrap_or(6.7);
        values.iter_mut().for_each(|value| *value = (*value - usual).abs());
        // Few intervals can agree by chance.
        let spread =
            SPREAD.1 * median(values).unwrap_or(1.0) + 0.5 / (1 + intervals.len().pow(2)) as f32;
        let refractory = ((0.6 * usual.exp2()) as usize).clamp(REFRACTORY.0, REFRACTORY.1);
        Self { usual, spread: spread.clamp(SPREAD.0, 0.5), refractory }
    }

    /// The log-odds that an interval adds: a peak at the usual one, on a floor for ectopic beats.
    fn reward(&self, interval: usize) -> f32 {
        let distance = (rough_log2(interval as f32) - self.usual) / self.spread;
        let bell = 1.0 + 0.25 * distance * distance;
        std::f32::consts::LN_2 * rough_log2(ODDS.0 + ODDS.1 / (self.spread * bell * bell))
    }
}

/// The beats among `events`, each with its log-odds.
pub fn choose(events: &[Event]) -> impl Iterator<Item = (&Event, f32)> {
    let rhythms = rhythms(events);
    // The best total of a sequence that ends on each event, and the event before in it.
    let mut best: Vec<(f32, Option<usize>)> = Vec::with_capacity(events.len());
    // The best of those too long ago to bear on the rhythm.
    let (mut settled, mut recent) = ((0.0, None), 0);
    for (event, rhythm) in events.iter().zip(&rhythms) {
        while event.at - events[recent].at > LONGEST {
            if best[recent].0 > settled.0 {
                settled = (best[recent].0, Some(recent));
            }
            recent += 1;
        }
        let mut link = (settled.0 + rhythm.reward(4 * LONGEST), settled.1);
        for before in (recent..best.len()).rev() {
            let interval = event.at - events[before].at;
            if interval >= rhythm.refractory && best[before].0 + 6.0 > link.0 {
                let total = best[before].0 + rhythm.reward(interval);
                if total > link.0 {
                    link = (total, Some(before));
                }
            }
        }
        best.push((link.0 + event.odds, link.1));
    }
    let last = (0..best.len()).max_by(|a, b| best[*a].0.total_cmp(&best[*b].0));
    let path: Vec<usize> =
        std::iter::successors(last.filter(|last| best[*last].0 > 0.0), |at| best[*at].1).collect();
    path.into_iter().rev().map(|index| (&events[index], events[index].odds))
}

/// The rhythm at each event, from the events that are likelier beats than not.
fn rhythms(events: &[Event]) -> Vec<Rhythm> {
    /// The rhythm changes slowly, so one estimate serves this many beats.
    const STRIDE: usize = 6;
    let mut likely: Vec<Event> = events.iter().copied().filter(|event| event.odds > 0.0).collect();
    likely.dedup_by(|next, kept| {
        let rivals = next.at - kept.at < REFRACTORY.0 + 1;
        if rivals && next.odds > kept.odds {
            *kept = *next;
        }
        rivals
    });
    let interval = |pair: &[Event]| rough_log2(greater((pair[1].at - pair[0].at) as f32, 1.0));
    let intervals: Vec<f32> = likely.windows(2).map(interval).collect();
    let mut rhythms = Vec::with_capacity(events.len());
    for first in (0..likely.len().max(1)).step_by(STRIDE) {
        let to = (first + STRIDE / 2 + NEIGHBOURS + 1).min(intervals.len());
        let rhythm = Rhythm::of(&intervals[to.saturating_sub(2 * NEIGHBOURS + 1)..to]);
        let end = likely.get(first + STRIDE).map_or(usize::MAX, |beat| beat.at);
        let count = events[rhythms.len()..].iter().take_while(|event| event.at < end).count();
        rhythms.resize(rhythms.len() + count, rhythm);
    }
    rhythms
}
