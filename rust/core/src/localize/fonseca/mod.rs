//! The methods of Fonseca et al. (2014).

#[cfg(feature = "std")]
pub mod average;
mod highpass;
#[cfg(feature = "std")]
pub(super) mod orientation;
pub mod slope;
#[cfg(feature = "std")]
pub mod tangents;
#[cfg(feature = "std")]
pub mod template;
#[cfg(feature = "std")]
pub mod xcorr;
