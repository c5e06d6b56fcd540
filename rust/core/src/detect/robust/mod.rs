//! The default detector.
//!
//! In each lead, the peaks of a QRS-band envelope are the candidates. A small network scores each
//! on its shape and surroundings, and larger ones rescore the uncertain candidates with their
//! similarity to the sure beats. Another network fuses the leads, dynamic programming chooses the
//! sequence that best fits the rhythm, and a last network gives the probability that each RR
//! interval is wrong.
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
