//! Formatting and parsing of tables.

use crate::input::value_error;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qrskit_core::formats::csv::{self, Column};
use qrskit_core::formats::losses::losses;
use qrskit_core::formats::table::{self, Dialect, Reading};
use qrskit_core::formats::xdf::Samples;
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
fn table_cells(text: &[u8], separator: u8) -> Vec<(Vec<String>, String)> {
    table::split(text, separator)
}

/// The fields of [`table::Column`].
type Parsed<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>, Vec<String>, u8);

/// Each reading is a letter as in `table_cells`, with the unit of its cells after an `n`.
#[pyfunction]
fn table_rows<'py>(
    py: Python<'py>,
    text: &[u8],
    dialect: (u8, u8, usize, bool),
    readings: Vec<String>,
) -> (Vec<Parsed<'py>>, usize, Bound<'py, PyArray1<i64>>) {
    let (separator, thousands, least, begins_with_text) = dialect;
    let dialect = Dialect { separator, thousands, least, begins_with_text };
    let readings = Vec::from_iter(readings.iter().map(|code| match code.split_at_checked(1) {
        Some(("n", unit)) => Reading::Number(unit.into()),
        Some(("c", _)) => Reading::Clock,
        Some(("t", _)) => Reading::Text,
        _ => Reading::Skip,
    }));
    let rows = py.detach(|| table::read(text, dialect, &readings));
    let columns =
        rows.columns.into_iter().map(|table::Column { values, rows, texts, spelling }| {
            (PyArray1::from_vec(py, values), PyArray1::from_vec(py, rows), texts, spelling)
        });
    (columns.collect(), rows.count, PyArray1::from_vec(py, rows.odd.into_flattened()))
}

/// The packets are pairs of numbers.
#[pyfunction]
fn list_losses<'py>(
    packets: PyReadonlyArray1<'py, f64>,
    slack: f64,
    least: f64,
) -> PyResult<(Bound<'py, PyArray1<f64>>, f64)> {
    let (lost, surplus) = losses(packets.as_slice()?.as_chunks().0, slack, least);
    Ok((PyArray1::from_vec(packets.py(), lost), surplus))
}

/// The stamps and the stored values in some spans of an XDF file, and whether all were whole.
#[pyfunction]
fn xdf_samples<'py>(
    py: Python<'py>,
    content: &[u8],
    chunks: Vec<(usize, usize)>,
    width: usize,
    step: f64,
) -> (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u8>>, bool) {
    let mut samples = Samples::default();
    let mut push = |&(start, end)| samples.push_chunk(content.get(start..end)?, width, step);
    let whole = py.detach(|| chunks.iter().filter_map(&mut push).count());
    let Samples { stamps, values } = samples;
    (PyArray1::from_vec(py, stamps), PyArray1::from_vec(py, values), whole == chunks.len())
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
    module.add_function(wrap_pyfunction!(list_losses, module)?)?;
    module.add_function(wrap_pyfunction!(table_cells, module)?)?;
    module.add_function(wrap_pyfunction!(table_rows, module)?)?;
    module.add_function(wrap_pyfunction!(xdf_samples, module)?)?;
    module.add_function(wrap_pyfunction!(csv_lines, module)?)
}
