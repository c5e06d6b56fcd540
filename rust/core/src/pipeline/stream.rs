//! Beats in real time from a published causal detector, then the slope localizer.
//!
//! The default detector has its own stream, [`crate::detect::robust::stream`].

use crate::Result;
use crate::detect::causal::{Mark, Sink, Tracker};
use crate::detect::published::Causal;
pub use crate::detect::robust::stream::Beat;
use crate::detect::waveform::width_of_slopes;
use crate::localize::fonseca::slope::{Slope, SlopeLocalizer};
use alloc::collections::VecDeque;

/// A signal that holds one value for this many seconds is not being measured.
const FLAT: f64 = 1.0;
/// At a rail this many are enough.
const SATURATED: f64 = 0.25;
/// Two times closer than this many seconds are one complex.
const SAME_COMPLEX: f64 = 0.08;
/// How many gaps are remembered between one beat and the next.
const MOST_GAPS: usize = 32;

/// Finds beats as samples arrive. It allocates only when constructed, and gives the same beats
/// however the samples are divided among calls.
pub struct Stream {
    tracker: Tracker,
    timer: Timer,
    /// The latest value, and how many times in a row it has come.
    level: f64,
    repeats: u64,
    /// How many of those the tracker has yet to see: they may turn out to be a gap.
    withheld: u64,
    /// Whether they are known to be a gap.
    stuck: bool,
}

impl Stream {
    /// A stream of samples at `fs` Hz. Some methods need them in mV.
    pub fn new(method: Causal, fs: f64) -> Result<Self> {
        // The marks are on their peaks already, and each further pass would delay the beats.
        let localizer = SlopeLocalizer::new(Slope { passes: 1, ..Slope::default() }, fs)?;
        Ok(Self {
            tracker: Tracker::new(method.build()?, fs, localizer.reach())?,
            timer: Timer { localizer, fs, last: None, gaps: VecDeque::with_capacity(MOST_GAPS) },
            level: f64::NAN,
            repeats: 0,
            withheld: 0,
            stuck: false,
        })
    }

    /// Takes the next samples, and calls `found` with each beat that has settled.
    pub fn push(&mut self, mut samples: &[f64], mut found: impl FnMut(Beat)) {
        while let Some(&first) = samples.first() {
            if !first.is_finite() {
                let missing = samples.iter().take_while(|value| !value.is_finite()).count();
                self.skip(missing as u64, &mut found);
                samples = &samples[missing..];
            } else if first == self.level {
                self.repeat(&mut found);
                samples = &samples[1..];
            } else {
                self.pass_on(&mut found);
                let is_new = |pair: &&[f64]| pair[1].is_finite() && pair[1] != pair[0];
                let count = samples.windows(2).take_while(is_new).count();
                self.tracker.push(&samples[..count], &mut (&mut self.timer, &mut found));
                (self.level, self.repeats, self.withheld) = (samples[count], 1, 1);
                (self.stuck, samples) = (false, &samples[count + 1..]);
            }
        }
    }

    /// Passes over `count` samples that were lost, as if they were NaN.
    pub fn skip(&mut self, count: u64, mut found: impl FnMut(Beat)) {
        if count > 0 {
            self.pass_on(&mut found);
            self.level = f64::NAN;
            self.miss(count, &mut found);
        }
    }

    /// Gives the beats that were waiting for more samples. Any that come later follow a gap.
    pub fn flush(&mut self, mut found: impl FnMut(Beat)) {
        self.pass_on(&mut found);
        self.tracker.finish(&mut (&mut self.timer, &mut found));
        self.miss(0, &mut found);
        self.level = f64::NAN;
    }

    /// Takes a sample that equals the one before.
    fn repeat(&mut self, found: &mut impl FnMut(Beat)) {
        (self.repeats, self.withheld) = (self.repeats + 1, self.withheld + 1);
        let [saturated, flat] = [SATURATED, FLAT].map(|seconds| (seconds * self.timer.fs) as u64);
        if self.repeats < saturated {
            return;
        }
        self.stuck |= self.repeats >= flat || self.repeats == saturated && self.is_at_rail();
        if self.stuck {
            let count = core::mem::take(&mut self.withheld);
            self.miss(count, found);
        } else {
            self.pass_on(found);
        }
    }

    /// Whether the level lies beyond all of the last second, and far from its mean.
    fn is_at_rail(&self) -> bool {
        let (latest, offset) = self.tracker.latest(self.timer.fs as usize);
        let level = (self.level - offset) as f32;
        let (low, high) = latest.iter().fold((level, level), |(a, b), x| (a.min(*x), b.max(*x)));
        let mean = latest.iter().sum::<f32>() / latest.len() as f32;
        latest.is_empty()
            || (level == low || level == high) && (level - mean).abs() > 0.3 * (high - low)
    }

    fn pass_on(&mut self, found: &mut impl FnMut(Beat)) {
        for _ in 0..core::mem::take(&mut self.withheld) {
            self.tracker.push(&[self.level], &mut (&mut self.timer, &mut *found));
        }
    }

    fn miss(&mut self, count: u64, found: &mut impl FnMut(Beat)) {
        let (gaps, start) = (&mut self.timer.gaps, self.tracker.position());
        let is_full = gaps.len() == MOST_GAPS;
        match gaps.back_mut() {
            Some(last) if is_full || last.1 == start => last.1 = start + count,
            _ => gaps.push_back((start, start + count)),
        }
        self.tracker.skip(count, &mut (&mut self.timer, found));
    }
}

/// Turns marks into beats.
struct Timer {
    localizer: SlopeLocalizer,
    fs: f64,
    last: Option<f64>,
    /// The start and end of the gaps that end after the last beat.
    gaps: VecDeque<(u64, u64)>,
}

impl<F: FnMut(Beat)> Sink for (&mut Timer, &mut F) {
    fn beat(&mut self, Mark { samples, origin, peak, polarity, .. }: Mark<'_>) {
        let Timer { localizer, fs, last, gaps } = self.0;
        let tangents = localizer.locate(samples, origin, peak, polarity);
        let within = (tangents.peak as f64 + tangents.shift).clamp(0.0, (samples.len() - 1) as f64);
        let position = origin as f64 + within;
        if last.is_some_and(|last| position <= last + SAME_COMPLEX * *fs) {
            return;
        }
        let follows_gap = gaps.front().is_some_and(|gap| gap.0 as f64 <= position);
        gaps.retain(|gap| gap.1 as f64 > position);
        let previous = last.replace(position).filter(|_| !follows_gap);
        (self.1)(Beat {
            position,
            interval: position - previous.unwrap_or(f64::NAN),
            width: width_of_slopes(samples, peak, *fs),
            confidence: f32::NAN,
            noisy: false,
        });
    }
}
