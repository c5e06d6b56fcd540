//! The slope localizer of Fonseca et al. (2014): where the tangents to the R wave's sides cross.

use super::highpass::Highpass;
use crate::dsp::vector;
use crate::{Result, check_range, check_rate};
use alloc::{vec, vec::Vec};
use fearless_simd::Simd;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// The method's parameters. The defaults are the paper's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slope {
    /// Δ, the step of the difference, in seconds.
    pub step: f64,
    /// W, the expected length of a complex, in seconds.
    pub window: f64,
    /// How often the search for the maximum may start again from its result. The paper has 1.
    pub passes: usize,
}

impl Default for Slope {
    fn default() -> Self {
        Self { step: 0.02, window: 0.08, passes: 5 }
    }
}

/// Where one beat is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tangents {
    /// The index of the wave's highest sample.
    pub peak: usize,
    /// From there to where the tangents cross, in samples; 0 if they do not cross nearby.
    pub shift: f64,
    /// The slope before the peak, per sample and with the signal's own sign; NaN without a crossing.
    pub rising: f32,
    /// Likewise, after the peak.
    pub falling: f32,
}

/// The localizer for one sampling rate. It allocates only when constructed.
#[derive(Clone, Debug)]
pub struct SlopeLocalizer {
    step: usize,
    window: usize,
    passes: usize,
    highpass: Highpass,
    rises: Vec<f32>,
}

impl SlopeLocalizer {
    /// Checks the parameters and designs the filter.
    pub fn new(parameters: Slope, fs: f64) -> Result<Self> {
        check_rate(fs)?;
        check_range("step", parameters.step, 0.001, 0.1)?;
        check_range("window", parameters.window, 0.02, 0.3)?;
        check_range("passes", parameters.passes as f64, 1.0, 10.0)?;
        let step = ((parameters.step * fs).round() as usize).max(1);
        let window = ((parameters.window * fs).round() as usize).max(3);
        let longest = 2 * window + step + 1;
        let (highpass, rises) = (Highpass::new(fs, longest), vec![0.0; longest]);
        Ok(Self { step, window, passes: parameters.passes, highpass, rises })
    }

    /// How many samples on each side of a detection can bear on its result.
    pub fn reach(&self) -> usize {
        self.passes * ((self.window - 1) / 2) + self.window + self.step + self.highpass.reach()
    }

    /// Times the beat detected at `samples[detection]`.
    ///
    /// `samples` are finite and unfiltered, and their ends are held. `origin` is the index of the
    /// first of them in the record. `polarity` is 1 for an upright R wave and -1 for an inverted one.
    pub fn locate(
        &mut self,
        samples: &[f32],
        origin: u64,
        detection: usize,
        polarity: f32,
    ) -> Tangents {
        widest!(simd => self.locate_with(simd, samples, origin, detection, polarity))
    }

    #[inline(always)]
    fn locate_with<S: Simd>(
        &mut self,
        simd: S,
        samples: &[f32],
        origin: u64,
        detection: usize,
        polarity: f32,
    ) -> Tangents {
        self.highpass.forget();
        let (half, last) = ((self.window - 1) / 2, samples.len() - 1);

        let mut peak = detection;
        for _ in 0..self.passes {
            let span = peak.saturating_sub(half)..last.min(peak + half) + 1;
            let filtered = self.highpass.filter(simd, (samples, origin), span.clone(), polarity);
            let highest = span.start + vector::argmax_signed(simd, filtered, 1.0);
            if core::mem::replace(&mut peak, highest) == highest {
                break;
            }
        }

        let (step, window) = (self.step, self.window);
        let span = peak.saturating_sub(window)..last.min(peak + window + step) + 1;
        let centre = peak - span.start;
        let filtered = self.highpass.filter(simd, (samples, origin), span, polarity);
        match cross(simd, filtered, centre, step, &mut self.rises) {
            Some((shift, rising, falling)) if shift.abs() <= window as f64 => {
                Tangents { peak, shift, rising: rising * polarity, falling: falling * polarity }
            }
            _ => Tangents { peak, shift: 0.0, rising: f32::NAN, falling: f32::NAN },
        }
    }
}

/// Where the steepest chords before and after `wave[peak]` cross, counted from it, and their slopes.
#[inline(always)]
fn cross<S: Simd>(
    simd: S,
    wave: &[f32],
    peak: usize,
    step: usize,
    rises: &mut [f32],
) -> Option<(f64, f32, f32)> {
    let rises = &mut rises[..wave.len().checked_sub(step).filter(|count| *count > peak)?];
    for (rise, (before, after)) in rises.iter_mut().zip(wave.iter().zip(&wave[step..])) {
        *rise = after - before;
    }
    let up = vector::argmax_signed(simd, &rises[..=peak], 1.0);
    let down = peak + vector::argmax_signed(simd, &rises[peak..], -1.0);
    let [rising, falling] = [up, down].map(|at| f64::from(rises[at]) / step as f64);
    let (up_at, down_at) = (up as f64 - peak as f64, (down - peak) as f64);
    let intercepts = f64::from(wave[down] - wave[up]) + rising * up_at - falling * down_at;
    let shift = intercepts / (rising - falling);
    (rising > 0.0 && falling < 0.0).then_some((shift, rising as f32, falling as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle(apex: f32) -> Vec<f32> {
        let side = |n: f32| if n < apex { (n - apex) / 14.0 } else { (apex - n) / 11.0 };
        (0..1000).map(|n| (1.0 + side(n as f32)).max(0.0)).collect()
    }

    #[test]
    fn a_triangle_gives_its_exact_apex() {
        for apex in [500.0, 500.13, 499.6] {
            let found =
                vectorized!(simd => cross(simd, &triangle(apex)[470..537], 30, 7, &mut [0.0; 67]));
            let (shift, rising, falling) = found.unwrap();
            assert!((500.0 + shift - f64::from(apex)).abs() < 1e-4);
            assert!((rising * 14.0 - 1.0).abs() < 1e-4 && (falling * 11.0 + 1.0).abs() < 1e-4);
        }
    }

    #[test]
    fn every_start_on_a_complex_gives_one_time_in_either_polarity() {
        let mut localizer = SlopeLocalizer::new(Slope::default(), 360.0).unwrap();
        let upright = triangle(500.3);
        let inverted: Vec<f32> = upright.iter().map(|x| -x).collect();
        let expected = localizer.locate(&upright, 0, 500, 1.0);
        assert!((expected.peak as f64 + expected.shift - 500.3).abs() < 0.03);
        for start in 480..520 {
            assert_eq!(localizer.locate(&upright, 0, start, 1.0), expected);
            assert_eq!(localizer.locate(&inverted, 0, start, -1.0).shift, expected.shift);
        }
    }
}
