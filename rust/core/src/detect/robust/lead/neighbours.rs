//! Features of a candidate from the candidates around it.

use super::bands::{Bands, TILE};
use super::scores::{NO_CANDIDATE, Scores};
use crate::dsp::vector::{dot, greater, lesser, rough_log2};
use fearless_simd::Simd;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Values that [`describe`] gives: those of each side, and of the whole neighbourhood.
pub const FEATURES: usize = 2 * SIDE + 8;
const SIDE: usize = 10;
/// Candidates further away than this do not count: 3.6 s, more than the slowest heart's interval.
const REACH: usize = 450;
/// Within this many samples two candidates are seldom both beats.
const REFRACTORY: usize = 22;
/// The most similar neighbour is sought among this many candidates on each side, of at least these
/// log-odds.
const SIMILAR: (usize, f32) = (6, -3.5);
/// Samples of the slope that are compared: the complex and most of its T wave.
const WAVE: usize = 48;

#[inline(always)]
pub fn describe<S: Simd>(simd: S, bands: &Bands, scores: &Scores, index: usize, row: &mut [f32]) {
    let at = scores.at[index];
    let wave: [f32; WAVE] = bands.slopes(simd, at);
    let length = dot(simd, &wave, &wave).sqrt() + 1e-15;
    let taller = |there: usize| rough_log2(bands.power[there] / bands.power[at]).clamp(-10.0, 10.0);
    for (step, row) in [-1, 1].into_iter().zip(row.chunks_exact_mut(SIDE)) {
        let far = rough_log2(REACH as f32);
        // The best competing candidate, the two nearest likely beats, and the most similar
        // neighbour. The last one reveals a run of ectopic beats whose shape no template has.
        let (mut rival, mut beat, mut further) = (NO_CANDIDATE, None, None);
        let (mut similar, mut tried) = ([0.0, far, 0.0, NO_CANDIDATE], 0);
        let mut other = index.wrapping_add_signed(step);
        while let Some(&there) = scores.at.get(other).filter(|there| there.abs_diff(at) < REACH) {
            let (odds, distance) = (lesser(scores.odds[other], 8.0), there.abs_diff(at));
            other = other.wrapping_add_signed(step);
            if distance < REFRACTORY {
                rival = greater(rival, odds);
                continue;
            }
            if odds > SIMILAR.1 && tried < SIMILAR.0 {
                let theirs: [f32; WAVE] = bands.slopes(simd, there);
                let their_length = dot(simd, &theirs, &theirs).sqrt() + 1e-15;
                // Unlike a correlation, this falls when the sizes differ.
                let alike = 2.0 * dot(simd, &wave, &theirs)
                    / (length * length + their_length * their_length);
                if alike > similar[0] + 0.02 {
                    similar = [alike, rough_log2(distance as f32), taller(there), odds];
                }
                tried += 1;
            }
            match beat {
                None if odds > 0.0 => beat = Some((there, odds)),
                Some((first, _)) if odds > 0.0 && there.abs_diff(first) >= REFRACTORY => {
                    further = further.or(Some(rough_log2(there.abs_diff(first) as f32)));
                }
                _ => {}
            }
            if further.is_some() && tried >= SIMILAR.0 / 2 {
                break;
            }
        }
        let [distance, odds, height] = beat.map_or([far, 0.0, 0.0], |(there, odds)| {
            [rough_log2(there.abs_diff(at) as f32), odds, taller(there)]
        });
        let off_beat = further.map_or(1.5, |further| lesser((distance - further).abs(), 1.5));
        row[..6].copy_from_slice(&[
            rival,
            distance,
            odds,
            height,
            further.unwrap_or(far),
            off_beat,
        ]);
        similar[0] = sharpened(similar[0]);
        row[6..].copy_from_slice(&similar);
    }
    let [near_beats, near_uncertainty] = scores.around(at / TILE, -1, 1);
    let [far_beats, far_uncertainty] = scores.around(at / TILE, -6, 6);
    // Near an end or a gap, a P or T wave may have lost the complex that it belongs to.
    let [before, after] = bands.room(at).map(|samples| rough_log2((samples.min(64) + 4) as f32));
    row[2 * SIDE..].copy_from_slice(&[
        scores.odds[index].clamp(NO_CANDIDATE, 10.0),
        near_beats,
        near_uncertainty,
        rough_log2(far_beats + 0.1),
        far_uncertainty,
        rough_log2(bands.live.len().clamp(TILE, 8 * TILE) as f32),
        before,
        after,
    ]);
}

/// Spreads out the correlations near 1, where the differences matter.
#[inline(always)]
pub fn sharpened(correlation: f32) -> f32 {
    -rough_log2(1.01 - lesser(correlation, 1.0))
}
