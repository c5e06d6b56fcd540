//! The networks and their input features. `training/delineator.py` fits them.
//!
//! Positions are in samples at the networks' rate, from the centre of a window.

use crate::beat::{ALIGNED, Aligned};
use crate::delineate::form::outline::extremes;
use crate::network::Network;
use crate::{Error, Result};
use std::ops::Range;
use std::sync::LazyLock;

/// The samples of a template that set its height and polarity.
const COMPLEX: Range<usize> = 44..88;
/// The template's network sees every few levels, and all these slopes.
const LEVEL_STEP: usize = 4;
const SLOPES: Range<usize> = 16..120;
/// The length of a row of [`template_features`].
pub const TEMPLATE_FEATURES: usize = ALIGNED / LEVEL_STEP + 2 * (SLOPES.end - SLOPES.start);
/// The network gives the log-odds that the onset is later than each of this many positions, and
/// likewise for the offset.
pub const POSITIONS: usize = 64;
/// The first of those positions, for the onset and the offset.
pub const FIRST_POSITIONS: [f32; 2] = [-52.0, -8.0];
/// The slopes that a beat's networks see around a limit.
const NEAR: usize = 24;
/// The length of a row of [`edge_features`].
pub const EDGE_FEATURES: usize = 2 * NEAR + 1;
/// A slope of this share of the complex's height in one sample is squashed to a half.
const GENTLE: f32 = 0.03;

/// One network for templates, and one for each limit of a beat.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) template: Network,
    pub(super) edges: [Network; 2],
}

impl Model {
    /// Reads the networks of the template, the onset and the offset.
    pub fn from_bytes([template, onset, offset]: [&[u8]; 3]) -> Result<Self> {
        let read = |bytes, inputs, outputs| {
            let network = Network::from_bytes(bytes)?;
            let fits = (network.inputs(), network.outputs()) == (inputs, outputs);
            fits.then_some(network).ok_or(Error::Invalid("the network has the wrong size"))
        };
        Ok(Self {
            template: read(template, TEMPLATE_FEATURES, 2 * POSITIONS)?,
            edges: [read(onset, EDGE_FEATURES, 1)?, read(offset, EDGE_FEATURES, 1)?],
        })
    }

    /// The compiled-in weights.
    pub fn standard() -> Result<&'static Self> {
        static MODEL: LazyLock<Result<Model>> = LazyLock::new(|| {
            Model::from_bytes([
                include_bytes!("weights/template.f32"),
                include_bytes!("weights/onset.f32"),
                include_bytes!("weights/offset.f32"),
            ])
        });
        MODEL.as_ref().map_err(Error::clone)
    }
}

/// A limit as a template shows it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The expected position.
    pub at: f32,
    /// About how far off it may be.
    pub uncertainty: f32,
}

impl Estimate {
    /// The onset and the offset, from a row of the template network's log-odds.
    #[inline(always)]
    pub fn read(log_odds: &[f32; 2 * POSITIONS]) -> [Self; 2] {
        let mut later = [0.0; 2 * POSITIONS];
        for (chance, log_odds) in later.iter_mut().zip(log_odds) {
            // Six squarings stand in for the exponential, and vectorize.
            let step = log_odds.clamp(-16.0, 16.0) / 128.0;
            let (mut rising, mut falling) = (1.0 + step, 1.0 - step);
            for _ in 0..6 {
                (rising, falling) = (rising * rising, falling * falling);
            }
            *chance = rising / (rising + falling);
        }
        [0, 1].map(|edge| {
            let later = &later[edge * POSITIONS..][..POSITIONS];
            let (sum, uncertainty) =
                later.iter().fold((0.0, 0.0), |(a, b), p| (a + p, b + p * (1.0 - p)));
            Self { at: FIRST_POSITIONS[edge] - 0.5 + sum, uncertainty }
        })
    }
}

/// The level to subtract from a template, and the factor that then makes it upright and 1 high.
#[inline(always)]
pub fn level_and_gain(template: &Aligned) -> (f32, f32) {
    let (low, high) = extremes(&template[COMPLEX]);
    let level = template[COMPLEX].iter().sum::<f32>() / COMPLEX.len() as f32;
    (level, (1.0 / (high - low).max(1e-6)).copysign((high - level) - (level - low)))
}

#[inline(always)]
fn squashed_slopes(values: &[f32], gain: f32, row: &mut [f32]) {
    let values = &values[..=row.len()];
    for (at, feature) in row.iter_mut().enumerate() {
        let slope = (values[at + 1] - values[at]) * gain;
        *feature = slope / (slope.abs() + GENTLE);
    }
}

/// The input of the template's network.
#[inline(always)]
pub fn template_features(template: &Aligned) -> [f32; TEMPLATE_FEATURES] {
    let (level, gain) = level_and_gain(template);
    let mut row = [0.0; TEMPLATE_FEATURES];
    let (levels, rest) = row.split_at_mut(ALIGNED / LEVEL_STEP);
    let (slopes, sizes) = rest.split_at_mut(SLOPES.len());
    for (feature, value) in levels.iter_mut().zip(template.iter().step_by(LEVEL_STEP)) {
        *feature = ((value - level) * gain).clamp(-3.0, 3.0);
    }
    squashed_slopes(&template[SLOPES.start..], gain, slopes);
    for (size, slope) in sizes.iter_mut().zip(slopes) {
        *size = slope.abs();
    }
    row
}

/// The input of the network that corrects a template's limit `at` for one beat. `gain` is the
/// template's.
#[inline(always)]
pub fn edge_features(
    template: &Aligned,
    beat: &Aligned,
    gain: f32,
    at: f32,
) -> [f32; EDGE_FEATURES] {
    let start = at + ((ALIGNED - NEAR) / 2) as f32;
    let first = (start as usize).min(ALIGNED - NEAR - 1);
    let mut row = [start - first as f32; EDGE_FEATURES];
    squashed_slopes(&template[first..], gain, &mut row[..NEAR]);
    squashed_slopes(&beat[first..], gain, &mut row[NEAR..2 * NEAR]);
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logistic_chances_give_their_centre_and_scale() {
        let log_odds = std::array::from_fn(|at| (30.25 - (at % POSITIONS) as f32) / 2.0);
        for (estimate, first) in Estimate::read(&log_odds).into_iter().zip(FIRST_POSITIONS) {
            assert!(
                (estimate.at - first - 30.25).abs() < 0.01
                    && (estimate.uncertainty - 2.0).abs() < 0.01
            );
        }
    }
}
