//! The stages chained into whole jobs.

pub mod stream;
