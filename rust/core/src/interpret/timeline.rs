//! The edited beats beside the evidence of each second, as the rhythms of an arrest need them.

use super::edits::{Beat, Edited};
use super::evidence::Evidence;
use super::marks;
use crate::seconds::Second;
use crate::spans::{self, Span};
use std::ops::Range;

/// Times are the record's. Durations, intervals and the grid of seconds are on a human's scale.
pub struct Timeline<'a> {
    pub time: &'a [f64],
    pub length: f64,
    pub speed: f64,
    beats: &'a [Beat],
    evidence: &'a Evidence<'a>,
    noisy: Vec<Span>,
    clean: Vec<Span>,
}

impl<'a> Timeline<'a> {
    pub fn new(evidence: &'a Evidence<'a>, Edited { time, beats, marks, .. }: &'a Edited) -> Self {
        let (noisy, clean) = (marks::noisy(evidence.noisy, marks), marks::clean(marks));
        Self { time, beats, length: evidence.length, speed: evidence.speed, evidence, noisy, clean }
    }

    pub fn seconds(&self) -> usize {
        self.evidence.seconds.len()
    }

    pub fn second(&self, at: usize) -> Second {
        self.evidence.second(at)
    }

    pub fn second_at(&self, time: f64) -> Second {
        self.second((time * self.speed) as usize)
    }

    /// The seconds whose middle lies in a span.
    pub fn seconds_of(&self, span: Span) -> Range<usize> {
        let [start, end] = span.map(|time| (time * self.speed).round() as usize);
        start..end.min(self.seconds())
    }

    pub fn span_of(&self, seconds: &Range<usize>) -> Span {
        [seconds.start, seconds.end].map(|at| (at as f64 / self.speed).min(self.length))
    }

    pub fn duration(&self, [start, end]: Span) -> f64 {
        (end - start) * self.speed
    }

    pub fn widened(&self, [start, end]: Span, by: f64) -> Span {
        [start - by / self.speed, end + by / self.speed]
    }

    /// From the beat before to this one, or from and to the record's ends.
    fn before(&self, at: usize) -> Span {
        let time = |at: usize| self.time.get(at).copied().unwrap_or(self.length);
        [at.checked_sub(1).map_or(0.0, time), time(at)]
    }

    pub fn interval(&self, at: usize) -> f64 {
        self.duration(self.before(at))
    }

    /// Whether the interval before a beat reaches into a gap or a noisy span.
    pub fn is_in_doubt(&self, at: usize) -> bool {
        !self.is_trusted(self.before(at))
    }

    pub fn is_trusted(&self, span: Span) -> bool {
        !self.has_gap(span) && spans::touching(&self.noisy, span).is_empty()
    }

    pub fn has_gap(&self, span: Span) -> bool {
        !spans::touching(self.evidence.gaps, span).is_empty()
    }

    /// Whether a beat was dropped in a span.
    pub fn is_broken(&self, span: Span) -> bool {
        !spans::touching(self.evidence.breaks, span).is_empty()
    }

    pub fn is_marked_clean(&self, span: Span) -> bool {
        !spans::touching(&self.clean, span).is_empty()
    }

    /// None for a beat that is like no other.
    pub fn shape(&self, at: usize) -> Option<i64> {
        let row = self.beats[at].row? as usize;
        self.evidence.shape.get(row).copied().filter(|shape| *shape >= 0)
    }

    /// With its template; NaN if unknown.
    pub fn correlation(&self, at: usize) -> f64 {
        let known = self.beats[at].row.and_then(|row| self.evidence.correlation.get(row as usize));
        known.copied().unwrap_or(f64::NAN)
    }
}
