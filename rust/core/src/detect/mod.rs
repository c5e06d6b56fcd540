//! Finding the heartbeats.
//!
//! [`robust`] is the default, and [`published`] has a file for each other method. The rest runs
//! those: `causal` serves six of them and the stream, and `blockwise` the other two.

#[cfg(feature = "std")]
mod blockwise;
pub(crate) mod causal;
#[cfg(feature = "std")]
mod excerpt;
pub mod published;
pub mod robust;
#[cfg(feature = "std")]
mod run;
#[cfg(feature = "std")]
mod stages;
pub(crate) mod waveform;

#[cfg(feature = "std")]
pub use stages::Stages;

use crate::dsp::resample::Kernel;

/// Brings a signal to the rate that a published method is defined at.
const KERNEL: Kernel = Kernel { cutoff: 0.45, length: 8.0, beta: 4.5, phases: 64.0 };

/// What a detector found in a whole record.
#[cfg(feature = "std")]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Detections {
    /// The main peak of each complex, in rising order.
    pub peaks: Vec<usize>,
    /// From 0 to 1 for each peak; NaN if the detector has none.
    pub confidence: Vec<f32>,
    /// The spans with no usable ECG.
    pub gaps: Vec<core::ops::Range<usize>>,
    /// For each peak, the chance that the beats around it are right and complete; NaN if the
    /// detector cannot tell.
    pub quality: Vec<f32>,
    /// The spans outside the gaps whose beats may be wrong.
    pub noisy: Vec<core::ops::Range<usize>>,
}
