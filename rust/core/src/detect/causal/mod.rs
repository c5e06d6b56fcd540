//! What the causal detectors share: resampling, gaps, learning, and marks on the main peak.
//!
//! A method only turns frames into peaks and judges them, as a [`Detector`]. A [`Tracker`] runs it,
//! on a whole record or a stream alike. The signal between two long gaps is a *segment*: each has
//! its own clock and fresh filters, while what the method has learnt carries over.

mod parts;
mod referee;
mod tracker;

pub use parts::{FRAME, Frame, Line, Picker, Recent, greatest, limited, samples, subtract};
pub use tracker::{Mark, Sink, Tracker};

use alloc::vec::Vec;

/// A longer interval counts as this many seconds, which bounds how far a search goes back.
pub const LONGEST_RR: f64 = 3.0;

/// A method's fixed facts.
#[cfg_attr(not(feature = "std"), allow(dead_code, reason = "stages are recorded only with std"))]
pub struct Design {
    /// The sampling rate that the method is defined at, in Hz.
    pub rate: f64,
    /// How many seconds it learns from.
    pub learning: f64,
    /// The name of each intermediate signal, and its delay in samples.
    pub signals: &'static [(&'static str, f64)],
    /// The name of each threshold.
    pub thresholds: &'static [&'static str],
}

/// A candidate for a beat.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peak {
    /// Roughly when its complex was, in samples at the method's rate from the segment's start.
    pub at: i64,
    /// Its height in the detection signal.
    pub height: f32,
    /// Its height by the method's second measure, if there is one.
    pub amplitude: f32,
    /// Its steepest slope, if the method tests for T waves.
    pub slope: f32,
    /// Its width in samples, if the method measures one.
    pub width: Option<f32>,
}

/// A causal method. Nothing here may allocate, and beats come at least 0.1 s apart.
pub trait Detector: Send + Sync {
    fn design(&self) -> &'static Design;

    /// Filters the next frame and adds the peaks that became known, in order and at most `FRAME`.
    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>);

    /// The most samples by which a peak's report can trail its time.
    fn lag(&self) -> i64;

    /// Sets the levels from a few seconds' peaks, which are judged next. There is at least one.
    fn learn(&mut self, peaks: &[Peak]);

    /// Decides about the next peak.
    fn judge(&mut self, peak: Peak, beats: &mut Vec<Peak>);

    /// Does what is due once every peak before `now` has been judged.
    fn wait(&mut self, _now: i64, _beats: &mut Vec<Peak>) {}

    /// Gives up any beat it was holding, and forgets the past but for the levels: peaks from
    /// `now` on come next.
    fn resume(&mut self, now: i64, beats: &mut Vec<Peak>);

    /// Puts the filters at rest, and their clock at zero.
    fn clear(&mut self);

    /// Shows the latest frame of each of the design's signals.
    #[cfg_attr(not(feature = "std"), allow(dead_code, reason = "as for Design"))]
    fn signals(&self, show: &mut dyn FnMut(&Frame));

    /// The present value of each of the design's thresholds.
    #[cfg_attr(not(feature = "std"), allow(dead_code, reason = "as for Design"))]
    fn thresholds(&self) -> [f32; 2];
}

/// The height of the tallest peak in each `period` samples that has one.
pub fn tallest_per(period: i64, peaks: &[Peak]) -> impl Iterator<Item = f32> {
    let first = peaks.first().map_or(0, |peak| peak.at);
    let periods = peaks.chunk_by(move |a, b| (a.at - first) / period == (b.at - first) / period);
    periods.map(|peaks| greatest(peaks.iter().map(|peak| peak.height)))
}
