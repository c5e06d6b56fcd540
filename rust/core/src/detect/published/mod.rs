//! The published detectors, one in each file.

#[macro_use]
mod parameters;

#[cfg(feature = "std")]
mod afonso;
mod chen;
mod dual_slope;
mod hamilton;
mod kalman;
mod mamemi;
#[cfg(feature = "std")]
mod nygards;
mod pan_tompkins;

pub use parameters::Parameter;
#[cfg(feature = "std")]
pub use {afonso::Afonso, nygards::Nygards};
pub use {chen::Chen, dual_slope::DualSlope, hamilton::Hamilton, kalman::Kalman};
pub use {mamemi::Mamemi, pan_tompkins::PanTompkins};

use super::causal;

/// A published detector, with its parameters.
#[cfg(feature = "std")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant is named after its parameters")]
pub enum Published {
    Causal(Causal),
    Nygards(Nygards),
    Afonso(Afonso),
}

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
    pub(crate) fn build(self) -> crate::Result<alloc::boxed::Box<dyn causal::Detector>> {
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
