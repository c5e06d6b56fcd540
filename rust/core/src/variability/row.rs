//! What the measures of one row are computed from.

use super::bands::BandPower;
use super::spectrum::Estimator;
use super::statistics::{Differences, Moments};
use crate::Stop;
use std::ops::Range;

/// A value for each beat, about the interval that ends at it.
#[derive(Clone, Copy, Debug)]
pub struct Intervals<'a> {
    /// The beat's time.
    pub time: &'a [f64],
    /// The interval, or NaN if it is not normal.
    pub nn: &'a [f64],
    /// The interval whatever its beats' labels, or NaN if it is unknown.
    pub rr: &'a [f64],
    /// Whether the beat is ventricular.
    pub ventricular: &'a [bool],
}

impl Intervals<'_> {
    pub(super) fn slice(&self, beats: &Range<usize>) -> Self {
        Self {
            time: &self.time[beats.clone()],
            nn: &self.nn[beats.clone()],
            rr: &self.rr[beats.clone()],
            ventricular: &self.ventricular[beats.clone()],
        }
    }
}

/// The stretch of a record that one row describes.
#[derive(Clone, Debug)]
pub struct Span {
    /// The beats that end its intervals.
    pub beats: Range<usize>,
    /// Its start, in seconds.
    pub start: f64,
    /// Its seconds that lie within the record.
    pub length: f64,
    /// Its seconds that normal intervals cover.
    pub covered: f64,
    /// Spans with the same number share a mean spectrum.
    pub name: usize,
}

/// What each measure needs. `qrskit.methods.HrvLimits` documents these.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Normal intervals, for the measures of differences.
    pub intervals: usize,
    /// Normal intervals, for the measures that need many.
    pub long_intervals: usize,
    /// Suitable ventricular beats, for turbulence.
    pub ventricular_beats: usize,
    /// The share of a segment that normal intervals must cover.
    pub segment_coverage: f64,
    /// The length that VLF, LF and HF need, in a human's seconds.
    pub band_seconds: [f64; 3],
}

/// The choices that hold for every row.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How many times as fast as a human's the heart is.
    pub speed: f64,
    /// The Task Force's short-term recording, in this heart's seconds.
    pub segment: f64,
    /// The low and the high edge of VLF, LF and HF, in Hz.
    pub bands: [(f64, f64); 3],
    /// Of the spectrum.
    pub estimator: Estimator,
    /// What each measure needs.
    pub limits: Limits,
}

/// One row's intervals, and the results that several of its measures share.
pub struct Row<'a> {
    pub intervals: Intervals<'a>,
    pub span: &'a Span,
    pub settings: &'a Settings,
    pub stop: &'a Stop,
    pub moments: Moments,
    pub differences: Differences,
    /// VLF, LF and HF; NaN if the row has no spectrum.
    pub bands: [BandPower; 3],
}
