//! What kind of beat each one is.
//!
//! In each block, one template is taken for the reference, and the other templates and the beats
//! are compared with it ([`Traits`]). After the blocks are joined, a network weighs those traits
//! against the intervals around each beat ([`label`]).

mod context;
mod labels;
mod reference;
mod regions;
mod rows;
mod templates;
mod traits;
mod waveforms;

pub use labels::label;
#[cfg(feature = "training")]
pub use rows::{INPUTS, for_training};
pub use traits::Traits;
pub use waveforms::Waveforms;
