//! Finds mains hum in a lead, and subtracts it.
//!
//! Hum is a set of spectral lines: the mains frequency and its harmonics, wherever sampling has
//! folded them. A line's amplitude and phase are fitted in overlapping frames of 0.2 s. A few such
//! frames show whether there is any hum, so a lead without it costs little and is left as it is.
//! Otherwise all the frames are fitted and smoothed, with little weight on those that a QRS
//! complex disturbs, and the wave that they describe is subtracted. Unlike a notch filter, this
//! does not ring after a complex or a pacing spike.

use super::gaps::touches_gap;
use crate::dsp::vector::{LANES, dot, median, range};
use num_complex::{Complex32, Complex64};
use std::cell::RefCell;
use std::f64::consts::TAU;
use std::ops::Range;

/// Seconds between frames. A frame is twice as long, which tells 50 Hz from 60.
const HOP: f64 = 0.1;
/// Seconds between the places where a lead is searched for the mains frequency.
const PROBE_SPACING: f64 = 5.0;
/// Hum whose amplitude is under this share of the ECG's range changes no result, and is left.
const SLIGHT: f32 = 0.015;
/// What is left of a lead is rounding error if it is under this share of the lead's range.
const ROUNDING: f32 = 1e-4;
/// The frames in a row through which a line must hold, and how alike they must be (1 is equal).
const RUN: usize = 12;
const COHERENCE: f32 = 0.85;
/// A line has this many times the power of the spectrum beside it. A fast, regular heart has
/// lines too, but they come as a comb.
const PROMINENCE: f32 = 2.5;
/// How far the mains may be from its nominal frequency, in Hz.
const DRIFT: f64 = 1.5;
/// The highest harmonic that is removed.
const HARMONICS: u32 = 15;
/// A line that sampling folds to under this many Hz could be ventricular flutter, and is left.
pub const LOWEST_LINE: f64 = 7.0;
/// A harmonic folded to under this many Hz is only looked for once other hum has been found.
const QRS_BAND: f64 = 35.0;
/// A line within this many Hz of half the sampling rate has no phase, only a changing amplitude.
const NYQUIST_BAND: f64 = 0.6;
/// The smoother's reach in frames, and its passes. Together they follow changes of up to 1 Hz.
const REACH: usize = 6;
const PASSES: usize = 3;

/// The hum to remove from a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mains {
    /// Its frequency in Hz. With `None`, 50 and 60 Hz are removed where they are found.
    pub frequency: Option<f64>,
    /// The record's true sampling rate. The stages are given a lower one for a fast species.
    pub fs: f64,
}

thread_local! {
    /// The lines that are searched for at the latest sampling rate. Making them would cost a
    /// short strip more than the search.
    static SEARCHED: RefCell<(f64, Vec<(f64, Line)>)> = RefCell::default();
}

impl Mains {
    /// Subtracts the hum from `samples`, gaps included, and says whether there was any. A lead
    /// that was nothing but hum becomes one gap.
    pub(super) fn remove(self, samples: &mut [f32], gaps: &mut Vec<Range<usize>>) -> bool {
        if samples.len() < (RUN / 2 + 2) * hop(self.fs) {
            return false;
        }
        let size = usual_range(samples, gaps, self.fs);
        let found = self.frequency.map_or_else(|| self.search(samples, gaps, size), |f| vec![f]);
        let mut removed = false;
        for nominal in found {
            let mut mains = nominal;
            for harmonic in 1..=HARMONICS {
                let order = f64::from(harmonic);
                let Some(line) = Line::new(order * mains, order * DRIFT, self.fs) else { continue };
                let is_stated = harmonic == 1 && self.frequency.is_some();
                if is_stated || line.is_in(samples, gaps, (SLIGHT / 3.0, size), PROBE_SPACING) {
                    let line = line.tuned(samples, gaps);
                    line.subtract(&smooth(&line.track(samples, gaps)), samples);
                    mains = if removed { mains } else { line.frequency / order };
                    removed = true;
                }
            }
        }
        if removed && usual_range(samples, gaps, self.fs) < ROUNDING * size {
            gaps.clear();
            gaps.push(0..samples.len());
        }
        removed
    }

    /// The mains frequencies of which there is more than slight hum, in an ECG of range `size`.
    fn search(self, samples: &[f32], gaps: &[Range<usize>], size: f32) -> Vec<f64> {
        SEARCHED.with_borrow_mut(|(fs, lines)| {
            if *fs != self.fs {
                (*fs, *lines) = (self.fs, searched_lines(self.fs));
            }
            let mut found = Vec::new();
            for (mains, line) in lines {
                // Harmonics come alone only behind a recorder's notch filter, which stays on.
                let spacing = PROBE_SPACING * if line.frequency == *mains { 1.0 } else { 8.0 };
                if !found.contains(mains) && line.is_in(samples, gaps, (SLIGHT, size), spacing) {
                    found.push(*mains);
                }
            }
            found
        })
    }
}

