//! The rows of the networks that judge each second, and other weights for them.

use crate::input::{Column, index_column, value_error};
use numpy::PyArray1;
use pyo3::prelude::*;
use qrskit_core::seconds::{INPUTS, training};

/// For the ventricular and the atrial network, the places and the rows since the last call.
#[pyfunction]
fn take_second_rows(py: Python<'_>, keep: bool) -> [(Column<'_, i64>, Column<'_, f32>); 2] {
    training::take_shown(keep).map(|(places, rows)| {
        (index_column(py, places.into_flattened()), PyArray1::from_vec(py, rows))
    })
}

#[pyfunction]
fn try_second_weights(ventricular: Option<&[u8]>, atrial: Option<&[u8]>) -> PyResult<()> {
    training::try_weights([ventricular, atrial]).map_err(value_error)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("SECOND_INPUTS", INPUTS)?;
    module.add_function(wrap_pyfunction!(take_second_rows, module)?)?;
    module.add_function(wrap_pyfunction!(try_second_weights, module)?)
}
