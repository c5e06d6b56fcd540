//! The extremes from which the editor draws a signal.

use crate::input::{Array, matrix};
use numpy::PyArray2;
use pyo3::prelude::*;
use qrskit_core::envelope;
use qrskit_core::record::Signal;

/// A row of the lowest and the highest value for every `step` samples, lead after lead.
#[pyfunction]
fn extremes<'py>(
    py: Python<'py>,
    samples: Array<'py>,
    step: usize,
) -> PyResult<Bound<'py, PyArray2<f32>>> {
    let view = samples.view();
    matrix(py, py.detach(|| envelope::extremes(view, view.leads(), step)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(extremes, module)?)
}
