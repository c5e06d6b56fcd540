//! A Kalman filter that follows mains hum and baseline wander, so that they can be subtracted.
//!
//! Each hum is an oscillator `u[k+1] = 2 cos(ω) u[k] - u[k-1] + noise`, the baseline is a random
//! walk, and their sum is observed. The ECG itself is the measurement noise.

use crate::{Result, check_range, check_rate};
use core::f64::consts::TAU;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// The variances are per sample at this rate, and are scaled to keep their bandwidths at others.
const REFERENCE_RATE: f64 = 360.0;
/// The state is the baseline, then each oscillator's present and previous value.
const STATES: usize = 5;
const OBSERVED: [usize; 3] = [0, 1, 3];

type Vector = [f64; STATES];

/// The model. Only the ratios of its variances matter, so a signal may have any units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interference {
    /// The frequency of the mains in Hz; 0 for both 50 and 60. Hum at or above 0.49 of the
    /// sampling rate is left alone.
    pub mains: f64,
    /// σ², the variance of the measurement. That of each oscillator's noise is 1.
    pub sigma2: f64,
    /// The variance of the baseline's steps.
    pub wander: f64,
}

/// The filter at work. It never allocates.
#[derive(Clone, Debug)]
pub struct InterferenceFilter {
    /// `2 cos(ω)` of each oscillator.
    turns: [f64; 2],
    process: Vector,
    sigma2: f64,
    /// The prediction for the next sample, and its covariance.
    state: Vector,
    covariance: [Vector; STATES],
    /// How an innovation changes the next prediction.
    gain: Vector,
    /// The share of an innovation that is not interference.
    kept: f64,
    /// Once the gain has stopped changing, the covariance is no longer needed.
    steady: bool,
    started: bool,
}

impl InterferenceFilter {
    /// Checks the model.
    pub fn new(model: Interference, fs: f64) -> Result<Self> {
        check_rate(fs)?;
        if model.mains != 0.0 {
            check_range("mains", model.mains, 10.0, 170.0)?;
        }
        check_range("sigma2", model.sigma2, 1e-3, 1e6)?;
        check_range("wander", model.wander, 1e-3, 1e6)?;
        let slowing = (REFERENCE_RATE / fs).powi(2);
        let (mut turns, mut process) = ([0.0; 2], [model.wander * slowing, 0.0, 0.0, 0.0, 0.0]);
        let mut covariance = [[0.0; STATES]; STATES];
        covariance[0][0] = model.sigma2;
        let hums = if model.mains == 0.0 { [50.0, 60.0] } else { [model.mains, f64::INFINITY] };
        for (index, hum) in hums.into_iter().enumerate().filter(|(_, hum)| *hum < 0.49 * fs) {
            let (angle, at) = (TAU * hum / fs, 1 + 2 * index);
            turns[index] = 2.0 * angle.cos();
            process[at] = slowing * (angle.sin() / (TAU * hum / REFERENCE_RATE).sin()).powi(2);
            // A wave of unknown phase, as large as the ECG.
            (covariance[at][at], covariance[at + 1][at + 1]) = (model.sigma2, model.sigma2);
            covariance[at][at + 1] = model.sigma2 * angle.cos();
            covariance[at + 1][at] = covariance[at][at + 1];
        }
        let (state, gain, sigma2) = ([0.0; STATES], [0.0; STATES], model.sigma2);
        let (steady, started) = (false, false);
        Ok(Self { turns, process, sigma2, state, covariance, gain, kept: 1.0, steady, started })
    }

    /// Forgets the interference: the next sample is taken for the baseline.
    pub fn clear(&mut self) {
        self.started = false;
    }

    /// Removes the interference from the next samples. One that is not finite becomes NaN, and the
    /// prediction runs on without it.
    #[inline]
    pub fn filter(&mut self, values: &mut [f64]) {
        let mut state = self.state;
        for value in values {
            if !value.is_finite() {
                (state, *value) = (self.advance(state), f64::NAN);
                continue;
            }
            if !self.started {
                (state, self.started) = ([*value, 0.0, 0.0, 0.0, 0.0], true);
            }
            if !self.steady {
                self.update_gain();
            }
            let innovation = (*value - state[0]) - (state[1] + state[3]);
            let next = self.advance(state);
            state = core::array::from_fn(|k| next[k] + self.gain[k] * innovation);
            *value = self.kept * innovation;
        }
        self.state = state;
    }

    /// The transition matrix times a vector.
    #[inline(always)]
    fn advance(&self, [baseline, a, a_before, b, b_before]: Vector) -> Vector {
        [baseline, self.turns[0] * a - a_before, a, self.turns[1] * b - b_before, b]
    }

    #[cold]
    fn update_gain(&mut self) {
        let observe = |vector: &Vector| OBSERVED.iter().map(|&k| vector[k]).sum::<f64>();
        let shared = self.covariance.each_ref().map(observe);
        let variance = observe(&shared) + self.sigma2;
        let gain = self.advance(shared.map(|value| value / variance));
        let is_settled = |(new, old): (&f64, &f64)| (new - old).abs() <= 1e-9 * new.abs();
        self.steady = gain.iter().zip(&self.gain).all(is_settled);
        (self.gain, self.kept) = (gain, self.sigma2 / variance);

        let corrected = |row: usize| {
            core::array::from_fn(|k| self.covariance[row][k] - shared[row] * shared[k] / variance)
        };
        let half: [Vector; STATES] = core::array::from_fn(|row| self.advance(corrected(row)));
        for row in 0..STATES {
            self.covariance[row] = self.advance(half.map(|values| values[row]));
            self.covariance[row][row] += self.process[row];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain_at(frequency: f64, fs: f64) -> f64 {
        let model = Interference { mains: 0.0, sigma2: 1000.0, wander: 1.0 };
        let wave = |n: usize| (TAU * frequency * n as f64 / fs).cos();
        let mut values: Vec<f64> = (0..(6.0 * fs) as usize).map(wave).collect();
        InterferenceFilter::new(model, fs).unwrap().filter(&mut values);
        values[values.len() / 2..].iter().fold(0.0, |most, value| value.abs().max(most))
    }

    #[test]
    fn hum_and_offset_go_and_the_qrs_band_stays_at_any_rate() {
        for fs in [128.0, 360.0, 1000.0, 20_000.0] {
            assert!([0.0, 50.0, 60.0].iter().all(|hum| gain_at(*hum, fs) < 1e-3), "{fs}");
            assert!((0.8..1.05).contains(&gain_at(15.0, fs)), "{fs}: {}", gain_at(15.0, fs));
        }
    }
}
