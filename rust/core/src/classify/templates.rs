//! How a template differs from its block's reference, and what it is like by itself.

use super::reference::Timing;
use super::regions::Region;
use crate::beat::{ALIGNED, Aligned, Demands, Fit, Fitter, RATE, Template, Window};
use crate::dsp::vector::{dot, greater, lesser, rough_log2};
use fearless_simd::Simd;

/// The values that describe a template's waveform.
pub const WAVEFORM: usize = 23;
/// The mismatch that is allowed without noise. It only scales one input.
const ANY_FIT: Demands = Demands { tolerance: 0.05, least_correlation: f32::MIN };
/// From this correlation on, a template's complex is taken to start where the reference's does.
const ALIKE: f32 = 0.85;
/// No dissimilarity is less than the logarithm of this.
const UNLIKE_FLOOR: f32 = 0.01;
/// The complex is looked at within this stretch of a template, 192 ms.
const COMPLEX: std::ops::Range<usize> = ALIGNED / 2 - 24..ALIGNED / 2 + 24;
/// The T region starts this far from the template's centre, 56 ms.
const T_START: f32 = 14.0;
/// A pacemaker's spike is looked for from this long before the onset to this long after it.
const SPIKE: [f32; 2] = [-14.0, 7.0];

/// One template of one block.
#[derive(Clone, Debug)]
pub struct TemplateTraits {
    pub timing: Timing,
    /// The index of its block's reference, among the record's templates.
    pub reference: usize,
    /// The share of its block's beats that it has.
    pub share: f32,
    /// In seconds.
    pub width: f32,
    /// The share of its slopes' energy that the reference leaves unexplained.
    pub mismatch: f32,
    /// The mean `p_likeness` of its beats, or 0.
    pub p_likeness: f32,
    pub waveform: [f32; WAVEFORM],
}

/// One lead of a template. Sizes are base-2 logarithms of energies.
struct View {
    /// The complex and what follows it, less their mean.
    whole: Aligned,
    slopes: f32,
    complex: f32,
    p: Region,
    t: Region,
}

impl View {
    #[inline(always)]
    fn of<S: Simd>(simd: S, mean: &Window, lag: f32, onset: f32) -> Self {
        let mut whole = [0.0; ALIGNED];
        mean.add_aligned(simd, lag, 1.0, &mut whole);
        let level = dot(simd, &whole, &[1.0 / ALIGNED as f32; ALIGNED]);
        whole.iter_mut().for_each(|value| *value -= level);
        Self {
            slopes: rough_log2(mean.energy),
            complex: rough_log2(dot(simd, &whole[COMPLEX], &whole[COMPLEX]) + 1e-30),
            p: Region::before(simd, mean, onset),
            t: Region::from(simd, mean, lag + T_START),
            whole,
        }
    }
}

/// A block's reference, ready to be compared with.
pub struct Reference<'a> {
    template: &'a Template,
    onset: f32,
    views: Vec<View>,
    fitter: Fitter,
}

/// What [`Reference::compare`] finds.
pub struct Comparison {
    /// Where the P regions of the template's beats end.
    pub onset: f32,
    pub mismatch: f32,
    pub waveform: [f32; WAVEFORM],
}

