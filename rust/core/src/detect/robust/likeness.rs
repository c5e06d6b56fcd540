//! Templates of a lead's sure beats, and how much a candidate looks like them.

use crate::dsp::vector::{LANES, argmax, dot, greater, lesser, load, rough_log2};
use fearless_simd::{f32x8, prelude::*};

/// Values that [`Templates::describe`] gives.
pub const FEATURES: usize = 14;
/// Samples in a template: 192 ms.
const WIDTH: usize = 24;
/// The first sample of the first of the eight windows tried, counted back from a candidate.
const LEAD_IN: usize = WIDTH / 2 + LANES / 2 - 1;
const MOST_TEMPLATES: usize = 3;
/// The beats that templates are learned from are thinned to this many.
const MOST_EXAMPLES: usize = 48;
/// The correlation from which a beat belongs to a template.
const ALIKE: f32 = 0.85;

struct Template {
    /// Of unit length.
    shape: [f32; WIDTH],
    /// The shape's second difference, of unit length. Motion noise has least power there.
    detail: [f32; WIDTH],
    /// The usual product of a member with the shape.
    size: f32,
    /// That product with `detail`, as a share of it.
    detail_size: f32,
    members: usize,
}

/// The commonest shapes, the commonest first.
pub struct Templates {
    templates: Vec<Template>,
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
        let mut rest: Vec<usize> = sure.iter().copied().step_by(stride | 1).collect();
        let (mut templates, examples) = (Vec::new(), rest.len());
        while rest.len() >= 2 && templates.len() < MOST_TEMPLATES {
            let mut fits: Vec<Fit> =
                rest.iter().map(|at| Fit { start: at - WIDTH / 2 + 1, ..Fit::default() }).collect();
            let mut least = f32::MIN;
            for _ in 0..2 {
                let shape = mean_shape(simd, qrs, &fits, least);
                for (fit, &at) in fits.iter_mut().zip(&rest) {
                    *fit = align(simd, qrs, at, &shape);
                }
                // Keeping the better half draws a mixture of two shapes towards one of them.
                let mut correlations: Vec<f32> = fits.iter().map(|fit| fit.correlation).collect();
                let lower = (correlations.len() - 1) / 2;
                least =
                    lesser(*correlations.select_nth_unstable_by(lower, f32::total_cmp).1, ALIKE);
            }
            let mut products: Vec<f32> =
                fits.iter().filter(|fit| fit.correlation >= least).map(|fit| fit.product).collect();
            let shape = mean_shape(simd, qrs, &fits, least);
            let size = crate::dsp::vector::median(&mut products).unwrap_or(0.0).max(1e-12);
            let detail = unit(simd, second_difference(&shape));
            let detail_size = dot(simd, &detail, &second_difference(&shape)).max(1e-6);
            templates.push(Template { shape, detail, size, detail_size, members: products.len() });
            let mut fits = fits.iter();
            rest.retain(|_| fits.next().is_some_and(|fit| fit.correlation < least));
        }
        templates.sort_by_key(|template| std::cmp::Reverse(template.members));
        Self { templates, examples }
    }

    /// Fills `row` with the candidate's likeness to the commonest shape and to the likest other.
    #[inline(always)]
    pub fn describe<S: Simd>(&self, simd: S, qrs: &[f32], at: usize, row: &mut [f32]) {
        row[..FEATURES].fill(0.0);
        let Some((commonest, others)) = self.templates.split_first() else { return };
        self.compare(simd, qrs, commonest, align(simd, qrs, at, &commonest.shape), &mut row[..7]);
        let mut likest: Option<(&Template, Fit)> = None;
        for template in others {
            let fit = align(simd, qrs, at, &template.shape);
            if likest.is_none_or(|(_, best)| fit.correlation > best.correlation) {
                likest = Some((template, fit));
            }
        }
        if let Some((template, fit)) = likest {
            self.compare(simd, qrs, template, fit, &mut row[7..FEATURES]);
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(
        &self,
        simd: S,
        qrs: &[f32],
        template: &Template,
        fit: Fit,
        row: &mut [f32],
    ) {
        let detail = second_difference(&qrs[fit.start..]);
        let product = dot(simd, &detail, &template.detail);
        let detail_correlation = product / (dot(simd, &detail, &detail).sqrt() + 1e-15);
        let size = (fit.product / template.size).clamp(0.03, 30.0);
        let detail_size = (product / (template.size * template.detail_size)).clamp(0.03, 30.0);
        let sharpened = |correlation: f32| -rough_log2(1.01 - lesser(correlation, 1.0));
        row.copy_from_slice(&[
            sharpened(fit.correlation),
            sharpened(detail_correlation),
            rough_log2(size),
            rough_log2(size).abs(),
            rough_log2(detail_size).abs(),
            template.members as f32 / self.examples as f32,
            rough_log2(lesser(template.members as f32, 16.0)),
        ]);
    }
}

/// Tries eight shifts at once.
#[inline(always)]
fn align<S: Simd>(simd: S, qrs: &[f32], at: usize, shape: &[f32; WIDTH]) -> Fit {
    let span = &qrs[at - LEAD_IN..][..WIDTH + LANES];
    let mut sums = [f32x8::splat(simd, 0.0); 4];
    for (offset, value) in shape.iter().enumerate() {
        sums[offset % 4] = load(simd, span, offset).mul_add(*value, sums[offset % 4]);
    }
    let products = ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array();
    let shift = argmax(products);
    let window = &span[shift..shift + WIDTH];
    // The top of the parabola through the best three makes up for the coarse grid.
    let (left, right) = (products[shift.saturating_sub(1)], products[(shift + 1).min(LANES - 1)]);
    let bend = greater(2.0 * products[shift] - left - right, 1e-20);
    let product = products[shift] + 0.125 * (left - right) * ((left - right) / bend);
    let correlation = product / (dot(simd, window, window).sqrt() + 1e-15);
    Fit { start: at - LEAD_IN + shift, product, correlation }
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
fn unit<S: Simd>(simd: S, mut values: [f32; WIDTH]) -> [f32; WIDTH] {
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
