//! Converts a file's own integers to leads, with no copy in the signal's units.

use super::convert::{Samples, Target};
use crate::Result;
use crate::formats::wfdb::{Channel, Frames, Scratch};
use std::ops::Range;

/// A span of every lead, as a WFDB or EDF file stores it.
#[derive(Clone, Copy, Debug)]
pub struct Packed<'a> {
    frames: Frames<'a>,
    channels: &'a [Channel],
    first: usize,
    rows: usize,
}

impl<'a> Packed<'a> {
    /// These `samples` of the channels, which the frames must hold.
    pub fn new(frames: Frames<'a>, channels: &'a [Channel], samples: Range<usize>) -> Result<Self> {
        frames.check(channels, &samples)?;
        Ok(Self { frames, channels, first: samples.start, rows: samples.len() })
    }
}

impl Samples for (Packed<'_>, Scratch) {
    fn rows(&self) -> usize {
        self.0.rows
    }

    fn value(&self, row: usize, lead: usize) -> f64 {
        let Packed { frames, channels, first, .. } = self.0;
        frames.value(&channels[lead], first + row)
    }

    fn convert(&mut self, rows: Range<usize>, targets: &mut [Target<'_>]) {
        let (Packed { frames, channels, first, .. }, scratch) = self;
        let samples = *first + rows.start..*first + rows.end;
        vectorized!(_ => frames.decode(channels, samples, scratch, #[inline(always)] |lead, at, digits| {
            let (Channel { baseline, gain, .. }, target) = (channels[lead], &mut targets[lead]);
            // The offset is the value of some sample, and so a whole stored number.
            let centre = (baseline + target.conversion.offset * gain).round();
            let step = 1.0 / (gain * target.conversion.scale);
            let samples = &mut target.samples[rows.start + at..];
            for (sample, digit) in samples.iter_mut().zip(digits) {
                *sample = ((f64::from(*digit) - centre) * step) as f32;
            }
            frames.mark_missing(digits, samples, f32::NAN);
        }));
    }
}
