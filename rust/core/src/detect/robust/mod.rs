//! The default detector.
//!
//! In each lead, the peaks of an envelope are the candidates. A small network scores each on its
//! shape and surroundings, and a larger one scores the doubtful again with their likeness to the
//! sure beats. Another joins the leads, the best sequence is chosen by rhythm, and a last one gives
//! the risk that each interval of that sequence is wrong.

mod fusion;
mod lead;
mod model;
mod offline;
mod quality;
mod rhythm;
#[cfg(feature = "training")]
pub mod training;

pub(crate) use offline::{MARGIN, Scratch, detect_block, join};
pub use offline::{detect, peaks};

/// The working rate in Hz, within 5 %. Lengths in this module are in its samples unless they say otherwise.
const RATE: f64 = 125.0;
