//! Templates of a lead's sure beats, and a candidate's similarity to them.

use super::neighbours::sharpened;
use crate::dsp::vector::{LANES, argmax, dot, greater, lesser, load, median, rough_log2};
use fearless_simd::{f32x8, prelude::*};
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Values that [`Templates::describe`] gives.
pub const FEATURES: usize = 2 * COMPARISON;
const COMPARISON: usize = 11;
/// Samples in a template: 192 ms.
pub const WIDTH: usize = 24;
/// The first sample of the first of the eight windows tried, counted back from a candidate.
const LEAD_IN: usize = WIDTH / 2 + LANES / 2 - 1;
const MOST_TEMPLATES: usize = 3;
/// The beats that templates are learned from are thinned to this many.
pub const MOST_EXAMPLES: usize = 48;
/// The correlation from which a beat belongs to a template.
const ALIKE: f32 = 0.85;

#[derive(Clone, Copy, Default)]
struct Template {
    /// Of unit length.
    shape: [f32; WIDTH],
    /// A window's product with this is that of its detail with the shape's, made of unit length.
    /// The detail is the second difference: motion noise has least power there.
    detail_filter: [f32; WIDTH],
    /// The median product of a member with the shape.
    size: f32,
    /// That product with `detail_filter`, as a share of it.
    detail_size: f32,
    members: usize,
}

/// The commonest shapes, the commonest first.
#[derive(Default)]
pub struct Templates {
    templates: [Template; MOST_TEMPLATES],
    count: usize,
    examples: usize,
}

/// A candidate's best alignment with a shape.
#[derive(Clone, Copy, Default)]
struct Fit {
    start: usize,
    product: f32,
    correlation: f32,
}

impl Templates {
    /// Takes the commonest shape from the `sure` beats, then the commonest of the rest, and so on.
    #[inline(always)]
    pub fn learn<S: Simd>(simd: S, qrs: &[f32], sure: &[usize]) -> Self {
        let stride = sure.len().div_ceil(MOST_EXAMPLES).max(1);
        // An odd stride takes both kinds of beat in bigeminy.
        let (mut rest, mut left) = ([0; MOST_EXAMPLES], 0);
        for (slot, at) in rest.iter_mut().zip(sure.iter().step_by(stride | 1)) {
            (*slot, left) = (*at, left + 1);
        }
        let mut learnt = Self { examples: left, ..Self::default() };
        while left >= 2 && learnt.count < MOST_TEMPLATES {
            let mut fits =
                rest.map(|at| Fit { start: (at + 1).wrapping_sub(WIDTH / 2), ..Fit::default() });
            let (fits, mut values, mut least) = (&mut fits[..left], [0.0; MOST_EXAMPLES], f32::MIN);
            for _ in 0..2 {
                let shape = mean_shape(simd, qrs, fits, least);
                for ((fit, value), &at) in fits.iter_mut().zip(&mut values).zip(&rest) {
                    *fit = align(simd, qrs, at, &shape);
                    *value = -fit.correlation;
                }
                // Keeping the better half draws a mixture of two shapes towards one of them.
                least = lesser(-median(&mut values[..left]).unwrap_or(0.0), ALIKE);
            }
            let mut members = 0;
            left = 0;
            for (index, fit) in fits.iter().enumerate() {
                if fit.correlation >= least {
                    (values[members], members) = (fit.product, members + 1);
                } else {
                    (rest[left], left) = (rest[index], left + 1);
                }
            }
            let shape = mean_shape(simd, qrs, fits, least);
            let size = median(&mut values[..members]).unwrap_or(0.0).max(1e-12);
            let detail = unit(simd, second_difference(&shape));
            let detail_size = dot(simd, &detail, &second_difference(&shape)).max(1e-6);
            let mut detail_filter = second_difference(&detail);
            (detail_filter[0], detail_filter[WIDTH - 1]) = (-detail[1], -detail[WIDTH - 2]);
            learnt.templates[learnt.count] =
                Template { shape, detail_filter, size, detail_size, members };
            learnt.count += 1;
        }
        learnt.templates.sort_unstable_by_key(|template| core::cmp::Reverse(template.members));
        learnt
    }

