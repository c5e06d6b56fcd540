//! What the training scripts need of the core.

use crate::input::{Column, value_error, with_signal};
use numpy::PyArray1;
use pyo3::prelude::*;
use qrskit_core::detect::robust::training;
use qrskit_core::network::Network;

/// The candidates' positions and rows for the network that follows the `earlier` ones.
#[pyfunction]
fn detector_rows<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    earlier: Vec<Bound<'py, pyo3::types::PyBytes>>,
) -> PyResult<(Column<'py, f64>, Column<'py, f32>)> {
    let earlier: Result<Vec<_>, _> =
        earlier.iter().map(|bytes| Network::from_bytes(bytes.as_bytes())).collect();
    let earlier = earlier.map_err(value_error)?;
    let (at, rows) = with_signal(signal, |signal| training::rows(signal, fs, &earlier))?;
    Ok((PyArray1::from_vec(signal.py(), at), PyArray1::from_vec(signal.py(), rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(detector_rows, module)?)
}
