//! Finding the heartbeats.
//!
//! [`robust`] is the default. Each published method is one file. The [`Causal`] ones share
//! `causal/`, which also serves the stream; the other two share `blockwise`.

#[macro_use]
mod parameters;

pub(crate) mod causal;
mod chen;
mod dual_slope;
mod hamilton;
mod kalman;
mod mamemi;
mod pan_tompkins;
mod waveform;

#[cfg(feature = "std")]
mod afonso;
#[cfg(feature = "std")]
mod blockwise;
#[cfg(feature = "std")]
pub mod comparison;
#[cfg(feature = "std")]
mod nygards;
#[cfg(feature = "std")]
mod published;
#[cfg(feature = "std")]
pub mod robust;
#[cfg(feature = "std")]
mod stages;

#[cfg(feature = "std")]
pub use {afonso::Afonso, nygards::Nygards, published::Published, stages::Stages};
pub use {chen::Chen, dual_slope::DualSlope, hamilton::Hamilton, kalman::Kalman};
pub use {mamemi::Mamemi, pan_tompkins::PanTompkins};

use crate::dsp::resample::Kernel;

/// Brings a signal to the rate that a published method is defined at.
const KERNEL: Kernel = Kernel { cutoff: 0.45, length: 8.0, beta: 4.5, phases: 64.0 };

/// A published detector that needs no more of the future than a fraction of a second.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant is named after its parameters")]
pub enum Causal {
    PanTompkins(PanTompkins),
    Hamilton(Hamilton),
    Kalman(Kalman),
    Chen(Chen),
    Mamemi(Mamemi),
    DualSlope(DualSlope),
}

impl Causal {
    fn build(self) -> crate::Result<alloc::boxed::Box<dyn causal::Detector>> {
        match self {
            Self::PanTompkins(method) => method.build(),
            Self::Hamilton(method) => method.build(),
            Self::Kalman(method) => method.build(),
            Self::Chen(method) => method.build(),
            Self::Mamemi(method) => method.build(),
            Self::DualSlope(method) => method.build(),
        }
    }
}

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
}
