//! The mean beat of a group in one lead.

use super::windows::Window;
pub use super::windows::{LENGTH, ONSET, RATE};
use crate::dsp::vector::{LANES, load, median};
use fearless_simd::{f32x8, prelude::*};
use std::ops::Range;

/// Where fewer than this share of the beats can be seen, the template is left empty.
pub const LEAST_COVERAGE: f32 = 0.3;

/// One of the two waves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant is named after its wave")]
pub enum Wave {
    P,
    T,
}

impl Wave {
    /// The part of a window in which it is looked for.
    pub const fn span(self) -> Range<usize> {
        match self {
            Self::P => 0..ONSET + 4,
            Self::T => ONSET + 4..LENGTH,
        }
    }
}

/// A mean beat, and its group's other features.
#[derive(Clone, Debug)]
pub struct Template {
    /// The mean of the slopes that can be seen.
    pub slopes: [f32; LENGTH],
    /// The share of the beats in which each slope can be seen.
    pub coverage: [f32; LENGTH],
    /// The standard error of the slopes before the QRS complex, and after it.
    pub noise: [f32; 2],
    /// The number of beats.
    pub count: f32,
    /// The QRS width.
    pub width: f32,
    /// The RR interval before the beats, in seconds.
    pub interval: f32,
}

impl Template {
    /// The mean of `windows`. Noise comes in bursts, so in each wave's part a beat has less weight
    /// the further it is from the plain mean.
    pub(super) fn mean(windows: &[Window], width: f32, interval: f32) -> Self {
        let count = windows.iter().filter(|window| !window.seen.is_empty()).count() as f32;
        let (slopes, coverage) = ([0.0; LENGTH], [0.0; LENGTH]);
        let mut template = Self { slopes, coverage, noise: [0.0; 2], count, width, interval };
        let mut weights = vec![1.0; windows.len()];
        template.average::<LENGTH>(windows, &weights, 0);
        if count < 2.0 {
            return template;
        }
        let after_complex = (ONSET + 2 + width as usize).min(LENGTH);
        for (wave, part) in [(Wave::P, 8..ONSET - 2), (Wave::T, after_complex..LENGTH - 24)] {
            let powers = template.residual_powers(windows, part);
            let mut known: Vec<f32> = powers.iter().flatten().copied().collect();
            let Some(usual) = median(&mut known) else { continue };
            let usual = usual + 1e-20;
            let (mut total, mut variance) = (0.0, 0.0);
            for (weight, power) in weights.iter_mut().zip(&powers) {
                *weight = usual / (0.5 * usual + power.unwrap_or(usual));
                if let Some(power) = power {
                    (total, variance) = (total + *weight, variance + *weight * *weight * power);
                }
            }
            template.noise[wave as usize] = (variance * count / (count - 1.0)).sqrt() / total;
            match wave {
                Wave::P => template.average::<{ Wave::P.span().end }>(windows, &weights, 0),
                Wave::T => {
                    const START: usize = Wave::T.span().start;
                    template.average::<{ LENGTH - START }>(windows, &weights, START)
                }
            }
        }
        template
    }

    /// Sets `N` slopes from `first` on to their weighted mean.
    fn average<const N: usize>(&mut self, windows: &[Window], weights: &[f32], first: usize) {
        // How the total weight of the beats that are seen changes at each slope.
        let mut changes = [0.0; LENGTH + 1];
        let mut sums = [0.0; N];
        vectorized!(_ => for (window, weight) in windows.iter().zip(weights) {
            for (sum, slope) in sums.iter_mut().zip(&window.slopes[first..first + N]) {
                *sum += weight * slope;
            }
            changes[window.seen.start] += weight;
            changes[window.seen.end] -= weight;
        });
        let mut seen = 0.0;
        for change in &mut changes {
            seen += *change;
            *change = seen;
        }
        let total = changes[ONSET + 2].max(1e-6);
        for (at, sum) in (first..).zip(sums) {
            let share = (changes[at] / total).min(1.0);
            (self.slopes[at], self.coverage[at]) =
                if share < LEAST_COVERAGE { (0.0, 0.0) } else { (sum / changes[at], share) };
        }
    }

    /// Each window's mean square difference from the template, in what can be seen of `part`.
    fn residual_powers(&self, windows: &[Window], part: Range<usize>) -> Vec<Option<f32>> {
        let mut powers = Vec::with_capacity(windows.len());
        vectorized!(simd => for Window { slopes, seen } in windows {
            let (first, end) = (part.start.max(seen.start), part.end.min(seen.end));
            let vectors = end.saturating_sub(first) / LANES;
            // What is left over is the part furthest from the complex.
            let first = if part.start < ONSET { end - vectors * LANES } else { first };
            let mut sum = f32x8::splat(simd, 0.0);
            for at in (0..vectors).map(|vector| first + vector * LANES) {
                let residual = load(simd, slopes, at) - load(simd, &self.slopes, at);
                sum = residual.mul_add(residual, sum);
            }
            powers.push((vectors > 0).then(|| sum.reduce_sum() / (vectors * LANES) as f32));
        });
        powers
    }
}
