//! What is kept of each beat and each template, for the classifier.

use super::reference::{self, Timing, log_intervals};
use super::regions::{Region, SinusP, clear_leads};
use super::templates::{Reference, TemplateTraits, correlation_at, dissimilarity};
use crate::beat::{Groups, RATE, Windows};
use crate::dsp::vector::{greater, lesser, rough_log2};
use fearless_simd::Simd;

/// The values that describe a beat, in octaves, and the places of some.
pub const BEAT: usize = 8;
/// The share of its slopes' energy that its template leaves unexplained, against what noise would.
pub const EXCESS: usize = 0;
/// Its P region's distance from the reference's, against the usual distance.
pub const P_DISTANCE: usize = 5;
/// Its distance from the P region that follows the longest intervals, against that distance.
pub const P_LATE_DISTANCE: usize = 6;
/// Its dissimilarity to that one.
const P_LATE_DISSIMILARITY: usize = 7;
/// Values are stored in steps of this size, since a week has 700,000 beats.
pub const STEP: f32 = 1.0 / 12.0;

/// The features of a block's beats, or of a record's. [`super::Waveforms`] describes them.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs)]
pub struct Traits {
    pub template: Vec<u32>,
    pub beats: Vec<[i8; BEAT]>,
    pub p_likeness: Vec<[f32; 2]>,
    pub templates: Vec<TemplateTraits>,
}

/// Weighted sums over the leads, for one beat.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f32,
    gain: f32,
    noise: f32,
    surroundings: f32,
    likeness_weight: f32,
    likeness: f32,
    p_weight: f32,
    p: [f32; 3],
}

impl Traits {
    /// Of a block whose templates have these QRS `limits`.
    pub(crate) fn of(
        windows: &Windows,
        groups: &Groups,
        peaks: &[usize],
        limits: impl Iterator<Item = [f32; 2]>,
    ) -> Self {
        let mut traits = Self {
            template: vec![u32::MAX; peaks.len()],
            beats: vec![[0; BEAT]; peaks.len()],
            p_likeness: vec![[f32::NAN; 2]; peaks.len()],
            templates: Vec::with_capacity(groups.templates.len()),
        };
        let limits: Vec<_> = limits.collect();
        if !limits.is_empty() {
            vectorized!(simd => traits.fill(simd, windows, groups, peaks, &limits));
        }
        traits
    }

    /// Adds the next block's.
    pub(crate) fn extend(&mut self, block: Self) {
        let first = self.templates.len();
        self.template.extend(block.template.iter().map(|own| own.saturating_add(first as u32)));
        self.beats.extend(block.beats);
        self.p_likeness.extend(block.p_likeness);
        self.templates.extend(block.templates);
        self.templates[first..].iter_mut().for_each(|template| template.reference += first);
    }

    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        windows: &Windows,
        groups: &Groups,
        peaks: &[usize],
        limits: &[[f32; 2]],
    ) {
        let logs = log_intervals(peaks);
        let timings: Vec<_> = groups.beats.iter().map(|beats| Timing::of(beats, &logs)).collect();
        let chosen = reference::choose(groups, limits, &timings);
        let mut reference = Reference::new(simd, &groups.templates[chosen], limits[chosen][0]);
        let sinus = SinusP::of_each_lead(simd, windows, groups, chosen, limits[chosen][0], &logs);
        let mut sums = Vec::new();
        for (index, (template, beats)) in groups.templates.iter().zip(&groups.beats).enumerate() {
            let [onset, offset] = limits[index];
            let comparison = reference.compare(simd, template, onset);
            sums.clear();
            sums.resize(beats.len(), Sums::default());
            for lead in clear_leads(&template.means) {
                let (mut last, scale) = (None::<Region>, 1.0 / template.means[lead].energy);
                for (&beat, sums) in beats.iter().zip(&mut sums) {
                    let (window, member) = (&windows.of(beat)[lead], groups.members[beat]);
                    let Some(member) = member.filter(|_| window.is_live()) else { continue };
                    let weight = window.clarity;
                    sums.weight += weight;
                    sums.gain += weight * scale * window.energy;
                    sums.noise += weight * window.noise;
                    sums.surroundings += weight * window.surroundings;
                    let region = Region::before(simd, window, member.fit.lag + comparison.onset);
                    if let Some(last) = &last {
                        sums.likeness += weight * region.correlation(simd, last);
                        sums.likeness_weight += weight;
                    }
                    if let Some(sinus) = &sinus[lead] {
                        let values = sinus.compare(simd, &region);
                        sums.p = [0, 1, 2].map(|at| sums.p[at] + sinus.weight * values[at]);
                        sums.p_weight += sinus.weight;
                    }
                    last = Some(region);
                }
            }
            let mut p_likeness = 0.0;
            for (&beat, sums) in beats.iter().zip(&sums) {
                let Some(member) = groups.members[beat] else { continue };
                let likeness = sums.likeness / sums.likeness_weight;
                p_likeness += if likeness.is_nan() { 0.0 } else { likeness };
                let steps = sums.steps(member.fit.excess, member.fit.correlation);
                let late = correlation_at(f32::from(steps[P_LATE_DISSIMILARITY]) * STEP);
                self.p_likeness[beat] = [likeness, late];
                (self.template[beat], self.beats[beat]) = (index as u32, steps);
            }
            self.templates.push(TemplateTraits {
                timing: timings[index],
                reference: chosen,
                share: beats.len() as f32 / peaks.len() as f32,
                width: (offset - onset) / RATE as f32,
                mismatch: comparison.mismatch,
                p_likeness: p_likeness / beats.len() as f32,
                waveform: comparison.waveform,
            });
        }
    }
}

impl Sums {
    #[inline(always)]
    fn steps(&self, excess: f32, correlation: f32) -> [i8; BEAT] {
        // With no lead to go by, a ratio is 1.
        const TINY: f32 = 1e-12;
        let (each, each_p) = (1.0 / (self.weight + TINY), 1.0 / (self.p_weight + TINY));
        let octaves = [
            rough_log2(excess + 0.1),
            dissimilarity(correlation),
            rough_log2((self.gain + TINY) * each),
            rough_log2(self.noise * each + 1e-3),
            rough_log2(self.surroundings * each + 1e-3),
            rough_log2((self.p[0] + TINY) * each_p + 0.1),
            rough_log2((self.p[1] + TINY) / (self.p[0] + TINY)),
            dissimilarity(self.p[2] * each_p),
        ];
        octaves
            .map(|value| (lesser(greater(value / STEP, -127.0), 127.0) + 128.5) as u8)
            .map(|biased| biased.wrapping_sub(128) as i8)
    }
}
