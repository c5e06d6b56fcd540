//! The Kalman envelope detector: remove interference, smooth the log-variance, and threshold it.

use crate::detect::causal::{Design, Detector, FRAME, Frame, Peak, Picker, samples, tallest_per};
use crate::dsp::interference::{Interference, InterferenceFilter};
use crate::dsp::vector::{LANES, load, log2, median};
use alloc::{boxed::Box, vec::Vec};
use core::f32::consts::LN_2;
use fearless_simd::prelude::*;
#[cfg(not(feature = "std"))]
use num_traits::Float;

const RATE: f64 = 360.0;
const PAIRS: usize = FRAME / 2;
/// Euler's constant: the log of a pair's mean square is this far below the log-variance.
const BIAS: f32 = 0.577_215_7;
/// The variance of that log.
const SCATTER: f64 = core::f64::consts::PI * core::f64::consts::PI / 6.0;
/// Keeps the logarithm finite.
const TINY: f32 = 1e-30;

const DESIGN: Design = Design {
    rate: RATE,
    learning: 6.0,
    signals: &[("cleaned", 0.0), ("log_variance", 0.0), ("envelope", 0.0)],
    thresholds: &["envelope_threshold"],
};

parameters! {
    /// The parameters of the Kalman envelope detector. Times are in seconds.
    Kalman {
        /// τ², the variance of the log-variance's steps.
        tau2 = 1.0, 1e-3..=1e6;
        /// σ², the interference filter's measurement variance.
        sigma2 = 1000.0, 1e-3..=1e6;
        /// The variance of the baseline's steps in that filter.
        wander = 100.0, 1e-3..=1e6;
        /// The frequency of the mains in Hz; 0 for both 50 and 60.
        mains = 0.0, 0.0..=170.0;
        /// μ, the threshold as a share of the beats' mean envelope.
        mu = 0.25, 0.001..=1.0;
        /// α, how far each beat moves that mean.
        alpha = 0.125, 0.001..=1.0;
        /// The least time between beats.
        refractory = 0.25, 0.1..=0.4;
        /// The mean is halved each time this long passes with no beat.
        patience = 2.0, 0.5..=1000.0;
    }
}

impl Kalman {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        let Self { mains, sigma2, wander, tau2, .. } = self;
        // The variance of the prediction, once the smoother has settled.
        let predicted = (tau2 + (tau2 * tau2 + 4.0 * tau2 * SCATTER).sqrt()) / 2.0;
        Ok(Box::new(State {
            parameters: self,
            interference: InterferenceFilter::new(Interference { mains, sigma2, wander }, RATE)?,
            gain: (predicted / (predicted + SCATTER)) as f32,
            cleaned: [0.0; FRAME],
            log_variance: [TINY.ln(); PAIRS],
            picker: Picker::new(samples(self.refractory, RATE / 2.0)),
            mean: 0.0,
            last: None,
            since: 0,
            halvings: 0,
        }))
    }
}

struct State {
    parameters: Kalman,
    interference: InterferenceFilter,
    gain: f32,
    cleaned: [f64; FRAME],
    log_variance: [f32; PAIRS],
    picker: Picker,
    /// The exponential mean of the beats' envelope.
    mean: f32,
    last: Option<i64>,
    /// The time of the last beat or halving, or of the start.
    since: i64,
    halvings: u8,
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let mut cleaned = frame.map(f64::from);
        self.interference.filter(&mut cleaned);
        self.cleaned = cleaned;
        let square = |n: usize| (cleaned[n] * cleaned[n]) as f32;
        let mut logs: [f32; PAIRS] =
            core::array::from_fn(|m| (square(2 * m) + square(2 * m + 1)) / 2.0 + TINY);
        vectorized!(simd => for part in logs.chunks_exact_mut(LANES) {
            log2(load(simd, part, 0)).mul_add(LN_2, BIAS).store_slice(part);
        });
        let mut level = self.log_variance[PAIRS - 1];
        for (smoothed, log) in self.log_variance.iter_mut().zip(logs) {
            level = (1.0 - self.gain) * level + self.gain * log;
            *smoothed = level;
        }
        // The envelope peaks where its logarithm does, so only the peaks need `exp`.
        let found = |pair: i64, level: f32| {
            peaks.push(Peak { at: 2 * pair, height: level.exp(), ..Peak::default() })
        };
        self.picker.scan(&self.log_variance, |_, _| false, found);
    }

    fn lag(&self) -> i64 {
        samples(self.parameters.refractory, RATE) + 2
    }

    fn learn(&mut self, peaks: &[Peak]) {
        let mut tallest = [0.0; 4];
        let pairs = tallest.iter_mut().zip(tallest_per(samples(2.0, RATE), peaks));
        let count = pairs.map(|(slot, height)| *slot = height).count();
        self.mean = median(&mut tallest[..count]).unwrap_or(0.0);
    }

    fn judge(&mut self, peak: Peak, beats: &mut Vec<Peak>) {
        let refractory = samples(self.parameters.refractory, RATE);
        let is_ready = self.last.is_none_or(|last| peak.at - last >= refractory);
        if is_ready && peak.height > self.thresholds()[0] {
            self.mean += self.parameters.alpha as f32 * (peak.height - self.mean);
            (self.last, self.since, self.halvings) = (Some(peak.at), peak.at, 0);
            beats.push(peak);
        }
    }

    fn wait(&mut self, now: i64, _beats: &mut Vec<Peak>) {
        // With no limit, a long pause would bring the threshold down to the noise.
        if now - self.since >= samples(self.parameters.patience, RATE) && self.halvings < 3 {
            (self.mean, self.since, self.halvings) = (self.mean / 2.0, now, self.halvings + 1);
        }
    }

    fn resume(&mut self, now: i64, _beats: &mut Vec<Peak>) {
        (self.last, self.since) = (None, now);
    }

    fn clear(&mut self) {
        self.interference.clear();
        self.log_variance = [TINY.ln(); PAIRS];
        self.picker = Picker::new(samples(self.parameters.refractory, RATE / 2.0));
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        let log_variance: Frame = core::array::from_fn(|n| self.log_variance[n / 2]);
        show(&self.cleaned.map(|value| value as f32));
        show(&log_variance);
        show(&log_variance.map(f32::exp));
    }

    fn thresholds(&self) -> [f32; 2] {
        [self.parameters.mu as f32 * self.mean; 2]
    }
}
