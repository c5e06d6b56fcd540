//! Runs a causal detector on samples at any rate, with gaps.

use super::referee::{MOST_BEATS, Referee, SILENCE, Witness};
use super::{Detector, FRAME, Frame, Peak};
use crate::detect::KERNEL;
use crate::detect::waveform::{MainPeak, is_spiky};
use crate::dsp::resample::Resampler;
use crate::{Result, check_rate};
use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::ops::Range;

/// A gap up to this long, in seconds, is bridged by a line. A longer one ends the segment.
const BRIDGE: f64 = 0.2;
/// Seconds of signal kept: a silence, the detector's lag, and the surroundings of a beat.
const KEEP: f64 = SILENCE + 3.0;
/// Seconds of room for new samples.
const ROOM: f64 = 3.0;
/// Values are limited to this, so that no square or sum of them overflows.
const LIMIT: f32 = 1e15;

/// A beat, with the signal around it.
pub struct Mark<'a> {
    /// Finite samples that reach as far as was asked on each side, unless the segment ends first.
    pub samples: &'a [f32],
    /// The index of the first of them in the record.
    pub origin: u64,
    /// Which of them is the main peak.
    pub peak: usize,
    /// 1 if that points up, -1 if down.
    pub polarity: f32,
    /// The complex's width in samples, if the method measures one.
    #[cfg_attr(not(feature = "std"), allow(dead_code, reason = "only stages show it"))]
    pub width: Option<f64>,
}

/// Takes what a tracker finds. Positions are in samples of the record.
pub trait Sink {
    fn beat(&mut self, mark: Mark<'_>);

    /// The detector has filtered a frame that starts at `position`, with samples `step` apart.
    fn frame(&mut self, _position: f64, _step: f64, _detector: &dyn Detector) {}

    /// The detector is about to judge a peak at `position`.
    fn judging(&mut self, _position: f64, _detector: &dyn Detector) {}
}

/// The latest samples of a segment, less its first value.
struct History {
    values: Vec<f32>,
    /// How many earlier samples of the segment were dropped.
    dropped: u64,
    /// The index of the segment's first sample in the record.
    origin: u64,
    fs: f64,
    /// Samples of the record per sample of the detector.
    step: f64,
}

impl History {
    fn end(&self) -> u64 {
        self.dropped + self.values.len() as u64
    }

    /// The index in the segment of a time of the detector.
    fn index(&self, time: i64) -> u64 {
        ((time as f64 * self.step + 0.5) as i64).max(0) as u64
    }

    fn position(&self, time: i64) -> f64 {
        self.origin as f64 + time as f64 * self.step
    }

    /// What is left of these samples of the segment, and where that starts.
    fn span(&self, span: Range<u64>) -> (&[f32], u64) {
        let [from, to] = [span.start, span.end].map(|at| at.clamp(self.dropped, self.end()));
        (&self.values[(from - self.dropped) as usize..(to - self.dropped) as usize], from)
    }
}

impl<S: Sink> Witness for (&History, &mut S) {
    fn saw_beats(&self, times: Range<i64>) -> bool {
        is_spiky(self.0.span(self.0.index(times.start)..self.0.index(times.end)).0, self.0.fs)
    }

    fn judging(&mut self, at: i64, detector: &dyn Detector) {
        self.1.judging(self.0.position(at), detector);
    }
}

/// A detector at work. It allocates only when constructed, and its results do not depend on how
/// the samples are divided among calls.
pub struct Tracker {
    referee: Referee,
    /// None if the record has the method's own rate.
    resampler: Option<Resampler>,
    main_peak: MainPeak,
    history: History,
    /// Beats whose surroundings have not all arrived.
    waiting: VecDeque<Peak>,
    reach: u64,
    /// The detector's time at the start of the next frame.
    now: i64,
    first_value: f64,
    /// How many samples have been missing since the last one.
    missing: u64,
}

impl Tracker {
    /// Each mark will come with `context` samples on each side, up to a second's worth.
    pub fn new(detector: Box<dyn Detector>, fs: f64, context: usize) -> Result<Self> {
        check_rate(fs)?;
        let step = fs / detector.design().rate;
        let main_peak = MainPeak::new(fs);
        let values = Vec::with_capacity(((KEEP + ROOM) * fs) as usize);
        Ok(Self {
            referee: Referee::new(detector),
            resampler: (step != 1.0).then(|| Resampler::new(step, KERNEL)),
            reach: main_peak.reach().max(main_peak.reach() / 2 + context) as u64,
            main_peak,
            history: History { values, dropped: 0, origin: 0, fs, step },
            waiting: VecDeque::with_capacity(2 * MOST_BEATS),
            now: 0,
            first_value: 0.0,
            missing: 0,
        })
    }

    /// How many samples have come, missing ones included.
    pub fn position(&self) -> u64 {
        self.history.origin + self.history.end() + self.missing
    }

