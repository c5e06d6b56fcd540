//! The rows of the rhythm's networks.

use crate::input::{Column, index_column};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qrskit_core::rhythm::{Label, training};

/// The beat that each row stands for, and the rows.
type Rows<'py> = (Column<'py, i64>, Column<'py, f32>);

#[pyfunction]
fn fibrillation_rows<'py>(
    rr: PyReadonlyArray1<'py, f64>,
    letters: PyReadonlyArray1<'py, u32>,
) -> PyResult<Rows<'py>> {
    let labels: Vec<Label> = letters.as_slice()?.iter().copied().map(Label::from_letter).collect();
    let (py, (beats, rows)) = (rr.py(), training::fibrillation_rows(rr.as_slice()?, &labels));
    Ok((index_column(py, beats), PyArray1::from_vec(py, rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("FIBRILLATION_INPUTS", training::FIBRILLATION_INPUTS)?;
    module.add_function(wrap_pyfunction!(fibrillation_rows, module)?)
}
