//! Runs the networks on one lead's candidates.

use super::bands::TILE;
use super::likeness::{self, Templates};
use super::repeats::Repeats;
use super::scores::{NO_CANDIDATE, REJECTED, Scores};
use super::{Track, candidates, neighbours};
use crate::detect::robust::model::{Model, Stage, point};
use crate::dsp::buffer::Buffer;
use crate::network::BATCH;
use alloc::vec::Vec;

/// Values in a row of the later networks: the first's, the likeness, and the neighbours.
const FEATURES: usize = candidates::FEATURES + likeness::FEATURES + neighbours::FEATURES;
/// A score beyond these log-odds, either way, is final unless the neighbourhood is noisy.
const CLEAR: f32 = 3.0;

/// A neighbourhood is noisy above this uncertainty per tile.
const NOISY: f32 = 0.25;

/// Whether the second network should rescore the candidate.
#[inline(always)]
pub fn is_uncertain(scores: &Scores, index: usize) -> bool {
    let (odds, tile) = (scores.odds[index], scores.at[index] / TILE);
    odds > REJECTED && (odds.abs() < CLEAR || scores.around(tile, -2, 2)[1] > NOISY)
}

/// Working memory for scoring one lead.
#[derive(Default)]
pub struct Scorer {
    repeats: Repeats,
    rows: Buffer,
    odds: Vec<f32>,
    /// The indices of the candidates that wait for the first network.
    waiting: Vec<usize>,
}

impl Scorer {
    /// With all the memory that the first network needs.
    pub fn preallocated() -> Self {
        let mut rows = Buffer::default();
        rows.reset(BATCH * candidates::FEATURES);
        let (odds, waiting) = (Vec::with_capacity(BATCH), Vec::with_capacity(BATCH));
        Self { repeats: Repeats::default(), rows, odds, waiting }
    }

    /// Forgets the beats that it has seen.
    #[cfg(feature = "std")]
    pub fn restart(&mut self) {
        self.repeats = Repeats::default();
    }

    /// Gives a first score to each candidate that has none yet.
    pub fn score(&mut self, track: &mut Track, model: &Model) {
        let Self { repeats, rows, odds, waiting } = self;
        while track.scores.odds.len() < track.scores.at.len() {
            vectorized!(simd => {
                let (qrs, scores) = (&track.bands.qrs[..], &mut track.scores);
                for &at in &scores.at[scores.odds.len()..] {
                    let recalled = repeats.recall(simd, qrs, at);
                    if recalled.is_none() {
                        waiting.push(scores.odds.len());
                    }
                    scores.odds.push(recalled.unwrap_or(NO_CANDIDATE));
                    if waiting.len() == BATCH {
                        break;
                    }
                }
                rows.reset(waiting.len() * candidates::FEATURES);
                for (row, index) in rows.chunks_exact_mut(candidates::FEATURES).zip(&*waiting) {
                    candidates::describe(simd, track, track.scores.at[*index], row);
                }
            });
            let Track { bands, scores, .. } = track;
            let places = waiting.iter().map(|index| point(bands.position(scores.at[*index])));
            model.score(Stage::First, rows, places, odds);
            for (index, &odds) in waiting.drain(..).zip(&*odds) {
                scores.odds[index] = odds;
                repeats.note(&bands.qrs, scores.at[index], odds);
            }
        }
    }

    /// New log-odds for a few candidates, from the second or the third network.
    pub fn reconsider(
        &mut self,
        track @ Track { bands, scores, .. }: &Track,
        templates: &Templates,
        (model, stage): (&Model, Stage),
        indices: &[usize],
    ) -> &[f32] {
        self.rows.reset(indices.len() * FEATURES);
        vectorized!(simd => {
            for (row, &index) in self.rows.chunks_exact_mut(FEATURES).zip(indices) {
                let (own, rest) = row.split_at_mut(candidates::FEATURES);
                candidates::describe(simd, track, scores.at[index], own);
                templates.describe(simd, &bands.qrs, scores.at[index], rest);
                neighbours::describe(simd, bands, scores, index, &mut rest[likeness::FEATURES..]);
            }
        });
        let places = indices.iter().map(|index| point(bands.position(scores.at[*index])));
        model.score(stage, &self.rows, places, &mut self.odds);
        &self.odds
    }
}
