//! Features of two seconds of one lead. None depends on its scale, offset or sign.

use super::signal::{RATE, TINY, autocorrelation, log_ratio, peak, sum};
use crate::dsp::fir::correlate_with;
use crate::dsp::resample::Resampler;
use crate::dsp::vector::{LANES, argmax, dot};
use fearless_simd::prelude::*;
use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};
use std::f32::consts::PI;
use std::sync::{Arc, LazyLock};

/// The values that describe a second.
pub const FEATURES: usize = 32;
/// The places of the peak frequency, and of the log2 of the power and of the slope's power.
pub const FREQUENCY: usize = 12;
pub const POWER: usize = 30;
pub const SLOPE_POWER: usize = 31;

/// Each second is seen with half a second on either side.
const WINDOW: usize = 2 * RATE;
/// The autocorrelation reaches 0.625 s, the interval at 96 bpm.
const LAGS: usize = 40;
/// The high-pass subtracts a triangular mean with this reach, and so passes from about 1.5 Hz.
const REACH: usize = 20;
/// The edges of the bands, in bins of 0.5 Hz.
const BANDS: [usize; 13] = [1, 3, 5, 7, 9, 11, 14, 17, 21, 26, 33, 42, 56];

struct Design {
    fft: Arc<dyn RealToComplex<f32>>,
    taper: [f32; WINDOW],
    high_pass: [f32; 2 * REACH + 1],
}

static DESIGN: LazyLock<Design> = LazyLock::new(|| Design {
    fft: RealFftPlanner::new().plan_fft_forward(WINDOW),
    taper: std::array::from_fn(|at| (PI * (at as f32 + 0.5) / WINDOW as f32).sin()),
    high_pass: std::array::from_fn(|at| {
        let weight = (REACH + 1 - at.abs_diff(REACH)) as f32 / (REACH + 1).pow(2) as f32;
        f32::from(at == REACH) - weight
    }),
});

/// Some seconds of a lead at the low rate.
#[derive(Default)]
pub struct Stretch {
    raw: Vec<f32>,
    /// Without the baseline's wander.
    waves: Vec<f32>,
    slopes: Vec<f32>,
    fft_scratch: Vec<Complex<f32>>,
}

impl Stretch {
    /// Reads so many `seconds` from position `start` of the samples.
    #[inline(always)]
    pub fn read<S: Simd>(
        &mut self,
        simd: S,
        resampler: &Resampler,
        samples: &[f32],
        start: f64,
        seconds: usize,
    ) {
        let length = (seconds + 1) * RATE + LAGS;
        self.raw.resize(length + 2 * REACH + LANES, 0.0);
        self.waves.resize(length + LANES, 0.0);
        let first = start - (RATE / 2 + REACH) as f64 * resampler.step();
        resampler.resample_with(simd, samples, first, &mut self.raw);
        correlate_with(simd, &self.raw, &DESIGN.high_pass, &mut self.waves);
        self.slopes.clear();
        self.slopes.extend(self.waves.iter().zip(&self.waves[1..]).map(|(a, b)| b - a));
        self.fft_scratch.resize(DESIGN.fft.get_scratch_len(), Complex::default());
    }

    /// The steepest slope within one of its seconds.
    #[inline(always)]
    pub fn steepest<S: Simd>(&self, simd: S, second: usize) -> f32 {
        peak(simd, &self.slopes[second * RATE + RATE / 2..][..RATE])
    }

    #[inline(always)]
    pub fn describe<S: Simd>(&mut self, simd: S, second: usize) -> [f32; FEATURES] {
        let (start, mut row) = (second * RATE, [0.0; FEATURES]);
        row[..16].copy_from_slice(&self.spectrum(simd, start));
        let (waves, slopes) = (&self.waves[start..][..WINDOW], &self.slopes[start..][..WINDOW]);
        let (power, slope_power) = (dot(simd, waves, waves), dot(simd, slopes, slopes));
        row[16..20].copy_from_slice(&distribution(simd, waves, power));
        row[20..24].copy_from_slice(&distribution(simd, slopes, slope_power));

        // Tachycardia repeats itself closely, and a sinusoid is also its own negative.
        let lags: [f32; LAGS] = autocorrelation(simd, &self.slopes[start..], WINDOW);
        let period = 6 + argmax(lags[6..].iter().copied());
        let least = lags.iter().fold(0.0, |least: f32, lag| least.min(*lag));
        row[24..28].copy_from_slice(&[lags[period], period as f32 / 16.0, least, lags[period / 2]]);

        let raw = &self.raw[start + REACH..][..WINDOW];
        let mean = sum(simd, raw, |x| x) / WINDOW as f32;
        row[28] = log_ratio(sum(simd, raw, |x| (x - mean) * (x - mean)), power).min(8.0);
        let own = &waves[RATE / 2..][..RATE];
        row[29] = log_ratio(2.0 * dot(simd, own, own), power).max(-4.0);
        (row[POWER], row[SLOPE_POWER]) = ((power + TINY).log2(), (slope_power + TINY).log2());
        row
    }

    /// The log2 of each band's share, and the place, the share and the surroundings of the peak.
    #[inline(always)]
    fn spectrum<S: Simd>(&mut self, simd: S, start: usize) -> [f32; 16] {
        let (design, mut tapered) = (&*DESIGN, [0.0; WINDOW]);
        for ((to, wave), taper) in tapered.iter_mut().zip(&self.waves[start..]).zip(&design.taper) {
            *to = wave * taper;
        }
        let mut bins = [Complex::default(); WINDOW / 2 + 1];
        let done = design.fft.process_with_scratch(&mut tapered, &mut bins, &mut self.fft_scratch);
        done.expect("the lengths are the plan's");
        let mut powers = [0.0; WINDOW / 2];
        for (power, bin) in powers.iter_mut().zip(bins) {
            *power = bin.norm_sqr();
        }
        let (total, mut row) = (sum(simd, &powers, |x| x) + TINY, [0.0; 16]);
        for (share, edges) in row.iter_mut().zip(BANDS.windows(2)) {
            *share = log_ratio(powers[edges[0]..edges[1]].iter().sum(), total).max(-14.0) / 4.0;
        }
        let top = 2 + argmax(powers[2..24].iter().copied());
        let around = |bin: usize| powers[bin - 1] + powers[bin] + powers[bin + 1];
        let frequency = top as f32 + (powers[top + 1] - powers[top - 1]) / (around(top) + TINY);
        row[FREQUENCY] = frequency.log2();
        row[13] = around(top) / total;
        row[14] = around((2.0 * frequency + 0.5) as usize) / total;
        row[15] = powers[..top - 1].iter().sum::<f32>() / total;
        row
    }
}

/// The log2 of the kurtosis, the skewness, and how far the values stay from 0, at two scales.
/// Complexes leave a baseline between them, and fibrillation leaves none.
#[inline(always)]
fn distribution<S: Simd>(simd: S, values: &[f32], power: f32) -> [f32; 4] {
    let count = values.len() as f32;
    let (gain, to_peak) = ((count / (power + TINY)).sqrt(), (peak(simd, values) + TINY).recip());
    let square = |x: fearless_simd::f32x8<S>| (x * gain) * (x * gain);
    [
        log_ratio(sum(simd, values, |x| square(x) * square(x)), count).max(0.0),
        (sum(simd, values, |x| square(x) * x * gain) / count).abs(),
        sum(simd, values, |x| (x.abs() * (2.5 * gain)).min(1.0)) / count,
        sum(simd, values, |x| (x.abs() * (3.0 * to_peak)).min(1.0)) / count,
    ]
}
