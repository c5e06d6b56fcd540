//! What the measures of one row are computed from.

use super::bands::BandPower;
use super::spectrum::Estimator;
use super::statistics::{Differences, Moments};
use super::trend;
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

/// A stretch of a record. A row describes one, or pools several.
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
    /// Neighbours with the same number are pooled.
    pub row: usize,
    /// Rows with the same number share a mean spectrum.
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
    /// The lambda of smoothness priors, if the intervals are detrended.
    pub smoothing: Option<f64>,
    /// The smallest and the largest box of DFA's short-term and long-term exponents.
    pub boxes: [(usize, usize); 2],
    /// What each measure needs.
    pub limits: Limits,
}

/// The intervals of some spans, one after another. An unknown one lies between two spans, so
/// that no measure reaches across a join.
#[derive(Default)]
pub struct Joined {
    pub nn: Vec<f64>,
    pub rr: Vec<f64>,
    pub ventricular: Vec<bool>,
    /// What most measures take: `nn`, or what detrending leaves of it around its mean.
    pub values: Vec<f64>,
    /// Where each span lies in these.
    pub places: Vec<Range<usize>>,
}

impl Joined {
    /// Becomes these spans, and gives their mean normal interval and the moments of the `values`.
    pub fn fill(
        &mut self,
        record: Intervals<'_>,
        spans: &[Span],
        settings: &Settings,
    ) -> (f64, Moments) {
        fn join<T: Copy>(joined: &mut Vec<T>, column: &[T], spans: &[Span], unknown: T) {
            joined.clear();
            for span in spans {
                joined.extend_from_slice(&column[span.beats.clone()]);
                joined.push(unknown);
            }
            joined.pop();
        }
        join(&mut self.nn, record.nn, spans, f64::NAN);
        join(&mut self.rr, record.rr, spans, f64::NAN);
        join(&mut self.ventricular, record.ventricular, spans, false);
        self.places.clear();
        for span in spans {
            let start = self.places.last().map_or(0, |place| place.end + 1);
            self.places.push(start..start + span.beats.len());
        }
        self.values.clone_from(&self.nn);
        let mut moments = Moments::of(self.nn.iter().copied());
        let mean = moments.mean;
        if let Some(smoothing) = settings.smoothing {
            for (span, place) in spans.iter().zip(&self.places) {
                let (time, rate) = (&record.time[span.beats.clone()], trend::RATE * settings.speed);
                trend::remove(time, &mut self.values[place.clone()], smoothing, rate);
            }
            // The measures that sort or bin intervals need them positive.
            self.values.iter_mut().for_each(|value| *value = (*value + mean).clamp(0.0, f64::MAX));
            moments = Moments::of(self.values.iter().copied());
        }
        (mean, moments)
    }
}

/// One row's intervals, and the results that several of its measures share.
pub struct Row<'a> {
    /// The whole record's.
    pub record: Intervals<'a>,
    pub spans: &'a [Span],
    /// Those of the spans, with an unknown one at each join.
    pub intervals: &'a Joined,
    /// Their mean, before any detrending.
    pub mean: f64,
    pub settings: &'a Settings,
    pub stop: &'a Stop,
    /// Of `intervals.values`.
    pub moments: Moments,
    pub differences: Differences,
    /// VLF, LF and HF; NaN if the row has no spectrum.
    pub bands: [BandPower; 3],
}
