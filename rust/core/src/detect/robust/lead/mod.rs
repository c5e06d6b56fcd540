//! From the samples of one lead to the log-odds that each of its candidates is a beat.

pub mod bands;
pub mod candidates;
mod filters;
pub mod levels;
pub mod likeness;
pub mod neighbours;
mod repeats;
pub mod scores;
pub mod scoring;

/// One lead's filtered signal, levels and scores.
#[derive(Default)]
pub struct Track {
    pub bands: bands::Bands,
    /// Those of each tile, or in a stream one for all of them.
    pub levels: alloc::vec::Vec<levels::Levels>,
    pub scores: scores::Scores,
}

impl Track {
    /// The levels around an index.
    #[inline(always)]
    pub fn levels_at(&self, at: usize) -> &levels::Levels {
        &self.levels[(at / bands::TILE).min(self.levels.len() - 1)]
    }
}
