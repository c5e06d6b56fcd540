//! The loop of beat-by-beat scoring.

use crate::input::Column;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// For each sorted reference beat, the index of its detection or -1.
#[pyfunction]
fn pair_beats<'py>(
    reference: PyReadonlyArray1<'py, f64>,
    found: PyReadonlyArray1<'py, f64>,
    window: f64,
) -> PyResult<Column<'py, i64>> {
    let partners =
        qrskit_core::score::pairing::pair_beats(reference.as_slice()?, found.as_slice()?, window);
    let indices = partners.into_iter().map(|partner| partner.map_or(-1, |index| index as i64));
    Ok(PyArray1::from_iter(reference.py(), indices))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pair_beats, module)?)
}
