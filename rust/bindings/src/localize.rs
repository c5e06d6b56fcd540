//! The localizers.

use crate::input::{Column, indices, with_signal};
use crate::pipeline::timing_only;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::localize::Timing;
use qrskit_core::localize::fonseca::{self, slope::Slope, tangents, template, xcorr};
use qrskit_core::pipeline::record;

/// Position, amplitude, correlation, and shape (-1 for none).
type Timings<'py> = (Column<'py, f64>, Column<'py, f64>, Column<'py, f64>, Column<'py, i64>);

fn slope_of(method: &Bound<'_, PyAny>) -> PyResult<Slope> {
    Ok(Slope {
        step: method.getattr("step")?.extract()?,
        window: method.getattr("window")?.extract()?,
        passes: method.getattr("passes")?.extract()?,
    })
}

/// `method` is one of the dataclasses in `qrskit.methods`.
#[pyfunction]
fn localize<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: PyReadonlyArray1<'py, i64>,
    method: &Bound<'py, PyAny>,
    threads: usize,
) -> PyResult<Timings<'py>> {
    let (py, peaks) = (signal.py(), indices(&peaks));
    let rows: Vec<Timing> = match method.getattr("name")?.extract::<String>()?.as_str() {
        "matched" => {
            let stages = timing_only()?;
            let table =
                with_signal(signal, |signal| record::measure(signal, fs, &peaks, stages, threads))?;
            let [position, amplitude, correlation] =
                [table.position, table.amplitude, table.correlation]
                    .map(|column| PyArray1::from_vec(py, column));
            return Ok((position, amplitude, correlation, PyArray1::from_vec(py, table.shape)));
        }
        "xcorr" => {
            let parameters = xcorr::Xcorr {
                upsample: method.getattr("upsample")?.extract()?,
                lag: method.getattr("lag")?.extract()?,
                length: method.getattr("length")?.extract()?,
            };
            with_signal(signal, |signal| xcorr::localize(signal, fs, &peaks, parameters, threads))?
        }
        "slope" => {
            let slope = slope_of(method)?;
            let rows = with_signal(signal, |signal| {
                tangents::localize(signal, fs, &peaks, slope, threads)
            })?;
            rows.into_iter().map(|(timing, _)| timing).collect()
        }
        name => return Err(PyValueError::new_err(format!("unknown localizer {name:?}"))),
    };
    Ok((
        PyArray1::from_iter(py, rows.iter().map(|row| row.position)),
        PyArray1::from_iter(py, rows.iter().map(|row| row.amplitude)),
        PyArray1::from_vec(py, vec![f64::NAN; rows.len()]),
        PyArray1::from_vec(py, vec![-1; rows.len()]),
    ))
}

/// Each beat's position and its two slopes, one after another.
#[pyfunction]
fn find_tangents<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: PyReadonlyArray1<'py, i64>,
    method: &Bound<'py, PyAny>,
    threads: usize,
) -> PyResult<Column<'py, f64>> {
    let (peaks, slope) = (indices(&peaks), slope_of(method)?);
    let rows =
        with_signal(signal, |signal| tangents::localize(signal, fs, &peaks, slope, threads))?;
    let values =
        rows.into_iter().flat_map(|(timing, [rising, falling])| [timing.position, rising, falling]);
    Ok(PyArray1::from_iter(signal.py(), values))
}

#[pyfunction]
fn match_template<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: PyReadonlyArray1<'py, i64>,
    threads: usize,
) -> PyResult<Column<'py, f64>> {
    let peaks = indices(&peaks);
    let found =
        with_signal(signal, |signal| template::match_template(signal, fs, &peaks, threads))?;
    Ok(PyArray1::from_vec(signal.py(), found))
}

/// The mean beat of each lead, one after another.
#[pyfunction]
fn average<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    positions: PyReadonlyArray1<'py, f64>,
    before: usize,
    after: usize,
) -> PyResult<Column<'py, f64>> {
    let positions = positions.as_slice()?;
    let means = with_signal(signal, |signal| {
        fonseca::average::average(signal, fs, positions, before, after)
    })?;
    Ok(PyArray1::from_vec(signal.py(), means.concat()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(localize, module)?)?;
    module.add_function(wrap_pyfunction!(match_template, module)?)?;
    module.add_function(wrap_pyfunction!(average, module)?)?;
    module.add_function(wrap_pyfunction!(find_tangents, module)?)
}
