//! Chooses the template that stands for a block's normal beats, and describes the others beside it.

use crate::beat::{ALIGNED, Demands, Fitter, Groups, RATE, Template, Window};
use crate::dsp::vector::{argmax, greater, lesser, rough_log2};
use fearless_simd::Simd;

/// A change of interval counts up to this log2 ratio, so that a pause does not rule a mean.
const LARGEST_STEP: f32 = 0.6;
/// A template must be twice as common to make up for so many seconds of width,
const WIDTH_PER_DOUBLING: f32 = 0.018;
/// or for so much prematurity.
const PREMATURITY_PER_DOUBLING: f32 = 0.2;
const ANY_FIT: Demands = Demands { tolerance: 0.05, least_correlation: f32::MIN };
/// From this correlation on, a template's complex is taken to start where the reference's does.
const SAME_ONSET: f32 = 0.85;
/// A pacemaker's spike is looked for from this many samples before the onset to this many after.
const SPIKE: [f32; 2] = [-14.0, 7.0];

/// The base-2 logarithm of the interval before each peak, in samples. The first takes the second's.
#[inline(always)]
pub fn log_intervals(peaks: &[usize]) -> Vec<f32> {
    let mut logs = Vec::with_capacity(peaks.len() + 1);
    logs.push(0.0);
    logs.extend(peaks.windows(2).map(|pair| rough_log2((pair[1] - pair[0] + 1) as i32 as f32)));
    logs[0] = logs[1.min(logs.len() - 1)];
    logs
}

/// How much shorter a beat's interval is than those on both sides, as a sum of log2 ratios.
#[inline(always)]
pub fn prematurity(logs: &[f32], beat: usize) -> f32 {
    let longer =
        |other: usize| greater(lesser(logs[other] - logs[beat], LARGEST_STEP), -LARGEST_STEP);
    longer(beat.saturating_sub(1)) + longer((beat + 1).min(logs.len() - 1))
}

/// The template that is common, narrow and not early. In bigeminy or during a long run, that is not
/// the commonest.
#[inline(always)]
pub fn choose(groups: &Groups, limits: &[[f32; 2]], logs: &[f32]) -> usize {
    argmax(groups.beats.iter().zip(limits).map(|(beats, [onset, offset])| {
        let count = beats.len() as f32;
        let early = beats.iter().map(|&beat| prematurity(logs, beat)).sum::<f32>() / count;
        // A narrow stray beat says too little of its timing, and may be no beat at all.
        let stray = if 30 * beats.len() < groups.members.len() { 4.0 } else { 0.0 };
        rough_log2(count)
            - stray
            - (offset - onset) / (WIDTH_PER_DOUBLING * RATE as f32)
            - greater(early, 0.0) / PREMATURITY_PER_DOUBLING
    }))
}

/// A template beside the reference. Positions are in samples from the template's centre.
pub struct Comparison {
    /// The point that matches the middle of the reference's complex.
    pub middle: f32,
    pub onset: f32,
    /// The share of its slopes' energy that the reference leaves unexplained.
    pub mismatch: f32,
    /// The features `Spike` and `SpikeContrast`.
    pub spike: [f32; 2],
}

impl Comparison {
    /// Of each template with the one that was `chosen`.
    #[inline(always)]
    pub fn of_each<S: Simd>(
        simd: S,
        templates: &[Template],
        limits: &[[f32; 2]],
        chosen: usize,
    ) -> Vec<Self> {
        let (mut fitter, [onset, offset]) = (Fitter::default(), limits[chosen]);
        let mut found = Vec::with_capacity(templates.len());
        for (template, own) in templates.iter().zip(limits) {
            let spike = spike(template, own[0]);
            // With no lead in common, a template is a reference of its own.
            found.push(match fitter.fit(simd, &templates[chosen], &template.means, ANY_FIT) {
                Some(fit) => Self {
                    middle: 0.5 * (onset + offset) + fit.lag,
                    onset: if fit.correlation > SAME_ONSET { onset + fit.lag } else { own[0] },
                    mismatch: fit.mismatch,
                    spike,
                },
                None => {
                    Self { middle: 0.5 * (own[0] + own[1]), onset: own[0], mismatch: 0.0, spike }
                }
            });
        }
        found
    }
}

#[inline(always)]
fn spike(template: &Template, onset: f32) -> [f32; 2] {
    let best = template.means.iter().map(|mean| mean.clarity).fold(0.0, greater);
    let mut spike = [-8.0; 2];
    for mean in template.means.iter().filter(|mean| mean.clarity > 0.3 * best) {
        let own = spike_on_lead(mean, onset);
        spike = [greater(spike[0], own[0]), greater(spike[1], own[1])];
    }
    spike
}

#[inline(always)]
fn spike_on_lead(mean: &Window, onset: f32) -> [f32; 2] {
    let values = mean.middle();
    let [first, last] =
        SPIKE.map(|edge| ((ALIGNED / 2) as f32 + onset + edge).clamp(0.0, 90.0) as usize);
    let sharpest = |values: &[f32]| {
        let bends = values.windows(3).map(|three| (three[0] + three[2] - 2.0 * three[1]).abs());
        rough_log2(bends.fold(1e-15, greater))
    };
    let near = sharpest(&values[first..last + 2]);
    [near - 0.5 * rough_log2(mean.energy), near - sharpest(&values[last + 3..][..24])]
        .map(|ratio| ratio.clamp(-8.0, 4.0))
}
