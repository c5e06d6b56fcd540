//! The mean of aligned beats, and the alignment of a beat to it.

use super::windows::{CENTRE, WIDTH, Window};
use crate::dsp::fir::correlate_with;
use crate::dsp::vector::{LANES, argmax_signed, dot, greater, load};
use crate::dsp::wave::top;
use fearless_simd::{f32x8, prelude::*};

/// Values that are compared: 192 ms.
const KERNEL: usize = 48;
/// Lags that are tried: 64 ms each way.
const LAGS: usize = 32;
/// Where the kernel lies in a window at a lag of 0.
const START: usize = CENTRE - KERNEL / 2;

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
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// From the window's centre to the point that matches the template's.
    pub lag: f32,
    pub correlation: f32,
}

/// One shape on every lead.
pub struct Template {
    /// Of any scale. A lead on which no member was live is not live.
    pub means: Vec<Window>,
    /// The middle of each mean less its trend, tapered, and of unit weighted length.
    kernels: Vec<[f32; KERNEL]>,
    /// For each lead, how alike its members are.
    quality: Vec<f32>,
    /// How much each lead counts in an alignment.
    trust: Vec<f32>,
    pub members: usize,
}

/// Working memory for [`Template::fit`]: each lead's products at each lag.
pub type Curves = Vec<[f32; LAGS]>;

impl Template {
    /// The mean of beats at their lags, each scaled so that none can dominate.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, members: &[(&[Window], f32)]) -> Self {
        // Room for the greatest lag on each side.
        const USED: std::ops::Range<usize> = LAGS / 2..WIDTH - LAGS / 2;
        let leads = members[0].0.len();
        let (mut means, mut counts) = (vec![Window::DEAD; leads], vec![0f32; leads]);
        for (windows, lag) in members {
            // Whole lags would leave each lead's mean off by the rounding of its own members.
            let from = ((USED.start as f32 + lag) as usize).min(LAGS - 1);
            let fraction = USED.start as f32 + lag - from as f32;
            for ((mean, count), window) in means.iter_mut().zip(&mut counts).zip(*windows) {
                if window.live {
                    let gain = 1.0 / length(simd, &window.values[from + START - USED.start..]);
                    let values = &window.values[from..][..=USED.end - USED.start];
                    for at in (0..USED.end - USED.start).step_by(LANES) {
                        let early = load(simd, values, at).mul_add(
                            gain * (1.0 - fraction),
                            load(simd, &mean.values, USED.start + at),
                        );
                        let sum = load(simd, values, at + 1).mul_add(gain * fraction, early);
                        sum.store_slice(&mut mean.values[USED.start + at..][..LANES]);
                    }
                    (mean.live, *count) = (true, *count + 1.0);
                }
            }
        }
        let (mut kernels, mut trust, mut quality) = (Vec::new(), Vec::new(), Vec::new());
        for (mean, count) in means.iter().zip(counts) {
            kernels.push(kernel(simd, &mean.values));
            // The mean product of two different members is the square of their likeness to the shape.
            let size = length(simd, &mean.values[START..]);
            let shared = (size * size - count) / greater(count * (count - 1.0), 1.0);
            let earned = weight(greater(shared, 0.0).sqrt()) * count.min(8.0) / 8.0;
            quality.push(if mean.live { earned + 1e-3 } else { 0.0 });
            // A lead that few members have follows the others, or those few would drift apart.
            trust.push(quality[quality.len() - 1] * (count / members.len() as f32).powi(4));
        }
        Self { means, kernels, quality, trust, members: members.len() }
    }

    /// The first lead that is not far worse than the best.
    pub fn clear_lead(&self) -> usize {
        (0..self.trust.len()).find(|lead| self.is_clear(*lead)).unwrap_or(0)
    }

    pub fn is_clear(&self, lead: usize) -> bool {
        self.quality[lead] >= 0.2 * self.quality.iter().copied().fold(0.0, greater)
    }

    /// Aligns one beat. With no lead live in both, the correlation is 0.
    #[inline(always)]
    pub fn fit<S: Simd>(&self, simd: S, windows: &[Window], curves: &mut Curves) -> Fit {
        curves.resize(windows.len(), [0.0; LAGS]);
        let (mut joint, mut trusted) = ([0.0; LAGS], 0.0);
        for (lead, (window, curve)) in windows.iter().zip(&mut *curves).enumerate() {
            if self.counts(lead, window) {
                correlate_with(
                    simd,
                    &window.values[START - LAGS / 2..],
                    &self.kernels[lead],
                    curve,
                );
                let gain = if windows.len() == 1 {
                    1.0
                } else {
                    self.trust[lead] / length(simd, &window.values[START..])
                };
                add(&mut joint, gain, curve);
                trusted += self.trust[lead];
            }
        }
        if trusted == 0.0 {
            return Fit::default();
        }
        let best = 2 + argmax_signed(simd, &joint[2..LAGS - 2], 1.0);

        // A lead counts by how well this very beat fits on it, so a burst of noise on one is harmless.
        // All share one alignment, so a change of weights moves no mark.
        let (mut fine, mut correlation) = ([0.0; LAGS], [0.0; LAGS]);
        for (lead, (window, curve)) in windows.iter().zip(&*curves).enumerate() {
            if self.counts(lead, window) {
                let gain = 1.0 / length(simd, &window.values[START - LAGS / 2 + best..]);
                let own = weight(gain * curve[best]).min(3.0 * self.trust[lead])
                    + 1e-4 * self.trust[lead];
                add(&mut fine, own * gain, curve);
                add(&mut correlation, self.trust[lead] / trusted * gain, curve);
            }
        }
        let (at, height) = top(&fine, best);
        let correlation = if windows.len() == 1 {
            height * correlation[best] / fine[best]
        } else {
            top(&correlation, best).1
        };
        // NaN, from a window with nothing in it, becomes -1.
        Fit { lag: at - (LAGS / 2) as f32, correlation: greater(correlation, -1.0).min(1.0) }
    }

    #[inline(always)]
    fn counts(&self, lead: usize, window: &Window) -> bool {
        window.live && self.trust[lead] > 0.0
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
fn weight(correlation: f32) -> f32 {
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
