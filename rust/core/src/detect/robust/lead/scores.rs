//! One lead's candidates and their log-odds.

use super::bands::TILE;
use crate::dsp::vector::{greater, lesser};
use alloc::vec::Vec;

/// Log-odds from which a beat may serve as an example for the templates.
pub const TEMPLATE_ODDS: f32 = 3.0;
/// Log-odds below which a candidate is rejected, and no later network sees it.
pub const REJECTED: f32 = -5.0;
/// The log-odds where there is nothing to score.
pub const NO_CANDIDATE: f32 = -8.0;

#[derive(Default)]
pub struct Scores {
    pub at: Vec<usize>,
    pub odds: Vec<f32>,
    /// Running totals over the tiles, from 0, of the beats expected and of the uncertainty about them.
    totals: Vec<[f32; 2]>,
}

impl Scores {
    pub fn with_capacity(candidates: usize, tiles: usize) -> Self {
        Self {
            at: Vec::with_capacity(candidates),
            odds: Vec::with_capacity(candidates),
            totals: alloc::vec![[0.0; 2]; tiles + 1],
        }
    }

    /// The expected beats, and the sum of `4p(1-p)`, per tile from `tile + first` to `tile + last`.
    #[inline(always)]
    pub fn around(&self, tile: usize, first: isize, last: isize) -> [f32; 2] {
        let total =
            |offset| self.totals[tile.saturating_add_signed(offset).min(self.totals.len() - 1)];
        let (from, to, share) = (total(first), total(last + 1), 1.0 / (last + 1 - first) as f32);
        [(to[0] - from[0]) * share, (to[1] - from[1]) * share]
    }

    /// Brings [`Self::around`] up to date.
    pub fn tally(&mut self, tiles: usize) {
        /// Candidates with lower log-odds add next to nothing, and they are most.
        const NEGLIGIBLE: f32 = -6.0;
        self.totals.clear();
        self.totals.resize(tiles + 1, [0.0; 2]);
        for (at, odds) in self.at.iter().zip(&self.odds).filter(|(_, odds)| **odds > NEGLIGIBLE) {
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
    let exponent = 126.94 - core::f32::consts::LOG2_E * lesser(greater(odds, -30.0), 30.0);
    1.0 / (1.0 + f32::from_bits((exponent * (1 << 23) as f32) as i32 as u32))
}
