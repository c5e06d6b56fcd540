//! Breathing, from the ECG or from a belt, and the sinus arrhythmia that it causes.
//!
//! Times are in a human's seconds: those of a faster species are multiplied by its speed.

mod arrhythmia;
mod belt;
mod evidence;
mod pace;
mod spectra;

pub use arrhythmia::{PORGES_RATE, peak_to_trough, porges_bohrer};
pub use belt::belt_breaths;
pub use evidence::{Complex, clearest_leads, decode, measure};
pub use pace::breaths;
pub use spectra::Series;

/// One cycle of breathing.
#[derive(Clone, Copy, Debug)]
pub struct Breath {
    /// From a belt it starts at a trough; from the ECG, at any phase.
    pub start: f64,
    /// Where the next would start.
    pub end: f64,
    /// From 0 to 1: the share of the signals' power that is this breathing.
    pub clarity: f64,
}
