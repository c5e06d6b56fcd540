//! Makes the samples of one lead safe to filter as they arrive, and finds its gaps.

use crate::dsp::vector::{greater, lesser};
use alloc::vec::Vec;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// A signal that holds one value for this many seconds is not being measured.
const FLAT: f64 = 1.0;
/// At a rail this many are enough.
const SATURATED: f64 = 0.25;
/// Missing samples for up to this many seconds are bridged by a line, and are no gap.
const BRIDGE: f64 = 0.02;
/// Values are limited to this many times the first change, so that no power overflows.
const LIMIT: f32 = 1e13;

pub struct Input {
    fs: f64,
    /// The samples that have come since the last hop.
    pub arrived: Vec<f64>,
    /// The latest samples as `gain * (sample - offset)`, held through gaps.
    pub values: Vec<f32>,
    offset: f64,
    /// A power of two; 0 until the signal has moved.
    gain: f64,
    /// The latest finite sample, and how many times in a row it has come.
    level: f64,
    repeats: usize,
    /// How many samples have been missing since then.
    missing: usize,
    /// Whether those repeats are a gap.
    stuck: bool,
    /// The least change between neighbours, and the greatest value, since the last gap.
    least_change: f32,
    greatest: f32,
}

/// A gap, as samples back from the newest: its start, and its end, which is 0 if it goes on.
pub type Gap = [usize; 2];

impl Input {
    /// A hop has at most `hop` samples, and `kept` values from before it are needed.
    pub fn new(fs: f64, hop: usize, kept: usize) -> Self {
        let mut values = Vec::with_capacity(kept + hop);
        values.resize(kept, 0.0);
        Self {
            fs,
            arrived: Vec::with_capacity(hop),
            values,
            offset: 0.0,
            gain: 0.0,
            level: f64::NAN,
            repeats: 0,
            missing: 0,
            stuck: false,
            least_change: f32::INFINITY,
            greatest: 0.0,
        }
    }

    /// The step of the converter, if that is small beside the signal; otherwise 0.
    pub fn resolution(&self) -> f32 {
        if self.least_change < 0.05 * self.greatest { self.least_change } else { 0.0 }
    }

    /// Turns what has arrived into values, keeping `kept` earlier ones. `is_rail` says whether a
    /// value lies beyond the signal of late.
    #[inline(always)]
    pub fn convert(
        &mut self,
        kept: usize,
        is_rail: impl Fn(f32) -> bool,
        mut gap: impl FnMut(Gap),
    ) {
        self.values.drain(..self.values.len() - kept);
        let (mut arrived, count) = (core::mem::take(&mut self.arrived), self.samples(SATURATED));
        let finite = arrived.iter().fold(true, |all, sample| all & sample.is_finite());
        let is_ordinary = finite && self.gain != 0.0 && self.missing == 0 && !self.stuck;
        if let Some(&last) =
            arrived.last().filter(|_| is_ordinary && self.repeats + arrived.len() < count)
        {
            let (offset, gain) = (self.offset, self.gain);
            self.values.extend(arrived.iter().map(|sample| limited((sample - offset) * gain)));
            let repeats = arrived.iter().rev().take_while(|sample| **sample == last).count();
            let goes_on = repeats == arrived.len() && last == self.level;
            (self.level, self.repeats) = (last, repeats + if goes_on { self.repeats } else { 0 });
        } else {
            for (index, sample) in arrived.iter().enumerate() {
                let (later, before) = (arrived.len() - index, self.gap_length());
                self.take(*sample, &is_rail);
                if before > 0 && self.gap_length() == 0 {
                    gap([before + later, later]);
                }
            }
            if self.gap_length() > 0 {
                gap([self.gap_length(), 0]);
            }
        }
        arrived.clear();
        self.arrived = arrived;
        if let [.., a, b, c] = self.values[..] {
            for change in [(b - a).abs(), (c - b).abs()].into_iter().filter(|change| *change > 0.0)
            {
                self.least_change = lesser(self.least_change, change);
            }
            self.greatest = greater(self.greatest, c.abs());
        }
    }

    fn samples(&self, seconds: f64) -> usize {
        (seconds * self.fs) as usize
    }

    /// How many of the latest samples are a gap.
    fn gap_length(&self) -> usize {
        match self.stuck {
            true => self.repeats.saturating_add(self.missing),
            false if self.missing > self.samples(BRIDGE) => self.missing,
            false => 0,
        }
    }

    fn take(&mut self, sample: f64, is_rail: &impl Fn(f32) -> bool) {
        /// Counts stop here, far beyond all that is remembered.
        const LONG: usize = 1 << 24;
        let held = self.values[self.values.len() - 1];
        if !sample.is_finite() {
            self.missing = (self.missing + 1).min(LONG);
            return self.values.push(held);
        }
        if sample == self.level && (self.stuck || self.gap_length() == 0) {
            (self.repeats, self.missing) = ((self.repeats + self.missing + 1).min(LONG), 0);
            self.stuck |= self.repeats >= self.samples(FLAT)
                || self.repeats == self.samples(SATURATED) && (self.gain == 0.0 || is_rail(held));
            return self.values.push(held);
        }
        let change = (sample - self.level).abs();
        if self.gain == 0.0 && change.is_normal() && self.gap_length() == 0 {
            self.gain = (-change.log2().floor()).exp2();
        }
        if self.gain == 0.0 {
            self.offset = sample;
        } else if self.gap_length() > 0 {
            // The signal goes on from where it was held, so that no filter sees a step.
            self.offset = sample - f64::from(held) / self.gain;
            (self.least_change, self.greatest) = (f32::INFINITY, 0.0);
            self.missing = 0;
        }
        let value = limited((sample - self.offset) * self.gain);
        let slope = (value - held) / (self.missing + 1) as f32;
        for (back, bridged) in (1..).zip(self.values.iter_mut().rev().take(self.missing)) {
            *bridged = value - slope * back as f32;
        }
        self.values.push(value);
        (self.level, self.repeats, self.missing, self.stuck) = (sample, 1, 0, false);
    }
}

/// NaN, from an overflow, becomes a limit too.
#[inline(always)]
fn limited(value: f64) -> f32 {
    lesser(greater(value as f32, -LIMIT), LIMIT)
}
