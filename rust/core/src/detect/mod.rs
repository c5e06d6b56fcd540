//! Finding the heartbeats.

#[cfg(feature = "std")]
pub mod robust;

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
