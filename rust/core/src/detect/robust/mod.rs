//! The default detector.

use super::Detections;
use crate::{Error, Result, signal::Signal};

/// Finds the beats of a record.
pub fn detect(_signal: &dyn Signal, _fs: f64, _threads: usize) -> Result<Detections> {
    Err(Error::Invalid("the robust detector is not built yet"))
}
