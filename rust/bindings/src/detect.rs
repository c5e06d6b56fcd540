//! The detectors.

use crate::input::{Column, index_column, with_signal};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::detect::robust;

/// Peaks, their confidence, and the start and end of each gap in turn.
type Found<'py> = (Column<'py, i64>, Column<'py, f32>, Column<'py, i64>);

/// `method` is one of the dataclasses in `qrskit.methods`.
#[pyfunction]
fn detect<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    method: &Bound<'py, PyAny>,
    threads: usize,
) -> PyResult<Found<'py>> {
    let py = signal.py();
    let found = match method.getattr("name")?.extract::<String>()?.as_str() {
        "robust" => with_signal(signal, |signal| robust::detect(signal, fs, threads))?,
        name => return Err(PyValueError::new_err(format!("unknown detector {name:?}"))),
    };
    let gaps = found.gaps.iter().flat_map(|gap| [gap.start, gap.end]);
    Ok((
        index_column(py, found.peaks),
        PyArray1::from_vec(py, found.confidence),
        index_column(py, gaps),
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(detect, module)?)
}
