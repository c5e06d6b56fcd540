//! The rows of the classifier's network.

use crate::input::{Column, indices, with_signal};
use crate::pipeline::timing_only;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qrskit_core::classify;
use qrskit_core::pipeline::record::{self, Stages};

/// For each beat that is found or given: its position, whether it is plainly normal, and its row.
#[pyfunction]
fn class_rows<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: Option<PyReadonlyArray1<'py, i64>>,
) -> PyResult<(Column<'py, f64>, Column<'py, bool>, Column<'py, f32>)> {
    let (py, stages) = (signal.py(), Stages { classes: true, ..timing_only()? });
    let peaks = peaks.as_ref().map(indices);
    let table = with_signal(signal, |signal| match &peaks {
        Some(peaks) => record::measure(signal, fs, peaks, stages, 1),
        None => Ok(record::analyze(signal, fs, stages, 1)?.1),
    })?;
    let (beats, is_plain, rows) = classify::for_training(table.to_classify(fs));
    let positions = PyArray1::from_iter(py, beats.into_iter().map(|beat| table.position[beat]));
    Ok((positions, PyArray1::from_vec(py, is_plain), PyArray1::from_vec(py, rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CLASS_INPUTS", classify::INPUTS)?;
    module.add_function(wrap_pyfunction!(class_rows, module)?)
}
