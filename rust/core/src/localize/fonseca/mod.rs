//! The methods of Fonseca et al. (2014).

#[cfg(feature = "std")]
pub mod average;
#[cfg(feature = "std")]
pub(super) mod orientation;
mod highpass;
pub mod slope;
#[cfg(feature = "std")]
pub mod tangents;
#[cfg(feature = "std")]
pub mod template;
#[cfg(feature = "std")]
pub mod xcorr;
