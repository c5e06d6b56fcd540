//! The baseline and the two extremes of a wave, which of them is its main peak, and its exact top.

use super::vector::{argmax_signed, greater, lesser, middle, rough_log2};
use fearless_simd::{f32x8, prelude::*};

/// Where the baseline is read, in seconds from a complex: mostly in the PR and ST segments.
const BASELINE: [f64; 5] = [-0.24, -0.105, -0.075, 0.095, 0.135];
/// The earlier of two opposite waves wins unless the later is this many octaves taller. So R is
/// chosen over an S of its own size, without knowing which way up the lead is.
const HEAD_START: f32 = 0.75;

/// The level around the complex at `samples[at]`.
#[inline(always)]
pub fn baseline(samples: &[f32], at: usize, fs: f64) -> f32 {
    let mut values = [0.0; 5];
    for (value, offset) in values.iter_mut().zip(baseline_offsets(fs)) {
        *value = samples[at.saturating_add_signed(offset).min(samples.len() - 1)];
    }
    baseline_of(values)
}

/// Where [`baseline`] reads, in samples from the complex.
#[inline(always)]
pub fn baseline_offsets(fs: f64) -> [isize; 5] {
    let [a, b, c, d, e] = BASELINE;
    [(a * fs) as isize, (b * fs) as isize, (c * fs) as isize, (d * fs) as isize, (e * fs) as isize]
}

/// The median of the samples at those places.
#[inline(always)]
pub fn baseline_of([a, b, c, d, e]: [f32; 5]) -> f32 {
    middle(e, greater(lesser(a, b), lesser(c, d)), lesser(greater(a, b), greater(c, d)))
}

/// The highest and the lowest point of a complex.
#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    /// The index of the highest sample, and of the lowest.
    pub at: [usize; 2],
    /// Their distances from the baseline.
    pub size: [f32; 2],
}

impl Extremes {
    /// Searches a window of finite values, which is not empty.
    pub fn of(window: &[f32], baseline: f32) -> Self {
        vectorized!(simd => Self::of_with(simd, window, baseline))
    }

    /// [`Self::of`], for use inside vector code.
    #[inline(always)]
    pub fn of_with<S: Simd>(simd: S, window: &[f32], baseline: f32) -> Self {
        let at = [argmax_signed(simd, window, 1.0), argmax_signed(simd, window, -1.0)];
        Self { at, size: [window[at[0]] - baseline, baseline - window[at[1]]] }
    }

    /// How clearly the main peak points up (positive) or down, in octaves. It is odd in the signal.
    #[inline(always)]
    pub fn net_deflection(&self) -> f32 {
        let floor = 0.02 * (self.size[0] + self.size[1]) + f32::MIN_POSITIVE;
        let up = rough_log2(greater(self.size[0], floor));
        let down = rough_log2(greater(self.size[1], floor));
        up - down + HEAD_START * f32::from(self.at[1].cmp(&self.at[0]) as i8)
    }
}

/// The fractional index and the height of the top near `values[at]`, by the quartic through five
/// values. A parabola's error would depend on where between two samples the top lies.
#[inline(always)]
pub fn top(values: &[f32], at: usize) -> (f32, f32) {
    let Some(&[a, b, c, d, e]) = values.get(at.wrapping_sub(2)..at + 3) else {
        return (at as f32, values[at]);
    };
    let first = (8.0 * (d - b) - (e - a)) / 12.0;
    let second = (16.0 * (b + d) - (a + e) - 30.0 * c) / 24.0;
    let third = ((e - a) - 2.0 * (d - b)) / 12.0;
    let fourth = ((a + e) - 4.0 * (b + d) + 6.0 * c) / 24.0;
    let mut x = 0.0;
    for _ in 0..2 {
        let slope = first + x * (2.0 * second + x * (3.0 * third + x * 4.0 * fourth));
        let bend = 2.0 * second + x * (6.0 * third + x * 12.0 * fourth);
        if bend < 0.0 {
            x = (x - slope / bend).clamp(-1.0, 1.0);
        }
    }
    (at as f32 + x, c + x * (first + x * (second + x * (third + x * fourth))))
}

/// [`top`] for eight sets of five values, with the places counted from the middle one.
#[inline(always)]
pub fn tops<S: Simd>(simd: S, [a, b, c, d, e]: [f32x8<S>; 5]) -> (f32x8<S>, f32x8<S>) {
    let first = ((d - b) * 8.0 - (e - a)) * (1.0 / 12.0);
    let second = ((b + d) * 16.0 - (a + e) - c * 30.0) * (1.0 / 24.0);
    let third = ((e - a) - (d - b) * 2.0) * (1.0 / 12.0);
    let fourth = ((a + e) - (b + d) * 4.0 + c * 6.0) * (1.0 / 24.0);
    let mut x = f32x8::splat(simd, 0.0);
    for _ in 0..2 {
        let slope = first + x * (second * 2.0 + x * (third * 3.0 + x * fourth * 4.0));
        let bend = second * 2.0 + x * (third * 6.0 + x * fourth * 12.0);
        x = bend.simd_lt(0.0).select((x - slope / bend).max(-1.0).min(1.0), x);
    }
    (x, c + x * (first + x * (second + x * (third + x * fourth))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_of_a_sampled_wave_is_found_to_a_five_hundredth_of_a_sample() {
        for apex in [3.5, 3.7, 4.0, 4.2, 4.45] {
            let wave: [f32; 9] = core::array::from_fn(|n| (0.6 * (n as f32 - apex)).cos());
            let (at, height) = top(&wave, 4);
            let twin = vectorized!(simd => tops(simd, [2, 3, 4, 5, 6].map(|n| f32x8::splat(simd, wave[n]))).0[0]);
            assert!((4.0 + twin - at).abs() < 1e-5);
            assert!((at - apex).abs() < 0.002 && (height - 1.0).abs() < 0.002);
        }
    }

    #[test]
    fn r_wins_over_an_equal_s_but_not_over_a_far_deeper_one() {
        let deflection = |window: [f32; 4]| Extremes::of(&window, 0.0).net_deflection();
        assert!(deflection([0.0, 1.0, -1.2, 0.0]) > 0.0);
        assert!(deflection([0.0, 1.0, -2.5, 0.0]) < 0.0);
        assert_eq!(deflection([0.0, -1.0, 1.2, 0.0]), -deflection([0.0, 1.0, -1.2, 0.0]));
    }
}
