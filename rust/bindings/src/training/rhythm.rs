//! The rows of the rhythm's networks.

use crate::input::{Column, index_column};
use crate::rhythm::Beats;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qrskit_core::rhythm::training;

/// The beat that each row stands for, and the rows.
type Rows<'py> = (Column<'py, i64>, Column<'py, f32>);

#[pyfunction]
fn fibrillation_rows<'py>(py: Python<'py>, beats: Beats<'py>) -> PyResult<Rows<'py>> {
    let (series, labels) = beats.lend()?;
    let (beats, rows) = training::fibrillation_rows(&series, &labels);
    Ok((index_column(py, beats), PyArray1::from_vec(py, rows)))
}

#[pyfunction]
fn timing_rows<'py>(rr: PyReadonlyArray1<'py, f64>) -> PyResult<Rows<'py>> {
    let (beats, rows) = training::timing_rows(rr.as_slice()?);
    Ok((index_column(rr.py(), beats), PyArray1::from_vec(rr.py(), rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fibrillation_rows, module)?)?;
    module.add_function(wrap_pyfunction!(timing_rows, module)?)
}
