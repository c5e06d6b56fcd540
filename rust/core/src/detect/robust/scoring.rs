//! The log-odds that each candidate of one lead is a beat.

use super::bands::{Bands, TILE};
use super::candidates;
use super::levels::{self, Levels};
use super::likeness::{self, Templates};
use super::repeats::Repeats;
use crate::dsp::buffer::Buffer;
use crate::dsp::vector::{greater, lesser, rough_log2};
use crate::network::{BATCH, Network};
use crate::record::blocks::within;
use std::ops::Range;

/// Values in a row of the second network: the first's, the likeness, and the neighbours.
pub const FEATURES: usize = candidates::FEATURES + likeness::FEATURES + NEIGHBOURS;
const NEIGHBOURS: usize = 16;
/// Log-odds beyond which the first network's word stands, where its other scores are as clear.
const BEYOND_DOUBT: f32 = 3.5;
/// Log-odds below which it stands anywhere.
const HOPELESS: f32 = -5.0;
/// Shapes drift, so each stretch of this many samples, about 90 s, has its own templates.
const STRETCH: usize = 86 * TILE;

/// One lead's candidates.
#[derive(Default)]
pub struct Scores {
    pub at: Vec<usize>,
    pub odds: Vec<f32>,
    /// Running totals over the tiles, from 0, of the beats expected and of the doubt about them.
    totals: Vec<[f32; 2]>,
}

impl Scores {
    /// The expected beats, and the sum of `4p(1-p)`, per tile from `tile + first` to `tile + last`.
    #[inline(always)]
    pub fn around(&self, tile: usize, first: isize, last: isize) -> [f32; 2] {
        let total =
            |offset| self.totals[tile.saturating_add_signed(offset).min(self.totals.len() - 1)];
        let (from, to, count) = (total(first), total(last + 1), (last + 1 - first) as f32);
        [(to[0] - from[0]) / count, (to[1] - from[1]) / count]
    }

    #[inline(always)]
    fn tally(&mut self, tiles: usize) {
        self.totals.clear();
        self.totals.resize(tiles + 1, [0.0; 2]);
        for (at, odds) in self.at.iter().zip(&self.odds) {
            let (chance, total) = (probability(*odds), &mut self.totals[at / TILE + 1]);
            *total = [total[0] + chance, total[1] + 4.0 * chance * (1.0 - chance)];
        }
        let mut sum = [0.0; 2];
        for total in &mut self.totals {
            sum = [sum[0] + total[0], sum[1] + total[1]];
            *total = sum;
        }
    }
}

/// The logistic function, within 0.01.
#[inline(always)]
pub fn probability(odds: f32) -> f32 {
    // The bits of a float are nearly its logarithm.
    let exponent = 126.94 - std::f32::consts::LOG2_E * lesser(greater(odds, -30.0), 30.0);
    1.0 / (1.0 + f32::from_bits((exponent * (1 << 23) as f32) as i32 as u32))
}

/// Working memory for scoring.
#[derive(Default)]
pub struct Scorer {
    levels: Vec<Levels>,
    rows: Buffer,
    odds: Vec<f32>,
}

impl Scorer {
    /// Replaces `scores` with the lead's.
    pub fn score(&mut self, bands: &Bands, first: &Network, second: &Network, scores: &mut Scores) {
        self.find(bands, scores);
        self.score_first(bands, first, scores);
        let (mut revised, mut odds) = (Vec::new(), std::mem::take(&mut self.odds));
        let doubtful = self.second_rows(bands, scores, |rows| {
            second.run(rows, &mut odds);
            revised.extend_from_slice(&odds);
        });
        self.odds = odds;
        if doubtful.is_empty() {
            return;
        }
        for (index, odds) in doubtful.into_iter().zip(revised) {
            scores.odds[index] = odds;
        }
        scores.tally(bands.tiles());
    }

    pub fn find(&mut self, bands: &Bands, scores: &mut Scores) {
        vectorized!(simd => {
            levels::measure(simd, bands, &mut self.levels);
            candidates::find(simd, bands, &self.levels, &mut scores.at);
        });
    }

    pub fn score_first(&mut self, bands: &Bands, network: &Network, scores: &mut Scores) {
        scores.odds.clear();
        let (mut repeats, qrs) = (Repeats::default(), &bands.qrs[..]);
        // The indices of the candidates that wait for the network.
        let mut batch = Vec::with_capacity(BATCH);
        while scores.odds.len() < scores.at.len() {
            vectorized!(simd => for &at in &scores.at[scores.odds.len()..] {
                let recalled = repeats.recall(simd, qrs, at);
                if recalled.is_none() {
                    batch.push(scores.odds.len());
                }
                scores.odds.push(recalled.unwrap_or_default());
                if batch.len() == BATCH {
                    break;
                }
            });
            self.first_rows(bands, batch.iter().map(|index| scores.at[*index]));
            network.run(&self.rows, &mut self.odds);
            for (index, &odds) in batch.drain(..).zip(&self.odds) {
                scores.odds[index] = odds;
                repeats.note(qrs, scores.at[index], odds);
            }
        }
        scores.tally(bands.tiles());
    }

