//! Heart-rate variability of spans of beats, in seconds.
//!
//! An interval that is not normal is NaN. No measure takes the intervals on its two sides for
//! neighbours. A measure that has too few intervals is NaN.
//!
//! `measures.rs` lists the columns, and `table.rs` computes them for many rows on all threads.

mod bands;
mod direction;
mod entropy;
mod filling;
mod fluctuation;
mod histogram;
mod measures;
mod row;
mod spectrum;
mod statistics;
mod table;
mod trend;
mod turbulence;

pub use measures::column_names;
pub use row::{Intervals, Limits, Settings, Span};
pub use spectrum::Estimator;
pub use statistics::{Differences, Moments};
pub use table::{Table, measure};

/// The runs of adjacent normal intervals.
fn runs(nn: &[f64]) -> impl Iterator<Item = &[f64]> {
    nn.split(|value| value.is_nan()).filter(|run| !run.is_empty())
}

/// A least-squares line.
struct Line {
    /// The mean of the points.
    centre: (f64, f64),
    slope: f64,
}

impl Line {
    fn through(points: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> Self {
        let (x, y) = points.clone().fold((0.0, 0.0), |(x, y), point| (x + point.0, y + point.1));
        let (x, y) = (x / points.len() as f64, y / points.len() as f64);
        let (products, squares) = points.fold((0.0, 0.0), |(products, squares), point| {
            (products + (point.0 - x) * (point.1 - y), squares + (point.0 - x).powi(2))
        });
        Self { centre: (x, y), slope: products / squares }
    }
}
