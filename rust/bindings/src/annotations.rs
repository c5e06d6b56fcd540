//! WFDB annotation files.

use crate::input::{Column, value_error};
use numpy::PyArray1;
use pyo3::prelude::*;

/// The samples, the codes, the subtypes and the notes.
type Annotations<'py> = (Column<'py, i64>, Column<'py, u8>, Column<'py, u8>, Vec<(usize, String)>);

#[pyfunction]
fn read_annotations<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Annotations<'py>> {
    let found = qrskit_core::formats::annotations::read(bytes).map_err(value_error)?;
    let [codes, subtypes] = [found.codes, found.subtypes].map(|all| PyArray1::from_vec(py, all));
    Ok((PyArray1::from_vec(py, found.samples), codes, subtypes, found.notes))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(read_annotations, module)?)
}
