//! The seconds of a block that its beats do not explain.

use super::Scene;
use super::beats::Timed;
use std::ops::Range;

/// An interval longer than this is not explained by its beats.
const LONG: f32 = 2.5;
/// Nor are this many odd beats in a row, if they are fast or unlike their templates.
const RUN: usize = 4;
/// The mean interval of a fast run is under this: 95 bpm.
pub const FAST: f32 = 0.63;
/// In a run faster than this, 140 bpm, even a complex of the usual shape is odd if it is wide.
const VERY_FAST: f32 = 0.43;
/// A beat is odd if it correlates less with its template, or if its complex is wider.
pub const ALIKE: f32 = 0.9;
const NARROW: f32 = 0.105;
/// A stretch goes on through this many seconds whose beats pass by chance.
const BRIDGED: usize = 2;

pub struct Doubts(Vec<bool>);

impl Doubts {
    pub fn none(seconds: usize) -> Self {
        Self(vec![false; seconds])
    }

    pub fn add(&mut self, start: f32, end: f32) {
        let end = (end.ceil() as usize).min(self.0.len());
        self.0[(start as usize).min(end)..end].fill(true);
    }

    pub fn has(&self, time: f32) -> bool {
        self.0.get(time as usize) == Some(&true)
    }

    /// Adds the long intervals and the runs of odd beats. `usual` has the unhurried beats' shape.
    pub(super) fn add_unexplained(&mut self, scene: &Scene<'_>, usual: Option<&Timed>) {
        let (beats, end) = (&scene.beats.0, scene.length as f32);
        let mut before = 0.0;
        for time in beats.iter().map(|beat| beat.time).chain([end]) {
            // Only a part of the interval across the block's border is known.
            let is_part = before == 0.0 || time == end;
            if time - before > if is_part { 0.7 * LONG } else { LONG } {
                self.add(before, time);
            }
            before = time;
        }
        let is_unlike = |beat: &&Timed| beat.correlation < ALIKE;
        let is_odd = |beat: &Timed| is_unlike(&beat) || beat.width() > NARROW;
        let is_usual = |beat: &Timed| usual.is_some_and(|usual| usual.template == beat.template);
        for run in beats.windows(RUN).filter(|run| run.iter().all(is_odd)) {
            let (start, end) = (run[0].time, run[RUN - 1].time);
            let slowest = if run.iter().any(is_usual) { VERY_FAST } else { FAST };
            let is_fast = end - start < slowest * (RUN - 1) as f32;
            if is_fast || run.iter().filter(is_unlike).count() >= RUN - 1 {
                self.add(start - 0.25, end + 0.25);
            }
        }
    }

    pub fn stretches(&self) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for second in (0..self.0.len()).filter(|&second| self.0[second]) {
            match spans.last_mut() {
                Some(span) if second <= span.end + BRIDGED => span.end = second + 1,
                _ => spans.push(second..second + 1),
            }
        }
        spans
    }
}
