//! What can go wrong.

use core::sync::atomic::{AtomicBool, Ordering};

/// A call that could not be carried out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A parameter lies outside its range.
    #[error("{name} must be between {low} and {high}, got {value}")]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// The least allowed value.
        low: f64,
        /// The greatest allowed value.
        high: f64,
    },
    /// An argument is wrong in some other way, which the text explains.
    #[error("{0}")]
    Invalid(&'static str),
    /// The caller or the signal's owner stopped the work, and knows why.
    #[error("the work was stopped")]
    Stopped,
}

/// The result of a call that may fail.
pub type Result<T> = core::result::Result<T, Error>;

/// Lets another thread end a long call, as on Ctrl-C.
#[derive(Debug, Default)]
pub struct Stop(AtomicBool);

impl Stop {
    /// Asks the call to end.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether that has been asked.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Fails if it has.
    pub fn check(&self) -> Result<()> {
        if self.is_requested() { Err(Error::Stopped) } else { Ok(()) }
    }
}

/// Refuses a value outside `low..=high`, and NaN.
pub fn check_range(name: &'static str, value: f64, low: f64, high: f64) -> Result<()> {
    if (low..=high).contains(&value) {
        Ok(())
    } else {
        Err(Error::OutOfRange { name, value, low, high })
    }
}

/// Refuses a sampling rate outside 50 to 20,000 Hz.
pub fn check_rate(fs: f64) -> Result<()> {
    check_range("fs", fs, 50.0, 20_000.0)
}
