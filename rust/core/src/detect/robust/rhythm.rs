//! Chooses the sequence of events that best fits both their scores and the rhythm.
//!
//! What an interval can earn or lose is bounded, so rhythm settles doubtful events and never
//! overrules clear ones: an irregular heart stays irregular.

use super::fusion::Event;
use super::scoring::probability;
use crate::dsp::vector::{argmax, median, rough_log2};

/// The shortest and the longest refractory time, in samples: 160 and 232 ms.
const REFRACTORY: (usize, usize) = (20, 29);
/// An interval of more samples than this says nothing of the rhythm.
const LONGEST: usize = 400;
/// Likely beats that are usually further apart than this, in octaves, come from no heart: 3 s.
const SLOWEST: f32 = 8.55;
/// What each beat then costs.
const NO_HEART: f32 = -4.5;
/// Log-odds that no rhythm can outweigh.
const CERTAIN: f32 = 5.0;
/// Intervals on each side from which the usual one is taken.
const NEIGHBOURS: usize = 10;

/// The least spread of the intervals, in octaves, and its multiple of their median deviation.
const SPREAD: (f32, f32) = (0.1, 1.5);
/// The odds of an interval far from the usual one, and the weight of the peak above that floor.
const ODDS: (f32, f32) = (0.45, 1.0);

/// The rhythm near an event, in octaves of samples.
#[derive(Clone, Copy)]
struct Rhythm {
    usual: f32,
    spread: f32,
    refractory: usize,
}

impl Rhythm {
    fn of(beats: &[usize]) -> Self {
        let (mut values, count) = ([0.0; 2 * NEIGHBOURS + 1], beats.len().saturating_sub(1));
        for (value, pair) in values.iter_mut().zip(beats.windows(2)) {
            *value = rough_log2((pair[1] - pair[0]) as f32);
        }
        let values = &mut values[..count];
        let usual = median(values).unwrap_or(6.7);
        values.iter_mut().for_each(|value| *value = (*value - usual).abs());
        // Few intervals can agree by chance.
        let spread = SPREAD.1 * median(values).unwrap_or(1.0) + 0.5 / (1 + count * count) as f32;
        let refractory = ((0.6 * usual.exp2()) as usize).clamp(REFRACTORY.0, REFRACTORY.1);
        Self { usual, spread: spread.clamp(SPREAD.0, 0.5), refractory }
    }

    /// The log-odds that an interval adds: a peak at the usual one, on a floor for ectopic beats.
    fn reward(&self, interval: usize) -> f32 {
        self.reward_at((rough_log2(interval as f32) - self.usual) / self.spread)
    }

    fn reward_at(&self, distance: f32) -> f32 {
        if self.usual > SLOWEST {
            return NO_HEART;
        }
        let bell = 1.0 + 0.25 * distance * distance;
        std::f32::consts::LN_2 * rough_log2(ODDS.0 + ODDS.1 / (self.spread * bell * bell))
    }
}

/// The beats among `events`.
pub fn choose(events: &[Event]) -> Vec<&Event> {
    let is_certain = |index: usize| {
        let apart = |a: usize, b: usize| {
            events.get(a).zip(events.get(b)).is_none_or(|(a, b)| b.at - a.at >= REFRACTORY.1)
        };
        events[index].odds > CERTAIN
            && apart(index.wrapping_sub(1), index)
            && apart(index, index + 1)
    };
    let (mut beats, mut rhythms) = (Vec::with_capacity(events.len()), Rhythms::new(events));
    // Certain beats cut the problem into pieces, most of them empty.
    let mut first_doubtful = 0;
    for index in (0..events.len()).filter(|index| is_certain(*index)).chain([events.len()]) {
        if first_doubtful < index {
            let piece = &events[first_doubtful.saturating_sub(1)..events.len().min(index + 1)];
            let ends = [first_doubtful > 0, index < events.len()];
            beats.extend(
                best_path(piece, ends, &mut rhythms).into_iter().rev().map(|at| &piece[at]),
            );
        }
        beats.extend(events.get(index));
        first_doubtful = index + 1;
    }
    drop_guesses(&mut beats);
    beats
}

/// Noise has a peak wherever the rhythm wants one, so a sequence can run on with no heart behind
/// it. An unsure beat stays only if it and its neighbours are not, on the whole, unlikely; and an
/// unlikely one only to fill a hole between two better ones.
fn drop_guesses(beats: &mut Vec<&Event>) {
    const REACH: usize = 3;
    if beats.iter().all(|beat| beat.odds > 1.0) {
        return;
    }
    let chances: Vec<f32> = beats.iter().map(|beat| probability(beat.odds)).collect();
    let mean = |chances: &[f32]| chances.iter().sum::<f32>() / chances.len() as f32;
    let around = |at: usize| &chances[at.saturating_sub(REACH)..chances.len().min(at + REACH + 1)];
    let plausible = |at: usize| chances.get(at).is_some_and(|chance| *chance > 0.22);
    let supported = |at: usize| {
        mean(around(at)) > 0.33
            && (plausible(at) || plausible(at.wrapping_sub(1)) && plausible(at + 1))
    };
    let mut kept = (0..chances.len()).map(|at| chances[at] > 0.7 || supported(at));
    beats.retain(|_| kept.next() == Some(true));
}

