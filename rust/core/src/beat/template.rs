//! The mean of aligned beats, and the alignment of a beat to it.

use super::cutter::{CENTRE, WIDTH};
use super::windows::{ALIGNED, CORE, LAGS, Window};
use crate::dsp::fir::correlate_with;
use crate::dsp::vector::{LANES, argmax_signed, dot, greater, lesser, load};
use crate::dsp::wave::top;
use fearless_simd::{f32x8, prelude::*};

/// The values that are compared, and where they lie in a window at a lag of 0.
const KERNEL: usize = CORE;
const START: usize = CENTRE - KERNEL / 2;
/// The mismatch that is allowed grows by this many times the noise's share of the slopes.
const NOISE_ALLOWANCE: f32 = 3.0;
/// A burst of noise on one beat shows only in its own surroundings, along with its P and T waves.
const SURROUNDINGS_ALLOWANCE: f32 = 0.5;
/// A lead with less than this share of the best one's weight is left out of an alignment.
const NEGLIGIBLE: f32 = 0.01;

/// Weights that fade over the kernel's outer 32 ms, then those times the distance from its middle.
/// Each has been scaled so that its square's sum over the first is 1.
struct Taper {
    weights: [f32; KERNEL],
    level: [f32; KERNEL],
    ramp: [f32; KERNEL],
}

static TAPER: std::sync::LazyLock<Taper> = std::sync::LazyLock::new(|| {
    let weights: [f32; KERNEL] = std::array::from_fn(|at| {
        let inwards = (at.min(KERNEL - 1 - at) as f32 + 0.5) / 8.0;
        (inwards.min(1.0) * std::f32::consts::FRAC_PI_2).sin().powi(2)
    });
    let weighted = |shape: fn(f32) -> f32| {
        let values: [f32; KERNEL] =
            std::array::from_fn(|at| shape(at as f32 - (KERNEL - 1) as f32 / 2.0));
        let norm = values
            .iter()
            .zip(weights)
            .map(|(value, weight)| weight * value * value)
            .sum::<f32>()
            .sqrt();
        std::array::from_fn(|at| weights[at] * values[at] / norm)
    };
    Taper { weights, level: weighted(|_| 1.0), ramp: weighted(|distance| distance) }
});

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

/// What a beat is compared with, on one lead.
#[derive(Clone)]
struct Pattern {
    /// The middle of the mean less its trend, tapered, and of unit weighted length.
    kernel: [f32; KERNEL],
    /// The mean's slopes, of unit length.
    slopes: [f32; CORE],
    /// How much the lead counts in an alignment.
    weight: f32,
}

/// One shape on every lead.
#[derive(Clone)]
pub struct Template {
    /// In the leads' own scale. Their `clarity` and `surroundings` are those of a usual member.
    pub means: Vec<Window>,
    patterns: Vec<Pattern>,
    /// The number of beats in it.
    pub members: usize,
}

/// Working memory for [`Template::fit`]: each lead's weight, and its products at each lag.
pub type Curves = Vec<(f32, [f32; LAGS])>;

impl Template {
    /// The mean of beats at their lags. A large or noisy beat counts less.
    #[inline(always)]
    pub fn of<'a, S: Simd>(
        simd: S,
        leads: usize,
        members: impl ExactSizeIterator<Item = (&'a [Window], f32)> + Clone,
    ) -> Self {
        let (mut means, mut patterns) = (Vec::with_capacity(leads), Vec::with_capacity(leads));
        for lead in 0..leads {
            let mut mean = Window::DEAD;
            let (mut count, mut total, mut noise) = (0f32, 0.0, 0.0);
            for (windows, lag) in members.clone() {
                let window = &windows[lead];
                if window.is_live() {
                    let weight = window.precision() / window.energy.sqrt();
                    window.add_aligned(simd, lag, weight, &mut mean.values[LAGS / 2..][..ALIGNED]);
                    noise += weight * weight * window.noise * window.energy;
                    mean.clarity += window.clarity;
                    mean.surroundings += window.surroundings;
                    (count, total) = (count + 1.0, total + weight);
                }
            }
            let mut pattern = Pattern { kernel: [0.0; KERNEL], slopes: [0.0; CORE], weight: 0.0 };
            if count > 0.0 {
                let (first, last) = (LAGS / 2, LAGS / 2 + ALIGNED - 1);
                let (gain, ends) = (1.0 / total, [mean.values[first], mean.values[last]]);
                mean.values[..first].fill(ends[0]);
                mean.values[last..].fill(ends[1]);
                mean.values.iter_mut().for_each(|value| *value *= gain);
                pattern.slopes = mean.slopes(simd, 0.0);
                mean.energy = greater(dot(simd, &pattern.slopes, &pattern.slopes), 1e-30);
                let unit = 1.0 / mean.energy.sqrt();
                pattern.slopes.iter_mut().for_each(|slope| *slope *= unit);
                pattern.kernel = kernel(simd, &mean.values);
                mean.noise = lesser(noise * gain * gain / mean.energy, 1.0);
                (mean.clarity, mean.surroundings) =
                    (mean.clarity / count, mean.surroundings / count);
                // A lead that few members have follows the others, or those few would drift apart.
                pattern.weight = mean.clarity * (count / members.len() as f32).powi(4);
            }
            means.push(mean);
            patterns.push(pattern);
        }
        Self { means, patterns, members: members.len() }
    }

    /// Whether some lead is live both here and in `windows`.
    pub fn shares_a_lead(&self, windows: &[Window]) -> bool {
        self.means.iter().zip(windows).any(|(mean, window)| mean.is_live() && window.is_live())
    }