/// The first three harmonics of 50 and 60 Hz, each with its mains frequency.
fn searched_lines(fs: f64) -> Vec<(f64, Line)> {
    let harmonics = [1.0, 2.0, 3.0].into_iter().flat_map(|order| [(50.0, order), (60.0, order)]);
    harmonics
        .filter(|(mains, order)| *order == 1.0 || folded(mains * order, fs) >= QRS_BAND)
        .filter_map(|(mains, order)| Some((mains, Line::new(mains * order, DRIFT * order, fs)?)))
        .collect()
}

/// The frequency at which a wave appears once it is sampled.
fn folded(frequency: f64, fs: f64) -> f64 {
    (frequency - (frequency / fs).round() * fs).abs()
}

/// Samples between frames, such that a frame is a whole number of vectors.
fn hop(fs: f64) -> usize {
    ((HOP * fs / 4.0).round() as usize * 4).max(LANES)
}

/// The median range of a few spans that are long enough to hold a beat.
fn usual_range(samples: &[f32], gaps: &[Range<usize>], fs: f64) -> f32 {
    const SPANS: usize = 5;
    let length = ((1.5 * fs) as usize).min(samples.len());
    let count = if samples.len() > 20 * length { SPANS } else { 1 };
    let (mut ranges, mut known) = ([0.0; SPANS], 0);
    for index in 0..count {
        let start = (samples.len() - length) * (2 * index + 1) / (2 * count);
        if !touches_gap(gaps, start..start + length) {
            ranges[known] = range(&samples[start..start + length]);
            known += 1;
        }
    }
    median(&mut ranges[..known]).unwrap_or_else(|| range(samples))
}

/// One spectral line, and the means to fit it in a frame.
struct Line {
    /// In Hz, before folding.
    frequency: f64,
    /// How far from that it may be, in Hz.
    drift: f64,
    fs: f64,
    hop: usize,
    /// A frame's products with these are the amplitudes of the cosine and the sine about its
    /// middle, by least squares under a Hann window and beside a sloping baseline.
    kernels: [Vec<f32>; 2],
}

impl Line {
    /// `None` if the line is folded too low to be told from the ECG.
    fn new(frequency: f64, drift: f64, fs: f64) -> Option<Self> {
        (folded(frequency, fs) >= LOWEST_LINE).then(|| Self::at(frequency, drift, fs))
    }

    fn at(frequency: f64, drift: f64, fs: f64) -> Self {
        let nyquist = ((frequency / fs).floor() + 0.5) * fs;
        let frequency =
            if (frequency - nyquist).abs() < NYQUIST_BAND { nyquist } else { frequency };
        let hop = hop(fs);
        let times: Vec<f64> = (0..2 * hop).map(|at| at as f64 - hop as f64).collect();
        let hann = |time: &f64| 0.5 + 0.5 * (TAU * time / (2 * hop) as f64).cos();
        let window: Vec<f64> = times.iter().map(hann).collect();
        let product = |a: &[f64], b: &[f64]| -> f64 {
            window.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
        };
        // By symmetry the cosine overlaps only the baseline's level, and the sine only its slope.
        let kernel = |wave: fn(f64) -> f64, baseline: &[f64]| -> Vec<f32> {
            let wave: Vec<f64> = times.iter().map(|t| wave(TAU * frequency / fs * t)).collect();
            let overlap = product(&wave, baseline) / product(baseline, baseline);
            let rest: Vec<f64> = wave.iter().zip(baseline).map(|(w, b)| w - overlap * b).collect();
            // The sine vanishes at half the sampling rate.
            let energy = product(&rest, &rest).max(1e-3 * hop as f64);
            window
                .iter()
                .zip(rest)
                .map(|(weight, value)| (weight * value / energy) as f32)
                .collect()
        };
        let kernels = [kernel(f64::cos, &vec![1.0; 2 * hop]), kernel(f64::sin, &times)];
        Self { frequency, drift, fs, hop, kernels }
    }

    /// The number of frames in `samples`. Frame `k` starts `k` hops in.
    fn frames(&self, samples: &[f32]) -> usize {
        samples.len() / self.hop - 1
    }

    /// The line's amplitude and phase in the middle of a frame.
    fn fit(&self, samples: &[f32], frame: usize) -> Complex32 {
        let values = &samples[frame * self.hop..][..2 * self.hop];
        let [cosine, sine] = &self.kernels;
        vectorized!(simd => Complex32::new(dot(simd, cosine, values), -dot(simd, sine, values)))
    }

