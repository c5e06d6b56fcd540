//! Decides when a detector learns its levels, and has it judge the peaks that it learnt from.

use super::{Detector, FRAME, Frame, Peak, samples};
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

/// After this many seconds with no beat, the levels are learnt again from those seconds.
pub const SILENCE: f64 = 8.0;
/// At a segment's end no more is coming, so this many will do.
const LAST_SILENCE: f64 = 3.0;
/// Of two peaks closer than this, in seconds, only the taller is kept for later.
const SPACING: f64 = 0.03;
/// What follows a beat within this many seconds is its own T wave, and teaches nothing.
const T_WAVE: f64 = 0.45;
/// More beats than a silence and its lag can hold.
pub const MOST_BEATS: usize = 128;

/// What the referee needs from the one who holds the signal. Times are the detector's.
pub trait Witness {
    /// Whether the signal at these times looks like an ECG.
    fn saw_beats(&self, times: Range<i64>) -> bool;

    /// Notes that a peak is about to be judged.
    fn judging(&mut self, at: i64, detector: &dyn Detector);
}

pub struct Referee {
    pub detector: Box<dyn Detector>,
    /// The beats found, for the caller to take.
    pub beats: Vec<Peak>,
    peaks: Vec<Peak>,
    /// The peaks since the last beat.
    backlog: Vec<Peak>,
    /// When the present silence began.
    since: i64,
    learnt: bool,
    rate: f64,
    learning: i64,
    spacing: i64,
}

impl Referee {
    pub fn new(detector: Box<dyn Detector>) -> Self {
        let (rate, learning) = (detector.design().rate, detector.design().learning);
        Self {
            detector,
            beats: Vec::with_capacity(MOST_BEATS),
            peaks: Vec::with_capacity(FRAME),
            backlog: Vec::with_capacity(((SILENCE + 3.0) / SPACING) as usize),
            since: 0,
            learnt: false,
            rate,
            learning: samples(learning, rate),
            spacing: samples(SPACING, rate),
        }
    }

    /// Filters a frame and judges its peaks, but for those from `end` on, which are padding.
    pub fn push(&mut self, frame: &Frame, end: i64, witness: &mut impl Witness) {
        self.peaks.clear();
        self.detector.filter(frame, &mut self.peaks);
        for index in 0..self.peaks.len() {
            let peak = self.peaks[index];
            if peak.at >= end {
                break;
            }
            if self.learnt {
                self.judge(peak, witness);
            }
            match self.backlog.last_mut() {
                Some(last) if peak.at - last.at < self.spacing => {
                    if peak.height > last.height {
                        *last = peak;
                    }
                }
                _ => self.backlog.push(peak),
            }
        }
    }

    /// Does what is due now that every peak before `now` is known.
    pub fn wait(&mut self, now: i64, witness: &mut impl Witness) {
        self.review(now, samples(SILENCE, self.rate), self.learning, witness);
    }

    /// Ends the segment at `end`.
    pub fn finish(&mut self, end: i64, witness: &mut impl Witness) {
        let learnt_in_full = self.learnt || end >= self.learning;
        self.review(end, samples(LAST_SILENCE, self.rate), 0, witness);
        self.detector.resume(0, &mut self.beats);
        self.detector.clear();
        self.backlog.clear();
        (self.since, self.learnt) = (0, self.learnt && learnt_in_full);
    }

    fn review(&mut self, now: i64, silence: i64, learning: i64, witness: &mut impl Witness) {
        if !self.learnt {
            if now - self.since < learning {
                return;
            }
            if self.backlog.is_empty() {
                self.since = now;
                return;
            }
            self.learnt = true;
            self.learn(0, witness);
        }
        self.detector.wait(now, &mut self.beats);
        if let Some(beat) = self.beats.last() {
            self.forget_before(beat.at + samples(T_WAVE, self.rate));
        }
        if now - self.since < silence {
            return;
        }
        // A true pause must not teach the detector to take noise for beats.
        if witness.saw_beats(self.since..now) {
            let recent = self.backlog.partition_point(|peak| peak.at < now - self.learning);
            if recent < self.backlog.len() {
                self.learn(recent, witness);
            }
        }
        let last_beat = self.beats.last().map_or(0, |beat| beat.at + samples(T_WAVE, self.rate));
        self.forget_before(last_beat.max(self.since + silence / 4));
    }

    /// Learns from the backlog from index `from` on, and judges all of it.
    fn learn(&mut self, from: usize, witness: &mut impl Witness) {
        self.detector.resume(self.since, &mut self.beats);
        self.detector.learn(&self.backlog[from..]);
        for index in 0..self.backlog.len() {
            self.judge(self.backlog[index], witness);
        }
    }

    #[inline(always)]
    fn judge(&mut self, peak: Peak, witness: &mut impl Witness) {
        self.detector.wait(peak.at, &mut self.beats);
        witness.judging(peak.at, &*self.detector);
        self.detector.judge(peak, &mut self.beats);
    }

    fn forget_before(&mut self, time: i64) {
        self.since = self.since.max(time);
        self.backlog.retain(|peak| peak.at >= time);
    }
}