    /// How many times larger than the mean a beat is on one lead, by their slopes.
    #[inline(always)]
    pub fn gain<S: Simd>(&self, simd: S, lead: usize, window: &Window, lag: f32) -> f32 {
        let slopes = window.slopes(simd, lag);
        dot(simd, &slopes, &self.patterns[lead].slopes) / self.means[lead].energy.sqrt()
    }

    /// Aligns one beat, if they share a lead. Without noise, a mismatch of `tolerance` is allowed.
    #[inline(always)]
    pub fn fit<S: Simd>(
        &self,
        simd: S,
        windows: &[Window],
        tolerance: f32,
        curves: &mut Curves,
    ) -> Option<Fit> {
        curves.resize(windows.len(), (0.0, [0.0; LAGS]));
        let mut heaviest = 0.0;
        for ((weight, _), (window, pattern)) in
            curves.iter_mut().zip(windows.iter().zip(&self.patterns))
        {
            *weight = lesser(pattern.weight, 3.0 * window.clarity);
            heaviest = greater(*weight, heaviest);
        }
        if heaviest == 0.0 {
            return None;
        }
        let mut joint = [0.0; LAGS];
        for ((weight, curve), (window, pattern)) in
            curves.iter_mut().zip(windows.iter().zip(&self.patterns))
        {
            if *weight < NEGLIGIBLE * heaviest {
                *weight = 0.0;
                continue;
            }
            correlate_with(simd, &window.values[START - LAGS / 2..], &pattern.kernel, curve);
            let size = if windows.len() == 1 { 1.0 } else { length(simd, &window.values[START..]) };
            add(&mut joint, *weight / size, curve);
        }
        let best = 2 + argmax_signed(simd, &joint[2..LAGS - 2], 1.0);

        // A lead counts by how well this very beat fits on it, so a burst of noise on one is harmless.
        // All share one alignment, so a change of weights moves no mark.
        let (mut fine, mut correlation, mut total) = ([0.0; LAGS], 0.0, 0.0);
        for ((weight, curve), window) in curves.iter().zip(windows) {
            if *weight > 0.0 {
                let gain = 1.0 / length(simd, &window.values[START - LAGS / 2 + best..]);
                let own =
                    lesser(likelihood_weight(gain * curve[best]), 3.0 * weight) + 1e-4 * weight;
                add(&mut fine, own * gain, curve);
                (correlation, total) = (correlation + weight * gain * curve[best], total + weight);
            }
        }
        let (at, height) = top(&fine, best);
        let lag = at - (LAGS / 2) as f32;
        // NaN, from a window with nothing in it, becomes -1.
        let correlation = lesser(greater(correlation / total * height / fine[best], -1.0), 1.0);

        let (mut mismatch, mut excess, mut total) = (0.0, 0.0, 0.0);
        for (lead, ((weight, _), window)) in curves.iter().zip(windows).enumerate() {
            if *weight > 0.0 {
                let (slopes, mean) = (window.slopes(simd, lag), &self.means[lead]);
                let product = greater(dot(simd, &slopes, &self.patterns[lead].slopes), 0.0);
                let unexplained = 1.0 - product * product / (dot(simd, &slopes, &slopes) + 1e-30);
                let allowed = tolerance
                    + NOISE_ALLOWANCE * (window.noise + mean.noise)
                    + SURROUNDINGS_ALLOWANCE * window.surroundings;
                let weight = weight / allowed;
                mismatch += weight * unexplained;
                (excess, total) = (excess + weight * unexplained / allowed, total + weight);
            }
        }
        Some(Fit { lag, correlation, mismatch: mismatch / total, excess: excess / total })
    }
}

/// What to correlate a beat with, to find `mean` in it.
#[inline(always)]
fn kernel<S: Simd>(simd: S, mean: &[f32; WIDTH]) -> [f32; KERNEL] {
    let taper = &*TAPER;
    let tapered = |values: &[f32]| -> [f32; KERNEL] {
        let (level, slope) = (dot(simd, &taper.level, values), dot(simd, &taper.ramp, values));
        std::array::from_fn(|at| {
            taper.weights[at] * values[at] - level * taper.level[at] - slope * taper.ramp[at]
        })
    };
    let around = &mean[START - 2..];
    let derivative: [f32; KERNEL] = std::array::from_fn(|at| {
        8.0 * (around[at + 3] - around[at + 1]) - (around[at + 4] - around[at])
    });
    let (shape, change) = (tapered(&mean[START..]), tapered(&derivative));
    // The taper would move the top of the correlation, and differently on each lead. Taking out
    // some of the derivative puts it back at a lag of 0.
    let skew = dot(simd, &shape, &derivative) / (dot(simd, &change, &derivative) + 1e-24);
    let size = length(simd, &mean[START..]);
    std::array::from_fn(|at| (shape[at] - skew * change[at]) / size)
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

/// The weighted length of the first `KERNEL` values, less their trend. It is never 0.
#[inline(always)]
fn length<S: Simd>(simd: S, values: &[f32]) -> f32 {
    let (taper, values) = (&*TAPER, &values[..KERNEL]);
    let [mut energy, mut level, mut slope] = [f32x8::splat(simd, 0.0); 3];
    for at in (0..KERNEL).step_by(LANES) {
        let run = load(simd, values, at);
        energy = (run * run).mul_add(load(simd, &taper.weights, at), energy);
        level = run.mul_add(load(simd, &taper.level, at), level);
        slope = run.mul_add(load(simd, &taper.ramp, at), slope);
    }
    let (energy, level, slope) = (energy.reduce_sum(), level.reduce_sum(), slope.reduce_sum());
    greater(energy - level * level - slope * slope, 1e-6 * energy + 1e-24).sqrt()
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
            template.fit(simd, windows.of(1), 0.05, &mut Curves::new()).unwrap()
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
