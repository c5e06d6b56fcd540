//! Decides which of a stream's events are beats, and how far to trust them.

use crate::detect::robust::fusion::Event;
use crate::detect::robust::lead::Track;
use crate::detect::robust::lead::bands::{CELL, TILE};
use crate::detect::robust::lead::scores::probability;
use crate::detect::robust::model::{Model, Stage};
use crate::detect::robust::quality::{self, End, Interval};
use crate::detect::robust::rhythm::{self, LONGEST, NEIGHBOURS, Paths, REFRACTORY, Rhythm};
use alloc::vec::Vec;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Likely beats from which the rhythm is taken.
const LIKELY: usize = 2 * NEIGHBOURS + 2;
/// With fewer than three likely beats in so many samples, 12 s, there is no heart.
const LONGEST_SILENCE: usize = 12 * TILE;
/// The log-odds that a beat needs when there is no evidence of a heart.
const WITHOUT_EVIDENCE: f32 = 5.5;
/// The samples in which that evidence fades by a half, 20 s, and the most that it holds.
const HALF_LIFE: f32 = 2500.0;
const MOST_EVIDENCE: f32 = 30.0;
/// With this much evidence there is an ECG, and its uncertain beats are accepted too.
const ENOUGH_EVIDENCE: f32 = 2.5;
/// The evidence that a stream starts with, so that its first beats need not be sure ones.
const FIRST_EVIDENCE: f32 = 1.7;

pub struct Chooser {
    /// The events of the window: first those that are decided, then a look ahead.
    events: Vec<Event>,
    decided: usize,
    paths: Paths,
    /// When the latest likely beats were. These times wrap, and only their differences are used.
    likely: Vec<usize>,
    /// The time of index 0 of the window.
    origin: usize,
    /// The samples of gaps that were left out of that time since the window last moved.
    skipped: usize,
    /// The chances of the latest beats that the rhythm chose, the latest last, and its index.
    chances: ([f32; 4], usize),
    /// A decaying count of the candidates that the first network is sure of.
    evidence: f32,
    /// The last beat that was given, and the intervals that led up to it.
    last: Option<End>,
    intervals: Vec<Interval>,
    odds: Vec<f32>,
}

impl Chooser {
    /// For a window of `length` samples.
    pub fn new(length: usize) -> Self {
        Self {
            events: Vec::with_capacity(length / CELL),
            decided: 0,
            paths: Paths::with_capacity(length / CELL),
            likely: Vec::with_capacity(LIKELY),
            origin: 0,
            skipped: 0,
            chances: Default::default(),
            evidence: FIRST_EVIDENCE,
            last: None,
            intervals: Vec::with_capacity(quality::FAR + 2),
            odds: Vec::with_capacity(1),
        }
    }

    /// Replaces the events that are not decided yet.
    pub fn look_ahead(&mut self, events: &[Event]) {
        self.events.truncate(self.decided);
        let after = self.events.last().map_or(0, |last| last.at + CELL);
        self.events.extend(events.iter().filter(|event| event.at > after));
    }

    /// The index of the first event that is not decided yet.
    pub fn first_undecided(&self) -> Option<usize> {
        self.events.get(self.decided).map(|event| event.at)
    }

    /// Decides the events before index `until`, and stops at the first beat among them.
    pub fn next_beat(&mut self, until: usize) -> Option<Event> {
        while let Some(&event) = self.events.get(self.decided).filter(|event| event.at < until) {
            let is_chosen = rhythm::is_certain(&self.events, self.decided) || self.fits_rhythm();
            // A likely beat that loses to a competing candidate waits until that one is rescored.
            let is_rival = |next: &Event| (until..event.at + REFRACTORY.0).contains(&next.at);
            if !is_chosen && event.odds > 0.0 && self.events[self.decided..].iter().any(is_rival) {
                return None;
            }
            self.decided += 1;
            if event.odds > 0.0 {
                self.note_likely(event.at);
            }
            let is_apart = self.last.is_none_or(|last| event.at >= last.event.at + REFRACTORY.0);
            if is_chosen && is_apart && self.is_supported(&event) && self.has_heart(&event) {
                return Some(event);
            }
        }
        None
    }

