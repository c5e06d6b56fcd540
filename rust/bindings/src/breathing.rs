//! Breathing and sinus arrhythmia. Times are in a human's seconds.

use crate::input::{Column, interruptible, matrix};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::breathing::{self, Breath, Complex, Series};

type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// A row for each breath: its start, its end, its clarity, and the arrhythmia from peak to trough.
type Breaths<'py> = Bound<'py, PyArray2<f64>>;

/// The evidence: a row for each beat, with four bytes for each lead that is kept.
pub fn evidence(
    py: Python<'_>,
    complexes: Vec<Complex>,
    beats: usize,
) -> PyResult<Bound<'_, PyArray2<u8>>> {
    let (kept, leads) = breathing::clearest_leads(complexes, beats);
    PyArray1::from_vec(py, kept.into_flattened()).reshape([beats, 4 * leads])
}

fn check_lengths(time: &[f64], lengths: &[usize]) -> PyResult<()> {
    let is_valid = time.is_sorted() && time.iter().all(|time| time.is_finite());
    if is_valid && lengths.iter().all(|length| *length == time.len()) {
        return Ok(());
    }
    Err(PyValueError::new_err("the times must rise, and every column needs a value for each"))
}

fn rows<'py>(
    py: Python<'py>,
    time: &[f64],
    nn: &[f64],
    found: &[Breath],
) -> PyResult<Breaths<'py>> {
    let row = |x: &Breath| [x.start, x.end, x.clarity, breathing::peak_to_trough(time, nn, x)];
    matrix(py, found.iter().map(row).collect())
}

/// From the intervals, the evidence of the `usable` beats, and their `heights` if there are any.
#[pyfunction]
fn breaths_in_ecg<'py>(
    time: Floats<'py>,
    nn: Floats<'py>,
    evidence: PyReadonlyArray2<'py, u8>,
    usable: PyReadonlyArray1<'py, bool>,
    heights: Option<Floats<'py>>,
    threads: usize,
) -> PyResult<Breaths<'py>> {
    let (py, evidence) = (time.py(), evidence.as_array());
    let (time, nn, usable) = (time.as_slice()?, nn.as_slice()?, usable.as_slice()?);
    let heights = heights.as_ref().map(Floats::as_slice).transpose()?;
    check_lengths(time, &[nn.len(), usable.len(), evidence.nrows(), heights.unwrap_or(nn).len()])?;
    let found = interruptible(py, |stop| {
        let mut series = vec![Series::of_intervals(time, nn)];
        series.extend(heights.map(|heights| Series::of_complexes(time, heights)));
        for lead in 0..evidence.ncols() / 4 {
            let complex = |beat: usize| std::array::from_fn(|at| evidence[[beat, 4 * lead + at]]);
            let values = breathing::decode((0..time.len()).map(complex), usable);
            series.extend(values.iter().map(|values| Series::of_complexes(time, values)));
            stop.check()?;
        }
        breathing::breaths(time, &series, threads, stop)
    })?;
    rows(py, time, nn, &found)
}

/// From a measured signal.
#[pyfunction]
fn breaths_in_belt<'py>(
    time: Floats<'py>,
    nn: Floats<'py>,
    belt: Floats<'py>,
    fs: f64,
) -> PyResult<Breaths<'py>> {
    let (py, time, nn, belt) = (time.py(), time.as_slice()?, nn.as_slice()?, belt.as_slice()?);
    check_lengths(time, &[nn.len()])?;
    rows(py, time, nn, &py.detach(|| breathing::belt_breaths(belt, fs)))
}

/// The heart period in the band of breathing, and its samples a second.
#[pyfunction]
fn porges_bohrer<'py>(time: Floats<'py>, nn: Floats<'py>) -> PyResult<(Column<'py, f64>, f64)> {
    let (py, time, nn) = (time.py(), time.as_slice()?, nn.as_slice()?);
    check_lengths(time, &[nn.len()])?;
    let series = py.detach(|| breathing::porges_bohrer(time, nn));
    Ok((PyArray1::from_vec(py, series), breathing::PORGES_RATE))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(breaths_in_ecg, module)?)?;
    module.add_function(wrap_pyfunction!(breaths_in_belt, module)?)?;
    module.add_function(wrap_pyfunction!(porges_bohrer, module)?)
}
