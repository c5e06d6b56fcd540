//! Chen, Chen and Chan (2006): wavelet denoising, a moving-average high-pass, and summed squares.

use crate::detect::causal::{Design, Detector, FRAME, Frame, Line, Peak, Picker, Recent};
use crate::detect::causal::{greatest, limited, samples, subtract};
use crate::detect::waveform::middle;
use crate::dsp::vector::argmax;
use alloc::{boxed::Box, vec::Vec};

const RATE: f64 = 200.0;
/// The scaling filter of Daubechies' wavelet with four vanishing moments.
const SCALING: [f32; 8] = [
    0.230_377_81,
    0.714_846_57,
    0.630_880_8,
    -0.027_983_77,
    -0.187_034_81,
    0.030_841_38,
    0.032_883_01,
    -0.010_597_4,
];
/// The length of the second level's wavelet.
const TAPS: usize = 22;
/// From the median size of the finest details to the threshold: `sqrt(2 ln n) / 0.6745`, for the
/// n = 256 samples that the noise is estimated from.
const UNIVERSAL: f32 = 4.937;
/// The high-pass is centred this many samples back, whatever its length.
const CENTRE: usize = 7;
const DELAY: i64 = (TAPS - 1 + CENTRE) as i64;

const DESIGN: Design = Design {
    rate: RATE,
    learning: 2.0,
    signals: &[("denoised", 21.0), ("highpassed", 28.0), ("integrated", 42.5)],
    thresholds: &["integrated_threshold"],
};

parameters! {
    /// The parameters of Chen, Chen and Chan (2006). Times are in seconds.
    Chen {
        /// M, the length of the mean that the high-pass subtracts: an odd number of 5 ms samples.
        highpass = 0.035, 0.015..=0.075;
        /// How long the squares are summed.
        window = 0.15, 0.05..=0.25;
        /// α, how far each beat moves the threshold.
        alpha = 0.05, 0.001..=1.0;
        /// γ, the threshold as a share of the beats' peaks.
        gamma = 0.15, 0.001..=1.0;
        /// The least time between beats.
        refractory = 0.25, 0.1..=0.4;
    }
}

impl Chen {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        let (wavelets, filters) = (wavelets(), Filters::new(&self));
        Ok(Box::new(State { parameters: self, wavelets, filters, threshold: 0.0, last: None }))
    }
}

/// For each level, its wavelet and the same reversed.
fn wavelets() -> [[[f32; TAPS]; 2]; 2] {
    let (mut fine, mut coarse) = ([0.0; TAPS], [0.0; TAPS]);
    for (k, scaling) in SCALING.iter().rev().enumerate() {
        fine[k] = if k % 2 == 0 { *scaling } else { -scaling };
        for (tap, scaling) in coarse[2 * k..].iter_mut().zip(SCALING) {
            *tap += fine[k] * scaling;
        }
    }
    [fine, coarse].map(|wavelet| [wavelet, core::array::from_fn(|k| wavelet[TAPS - 1 - k])])
}

struct Filters {
    raw: Line<56>,
    /// The median size of the finest details in each recent frame.
    noise: Recent<8>,
    /// What the soft threshold takes from each level's details, with zeros between them.
    removed: [Line<56>; 2],
    denoised: Line<48>,
    highpassed: Frame,
    squared: Line<168>,
    integrated: Frame,
    picker: Picker,
}

impl Filters {
    fn new(parameters: &Chen) -> Self {
        Self {
            raw: Line::default(),
            noise: Recent::filled(0.0),
            removed: Default::default(),
            denoised: Line::default(),
            highpassed: Frame::default(),
            squared: Line::default(),
            integrated: Frame::default(),
            picker: Picker::new(samples(parameters.refractory, RATE)),
        }
    }

