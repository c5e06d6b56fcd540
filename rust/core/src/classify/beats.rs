//! The beats that the classifier judges.

use super::features::{FEATURES, RESIDUAL, Waveforms};

/// The beats that stand after a person's edits.
pub struct Beats<'a> {
    /// The interval before each, in a human's seconds; NaN where it is unknown.
    pub rr: &'a [f64],
    /// What was measured of the signal, if there was one.
    pub waveforms: Option<Waveforms<'a>>,
    /// Each beat's row among the waveforms; `u32::MAX` for one that a person added.
    pub rows: Vec<u32>,
}

impl<'a> Beats<'a> {
    /// None for a beat with no waveform, or with no live lead.
    #[inline(always)]
    pub(super) fn features(&self, at: usize) -> Option<&'a [i8; FEATURES]> {
        self.measured(at).filter(|row| row[0] != i8::MIN)
    }

    /// Whether the signal was there, and had no live lead at the beat.
    #[inline(always)]
    pub(super) fn is_unreadable(&self, at: usize) -> bool {
        self.measured(at).is_some_and(|row| row[0] == i8::MIN)
    }

    #[inline(always)]
    fn measured(&self, at: usize) -> Option<&'a [i8; FEATURES]> {
        self.waveforms?.features.get(self.rows[at] as usize)
    }

    /// All 0 for a beat with no waveform.
    #[inline(always)]
    pub(super) fn residual(&self, at: usize) -> &'a [i8; RESIDUAL] {
        let residual = self.waveforms.and_then(|all| all.residual.get(self.rows[at] as usize));
        residual.unwrap_or(&[0; RESIDUAL])
    }

    #[inline(always)]
    pub(super) fn shape(&self, at: usize) -> i64 {
        *self.waveforms.and_then(|all| all.shape.get(self.rows[at] as usize)).unwrap_or(&-1)
    }
}
