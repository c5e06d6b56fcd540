//! How tall the beats and the noise are around a candidate, as base-2 logarithms of power.

use crate::dsp::vector::lesser;

/// The levels around one tile of a record. A stream has its own kind of each, from the past.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    /// The usual tallest peak in 2 s: before the tile, after it, and over the whole block.
    /// They stay apart so that a change of gain or a burst of noise spoils only one.
    pub peaks: [f32; 3],
    /// The mean level of the 3 s before the tile, of the tile and of the 3 s after it.
    pub floors: [f32; 3],
}

impl Levels {
    /// The least of the peak levels.
    pub fn lowest_peak(&self) -> f32 {
        lesser(self.peaks[0], lesser(self.peaks[1], self.peaks[2]))
    }
}
