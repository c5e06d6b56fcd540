//! Measures the classifier's features of a block's beats.

mod coefficients;
mod lead;
mod reference;

use super::features::{FEATURES, Feature, RESIDUAL, STEP, UNREADABLE};
use crate::beat::{Groups, Member, RATE, Windows};
use crate::dsp::vector::{LANES, greater, lesser, rough_log2};
use fearless_simd::{f32x8, prelude::*};
use lead::{Block, FROM_LEADS, Lead, Sums};
use reference::{Comparison, log_intervals, prematurity};

/// The most leads that are looked at: the clearest ones.
const LEADS: usize = 4;
/// A template with less mismatch than this is like the reference.
pub const ALIKE: f32 = 0.15;
/// A beat with more prematurity than this hardly counts as normal.
const EARLY: f32 = 0.25;

/// The features of a block's beats, or of a record's. [`super::Waveforms`] describes them.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs)]
pub struct Traits {
    pub features: Vec<[i8; FEATURES]>,
    pub residual: Vec<[i8; RESIDUAL]>,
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
            features: vec![UNREADABLE; peaks.len()],
            residual: vec![[0; RESIDUAL]; peaks.len()],
        };
        let limits: Vec<_> = limits.collect();
        if !limits.is_empty() {
            vectorized!(simd => traits.fill(simd, windows, groups, &log_intervals(peaks), &limits));
        }
        traits
    }

    /// Adds the next block's.
    pub(crate) fn extend(&mut self, block: Self) {
        self.features.extend(block.features);
        self.residual.extend(block.residual);
    }

    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        windows: &Windows,
        groups: &Groups,
        logs: &[f32],
        limits: &[[f32; 2]],
    ) {
        let chosen = reference::choose(groups, limits, logs);
        let comparisons = &Comparison::of_each(simd, &groups.templates, limits, chosen);
        let (normality, is_late) =
            (&normality(groups, comparisons, logs), &late(&groups.beats[chosen], logs));
        let block = Block { windows, groups, comparisons, chosen, normality, is_late };
        let mut sums = vec![Sums::new(simd); logs.len().div_ceil(LANES)];
        let (mut residuals, mut scratch) = (vec![[0.0; RESIDUAL]; logs.len()], Lead::new());
        for lead in clearest_leads(groups) {
            scratch.add(simd, &block, lead, &mut sums, &mut residuals);
        }
        for (steps, residual) in self.residual.iter_mut().zip(residuals) {
            *steps = bytes(residual);
        }
        for (rows, sums) in self.features.chunks_mut(LANES).zip(&sums) {
            let mut columns = [[0.0; LANES]; FROM_LEADS];
            for (feature, column) in columns.iter_mut().enumerate() {
                let mean: f32x8<S> = sums.mean(feature);
                (mean * (1.0 / STEP)).store_slice(column);
            }
            let columns: [i8; LANES * FROM_LEADS] =
                bytes(*columns.as_flattened().first_chunk().expect("as long"));
            for (lane, row) in rows.iter_mut().enumerate() {
                for feature in 0..FROM_LEADS {
                    row[feature] = columns[feature * LANES + lane];
                }
            }
        }
        self.add_templates(groups, comparisons, limits, chosen);
    }

    #[inline(always)]
    fn add_templates(
        &mut self,
        groups: &Groups,
        comparisons: &[Comparison],
        limits: &[[f32; 2]],
        chosen: usize,
    ) {
        let width = |[onset, offset]: [f32; 2]| (offset - onset) / (0.025 * RATE as f32);
        for ((beats, comparison), &own) in groups.beats.iter().zip(comparisons).zip(limits) {
            let count = beats.len() as f32;
            let p_correlations =
                beats.iter().map(|&beat| Feature::PCorrelation.of(&self.features[beat]));
            let mut shared = [0; FEATURES];
            for (feature, value) in [
                (Feature::Width, width(own)),
                (Feature::WidthChange, width(own) - width(limits[chosen])),
                (Feature::Mismatch, 8.0 * greater(comparison.mismatch, 0.0).sqrt()),
                (Feature::Members, rough_log2(lesser(count, 16.0))),
                (Feature::Share, rough_log2(count / groups.members.len() as f32 + 0.004)),
                (Feature::Spike, comparison.spike[0]),
                (Feature::SpikeContrast, comparison.spike[1]),
                (Feature::MeanPCorrelation, p_correlations.sum::<f32>() / count),
            ] {
                [shared[feature as usize]] = bytes([value / STEP]);
            }
            for &beat in beats {
                let row = &mut self.features[beat];
                row[FROM_LEADS..].copy_from_slice(&shared[FROM_LEADS..]);
                let excess = groups.members[beat].map_or(0.0, |member| member.fit.excess);
                [row[Feature::Misfit as usize]] = bytes([rough_log2(excess + 0.1) / STEP]);
            }
        }
        let beats = self.features.iter_mut().zip(&groups.members);
        beats.filter(|(_, member)| member.is_none()).for_each(|(row, _)| *row = UNREADABLE);
    }
}

/// The nearest whole numbers from -127 to 127.
#[inline(always)]
fn bytes<const N: usize>(values: [f32; N]) -> [i8; N] {
    // Adding this leaves a small number, rounded, in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let mut bytes = [0; N];
    for (byte, value) in bytes.iter_mut().zip(values) {
        *byte = (lesser(greater(value, -127.0), 127.0) + ROUNDER).to_bits() as i8;
    }
    bytes
}

/// How much each beat counts as normal: if it is like the reference, fits its template and is on time.
#[inline(always)]
fn normality(groups: &Groups, comparisons: &[Comparison], logs: &[f32]) -> Vec<f32> {
    let of_beat = |(beat, member): (usize, &Option<_>)| {
        let Member { template, fit } = (*member)?;
        let timing = if prematurity(logs, beat) > EARLY { 0.02 } else { 1.0 };
        (comparisons[template].mismatch < ALIKE)
            .then(|| timing / (1.0 + 4.0 * fit.excess * fit.excess))
    };
    groups.members.iter().enumerate().map(|member| of_beat(member).unwrap_or(0.0)).collect()
}

/// Flags the quarter of the reference's `beats` that follow the longest intervals.
fn late(beats: &[usize], logs: &[f32]) -> Vec<bool> {
    let mut own: Vec<f32> = beats.iter().map(|&beat| logs[beat]).collect();
    let least = *own.select_nth_unstable_by(3 * beats.len() / 4, f32::total_cmp).1;
    let mut flags = vec![false; logs.len()];
    beats.iter().for_each(|&beat| flags[beat] = logs[beat] >= least);
    flags
}

/// The clearest first, so that sums over them do not depend on the order of the leads.
fn clearest_leads(groups: &Groups) -> Vec<usize> {
    let clarity = |lead: usize| -> f32 {
        groups
            .templates
            .iter()
            .map(|template| template.members as f32 * template.means[lead].clarity)
            .sum()
    };
    let mut leads: Vec<_> =
        (0..groups.templates[0].means.len()).map(|lead| (clarity(lead), lead)).collect();
    leads.sort_by(|a, b| b.0.total_cmp(&a.0));
    leads.into_iter().take(LEADS).map(|(_, lead)| lead).collect()
}
