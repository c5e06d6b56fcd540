//! Aligns beats to a template, and measures how well they fit.

use super::kernel::{LAGS, START, length, products};
use super::template::Template;
use super::windows::Window;
use crate::dsp::vector::{argmax_signed, dot, greater, lesser};
use crate::dsp::wave::top;
use fearless_simd::Simd;

/// The most beats that are fitted together.
pub const TOGETHER: usize = 8;
/// The mismatch that is allowed grows by this many times the noise's share of the slopes.
const NOISE_ALLOWANCE: f32 = 3.0;
/// A burst of noise on one beat shows only in its own surroundings, along with its P and T waves.
const SURROUNDINGS_ALLOWANCE: f32 = 0.5;
/// A lead with less than this share of the best one's weight is left out of an alignment.
const NEGLIGIBLE: f32 = 0.01;

/// A beat's alignment with a template.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// From the window's centre to the point that matches the template's.
    pub lag: f32,
    /// Of the waveforms, less their trend.
    pub correlation: f32,
    /// The share of the energy of the beat's slopes that the template leaves unexplained.
    pub mismatch: f32,
    /// The mismatch against what the tolerance and the noise allow: over 1 for another shape.
    pub excess: f32,
}

impl Fit {
    /// That of a beat with the template made of it alone.
    pub const ITSELF: Self = Self { lag: 0.0, correlation: 1.0, mismatch: 0.0, excess: 0.0 };
}

/// The working memory of a fit.
#[derive(Default)]
pub struct Fitter {
    trials: [Trial; TOGETHER],
}

impl Fitter {
    /// Aligns one beat, unless it shares no lead with the template or is unrelated to it.
    #[inline(always)]
    pub fn fit<S: Simd>(
        &mut self,
        simd: S,
        template: &Template,
        beat: &[Window],
        demands: Demands,
    ) -> Option<Fit> {
        self.fit_each(simd, template, &[beat], demands)[0]
    }

    /// The same for a few beats. Each step waits for the one before, so a processor is twice as
    /// fast if it takes the beats through a step together.
    #[inline(always)]
    pub fn fit_each<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        template: &Template,
        beats: &[&[Window]; N],
        demands: Demands,
    ) -> [Option<Fit>; N] {
        let (trials, mut fits) = (&mut self.trials[..N], [None; N]);
        for (trial, beat) in trials.iter_mut().zip(beats) {
            trial.correlate(simd, template, beat);
        }
        for trial in trials.iter_mut() {
            trial.best = 2 + argmax_signed(simd, &trial.joint[2..LAGS - 2], 1.0);
        }
        for (trial, beat) in trials.iter_mut().zip(beats) {
            trial.weigh_leads(simd, beat);
        }
        for (trial, fit) in trials.iter().zip(&mut fits) {
            if trial.correlation > demands.least_correlation {
                *fit = Some(trial.interpolate());
            }
        }
        for ((trial, beat), fit) in trials.iter().zip(beats).zip(&mut fits) {
            if let Some(fit) = fit {
                trial.measure_mismatch(simd, template, beat, demands.tolerance, fit);
            }
        }
        fits
    }
}

/// What is asked of a fit.
#[derive(Clone, Copy)]
pub struct Demands {
    /// The mismatch that is allowed without noise.
    pub tolerance: f32,
    /// A beat that correlates no better than this at whole lags has no fit.
    pub least_correlation: f32,
}

/// One beat on its way through a fit.
#[derive(Default)]
struct Trial {
    /// Each lead's weight, and its products with the kernel at each lag.
    leads: Vec<(f32, [f32; LAGS])>,
    /// The weighted sum of those products, and where it is greatest.
    joint: [f32; LAGS],
    best: usize,
    /// At that lag; NaN if the beat and the template share no lead.
    correlation: f32,
}

impl Trial {
    #[inline(always)]
    fn correlate<S: Simd>(&mut self, simd: S, template: &Template, beat: &[Window]) {
        if self.leads.len() != beat.len() {
            self.leads.resize(beat.len(), (0.0, [0.0; LAGS]));
        }
        let (mut heaviest, mut joint) = (f32::MIN_POSITIVE, [0.0; LAGS]);
        let pairs = || beat.iter().zip(&template.patterns);
        for ((weight, _), (window, pattern)) in self.leads.iter_mut().zip(pairs()) {
            *weight = lesser(pattern.weight, 3.0 * window.clarity);
            heaviest = greater(*weight, heaviest);
        }
        for ((weight, curve), (window, pattern)) in self.leads.iter_mut().zip(pairs()) {
            if *weight <= NEGLIGIBLE * heaviest {
                *weight = 0.0;
                continue;
            }
            *curve = products(simd, &window.values, &pattern.kernel);
            add(&mut joint, *weight / window.length, curve);
        }
        self.joint = joint;
    }

