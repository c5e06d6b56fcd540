//! What `training/delineator.py` needs, so that it fits on the very features that the core makes.

use crate::input::Column;
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qrskit_core::delineate::robust::model::{self, level_and_gain};

#[pyfunction]
fn limit_template_features<'py>(
    templates: PyReadonlyArray2<'py, f32>,
) -> PyResult<Column<'py, f32>> {
    let rows = templates.as_slice()?.as_chunks().0.iter().flat_map(model::template_features);
    Ok(PyArray1::from_iter(templates.py(), rows))
}

#[pyfunction]
fn limit_edge_features<'py>(
    templates: PyReadonlyArray2<'py, f32>,
    beats: PyReadonlyArray2<'py, f32>,
    limits: PyReadonlyArray1<'py, f32>,
) -> PyResult<Column<'py, f32>> {
    let pairs = templates.as_slice()?.as_chunks().0.iter().zip(beats.as_slice()?.as_chunks().0);
    let rows = pairs.zip(limits.as_slice()?).flat_map(|((template, beat), &at)| {
        model::edge_features(template, beat, level_and_gain(template).1, at)
    });
    Ok(PyArray1::from_iter(templates.py(), rows))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("LIMIT_POSITIONS", (model::FIRST_POSITIONS, model::POSITIONS))?;
    module.add_function(wrap_pyfunction!(limit_template_features, module)?)?;
    module.add_function(wrap_pyfunction!(limit_edge_features, module)?)
}
