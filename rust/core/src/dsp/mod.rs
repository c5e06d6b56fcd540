//! Filters and other building blocks that know nothing of hearts.

pub mod buffer;
pub mod fir;
pub mod iir;
pub mod interference;
pub mod kmeans;
pub mod moving;
pub mod resample;
pub mod simplify;
pub mod vector;
pub mod wave;
