//! Formatting and parsing of tables.

use crate::input::value_error;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qrskit_core::formats::csv::{self, Column};
use std::collections::HashMap;
use std::num::NonZeroUsize;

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

/// For NumPy's texts of `width` code points: each one's number among the distinct ones, and those.
#[pyfunction]
fn distinct_texts<'py>(
    letters: PyReadonlyArray1<'py, u32>,
    width: NonZeroUsize,
) -> PyResult<(Bound<'py, PyArray1<i64>>, Vec<String>)> {
    let (mut numbers, mut texts, mut last) = (HashMap::new(), Vec::new(), (&[][..], 0));
    let rows = letters.as_slice()?.chunks(width.get()).map(|row| {
        // Most rows repeat the one before.
        if row != last.0 {
            let number = numbers.entry(row).or_insert_with(|| {
                let text = row.iter().map(|&letter| char::from_u32(letter).unwrap_or('?'));
                texts.push(String::from_iter(text).trim_end_matches('\0').to_owned());
                texts.len() as i64 - 1
            });
            last = (row, *number);
        }
        last.1
    });
    Ok((PyArray1::from_iter(letters.py(), rows), texts))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(distinct_texts, module)?)?;
    module.add_function(wrap_pyfunction!(csv_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(csv_lines, module)?)
}
