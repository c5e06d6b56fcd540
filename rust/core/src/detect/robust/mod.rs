//! The default detector.
//!
//! In each lead, the peaks of an envelope are the candidates. A small network scores each on its
//! shape and surroundings, and a larger one scores the uncertain ones again with their likeness to the
//! sure beats. Another joins the leads, the best sequence is chosen by rhythm, and a last one gives
//! the risk that each interval of that sequence is wrong.
//!
//! `offline` runs these parts on the blocks of a record, and [`stream`] on samples as they arrive.

mod fusion;
mod lead;
mod model;
#[cfg(feature = "std")]
mod offline;
mod quality;
mod rhythm;
pub mod stream;
#[cfg(feature = "training")]
pub mod training;

#[cfg(feature = "std")]
pub(crate) use offline::{MARGIN, Scratch, detect_block, join};
#[cfg(feature = "std")]
pub use offline::{detect, peaks};

/// The working rate in Hz, within 5 %. Lengths in this module are in its samples unless they say otherwise.
const RATE: f64 = 125.0;
