//! The stages chained into whole jobs.

#[cfg(feature = "std")]
mod block;
#[cfg(feature = "std")]
pub mod record;
pub mod stream;
#[cfg(feature = "std")]
mod table;
