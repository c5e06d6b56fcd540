//! What is kept of each beat's waveform, in bytes, since a week has 700,000 beats.

use crate::{Error, Result};

/// A beat's features. Sizes and ratios are base-2 logarithms of energies. A residual is the beat
/// less the normal beats around it, and a score is a residual's energy over the usual one.
#[derive(Clone, Copy)]
pub enum Feature {
    /// The QRS residual's score on the lead where it is highest.
    QrsScoreMost,
    QrsScore,
    /// The QRS residual against the normal complex, on the leads where it stands out.
    QrsResidualMost,
    QrsResidual,
    /// How far the correlation with the normal complex is from 1.
    QrsDissimilarityMost,
    QrsDissimilarity,
    QrsSizeChange,
    /// The share of the complex's energy that lies above 25 Hz.
    Sharpness,
    SharpnessChange,
    TScore,
    TCorrelation,
    TSizeChange,
    /// Against the beat's own complex.
    TSize,
    PScore,
    PCorrelation,
    /// The normal P region against its usual residual.
    PClarity,
    PSizeChange,
    /// The distance from the P region that follows the longest intervals, against the residual.
    /// Where atrial beats outnumber the sinus beats, that one is the sinus P wave.
    LatePDistance,
    LatePCorrelation,
    /// With the P region of the last beat of the same template.
    PRepetition,
    /// The beat's mismatch with its own template, against what noise explains.
    Misfit,
    Noise,
    Surroundings,
    /// The usual QRS residual against the normal complex.
    UsualResidual,
    /// The rest describe the beat's template. Its width is in units of 25 ms.
    Width,
    WidthChange,
    /// The root of the share of its slopes' energy that the reference leaves unexplained, times 8.
    Mismatch,
    Members,
    Share,
    /// The sharpest bend near the onset, where a pacemaker's spike lies, against the complex's
    /// slopes and against its other bends.
    Spike,
    SpikeContrast,
    MeanPCorrelation,
}

/// The number of features.
pub const FEATURES: usize = Feature::MeanPCorrelation as usize + 1;
/// What one step of a feature's byte is worth.
pub const STEP: f32 = 1.0 / 12.0;
/// Correlations are multiplied by this, to use more of a byte.
pub const CORRELATION_SCALE: f32 = 4.0;
/// The features of a beat that has no live lead.
pub const UNREADABLE: [i8; FEATURES] = [i8::MIN; FEATURES];

/// The values in a residual: eight of the QRS complex on each of two leads, and four of the P
/// region on each. With more leads, the even ones are summed and so are the odd ones.
pub const RESIDUAL: usize = 24;
/// How many of those are of the QRS complex.
pub const QRS_RESIDUAL: usize = 16;
/// A step of the QRS residual as a share of the normal complex's length, and of the P region's as a
/// share of its usual length.
pub const RESIDUAL_STEPS: [f32; 2] = [1.0 / 64.0, 1.0 / 16.0];

/// What the waveforms of a record's beats are like. Each has a row for each measured beat.
#[derive(Clone, Copy)]
pub struct Waveforms<'a> {
    /// The number of the beat's shape, or -1.
    pub shape: &'a [i64],
    /// Its features, in steps.
    pub features: &'a [[i8; FEATURES]],
    /// Its residual, by which alike beats are found.
    pub residual: &'a [[i8; RESIDUAL]],
}

impl Waveforms<'_> {
    pub(crate) fn check(&self, count: usize) -> Result<()> {
        let Self { shape, features, residual } = self;
        if [shape.len(), features.len(), residual.len()] == [count; 3] {
            Ok(())
        } else {
            Err(Error::Invalid("the classifier's features do not fit the beats"))
        }
    }
}

impl Feature {
    /// Its value in a beat's row.
    #[inline(always)]
    pub fn of(self, row: &[i8; FEATURES]) -> f32 {
        f32::from(row[self as usize]) * STEP
    }
}
