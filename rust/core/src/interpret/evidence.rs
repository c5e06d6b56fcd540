//! All that the interpreter knows of a record.

use super::episodes::Episode;
use crate::classify::Waveforms;
use crate::rhythm::Label;
use crate::seconds::{Row, Second};
use crate::spans::Span;
use crate::{Error, Result};

/// What was measured of a record, or what a file of beats states. Times are in seconds.
#[derive(Clone, Copy, Default)]
pub struct Evidence<'a> {
    /// Each beat's time, rising.
    pub time: &'a [f64],
    /// The labels that came with the beats. They are kept, and the unknown ones are found.
    pub labels: Option<&'a [Label]>,
    /// The classifier's features; none for beats that came without a signal.
    pub waveforms: Option<Waveforms<'a>>,
    /// Each beat's P and T waves, if they were measured.
    pub waves: Option<WaveMarks<'a>>,
    /// Each beat's shape, or -1; empty if unknown.
    pub shape: &'a [i64],
    /// Each beat's correlation with its template; empty if unknown.
    pub correlation: &'a [f64],
    /// What the waveform says of each second on a human's time scale; empty without a signal.
    pub seconds: &'a [Row],
    /// The spans with no usable ECG.
    pub gaps: &'a [Span],
    /// The spans whose beats may be wrong.
    pub noisy: &'a [Span],
    /// Other spans across which the interval is unknown, as where a beat was dropped.
    pub breaks: &'a [Span],
    /// The episodes that came with the beats. If they are stated, no rhythm is looked for.
    pub episodes: Option<&'a [Episode]>,
    /// The record's length.
    pub length: f64,
    /// How many times faster than a human's the heart is.
    pub speed: f64,
    /// Whether beats with no label get one.
    pub wants_labels: bool,
    /// Whether missed and extra beats are looked for, because no detector has vouched for these.
    pub may_have_artifacts: bool,
}

/// The waves as they were measured, before any is ruled out. NaN stands for unknown.
#[derive(Clone, Copy)]
pub struct WaveMarks<'a> {
    /// The onset, peak and offset of each beat's P wave, and then of its T wave.
    pub marks: &'a [[f64; 6]],
    /// Where each QRS complex begins.
    pub onset: &'a [f64],
    /// Where it ends.
    pub offset: &'a [f64],
    /// The time of the record's last sample.
    pub last_sample: f64,
}

impl Evidence<'_> {
    /// One of the seconds, or an unknown one beyond them.
    pub(super) fn second(&self, at: usize) -> Second {
        Second::from_row(self.seconds.get(at).copied().unwrap_or(Second::UNKNOWN))
    }

    /// Stored evidence may be damaged, so nothing about it is taken on trust.
    pub(super) fn check(&self) -> Result<()> {
        let waves = self.waves.iter().flat_map(|w| [w.marks.len(), w.onset.len(), w.offset.len()]);
        if waves.chain(self.labels.map(<[_]>::len)).any(|length| length != self.time.len()) {
            return Err(Error::Invalid("every column must have one value for each beat"));
        }
        if !self.time.is_sorted_by(|a, b| a < b) || self.time.iter().any(|time| !time.is_finite()) {
            return Err(Error::Invalid("the times of the beats must be finite and rising"));
        }
        if ![self.gaps, self.noisy, self.breaks].iter().all(|all| all.as_flattened().is_sorted()) {
            return Err(Error::Invalid("gaps and noisy spans must be in order and apart"));
        }
        if self.episodes.is_some_and(|all| all.iter().any(|episode| !episode.span.is_sorted())) {
            return Err(Error::Invalid("an episode must not end before it starts"));
        }
        crate::check_range("speed", self.speed, 0.1, 100.0)?;
        self.waveforms.map_or(Ok(()), |waveforms| waveforms.check(self.time.len()))
    }
}
