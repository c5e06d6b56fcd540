//! What kind of beat each one is.
//!
//! While a block is measured, each beat is compared on each lead with the normal beats around it
//! ([`Traits`]). When the record is interpreted, one network weighs those features, those of the
//! beat's shape over the whole record, and the intervals around it (`model`). With no signal, the
//! same network sees the intervals alone. A person's answers then correct it (`teach`).

mod beats;
mod features;
mod intervals;
mod judgement;
mod likeness;
mod measure;
mod model;
pub(crate) mod questions;
mod rows;
mod shapes;
mod teach;
mod twins;

pub use beats::Beats;
pub use features::Waveforms;
pub(crate) use judgement::{Artifact, CLASSES, Judgement};
pub use measure::Traits;
pub(crate) use model::judge;
#[cfg(feature = "training")]
pub use model::use_weights;
pub(crate) use rows::Rows;
#[cfg(feature = "training")]
pub use rows::{INPUTS, for_training};
pub(crate) use teach::taught;
