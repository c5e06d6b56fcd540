//! The rows of the classifier's network.

use crate::arrays::Named;
use crate::input::{Column, matrix, value_error};
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qrskit_core::classify::{self, Beats, Waveforms};

/// For each beat, whether it skips the network, and its row. `arrays` has `rr`, and the evidence's
/// `shape`, `features` and `residual` unless there is no signal.
#[pyfunction]
fn class_rows<'py>(
    arrays: &Bound<'py, PyDict>,
) -> PyResult<(Column<'py, bool>, Bound<'py, PyArray2<f32>>)> {
    let (rr, shape) = (Named::of(arrays, "rr")?, Named::of(arrays, "shape")?);
    let (features, residual) = (Named::of(arrays, "features")?, Named::of(arrays, "residual")?);
    let waveforms = Waveforms {
        shape: shape.values()?,
        features: features.rows()?,
        residual: residual.rows()?,
    };
    let rr = rr.values()?;
    let (waveforms, rows) = (features.is_present().then_some(waveforms), 0..rr.len() as u32);
    let (skips, rows) = classify::for_training(Beats { rr, waveforms, rows: rows.collect() });
    Ok((PyArray1::from_vec(arrays.py(), skips), matrix(arrays.py(), rows)?))
}

#[pyfunction]
fn use_class_weights(weights: &[u8]) -> PyResult<()> {
    classify::use_weights(weights).map_err(value_error)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(use_class_weights, module)?)?;
    module.add_function(wrap_pyfunction!(class_rows, module)?)
}