/// The indices of the best sequence, backwards. `fixed` says whether the first and the last event
/// are certain beats, which bear on the sequence but are left out of it.
fn best_path(events: &[Event], fixed: [bool; 2], rhythms: &mut Rhythms) -> Vec<usize> {
    /// Added to a fixed first event, so that no sequence can do without it.
    const REQUIRED: f32 = 100.0;
    // The best total of a sequence that ends on each event, and the event before in it.
    let mut best: Vec<(f32, Option<usize>)> = Vec::with_capacity(events.len());
    // The best of those too long ago to bear on the rhythm.
    let (mut settled, mut recent) = ((0.0, None), 0);
    for event in events {
        while event.at - events[recent].at > LONGEST {
            if best[recent].0 > settled.0 {
                settled = (best[recent].0, Some(recent));
            }
            recent += 1;
        }
        let rhythm = rhythms.at(event.at);
        let (mut link, most) =
            ((settled.0 + rhythm.reward(4 * LONGEST), settled.1), rhythm.reward_at(0.0));
        for before in (recent..best.len()).rev() {
            let interval = event.at - events[before].at;
            if interval >= rhythm.refractory && best[before].0 + most > link.0 {
                let total = best[before].0 + rhythm.reward(interval);
                if total > link.0 {
                    link = (total, Some(before));
                }
            }
        }
        let own = if fixed[0] && best.is_empty() { REQUIRED } else { event.odds };
        best.push((link.0 + own, link.1));
    }
    let last = match fixed[1] {
        true => best[best.len() - 1].1,
        false => {
            Some(argmax(best.iter().map(|(total, _)| *total))).filter(|last| best[*last].0 > 0.0)
        }
    };
    std::iter::successors(last, |at| best[*at].1)
        .filter(|at| *at >= usize::from(fixed[0]))
        .collect()
}

/// The rhythm through a block, from the events that are likelier beats than not.
struct Rhythms {
    likely: Vec<usize>,
    /// Whether the block has too few of them for intervals to show that there is no heart.
    sparse: bool,
    /// The latest estimate, and the index up to which it serves.
    latest: Option<(Rhythm, usize)>,
}

impl Rhythms {
    /// The rhythm changes slowly, so one estimate serves this many beats.
    const STRIDE: usize = 6;

    fn new(events: &[Event]) -> Self {
        let mut likely: Vec<&Event> = Vec::with_capacity(events.len());
        likely.extend(events.iter().filter(|event| event.odds > 0.0));
        likely.dedup_by(|next, kept| {
            let rivals = next.at - kept.at <= REFRACTORY.0;
            if rivals && next.odds > kept.odds {
                *kept = *next;
            }
            rivals
        });
        let span = events.last().zip(events.first()).map_or(0, |(last, first)| last.at - first.at);
        let sparse = likely.len() < NEIGHBOURS && span > 2 * LONGEST * (likely.len() + 1);
        Self { sparse, likely: likely.into_iter().map(|event| event.at).collect(), latest: None }
    }

    /// Calls come in order of time.
    fn at(&mut self, at: usize) -> Rhythm {
        if let Some((rhythm, _)) = self.latest.filter(|(_, until)| at < *until) {
            return rhythm;
        }
        let next = self.likely.partition_point(|beat| *beat < at);
        let to =
            (next + Self::STRIDE / 2 + NEIGHBOURS).max(2 * NEIGHBOURS + 2).min(self.likely.len());
        let mut rhythm = Rhythm::of(&self.likely[to.saturating_sub(2 * NEIGHBOURS + 2)..to]);
        if self.sparse {
            rhythm.usual = f32::MAX;
        }
        self.latest =
            Some((rhythm, self.likely.get(next + Self::STRIDE).copied().unwrap_or(usize::MAX)));
        rhythm
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(scored: &[(usize, f32)]) -> Vec<usize> {
        let event = |&(at, odds): &(usize, f32)| Event { at, odds, lead: 0, at_in_lead: at };
        let mut events: Vec<Event> = scored.iter().map(event).collect();
        events.sort_by_key(|event| event.at);
        choose(&events).iter().map(|event| event.at).collect()
    }

    #[test]
    fn rhythm_settles_doubt_but_never_overrules_a_clear_beat() {
        let mut scored: Vec<(usize, f32)> = (1..30).map(|beat| (100 * beat, 9.0)).collect();
        scored[10].1 = -1.0;
        scored.extend([(1550, 1.0), (2040, 6.0)]);
        let mut expected: Vec<usize> = (1..30).map(|beat| 100 * beat).collect();
        expected.insert(20, 2040);
        assert_eq!(chosen(&scored), expected);
    }

    #[test]
    fn of_two_rivals_the_likelier_wins_and_a_pause_stays_empty() {
        assert_eq!(
            chosen(&[(100, 9.0), (200, 7.0), (210, 9.0), (900, -3.0), (2000, 9.0)]),
            [100, 210, 2000]
        );
        assert!(chosen(&[(100, -1.0)]).is_empty());
    }
}
