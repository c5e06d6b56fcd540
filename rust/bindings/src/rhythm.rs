//! Episodes, and labels from timing. Labels travel as the code points of their letters.

use crate::input::{Column, value_error};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qrskit_core::rhythm::{self, Episode, Label, Series};

/// Times, intervals, labels, the P regions' likeness, and the edges of the noisy spans.
#[derive(FromPyObject)]
pub struct Beats<'py>(
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, u32>,
    Option<PyReadonlyArray2<'py, f32>>,
    PyReadonlyArray1<'py, f64>,
);

impl Beats<'_> {
    pub fn lend(&self) -> PyResult<(Series<'_>, Vec<Label>)> {
        let p_likeness = self.3.as_ref().map(|values| values.as_slice()).transpose()?;
        let series = Series {
            time: self.0.as_slice()?,
            rr: self.1.as_slice()?,
            p_likeness: p_likeness.map(|values| values.as_chunks().0),
            noisy: self.4.as_slice()?.as_chunks().0,
        };
        Ok((series, self.2.as_slice()?.iter().map(|&letter| Label::from_letter(letter)).collect()))
    }
}

/// The kinds' numbers, the first beats and the last beats.
type Episodes<'py> = (Column<'py, u8>, Column<'py, i64>, Column<'py, i64>);

fn episode_columns<'py>(py: Python<'py>, episodes: &[Episode]) -> Episodes<'py> {
    (
        PyArray1::from_iter(py, episodes.iter().map(|episode| episode.kind as u8)),
        PyArray1::from_iter(py, episodes.iter().map(|episode| episode.first as i64)),
        PyArray1::from_iter(py, episodes.iter().map(|episode| episode.last as i64)),
    )
}

pub fn letters<'py>(py: Python<'py>, labels: &[Label]) -> Column<'py, u32> {
    PyArray1::from_iter(py, labels.iter().map(|&label| label as u32))
}

#[pyfunction]
fn find_episodes<'py>(
    py: Python<'py>,
    beats: Beats<'py>,
) -> PyResult<(Column<'py, u32>, Episodes<'py>)> {
    let (series, mut labels) = beats.lend()?;
    let episodes =
        py.detach(|| rhythm::find_episodes(&series, &mut labels)).map_err(value_error)?;
    Ok((letters(py, &labels), episode_columns(py, &episodes)))
}

#[pyfunction]
fn label_by_timing<'py>(
    py: Python<'py>,
    beats: Beats<'py>,
) -> PyResult<(Column<'py, u32>, Column<'py, f64>, Episodes<'py>)> {
    let (series, mut labels) = beats.lend()?;
    let (faults, episodes) =
        py.detach(|| rhythm::label_by_timing(&series, &mut labels)).map_err(value_error)?;
    let edges = PyArray1::from_vec(py, faults.into_flattened());
    Ok((letters(py, &labels), edges, episode_columns(py, &episodes)))
}

/// The samples, the codes, the subtypes and the notes of a WFDB annotation file.
type Annotations<'py> = (Column<'py, i64>, Column<'py, u8>, Column<'py, u8>, Vec<(usize, String)>);

#[pyfunction]
fn read_annotations<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Annotations<'py>> {
    let found = qrskit_core::formats::annotations::read(bytes).map_err(value_error)?;
    let [codes, subtypes] = [found.codes, found.subtypes].map(|all| PyArray1::from_vec(py, all));
    Ok((PyArray1::from_vec(py, found.samples), codes, subtypes, found.notes))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(find_episodes, module)?)?;
    module.add_function(wrap_pyfunction!(label_by_timing, module)?)?;
    module.add_function(wrap_pyfunction!(read_annotations, module)?)
}