    /// The phase that the line gains from one frame to the next.
    fn turn(&self) -> Complex64 {
        Complex64::cis(TAU * self.frequency / self.fs * self.hop as f64)
    }

    /// By how many Hz the line is above its frequency, given the sum of each frame's fit times the
    /// conjugate of the one before, with `turn` taken out.
    fn offset(&self, advance: Complex64) -> f64 {
        advance.arg() / TAU * self.fs / self.hop as f64
    }

    /// Whether the line is there, with an amplitude over a `share` of the ECG's `size`, at one of
    /// the places that lie `spacing` seconds apart.
    fn is_in(
        &self,
        samples: &[f32],
        gaps: &[Range<usize>],
        (share, size): (f32, f32),
        spacing: f64,
    ) -> bool {
        let least = share * size;
        let frames = self.frames(samples);
        let (run, step) = (RUN.min(frames), (spacing / HOP) as usize);
        let mut probes = ((frames - run) % step / 2..=frames - run).step_by(step);
        probes.any(|first| {
            let mut fits = [Complex32::ZERO; RUN];
            // Nearly every probe of a clean lead ends at its first frame.
            for (index, fit) in fits[..run].iter_mut().enumerate() {
                *fit = self.fit(samples, first + index);
                let floor = if index == 0 { least } else { least / 2.0 };
                if fit.norm_sqr() <= floor * floor {
                    return false;
                }
            }
            let span = first * self.hop..(first + run + 1) * self.hop;
            // Where the gain is higher than usual, so is the hum that counts.
            let least = least.max(share * range(&samples[span.clone()]));
            !touches_gap(gaps, span) && self.is_hum(samples, first, &fits[..run], least)
        })
    }

    /// Whether the `fits` of the frames from `first` on are those of a steady, lone line.
    fn is_hum(&self, samples: &[f32], first: usize, fits: &[Complex32], least: f32) -> bool {
        let power = fits.iter().map(Complex32::norm_sqr).sum::<f32>() / fits.len() as f32;
        let advance: Complex32 = fits.windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
        let steady = advance.norm() / (fits.len() - 1) as f32;
        let advance = Complex64::new(advance.re.into(), advance.im.into()) * self.turn().conj();
        if steady < (COHERENCE * power).max(least * least)
            || self.offset(advance).abs() > self.drift
        {
            return false;
        }
        let (own, width) = (folded(self.frequency, self.fs), self.fs / self.hop as f64);
        let power_at = |frequency: f64| {
            let line = Self::at(frequency, 0.0, self.fs);
            let frames = first..first + fits.len();
            frames.map(|frame| line.fit(samples, frame).norm_sqr()).sum::<f32>() / fits.len() as f32
        };
        let below = (own - width >= LOWEST_LINE).then(|| power_at(own - width));
        let above = (own + width <= self.fs / 2.0).then(|| power_at(own + width));
        // With the geometric mean, hum at 60 Hz does not hide hum at 50.
        let beside = below.or(above).unwrap_or(0.0).sqrt() * above.or(below).unwrap_or(0.0).sqrt();
        power > PROMINENCE * beside
    }

    /// Each frame's fit with the line's own turning taken out; `None` where it touches a gap.
    fn track(&self, samples: &[f32], gaps: &[Range<usize>]) -> Vec<Option<Complex64>> {
        let (back, mut phase) = (self.turn().conj(), Complex64::ONE);
        let fit = |frame: usize| {
            let fit = self.fit(samples, frame);
            let still = Complex64::new(fit.re.into(), fit.im.into()) * phase;
            phase *= back;
            (!touches_gap(gaps, frame * self.hop..(frame + 2) * self.hop)).then_some(still)
        };
        (0..self.frames(samples)).map(fit).collect()
    }

    /// The line at the mean frequency that it has in `samples`.
    fn tuned(&self, samples: &[f32], gaps: &[Range<usize>]) -> Self {
        let track = self.track(samples, gaps);
        let advance = track.windows(2).filter_map(|pair| Some(pair[1]? * pair[0]?.conj())).sum();
        let offset = self.offset(advance).clamp(-self.drift, self.drift);
        Self::at(self.frequency + offset, self.drift, self.fs)
    }

