//! What the sequence of beats says: atrial fibrillation.
//!
//! Times and intervals are in seconds on a human's time scale: multiply an animal's by its speed.

pub(crate) mod fibrillation;
mod irregularity;
pub(crate) mod path;
mod series;
#[cfg(feature = "training")]
pub mod training;

pub use series::{Label, PAUSE, Series};