    /// The latest samples of the segment, up to `count`, and what was subtracted from them.
    pub fn latest(&self, count: usize) -> (&[f32], f64) {
        let values = &self.history.values;
        (&values[values.len().saturating_sub(count)..], self.first_value)
    }

    /// Takes finite samples.
    pub fn push(&mut self, values: &[f64], sink: &mut impl Sink) {
        let Some(&next) = values.first() else { return };
        let missing = core::mem::take(&mut self.missing);
        match self.history.values.last() {
            None => (self.history.origin, self.first_value) = (self.position() + missing, next),
            Some(&last) => {
                let last = f64::from(last) + self.first_value;
                for count in 1..=missing {
                    let share = count as f64 / (missing + 1) as f64;
                    self.append(&[last * (1.0 - share) + next * share], sink);
                }
            }
        }
        self.append(values, sink);
    }

    /// Passes over `count` samples that are no ECG.
    pub fn skip(&mut self, count: u64, sink: &mut impl Sink) {
        self.missing += count;
        if self.missing as f64 > BRIDGE * self.history.fs {
            self.finish(sink);
        }
    }

    /// Ends the segment, and gives every beat that is left in it.
    pub fn finish(&mut self, sink: &mut impl Sink) {
        if self.history.values.is_empty() {
            return;
        }
        // A complex that the end cuts through may seem to lie a little beyond it.
        let end = (self.history.end() as f64 / self.history.step) as i64 + 4;
        while self.now < end + self.referee.detector.lag() {
            self.advance(end, sink);
        }
        self.referee.finish(end, &mut (&self.history, &mut *sink));
        self.waiting.extend(self.referee.beats.drain(..));
        self.release(u64::MAX, sink);
        self.history.origin += self.history.end();
        self.history.values.clear();
        (self.history.dropped, self.now) = (0, 0);
    }

    fn append(&mut self, mut values: &[f64], sink: &mut impl Sink) {
        while !values.is_empty() {
            let History { values: kept, dropped, fs, .. } = &mut self.history;
            if kept.len() == kept.capacity() {
                *dropped += kept.drain(..(ROOM * *fs) as usize).len() as u64;
            }
            let (taken, rest) = values.split_at(values.len().min(kept.capacity() - kept.len()));
            let first = self.first_value;
            let start = kept.len();
            kept.resize(start + taken.len(), 0.0);
            vectorized!(_ => for (to, value) in kept[start..].iter_mut().zip(taken) {
                *to = ((value - first) as f32).clamp(-LIMIT, LIMIT);
            });
            values = rest;
            while self.inputs().end <= self.history.end() {
                self.advance(i64::MAX, sink);
            }
            self.release(self.history.end(), sink);
        }
    }

    /// The samples of the segment that the next frame is made from.
    fn inputs(&self) -> Range<u64> {
        let reach = self.resampler.as_ref().map_or(0, |resampler| resampler.reach() as u64 + 1);
        let [first, end] = [self.now, self.now + FRAME as i64].map(|time| self.history.index(time));
        first.saturating_sub(reach)..end + reach
    }

    /// The next frame. Beyond the samples at hand, the last one is held.
    fn next_frame(&self) -> Frame {
        // Later samples do not count, but with room to spare the resampler takes its fast path.
        let (inputs, from) = self.history.span(self.inputs().start..u64::MAX);
        let mut frame = [self.history.values.last().copied().unwrap_or(0.0); FRAME];
        match &self.resampler {
            Some(resampler) if !inputs.is_empty() => {
                let first = self.now as f64 * self.history.step - from as f64;
                resampler.resample(inputs, first, &mut frame);
            }
            _ => frame.iter_mut().zip(inputs).for_each(|(to, from)| *to = *from),
        }
        frame
    }

    fn advance(&mut self, end: i64, sink: &mut impl Sink) {
        let frame = self.next_frame();
        self.referee.push(&frame, end, &mut (&self.history, &mut *sink));
        sink.frame(self.history.position(self.now), self.history.step, &*self.referee.detector);
        self.now += FRAME as i64;
        let known = (self.now - self.referee.detector.lag()).min(end);
        self.referee.wait(known, &mut (&self.history, &mut *sink));
        if !self.referee.beats.is_empty() {
            self.waiting.extend(self.referee.beats.drain(..));
        }
    }

    /// Gives the beats whose surroundings end by `until`.
    fn release(&mut self, until: u64, sink: &mut impl Sink) {
        while let Some(&beat) = self.waiting.front() {
            let near = self.history.index(beat.at);
            if near + self.reach >= until {
                return;
            }
            self.waiting.pop_front();
            let near = near.min(self.history.end() - 1);
            let (samples, from) =
                self.history.span(near.saturating_sub(self.reach)..near + self.reach + 1);
            let Some(near) = near.checked_sub(from) else { continue };
            let (peak, polarity) = self.main_peak.find(samples, near as usize);
            let width = beat.width.map(|width| f64::from(width) * self.history.step);
            sink.beat(Mark { samples, origin: self.history.origin + from, peak, polarity, width });
        }
    }
}