    /// A lead counts by how well this very beat fits on it, so a burst of noise on one is harmless.
    /// All share one alignment, so a change of weights moves no mark.
    #[inline(always)]
    fn weigh_leads<S: Simd>(&mut self, simd: S, beat: &[Window]) {
        let (mut joint, mut sum, mut total) = ([0.0; LAGS], 0.0, 0.0);
        for ((weight, curve), window) in self.leads.iter().zip(beat) {
            if *weight > 0.0 {
                let gain = 1.0 / length(simd, &window.values[START - LAGS / 2 + self.best..]);
                let correlation = gain * curve[self.best];
                (sum, total) = (sum + weight * correlation, total + weight);
                if beat.len() > 1 {
                    let own = lesser(likelihood_weight(correlation), 3.0 * weight) + 1e-4 * weight;
                    add(&mut joint, own * gain, curve);
                }
            }
        }
        self.correlation = sum / total;
        if beat.len() > 1 {
            self.joint = joint;
        }
    }

    /// The lag and the correlation at the top, which lies between two lags.
    #[inline(always)]
    fn interpolate(&self) -> Fit {
        let (at, height) = top(&self.joint, self.best);
        // NaN, from a window with nothing in it, becomes -1.
        let correlation = greater(self.correlation * height / self.joint[self.best], -1.0);
        Fit { lag: at - (LAGS / 2) as f32, correlation: lesser(correlation, 1.0), ..Fit::ITSELF }
    }

    #[inline(always)]
    fn measure_mismatch<S: Simd>(
        &self,
        simd: S,
        template: &Template,
        beat: &[Window],
        tolerance: f32,
        fit: &mut Fit,
    ) {
        let (mut mismatch, mut excess, mut total) = (0.0, 0.0, 0.0);
        for (lead, ((weight, _), window)) in self.leads.iter().zip(beat).enumerate() {
            if *weight > 0.0 {
                let slopes = window.slopes(simd, fit.lag);
                let product = greater(dot(simd, &slopes, &template.patterns[lead].slopes), 0.0);
                let unexplained = 1.0 - product * product / (dot(simd, &slopes, &slopes) + 1e-30);
                let allowed = tolerance
                    + NOISE_ALLOWANCE * (window.noise + template.means[lead].noise)
                    + SURROUNDINGS_ALLOWANCE * window.surroundings;
                let weight = weight / allowed;
                mismatch += weight * unexplained;
                (excess, total) = (excess + weight / allowed * unexplained, total + weight);
            }
        }
        (fit.mismatch, fit.excess) = (mismatch / total, excess / total);
    }
}

/// The weight that maximum likelihood gives a lead of this correlation, with a ceiling.
#[inline(always)]
fn likelihood_weight(correlation: f32) -> f32 {
    let correlation = correlation.clamp(0.0, 1.0);
    correlation / (1.02 - correlation * correlation)
}

#[inline(always)]
fn add(sum: &mut [f32; LAGS], gain: f32, curve: &[f32; LAGS]) {
    for (sum, value) in sum.iter_mut().zip(curve) {
        *sum += gain * value;
    }
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW, WIDE};
    use super::*;
    use proptest::prelude::*;

    fn fit_of_second_to_first(beats: &[(f64, &[drawn::Wave])]) -> Fit {
        let windows = drawn::windows(&[drawn::lead(beats)]);
        vectorized!(simd => {
            let template = Template::of(simd, 1, [(windows.of(0), 0.0)].into_iter());
            let demands = Demands { tolerance: 0.05, least_correlation: 0.0 };
            Fitter::default().fit(simd, &template, windows.of(1), demands).unwrap()
        })
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_delay_is_found_to_a_twentieth_of_a_millisecond(delay in -45f64..45.0) {
            let fit = fit_of_second_to_first(&[(0.0, NARROW), (delay, NARROW)]);
            prop_assert!((4.0 * f64::from(fit.lag) - delay).abs() < 0.05);
            prop_assert!(fit.correlation > 0.999 && fit.excess < 0.1);
        }
    }

    #[test]
    fn a_wider_complex_of_the_same_polarity_is_another_shape() {
        assert!(fit_of_second_to_first(&[(0.0, NARROW), (0.0, WIDE)]).excess > 2.0);
    }
}
