//! Beats of one waveform are ventricular together, or not at all.

use super::beats::Beats;
use super::features::RESIDUAL_STEPS;
use super::judgement::Judgement;
use super::rows::qrs_distance;
use crate::dsp::vector::{greater, lesser, rough_log2};

/// A complex is unusual if its residual has this share of the normal complex's energy.
const UNUSUAL: f32 = 0.1;
/// Twins are sought among this many unusual beats on each side, however long ago those were.
const REACH: usize = 16;
/// Twins differ by less than this share of the energy of their residuals.
const TOLERANCE: f32 = 0.5;
/// No beat's log2 odds count for more than this.
const SUREST: f32 = 8.0;

/// Gives each unusual beat the mean of its twins' log odds of V, and of Q, against N and S.
#[inline(always)]
pub fn pool(beats: &Beats<'_>, judgements: &mut [Judgement]) {
    let least = UNUSUAL / (RESIDUAL_STEPS[0] * RESIDUAL_STEPS[0]);
    let mut unusual = Vec::new();
    for (at, judgement) in judgements.iter().enumerate().filter(|(_, one)| !one.is_ordinary) {
        let residual = beats.residual(at);
        let energy = qrs_distance(residual, &[0; _]) as f32;
        if energy > least {
            let [n, s, v, q] = judgement.probabilities;
            let odds =
                |p: f32| greater(lesser(rough_log2((p + 1e-6) / (n + s + 1e-6)), SUREST), -SUREST);
            unusual.push((at, *residual, energy, [odds(v), odds(q), 1.0]));
        }
    }
    let mut sums: Vec<[f32; 3]> = unusual.iter().map(|beat| beat.3).collect();
    for (index, (_, residual, energy, terms)) in unusual.iter().enumerate() {
        let mut own = sums[index];
        let later = unusual[index + 1..].iter().zip(&mut sums[index + 1..]).take(REACH);
        for ((_, other, other_energy, other_terms), other_sums) in later {
            let distance = qrs_distance(residual, other) as f32;
            let weight =
                greater(1.0 - distance / (TOLERANCE * lesser(*energy, *other_energy)), 0.0);
            for at in 0..3 {
                own[at] += weight * weight * other_terms[at];
                other_sums[at] += weight * weight * terms[at];
            }
        }
        sums[index] = own;
    }
    for ((at, ..), [v, q, weight]) in
        unusual.into_iter().zip(sums).filter(|(_, sums)| sums[2] > 1.0)
    {
        let [n, s, ..] = judgements[at].probabilities.map(|p| p + 1e-12);
        let odds = [n / (n + s), s / (n + s), (v / weight).exp2(), (q / weight).exp2()];
        let total = 1.0 + odds[2] + odds[3];
        judgements[at].probabilities = odds.map(|odds| odds / total);
    }
}
