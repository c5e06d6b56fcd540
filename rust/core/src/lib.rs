//! Heartbeat detection, sub-sample timing and QRS delineation.
//!
//! Positions are in samples from the start of the record, and parameters in seconds.
#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

#[macro_use]
mod simd;

#[cfg(feature = "std")]
mod beat;
#[cfg(feature = "std")]
pub mod breathing;
#[cfg(feature = "std")]
pub mod classify;
#[cfg(feature = "std")]
pub mod compat;
#[cfg(feature = "std")]
pub mod delineate;
pub mod detect;
pub mod dsp;
#[cfg(feature = "std")]
pub mod envelope;
mod error;
#[cfg(feature = "std")]
pub mod formats;
#[cfg(feature = "std")]
pub mod interpret;
pub mod localize;
pub mod network;
pub mod pipeline;
#[cfg(feature = "std")]
pub mod record;
#[cfg(feature = "std")]
pub mod rhythm;
#[cfg(feature = "std")]
pub mod score;
#[cfg(feature = "std")]
pub mod seconds;
#[cfg(feature = "std")]
pub mod spans;
#[cfg(feature = "std")]
pub mod variability;

pub use error::{Error, Result, Stop, check_range, check_rate};
#[cfg(feature = "std")]
pub use simd::instruction_set;

/// The same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 128,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..Default::default()
    }
}
