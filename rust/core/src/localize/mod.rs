//! Timing each beat below one sample.

pub mod slope;