    /// Fills `row` with the candidate's similarity to the commonest shape and to the closest other
    /// one.
    #[inline(always)]
    pub fn describe<S: Simd>(&self, simd: S, qrs: &[f32], at: usize, row: &mut [f32]) {
        row[..FEATURES].fill(0.0);
        let Some((commonest, others)) = self.templates[..self.count].split_first() else { return };
        let fit = align(simd, qrs, at, &commonest.shape);
        self.compare(simd, (qrs, at), commonest, fit, &mut row[..COMPARISON]);
        let mut closest: Option<(&Template, Fit)> = None;
        for template in others {
            let fit = align(simd, qrs, at, &template.shape);
            if closest.is_none_or(|(_, best)| fit.correlation > best.correlation) {
                closest = Some((template, fit));
            }
        }
        if let Some((template, fit)) = closest {
            self.compare(simd, (qrs, at), template, fit, &mut row[COMPARISON..FEATURES]);
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(
        &self,
        simd: S,
        (qrs, at): (&[f32], usize),
        template: &Template,
        fit: Fit,
        row: &mut [f32],
    ) {
        // In motion noise, the second difference aligns the complex better than the waveform does.
        let products = wide_products(simd, qrs, at, &template.detail_filter);
        let (shift, product) = parabolic_peak(&products);
        let window = &qrs[at + shift - LEAD_IN - LANES / 2..][..WIDTH];
        let detail = second_difference(window);
        let energy = dot(simd, &detail, &detail);
        let plain = dot(simd, window, &template.shape);
        let log_ratio = |ratio: f32| rough_log2(ratio.clamp(0.03, 30.0));
        let usual_detail = template.size * template.detail_size;
        let (size, detail_size) =
            (log_ratio(fit.product / template.size), log_ratio(product / usual_detail));
        // The residual energy of the detail once the template, at its usual size, is subtracted.
        let left = (energy - 2.0 * product * usual_detail) / (usual_detail * usual_detail) + 1.0;
        row.copy_from_slice(&[
            sharpened(fit.correlation),
            sharpened(product / (energy.sqrt() + 1e-15)),
            sharpened(plain / (dot(simd, window, window).sqrt() + 1e-15)),
            size,
            size.abs(),
            detail_size,
            detail_size.abs(),
            log_ratio(left),
            shift.abs_diff(LANES - 1) as f32,
            template.members as f32 / self.examples as f32,
            rough_log2(lesser(template.members as f32, 16.0)),
        ]);
    }
}

/// The products of `shape` with the eight windows around `at`.
#[inline(always)]
fn products<S: Simd>(simd: S, qrs: &[f32], at: usize, shape: &[f32; WIDTH]) -> [f32; LANES] {
    let span = &qrs[at - LEAD_IN..][..WIDTH + LANES];
    let mut sums = [f32x8::splat(simd, 0.0); 4];
    for (offset, value) in shape.iter().enumerate() {
        sums[offset % 4] = load(simd, span, offset).mul_add(*value, sums[offset % 4]);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array()
}

/// The products of `shape` with sixteen windows. The eighth starts `WIDTH / 2` samples before `at`.
#[inline(always)]
pub fn wide_products<S: Simd>(
    simd: S,
    qrs: &[f32],
    at: usize,
    shape: &[f32; WIDTH],
) -> [f32; 2 * LANES] {
    let mut all = [0.0; 2 * LANES];
    all[..LANES].copy_from_slice(&products(simd, qrs, at - LANES / 2, shape));
    all[LANES..].copy_from_slice(&products(simd, qrs, at + LANES / 2, shape));
    all
}

/// The index of the greatest product, and the top of the parabola through it and its neighbours,
/// which makes up for the coarse grid.
#[inline(always)]
fn parabolic_peak<const N: usize>(products: &[f32; N]) -> (usize, f32) {
    let shift = argmax(*products);
    if shift == 0 || shift == N - 1 {
        return (shift, products[shift]);
    }
    let (left, right) = (products[shift - 1], products[shift + 1]);
    let bend = greater(2.0 * products[shift] - left - right, 1e-20);
    (shift, products[shift] + 0.125 * (left - right) * ((left - right) / bend))
}

#[inline(always)]
fn align<S: Simd>(simd: S, qrs: &[f32], at: usize, shape: &[f32; WIDTH]) -> Fit {
    let (shift, product) = parabolic_peak(&products(simd, qrs, at, shape));
    let start = at - LEAD_IN + shift;
    let window = &qrs[start..][..WIDTH];
    Fit { start, product, correlation: product / (dot(simd, window, window).sqrt() + 1e-15) }
}

/// The mean of the windows that fit at least so well, each scaled so that none can dominate.
#[inline(always)]
fn mean_shape<S: Simd>(simd: S, qrs: &[f32], fits: &[Fit], least: f32) -> [f32; WIDTH] {
    let mut sum = [0.0; WIDTH];
    for fit in fits {
        let window = &qrs[fit.start..][..WIDTH];
        let gain = f32::from(fit.correlation >= least) / (dot(simd, window, window).sqrt() + 1e-15);
        for (sum, value) in sum.iter_mut().zip(window) {
            *sum += gain * value;
        }
    }
    unit(simd, sum)
}

#[inline(always)]
pub fn unit<S: Simd>(simd: S, mut values: [f32; WIDTH]) -> [f32; WIDTH] {
    let gain = 1.0 / (dot(simd, &values, &values).sqrt() + 1e-15);
    for value in &mut values {
        *value *= gain;
    }
    values
}

#[inline(always)]
fn second_difference(values: &[f32]) -> [f32; WIDTH] {
    let (values, mut difference) = (&values[..WIDTH], [0.0; WIDTH]);
    for at in 1..WIDTH - 1 {
        difference[at] = 2.0 * values[at] - values[at - 1] - values[at + 1];
    }
    difference
}
