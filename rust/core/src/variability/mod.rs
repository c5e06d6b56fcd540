//! Heart-rate variability of a span of beats, in seconds.
//!
//! An interval that is not normal is NaN. No measure takes the intervals on its two sides for
//! neighbours. A measure that has too few intervals is NaN.

mod entropy;
mod filling;
mod fluctuation;
mod spectrum;
mod statistics;
mod turbulence;

pub use entropy::sample_entropy;
pub use fluctuation::{ALPHA2_INTERVALS, scaling_exponents};
pub use spectrum::{Estimator, Spectra};
pub use statistics::{
    FEWEST_SEGMENTS, Moments, deceleration_capacity, differences, segments, triangular_index,
};
pub use turbulence::turbulence;

/// The runs of adjacent normal intervals.
fn runs(nn: &[f64]) -> impl Iterator<Item = &[f64]> {
    nn.split(|value| value.is_nan()).filter(|run| !run.is_empty())
}

/// The slope of the least-squares line through these points.
fn slope(points: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let (x, y) =
        (Moments::of(points.clone().map(|p| p.0)), Moments::of(points.clone().map(|p| p.1)));
    points.map(|p| (p.0 - x.mean) * (p.1 - y.mean)).sum::<f64>() / x.squares
}