    pub fn first_rows(
        &mut self,
        bands: &Bands,
        at: impl ExactSizeIterator<Item = usize>,
    ) -> &[f32] {
        self.rows.reset(at.len() * candidates::FEATURES);
        vectorized!(simd => {
            for (row, at) in self.rows.chunks_exact_mut(candidates::FEATURES).zip(at) {
                candidates::describe(simd, bands, &self.levels, at, row);
            }
        });
        &self.rows
    }

    /// Gives `take` the rows of the candidates that deserve a second look, a batch at a time, and
    /// returns their indices.
    pub fn second_rows(
        &mut self,
        bands: &Bands,
        scores: &Scores,
        mut take: impl FnMut(&[f32]),
    ) -> Vec<usize> {
        let doubtful = doubtful(scores);
        let stretch_of = |index: &usize| scores.at[*index] / STRETCH;
        for indices in doubtful.chunk_by(|a, b| stretch_of(a) == stretch_of(b)) {
            let templates = learn_templates(bands, scores, stretch_of(&indices[0]));
            for batch in indices.chunks(BATCH) {
                self.rows.reset(batch.len() * FEATURES);
                vectorized!(simd => {
                    for (row, &index) in self.rows.chunks_exact_mut(FEATURES).zip(batch) {
                        let (own, rest) = row.split_at_mut(candidates::FEATURES);
                        candidates::describe(simd, bands, &self.levels, scores.at[index], own);
                        templates.describe(simd, &bands.qrs, scores.at[index], rest);
                        describe_neighbours(bands, scores, index, &mut rest[likeness::FEATURES..]);
                    }
                });
                take(&self.rows);
            }
        }
        doubtful
    }
}

fn doubtful(scores: &Scores) -> Vec<usize> {
    // With under one likely beat in 15 s there is no shape to learn, and noise should not be slow.
    let likely = scores.odds.iter().filter(|odds| **odds > 1.0).count();
    if 15 * (likely + 4) < scores.totals.len() {
        return Vec::new();
    }
    let in_doubt = |&index: &usize| {
        let (odds, tile) = (scores.odds[index], scores.at[index] / TILE);
        odds > HOPELESS && (odds.abs() < BEYOND_DOUBT || scores.around(tile, -2, 2)[1] > 0.25)
    };
    (0..scores.at.len()).filter(in_doubt).collect()
}

/// The templates of a stretch, from its sure beats and those near it; or from the whole block's if
/// noise has left too few there.
fn learn_templates(bands: &Bands, scores: &Scores, stretch: usize) -> Templates {
    let above = |least: f32, span: Range<usize>| -> Vec<usize> {
        let near = within(&scores.at, &span);
        near.filter(|index| scores.odds[*index] > least).map(|index| scores.at[index]).collect()
    };
    let start = stretch * STRETCH;
    let mut sure = above(3.0, start.saturating_sub(STRETCH / 4)..start + STRETCH * 5 / 4);
    if sure.len() < 30 {
        sure = above(3.0, 0..usize::MAX);
    }
    if sure.len() * 5 < bands.tiles().min(100) {
        sure = above(1.0, 0..usize::MAX);
    }
    vectorized!(simd => Templates::learn(simd, &bands.qrs, &sure))
}

/// What the first network made of the candidate and of those around it.
#[inline(always)]
fn describe_neighbours(bands: &Bands, scores: &Scores, index: usize, row: &mut [f32]) {
    const REACH: usize = 3 * TILE;
    /// Within this many samples two candidates are seldom both beats.
    const RIVALS: usize = 35;
    let at = scores.at[index];
    for (step, row) in [-1, 1].into_iter().zip(row.chunks_exact_mut(4)) {
        let (mut rival, mut beat) = (-8.0, [rough_log2(REACH as f32), 0.0, 0.0]);
        let mut other = index.wrapping_add_signed(step);
        while let Some(&there) = scores.at.get(other).filter(|there| there.abs_diff(at) < REACH) {
            let odds = lesser(scores.odds[other], 8.0);
            if there.abs_diff(at) < RIVALS {
                rival = greater(rival, odds);
            } else if odds > 0.0 {
                let taller = rough_log2(bands.power[there] / bands.power[at]).clamp(-10.0, 10.0);
                beat = [rough_log2(there.abs_diff(at) as f32), odds, taller];
                break;
            }
            other = other.wrapping_add_signed(step);
        }
        row.copy_from_slice(&[rival, beat[0], beat[1], beat[2]]);
    }
    let [near_beats, near_doubt] = scores.around(at / TILE, -1, 1);
    let [far_beats, far_doubt] = scores.around(at / TILE, -6, 6);
    let odds = scores.odds[index].clamp(-8.0, 10.0);
    // Near an end, a P or T wave may have lost the complex that it belongs to.
    let room = |samples: usize| rough_log2((samples.min(64) + 4) as f32);
    let rate = rough_log2(far_beats + 0.1);
    row[8..].copy_from_slice(&[
        odds,
        near_beats,
        near_doubt,
        rate,
        far_doubt,
        rough_log2(bands.tiles().min(17) as f32),
        room(at - bands.live.start),
        room(bands.live.end - at),
    ]);
}