    /// The wavelets are orthonormal, so shrinking a detail subtracts that much of its wavelet.
    fn denoise(&mut self, wavelets: &[[[f32; TAPS]; 2]; 2], frame: &Frame) -> Frame {
        let delayed = *self.raw.push(frame).delayed(TAPS - 1);
        let [[fine, fine_reversed], [coarse, coarse_reversed]] = wavelets;
        let spare = TAPS - SCALING.len();
        let details = self.raw.filter_delayed(&fine[..SCALING.len()], spare);
        let sizes: [f32; FRAME / 2] = core::array::from_fn(|m| details[2 * m].abs());
        self.noise.push(vectorized!(_ => middle(sizes)));
        let limit = UNIVERSAL * self.noise.mean();
        self.removed[0].push(&shrinkage::<2>(&details, limit));
        self.removed[1].push(&shrinkage::<4>(&self.raw.filter(coarse), limit));
        let denoised = subtract(&delayed, &self.removed[0].filter(&fine_reversed[spare..]));
        subtract(&denoised, &self.removed[1].filter(coarse_reversed))
    }
}

/// What a soft threshold takes from the details of a level that keeps one in `HOP`.
fn shrinkage<const HOP: usize>(details: &Frame, limit: f32) -> Frame {
    let mut removed = Frame::default();
    for (removed, details) in
        removed.as_chunks_mut::<HOP>().0.iter_mut().zip(details.as_chunks::<HOP>().0)
    {
        removed[0] = limited(details[0], -limit, limit);
    }
    removed
}

struct State {
    parameters: Chen,
    wavelets: [[[f32; TAPS]; 2]; 2],
    filters: Filters,
    threshold: f32,
    last: Option<i64>,
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let frame = self.filters.denoise(&self.wavelets, frame);
        let Filters { denoised, highpassed, squared, integrated, picker, .. } = &mut self.filters;
        let half = samples(self.parameters.highpass, RATE) as usize / 2;
        let mut taps = [-1.0 / (2 * half + 1) as f32; 2 * CENTRE + 1];
        taps[half] += 1.0;
        *highpassed = denoised.push(&frame).filter_delayed(&taps[..=2 * half], CENTRE - half);
        let window = samples(self.parameters.window, RATE);
        *integrated = squared.push(&highpassed.map(|value| value * value)).mean(window as usize);
        let found = |top: i64, height: f32| {
            let from = top + 1 - window;
            let sharpest = from + argmax(squared.span(from..=top).iter().copied()) as i64;
            peaks.push(Peak { at: sharpest - DELAY, height, ..Peak::default() });
        };
        picker.scan(integrated, |_, _| false, found);
    }

    fn lag(&self) -> i64 {
        samples(self.parameters.refractory + self.parameters.window, RATE) + DELAY + 2
    }

    fn learn(&mut self, peaks: &[Peak]) {
        let tallest = greatest(peaks.iter().map(|peak| peak.height));
        self.threshold = self.parameters.gamma as f32 * tallest;
    }

    fn judge(&mut self, peak: Peak, beats: &mut Vec<Peak>) {
        let Chen { alpha, gamma, refractory, .. } = self.parameters;
        let is_ready = self.last.is_none_or(|last| peak.at - last >= samples(refractory, RATE));
        if is_ready && peak.height > self.threshold {
            self.threshold += alpha as f32 * (gamma as f32 * peak.height - self.threshold);
            self.last = Some(peak.at);
            beats.push(peak);
        }
    }

    fn resume(&mut self, _now: i64, _beats: &mut Vec<Peak>) {
        self.last = None;
    }

    fn clear(&mut self) {
        self.filters = Filters::new(&self.parameters);
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        show(self.filters.denoised.delayed(0));
        show(&self.filters.highpassed);
        show(&self.filters.integrated);
    }

    fn thresholds(&self) -> [f32; 2] {
        [self.threshold; 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wavelets_are_orthonormal_at_their_shifts() {
        let [[fine, _], [coarse, _]] = wavelets();
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        assert!(
            (dot(&fine, &fine) - 1.0).abs() < 1e-6 && (dot(&coarse, &coarse) - 1.0).abs() < 1e-6
        );
        for shift in (2..TAPS).step_by(2) {
            assert!(dot(&fine, &fine[shift..]).abs() < 1e-6);
            assert!(dot(&fine, &coarse[shift..]).abs() < 1e-6);
            assert!(shift % 4 != 0 || dot(&coarse, &coarse[shift..]).abs() < 1e-6);
        }
    }
}
