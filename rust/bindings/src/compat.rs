//! The loops of the drop-ins. Python has checked the arguments.

use crate::input::{Column, index_column, indices};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1};
use pyo3::prelude::*;
use qrskit_core::compat::{artifacts, pieces};
use qrskit_core::dsp::iir::Butterworth;

/// The corrected peaks, the indices of each kind of artifact, and the series that they were told by.
type Correction<'py> = (Column<'py, i64>, [Vec<usize>; 4], [Column<'py, f64>; 5]);

#[pyfunction]
fn correct_artifacts(peaks: PyReadonlyArray1<'_, i64>, fs: f64) -> PyResult<Correction<'_>> {
    let (py, peaks) = (peaks.py(), peaks.as_slice()?);
    let (found, peaks) = py.detach(|| artifacts::correct(peaks, fs));
    let series = [found.intervals, found.changes, found.distances, found.beside, found.ahead];
    Ok((
        PyArray1::from_vec(py, peaks),
        [found.ectopic, found.missed, found.extra, found.long_or_short],
        series.map(|values| PyArray1::from_vec(py, values)),
    ))
}

#[pyfunction]
fn highest_within<'py>(
    values: PyReadonlyArray1<'py, f64>,
    starts: PyReadonlyArray1<'py, i64>,
    ends: PyReadonlyArray1<'py, i64>,
) -> PyResult<Column<'py, i64>> {
    let spans = indices(&starts).into_iter().zip(indices(&ends)).map(|(start, end)| start..end);
    let (py, values) = (values.py(), values.as_slice()?);
    Ok(index_column(py, py.detach(|| pieces::highest(values, spans))))
}

#[pyfunction]
fn fill_cubics(
    starts: PyReadonlyArray1<'_, i64>,
    cubics: PyReadonlyArray2<'_, f64>,
    mut output: PyReadwriteArray1<'_, f64>,
) -> PyResult<()> {
    let (py, starts) = (starts.py(), indices(&starts));
    let (cubics, output) = (cubics.as_slice()?.as_chunks().0, output.as_slice_mut()?);
    py.detach(|| pieces::fill_cubics(&starts, cubics, output));
    Ok(())
}

/// Filters in place, as if the input had been at `level` before.
#[pyfunction]
fn filter_sections(
    mut lead: PyReadwriteArray1<'_, f64>,
    sections: Vec<[[f64; 3]; 2]>,
    level: f64,
) -> PyResult<()> {
    let (py, mut filter) = (lead.py(), Butterworth::from_sections(&sections));
    let lead = lead.as_slice_mut()?;
    filter.settle(level);
    py.detach(|| lead.iter_mut().for_each(|value| *value = filter.push(*value)));
    Ok(())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("ECTOPIC_BORDER", artifacts::ECTOPIC_BORDER)?;
    module.add_function(wrap_pyfunction!(correct_artifacts, module)?)?;
    module.add_function(wrap_pyfunction!(highest_within, module)?)?;
    module.add_function(wrap_pyfunction!(fill_cubics, module)?)?;
    module.add_function(wrap_pyfunction!(filter_sections, module)?)
}
