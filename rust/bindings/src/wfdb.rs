//! Unpacking of signal files.

use crate::input::value_error;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use qrskit_core::formats::wfdb::{Channel, Format, Frames};

/// Each channel is its offset, baseline and gain, and the array that receives its values.
#[pyfunction]
fn unpack(
    bytes: PyReadonlyArray1<'_, u8>,
    format: u16,
    width: usize,
    run: usize,
    invalid: Option<i32>,
    first: usize,
    mut channels: Vec<(usize, f64, f64, PyReadwriteArray1<'_, f64>)>,
) -> PyResult<()> {
    let format = Format::numbered(format).map_err(value_error)?;
    let frames = Frames { bytes: bytes.as_slice()?, format, width, run, invalid };
    let mut borrowed = Vec::new();
    for &mut (offset, baseline, gain, ref mut values) in &mut channels {
        borrowed.push(Channel { offset, baseline, gain, values: values.as_slice_mut()? });
    }
    bytes.py().detach(|| frames.unpack(first, &mut borrowed)).map_err(value_error)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(unpack, module)?)
}