    /// Subtracts the wave whose amplitude goes straight from each frame's middle to the next.
    fn subtract(&self, track: &[Complex64], samples: &mut [f32]) {
        let wave = |at: usize| Complex64::cis(TAU * self.frequency / self.fs * at as f64);
        let cosine: Vec<f32> = (0..self.hop).map(|at| wave(at).re as f32).collect();
        let sine: Vec<f32> = (0..self.hop).map(|at| wave(at).im as f32).collect();
        let ramp: Vec<f32> = (0..self.hop).map(|at| at as f32 / self.hop as f32).collect();
        let (turn, last) = (self.turn(), track.len() - 1);
        let mut phase = turn.conj();
        vectorized!(_ => for (index, run) in samples.chunks_mut(self.hop).enumerate() {
            let from = track[index.saturating_sub(1).min(last)] * phase;
            let change = track[index.min(last)] * phase - from;
            let [re, im, re_change, im_change] =
                [from.re as f32, from.im as f32, change.re as f32, change.im as f32];
            for (((sample, cos), sin), share) in run.iter_mut().zip(&cosine).zip(&sine).zip(&ramp) {
                *sample -= (re + share * re_change) * cos - (im + share * im_change) * sin;
            }
            phase *= turn;
        });
    }
}

/// A smooth curve through a line's fits. Each pass smooths what the passes before it left over,
/// with less weight on the frames that are far from the curve.
fn smooth(track: &[Option<Complex64>]) -> Vec<Complex64> {
    let mut curve = vec![Complex64::ZERO; track.len()];
    // Each frame's weighted residual and its weight, between empty frames.
    let mut terms = vec![(Complex64::ZERO, 0.0); track.len() + 2 * REACH];
    let taps: [f64; 2 * REACH + 1] =
        std::array::from_fn(|at| (REACH + 1 - at.abs_diff(REACH)) as f64);
    for pass in 0..=PASSES {
        let residuals = || track.iter().zip(&curve).map(|(fit, at)| fit.map(|fit| fit - at));
        let some = residuals().step_by(track.len() / 200 + 1).flatten();
        let mut powers: Vec<f32> = some.map(|residual| residual.norm_sqr() as f32).collect();
        let usual = f64::from(median(&mut powers).unwrap_or(0.0)) + 1e-12;
        for (term, residual) in terms[REACH..].iter_mut().zip(residuals()) {
            if let Some(residual) = residual {
                let weight = if pass == 0 { 1.0 } else { usual / (usual + residual.norm_sqr()) };
                *term = (residual * weight, weight);
            }
        }
        for (at, near) in curve.iter_mut().zip(terms.windows(taps.len())) {
            let (mut sum, mut total) = (Complex64::ZERO, f64::MIN_POSITIVE);
            for ((residual, weight), tap) in near.iter().zip(taps) {
                (sum, total) = (sum + residual * tap, total + weight * tap);
            }
            *at += sum / total;
        }
    }
    curve
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Thirty seconds of narrow pulses at uneven intervals, and that with a wave added.
    fn pulses_and(fs: f64, wave: impl Fn(f64) -> f64) -> (Vec<f32>, Vec<f32>) {
        let times = || (0..(30.0 * fs) as usize).map(move |at| at as f64 / fs);
        let pulse = |t: f64| (-((t + 0.05 * t.sin()) % 0.83 - 0.4).powi(2) / 3e-4).exp();
        let both = times().map(|t| (pulse(t) + wave(t)) as f32);
        (times().map(|t| pulse(t) as f32).collect(), both.collect())
    }

    #[test]
    fn drifting_hum_and_its_harmonics_go_at_any_rate() {
        for fs in [100.0, 125.0, 128.0, 200.0, 250.0, 360.0, 499.7, 2000.0] {
            for mains in [49.8, 60.1] {
                let phase = |t: f64| TAU * (mains * t + 0.2 * (0.3 * t).sin());
                let hum = |t: f64| 0.5 * phase(t).sin() + 0.15 * (3.0 * phase(t)).cos();
                let (clean, mut values) = pulses_and(fs, hum);
                assert!(
                    Mains { frequency: None, fs }.remove(&mut values, &mut vec![]),
                    "{fs} {mains}"
                );
                let left = values.iter().zip(&clean).map(|(a, b)| (a - b).powi(2)).sum::<f32>();
                let left = (left / clean.len() as f32).sqrt();
                // At low rates the two lines are folded close together, and beat against each other.
                assert!(left < if fs < 130.0 { 0.05 } else { 0.02 }, "{fs} {mains}: {left}");
            }
        }
    }

    #[test]
    fn pulses_flutter_and_slight_hum_are_left_as_they_are() {
        for fs in [50.0, 64.0, 125.0, 128.0, 360.0, 1000.0] {
            for (frequency, amplitude) in [(4.0, 1.0), (5.0, 1.0), (50.0, 0.005)] {
                let (_, given) = pulses_and(fs, |t| amplitude * (TAU * frequency * t).sin());
                let mut values = given.clone();
                assert!(!Mains { frequency: None, fs }.remove(&mut values, &mut vec![]), "{fs}");
                assert_eq!(values, given);
            }
        }
    }
}
