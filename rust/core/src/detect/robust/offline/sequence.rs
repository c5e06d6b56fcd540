//! Chooses the beats of a block among its events.

use crate::detect::robust::fusion::Event;
use crate::detect::robust::lead::scores::probability;
use crate::detect::robust::rhythm::{self, LONGEST, NEIGHBOURS, Paths, REFRACTORY, Rhythm, SURE};
use crate::record::blocks::within;

/// An ECG has a sure beat at least once in this many samples, 20 s.
const SURE_SPACING: usize = 2500;
const MINUTE: usize = 7500;

/// The indices of the beats among `events`.
pub fn choose(events: &[Event]) -> Vec<usize> {
    let span = events.last().zip(events.first()).map_or(0, |(last, first)| last.at - first.at);
    if span > SURE_SPACING && events.iter().all(|event| event.odds <= SURE) {
        return Vec::new();
    }
    let mut beats = Vec::with_capacity(events.len());
    let (mut paths, mut rhythms) = (Paths::default(), None);
    // Certain beats cut the problem into pieces, most of them empty.
    let mut first_uncertain = 0;
    let certain = (0..events.len()).filter(|index| rhythm::is_certain(events, *index));
    for index in certain.chain([events.len()]) {
        if first_uncertain < index {
            let (from, known) = (first_uncertain.saturating_sub(1), beats.len());
            let piece = &events[from..events.len().min(index + 1)];
            let ends = [first_uncertain > 0, index < events.len()];
            let rhythms = rhythms.get_or_insert_with(|| Rhythms::new(events, span));
            beats.extend(paths.best(piece, ends, |at| rhythms.at(at)).map(|at| from + at));
            beats[known..].reverse();
        }
        beats.extend((index < events.len()).then_some(index));
        first_uncertain = index + 1;
    }
    drop_unsupported(&mut beats, events);
    trim_at_pauses(&mut beats, events);
    drop_unanchored(&mut beats, events);
    beats
}

fn drop_unsupported(beats: &mut Vec<usize>, events: &[Event]) {
    const REACH: usize = 3;
    if beats.iter().all(|beat| events[*beat].odds > 1.0) {
        return;
    }
    let chances: Vec<f32> = beats.iter().map(|beat| probability(events[*beat].odds)).collect();
    let mut kept = (0..chances.len()).map(|at| {
        let neighbours = [at.wrapping_sub(1), at + 1].map(|at| *chances.get(at).unwrap_or(&0.0));
        let around = &chances[at.saturating_sub(REACH)..chances.len().min(at + REACH + 1)];
        rhythm::is_supported(chances[at], neighbours, around)
    });
    beats.retain(|_| kept.next() == Some(true));
}

/// A sequence continues a little way into noise that hides the ECG. So improbable beats are removed
/// from both sides of every long pause.
fn trim_at_pauses(beats: &mut Vec<usize>, events: &[Event]) {
    const UNLIKELY: f32 = -0.5;
    if beats.iter().all(|beat| events[*beat].odds >= UNLIKELY) {
        return;
    }
    for _ in 0..2 {
        let mut last: Option<usize> = None;
        beats.retain(|beat| {
            let Event { at, odds, .. } = events[*beat];
            let is_kept = odds >= UNLIKELY || last.is_none_or(|last| last.abs_diff(at) <= LONGEST);
            last = if is_kept { Some(at) } else { last };
            is_kept
        });
        beats.reverse();
    }
}

/// Long noise has runs of peaks that look like a faint rhythm, but hardly ever a sure beat. So an
/// uncertain beat needs some sure ones within a minute, unless the record is only a short strip.
fn drop_unanchored(beats: &mut Vec<usize>, events: &[Event]) {
    let is_sure = |beat: &usize| events[*beat].odds > SURE;
    let Some((first, last)) = events.first().zip(events.last()) else { return };
    if beats.iter().all(is_sure) {
        return;
    }
    let mut sure = Vec::with_capacity(beats.len());
    sure.extend(beats.iter().filter(|beat| is_sure(beat)).map(|beat| events[*beat].at));
    beats.retain(|beat| {
        let at = events[*beat].at;
        let near = at.saturating_sub(MINUTE).max(first.at)..last.at.min(at + MINUTE) + 1;
        is_sure(beat) || within(&sure, &near).len() >= near.len() / SURE_SPACING
    });
}

/// The local RR statistics of a block, from the events whose log-odds are positive.
struct Rhythms {
    likely: Vec<usize>,
    /// Whether those events are too few to be a heart rhythm.
    sparse: bool,
    /// The latest estimate, and the index up to which it serves.
    latest: Option<(Rhythm, usize)>,
}

impl Rhythms {
    /// The rhythm changes slowly, so one estimate serves this many beats.
    const STRIDE: usize = 6;

    /// `span` is the number of samples from the first event to the last.
    fn new(events: &[Event], span: usize) -> Self {
        let mut likely: Vec<&Event> = Vec::with_capacity(events.len());
        likely.extend(events.iter().filter(|event| event.odds > 0.0));
        likely.dedup_by(|next, kept| {
            let rivals = next.at - kept.at <= REFRACTORY.0;
            if rivals && next.odds > kept.odds {
                *kept = *next;
            }
            rivals
        });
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
        let near = &self.likely[to.saturating_sub(2 * NEIGHBOURS + 2)..to];
        let rhythm = if self.sparse { Rhythm::ABSENT } else { Rhythm::of(near) };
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
        choose(&events).iter().map(|index| events[*index].at).collect()
    }

    #[test]
    fn rhythm_settles_uncertain_beats_but_never_overrules_a_clear_beat() {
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
