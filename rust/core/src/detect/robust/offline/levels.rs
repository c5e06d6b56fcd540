//! The levels of each tile of a block, from the seconds before and after it.

use crate::detect::robust::lead::bands::{Bands, CELL, TILE};
use crate::detect::robust::lead::levels::Levels;
use crate::dsp::vector::{greater, load_many, median, middle};
use fearless_simd::prelude::*;

/// Replaces `levels` with those of each tile.
#[inline(always)]
pub fn measure<S: Simd>(simd: S, bands: &Bands, levels: &mut Vec<Levels>) {
    const REACH: usize = 6;
    let tiles = bands.tiles();
    let (mut tops, mut means) =
        (vec![f32::NAN; tiles + 2 * REACH], vec![f32::NAN; tiles + 2 * REACH]);
    for (tile, cells) in bands.cells.chunks_exact(TILE / CELL).enumerate() {
        let [early, late] = load_many(simd, cells);
        tops[REACH + tile] = early.max(late).reduce_max();
        means[REACH + tile] = (early + late).reduce_sum() / (TILE / CELL) as f32;
    }
    let padding = [0..bands.live.start, bands.live.end..tiles * TILE];
    for dead in padding.iter().chain(&bands.gaps) {
        let tiles = |margin: usize| {
            let first = (dead.start + margin) / TILE;
            REACH + first..REACH + dead.end.saturating_sub(margin).div_ceil(TILE).max(first)
        };
        // A few dead cells drag a mean down, but a maximum only when little else is left.
        if dead.len() > CELL {
            means[tiles(0)].fill(f32::NAN);
        }
        tops[tiles(TILE * 3 / 4)].fill(f32::NAN);
    }
    let usual = |values: &mut dyn Iterator<Item = f32>| {
        median(&mut values.filter(|value| !value.is_nan()).collect::<Vec<_>>())
    };
    let top =
        usual(&mut tops.chunks_exact(2).step_by(1 + tiles / 64).map(|pair| pair[0].max(pair[1])))
            .unwrap_or(0.0);
    let mean = usual(&mut means.iter().copied().step_by(1 + tiles / 32)).unwrap_or(top - 5.0);
    for (values, usual) in [(&mut tops, top), (&mut means, mean)] {
        for value in values {
            *value = if value.is_nan() { usual } else { *value };
        }
    }
    levels.clear();
    for (tops, means) in tops.windows(2 * REACH + 1).zip(means.windows(2 * REACH + 1)) {
        let pair = |at: usize| greater(tops[at], tops[at + 1]);
        let floor = |at: usize| (means[at] + means[at + 1] + means[at + 2]) / 3.0;
        levels.push(Levels {
            peaks: [middle(pair(0), pair(2), pair(4)), middle(pair(7), pair(9), pair(11)), top],
            floors: [floor(REACH - 3), means[REACH], floor(REACH + 1)],
        });
    }
}
