//! The rows of the rhythm's networks.

use crate::input::{Column, index_column};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qrskit_core::rhythm::{Label, Series, training};

/// Times, intervals, labels, the P regions' likeness, and the edges of the noisy spans.
#[derive(FromPyObject)]
struct Beats<'py>(
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, u32>,
    Option<PyReadonlyArray2<'py, f32>>,
    PyReadonlyArray1<'py, f64>,
);

impl Beats<'_> {
    fn lend(&self) -> PyResult<(Series<'_>, Vec<Label>)> {
        let p_likeness = self.3.as_ref().map(|values| values.as_slice()).transpose()?;
        let series = Series {
            time: self.0.as_slice()?,
            rr: self.1.as_slice()?,
            p_likeness: p_likeness.map(|values| values.as_chunks().0),
        };
        Ok((series, self.2.as_slice()?.iter().map(|&letter| Label::from_letter(letter)).collect()))
    }
}

/// The beat that each row stands for, and the rows.
type Rows<'py> = (Column<'py, i64>, Column<'py, f32>);

#[pyfunction]
fn fibrillation_rows<'py>(py: Python<'py>, beats: Beats<'py>) -> PyResult<Rows<'py>> {
    let (series, labels) = beats.lend()?;
    let (beats, rows) =
        training::fibrillation_rows(&series, beats.4.as_slice()?.as_chunks().0, &labels);
    Ok((index_column(py, beats), PyArray1::from_vec(py, rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fibrillation_rows, module)?)
}
