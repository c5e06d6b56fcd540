//! The classifier's features as plain arrays, in which form they are stored with a table.

use super::reference::Timing;
use super::templates::{TemplateTraits, WAVEFORM};
use super::traits::BEAT;
use crate::{Error, Result};

/// The values that describe a template.
pub const TEMPLATE: usize = 9 + WAVEFORM;

/// What the waveforms of a record's beats are like.
#[derive(Clone, Copy)]
pub struct Waveforms<'a> {
    /// The number of each beat's shape, or -1.
    pub shape: &'a [i64],
    /// The index of each beat's template; `u32::MAX` for a beat with no live lead.
    pub template: &'a [u32],
    /// Each beat's own features.
    pub beats: &'a [[i8; BEAT]],
    /// As [`crate::rhythm::Series::p_likeness`].
    pub p_likeness: &'a [[f32; 2]],
    /// Each template's features.
    pub templates: &'a [[f32; TEMPLATE]],
}

impl Waveforms<'_> {
    pub(crate) fn check(&self, count: usize) -> Result<()> {
        let lengths =
            [self.shape.len(), self.template.len(), self.beats.len(), self.p_likeness.len()];
        let has_reference = |row: &[f32; TEMPLATE]| (row[0] as usize) < self.templates.len();
        let is_whole = lengths == [count; 4] && self.templates.iter().all(has_reference);
        if is_whole && self.shape.iter().all(|shape| *shape < 1 << 24) {
            Ok(())
        } else {
            Err(Error::Invalid("the classifier's features do not fit the beats"))
        }
    }
}

impl TemplateTraits {
    /// As a row of [`Waveforms::templates`].
    pub fn to_row(&self) -> [f32; TEMPLATE] {
        let Timing { beats, step_in, step_out, succession } = self.timing;
        let mut row = [0.0; TEMPLATE];
        row[..5].copy_from_slice(&[self.reference as f32, beats, step_in, step_out, succession]);
        row[5..9].copy_from_slice(&[self.share, self.width, self.mismatch, self.p_likeness]);
        row[9..].copy_from_slice(&self.waveform);
        row
    }

    pub(super) fn from_row(row: &[f32; TEMPLATE]) -> Self {
        let [reference, beats, step_in, step_out, succession, rest @ ..] = *row;
        let [share, width, mismatch, p_likeness, waveform @ ..] = rest;
        let (timing, reference) =
            (Timing { beats, step_in, step_out, succession }, reference as usize);
        Self { timing, reference, share, width, mismatch, p_likeness, waveform }
    }
}
