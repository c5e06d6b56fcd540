//! Timing each beat below one sample.
//!
//! The whole-record functions take sorted, distinct peaks inside the signal, and give a row for
//! each. A peak with no live lead keeps its position.

pub mod fonseca;
#[cfg(feature = "std")]
pub(crate) mod matched;

/// Where a beat is, and what a localizer learned of it on the way. NaN stands for unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// In samples.
    pub position: f64,
    /// The signed height of the peak, in the signal's units.
    pub amplitude: f64,
}

impl Timing {
    /// A beat of which only the position is known.
    pub fn at(position: f64) -> Self {
        Self { position, amplitude: f64::NAN }
    }
}
