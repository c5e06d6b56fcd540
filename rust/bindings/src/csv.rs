//! Formatting and parsing of tables.

use crate::input::value_error;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qrskit_core::formats::csv::{self, Column};

/// The Python forms of [`Column`].
#[derive(FromPyObject)]
enum Cells<'py> {
    Shortest(PyReadonlyArray1<'py, f32>),
    Whole(PyReadonlyArray1<'py, i64>),
    Fixed(PyReadonlyArray1<'py, f64>, u32),
    Labels(PyReadonlyArray1<'py, i64>, Vec<String>),
}

impl Cells<'_> {
    fn column(&self) -> PyResult<Column<'_>> {
        Ok(match self {
            Self::Shortest(values) => Column::Shortest(values.as_slice()?),
            Self::Whole(values) => Column::Whole(values.as_slice()?),
            Self::Fixed(values, decimals) => Column::Fixed(values.as_slice()?, *decimals),
            Self::Labels(indices, labels) => Column::Labels(indices.as_slice()?, labels),
        })
    }
}

#[pyfunction]
fn csv_lines<'py>(py: Python<'py>, columns: Vec<Cells<'py>>) -> PyResult<Bound<'py, PyBytes>> {
    let columns = columns.iter().map(Cells::column).collect::<PyResult<Vec<_>>>()?;
    let text = py.detach(|| csv::lines(&columns)).map_err(value_error)?;
    Ok(PyBytes::new(py, &text))
}

#[pyfunction]
fn csv_numbers<'py>(
    text: PyReadonlyArray1<'py, u8>,
    separator: u8,
    wanted: Vec<bool>,
) -> PyResult<Option<Vec<Bound<'py, PyArray1<f64>>>>> {
    let (py, text) = (text.py(), text.as_slice()?);
    let columns = py.detach(|| csv::numbers(text, separator, &wanted));
    Ok(columns.map(|all| all.into_iter().map(|values| PyArray1::from_vec(py, values)).collect()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(csv_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(csv_lines, module)?)
}