impl<'a> Reference<'a> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, template: &'a Template, onset: f32) -> Self {
        let mut views = Vec::with_capacity(template.means.len());
        for mean in &template.means {
            views.push(View::of(simd, mean, 0.0, onset));
        }
        Self { template, onset, views, fitter: Fitter::default() }
    }

    /// A template that shares no lead with the reference is compared with itself.
    #[inline(always)]
    pub fn compare<S: Simd>(&mut self, simd: S, other: &Template, onset: f32) -> Comparison {
        let fit = self.fitter.fit(simd, self.template, &other.means, ANY_FIT);
        let is_shared = fit.is_some();
        let fit = fit.unwrap_or(Fit::ITSELF);
        let aligned_onset =
            if is_shared && fit.correlation > ALIKE { self.onset + fit.lag } else { onset };
        let (mut means, mut total) = ([0.0; 15], 1e-20);
        let (mut worst, mut most_resized, mut spike) = (1f32, 0f32, [-8f32; 2]);
        let best = other.means.iter().map(|mean| mean.clarity).fold(0.0, greater);
        for (lead, mean) in other.means.iter().enumerate() {
            let usual_mean = if is_shared { &self.template.means[lead] } else { mean };
            // A ventricular beat may be clear on a lead on which the normal ones are not.
            let weight = (mean.clarity * usual_mean.clarity).sqrt();
            if weight == 0.0 {
                continue;
            }
            let own = View::of(simd, mean, fit.lag, aligned_onset);
            let usual = if is_shared { &self.views[lead] } else { &own };
            let complex = correlation(simd, &own.whole[COMPLEX], &usual.whole[COMPLEX]);
            let values = [
                complex,
                correlation(simd, &own.whole, &usual.whole),
                own.slopes - usual.slopes,
                own.complex - usual.complex,
                (own.complex - usual.complex).abs(),
                own.complex - own.slopes,
                own.t.correlation(simd, &usual.t),
                own.t.size() - usual.t.size(),
                own.t.size() - own.complex,
                own.p.correlation(simd, &usual.p),
                own.p.size() - usual.p.size(),
                usual.p.size() - usual.complex,
                rough_log2(mean.noise + 1e-3),
                rough_log2(mean.surroundings + 1e-3),
                rough_log2(usual_mean.surroundings + 1e-3),
            ];
            for (sum, value) in means.iter_mut().zip(values) {
                *sum += weight * value.clamp(-10.0, 10.0);
            }
            total += weight;
            if greater(mean.clarity, usual_mean.clarity) > 0.3 * best {
                worst = lesser(worst, complex);
                most_resized = greater(most_resized, lesser(values[4], 10.0));
                let sharpness = sharpness(mean, onset);
                spike = [0, 1].map(|at| greater(spike[at], sharpness[at]));
            }
        }
        let mut waveform = [0.0; WAVEFORM];
        waveform.iter_mut().zip(means).for_each(|(mean, sum)| *mean = sum / total);
        waveform[means.len()..].copy_from_slice(&[
            dissimilarity(fit.correlation),
            rough_log2(fit.excess + 0.1),
            lesser(fit.lag.abs() / RATE as f32, 0.04),
            dissimilarity(worst),
            most_resized,
            spike[0],
            spike[1],
            (onset - fit.lag - self.onset).clamp(-15.0, 15.0),
        ]);
        Comparison { onset: aligned_onset, mismatch: fit.mismatch, waveform }
    }
}

/// Spreads out the correlations near 1.
#[inline(always)]
pub fn dissimilarity(correlation: f32) -> f32 {
    rough_log2(1.0 + UNLIKE_FLOOR - lesser(correlation, 1.0))
}

/// Undoes [`dissimilarity`].
pub fn correlation_at(dissimilarity: f32) -> f32 {
    1.0 + UNLIKE_FLOOR - dissimilarity.exp2()
}

#[inline(always)]
fn correlation<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    dot(simd, a, b) / (dot(simd, a, a).sqrt() * dot(simd, b, b).sqrt() + 1e-30)
}

/// The sharpest bend near the onset, where a pacemaker's spike lies: in octaves above the complex's
/// slopes, and above the sharpest bend of the rest.
#[inline(always)]
fn sharpness(mean: &Window, onset: f32) -> [f32; 2] {
    let values = mean.middle();
    let [first, last] =
        SPIKE.map(|edge| ((ALIGNED / 2) as f32 + onset + edge).clamp(0.0, 90.0) as usize);
    let sharpest = |values: &[f32]| {
        let bends = values.windows(3).map(|three| (three[0] + three[2] - 2.0 * three[1]).abs());
        rough_log2(bends.fold(1e-15, greater))
    };
    let near = sharpest(&values[first..last + 2]);
    [near - 0.5 * rough_log2(mean.energy), near - sharpest(&values[last + 3..][..24])]
        .map(|octaves| octaves.clamp(-8.0, 4.0))
}
