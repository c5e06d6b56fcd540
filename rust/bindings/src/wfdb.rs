//! Unpacking of signal files.

use crate::input::value_error;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use qrskit_core::formats::wfdb::{Channel, Format, Frames};

/// Mapped frames of a file, with `length` samples of each channel after the first `skip`.
#[derive(FromPyObject)]
pub struct Mapped<'py> {
    stored: PyReadonlyArray1<'py, u8>,
    format: u16,
    width: usize,
    run: usize,
    invalid: Option<i32>,
    /// Each channel's offset, baseline and gain.
    scales: Vec<(usize, f64, f64)>,
    pub skip: usize,
    pub length: usize,
}

impl Mapped<'_> {
    pub fn frames(&self) -> PyResult<Frames<'_>> {
        let Self { width, run, invalid, .. } = *self;
        let format = Format::numbered(self.format).map_err(value_error)?;
        Ok(Frames { bytes: self.stored.as_slice()?, format, width, run, invalid })
    }

    pub fn channels(&self) -> Vec<Channel> {
        self.scales
            .iter()
            .map(|&(offset, baseline, gain)| Channel { offset, baseline, gain })
            .collect()
    }
}

/// Fills an array for each channel.
#[pyfunction]
fn unpack(
    py: Python<'_>,
    mapped: Mapped<'_>,
    mut leads: Vec<PyReadwriteArray1<'_, f64>>,
) -> PyResult<()> {
    let (frames, channels, first) = (mapped.frames()?, mapped.channels(), mapped.skip);
    let mut values =
        leads.iter_mut().map(|lead| lead.as_slice_mut()).collect::<Result<Vec<_>, _>>()?;
    py.detach(|| frames.unpack(first, &channels, &mut values)).map_err(value_error)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(unpack, module)?)
}