    /// Whether the next event is in the best sequence through the last seconds and the look ahead.
    fn fits_rhythm(&mut self) -> bool {
        let at = self.events[self.decided].at;
        let mut from = self.events.partition_point(|event| event.at + 2 * LONGEST < at);
        let is_anchor = |index: &usize| rhythm::is_certain(&self.events, *index);
        let anchor = (from..self.decided).rev().find(is_anchor);
        from = anchor.unwrap_or(from);
        let now = self.origin.wrapping_add(at);
        let third_last = self.likely.len().checked_sub(3).map(|index| self.likely[index]);
        let rhythm = match now.wrapping_sub(third_last.unwrap_or(0)) {
            ..LONGEST_SILENCE => Rhythm::of(&self.likely),
            _ => Rhythm::ABSENT,
        };
        let mut path = self.paths.best(&self.events[from..], [anchor.is_some(), false], |_| rhythm);
        path.any(|index| from + index == self.decided)
    }

    fn note_likely(&mut self, at: usize) {
        let time = self.origin.wrapping_add(at);
        if self.likely.last().is_none_or(|last| time.wrapping_sub(*last) > REFRACTORY.0) {
            self.likely.drain(..self.likely.len() / LIKELY);
            self.likely.push(time);
        }
    }

    fn is_supported(&mut self, event: &Event) -> bool {
        let (chances, at) = &mut self.chances;
        if event.at > *at + LONGEST {
            *chances = Default::default();
        }
        chances.rotate_left(1);
        (chances[3], *at) = (probability(event.odds), event.at);
        rhythm::is_supported(chances[3], [chances[1], chances[2]], chances)
    }

    /// Counts so many candidates that were convincing by themselves.
    pub fn add_evidence(&mut self, count: usize) {
        self.evidence = (self.evidence + count as f32).min(MOST_EVIDENCE);
    }

    /// Long noise has runs of peaks that look like a faint rhythm, but hardly ever a sure
    /// candidate. So the fewer of those there have been recently, the higher the threshold for a
    /// beat.
    fn has_heart(&self, event: &Event) -> bool {
        let lacking = 1.0 - self.evidence / ENOUGH_EVIDENCE;
        lacking <= 0.0 || event.odds > WITHOUT_EVIDENCE * lacking
    }

    /// The index of the last beat that was given; 0 if that has left the window.
    pub fn last_beat(&self) -> Option<usize> {
        self.last.map(|last| last.event.at)
    }

    /// The risk of the interval from the last beat to index `end`. With a `beat` there, that
    /// becomes the last one.
    pub fn risk(
        &mut self,
        end: usize,
        beat: Option<&Event>,
        tracks: &[Track],
        model: &Model,
    ) -> f32 {
        let start = self.last_beat().unwrap_or(tracks[0].bands.live.start);
        let events = &self.events[..self.decided];
        let events = &events[events.partition_point(|event| event.at < start)..];
        let before = self.last;
        vectorized!(simd => {
            let after = beat.map(|event| End::of(simd, event, tracks));
            let ends = [before.as_ref(), after.as_ref()];
            self.intervals.push(Interval::measure(simd, start..end, ends, events, tracks));
            self.last = after.or(before);
        });
        let index = self.intervals.len() - 1;
        self.odds.clear();
        // The levels decay during a long silence, so the networks no longer see how quiet it is.
        if !quality::is_clearly_right(&self.intervals, index)
            && !self.intervals[index].is_silent_pause()
        {
            let mut row = [0.0; quality::FEATURES];
            quality::describe(&self.intervals, index, tracks.len(), &mut row);
            let place = self.intervals[index].place;
            model.score(Stage::Quality, &row, core::iter::once(place), &mut self.odds);
        }
        if beat.is_none() {
            self.intervals.pop();
        } else if index > quality::FAR {
            self.intervals.remove(0);
        }
        self.odds.first().map_or(quality::LEAST_RISK, |odds| probability(*odds))
    }

    /// Leaves `count` samples of a gap out of the time that has passed. A gap without beats is no
    /// evidence against a heart.
    pub fn skip(&mut self, count: usize) {
        self.origin = self.origin.wrapping_sub(count);
        self.skipped += count;
    }

    /// Follows the window, which has lost its first `count` samples.
    pub fn slide(&mut self, count: usize) {
        let old = self.events.partition_point(|event| event.at < count + TILE / 2);
        self.events.drain(..old);
        self.decided = self.decided.saturating_sub(old);
        for event in self.events.iter_mut().chain(self.last.as_mut().map(|last| &mut last.event)) {
            event.at = event.at.saturating_sub(count);
            event.at_in_lead = event.at_in_lead.saturating_sub(count);
        }
        self.chances.1 = self.chances.1.saturating_sub(count);
        let passed = count as f32 - core::mem::take(&mut self.skipped) as f32;
        self.evidence *= (-passed / HALF_LIFE).exp2();
        self.origin = self.origin.wrapping_add(count);
    }
}
