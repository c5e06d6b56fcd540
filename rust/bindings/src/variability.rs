//! Heart-rate variability.

use crate::input::{Column, index_column, indices, interruptible};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::variability::{
    self, Differences, Estimator, Intervals, Limits, Moments, Settings, Span,
};
use std::collections::BTreeMap;

const MS: f64 = 1000.0;

type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// The fields of the core's `Intervals`.
#[derive(FromPyObject)]
struct PyIntervals<'py> {
    time: Floats<'py>,
    nn: Floats<'py>,
    rr: Floats<'py>,
    ventricular: PyReadonlyArray1<'py, bool>,
}

impl PyIntervals<'_> {
    fn borrow(&self) -> PyResult<Intervals<'_>> {
        let (time, nn, rr) = (self.time.as_slice()?, self.nn.as_slice()?, self.rr.as_slice()?);
        let ventricular = self.ventricular.as_slice()?;
        if [nn.len(), rr.len(), ventricular.len()] != [time.len(); 3] {
            return Err(PyValueError::new_err("every column must have one value for each beat"));
        }
        Ok(Intervals { time, nn, rr, ventricular })
    }
}

/// A column for each field of the core's `Span`.
#[derive(FromPyObject)]
struct PySpans<'py> {
    first: PyReadonlyArray1<'py, i64>,
    stop: PyReadonlyArray1<'py, i64>,
    start: Floats<'py>,
    length: Floats<'py>,
    covered: Floats<'py>,
    row: PyReadonlyArray1<'py, i64>,
    name: PyReadonlyArray1<'py, i64>,
}

impl PySpans<'_> {
    fn rows(&self) -> Vec<Span> {
        let [first, stop, rows, name] =
            [&self.first, &self.stop, &self.row, &self.name].map(indices);
        let [start, length, covered] =
            [&self.start, &self.length, &self.covered].map(Floats::as_array);
        let span = |row: usize| Span {
            beats: first[row]..stop[row],
            start: start[row],
            length: length[row],
            covered: covered[row],
            row: rows[row],
            name: name[row],
        };
        (0..first.len()).map(span).collect()
    }
}

/// The fields of `HrvLimits` that the core applies.
#[derive(FromPyObject)]
struct PyLimits {
    intervals: usize,
    long_intervals: usize,
    ventricular_beats: usize,
    segment_coverage_percent: f64,
    vlf_s: f64,
    lf_s: f64,
    hf_s: f64,
}

#[derive(FromPyObject)]
struct PySettings {
    speed: f64,
    segment: f64,
    bands: [(f64, f64); 3],
    estimator: String,
    /// Of the autoregressive estimator.
    order: usize,
    smoothing: Option<f64>,
    boxes: [(usize, usize); 2],
    limits: PyLimits,
}

impl From<PySettings> for Settings {
    fn from(given: PySettings) -> Self {
        let PySettings { speed, segment, bands, smoothing, boxes, limits, .. } = given;
        let estimator = match given.estimator.as_str() {
            "welch" => Estimator::Welch,
            "autoregressive" => Estimator::Autoregressive(given.order),
            _ => Estimator::Periodogram,
        };
        let limits = Limits {
            intervals: limits.intervals,
            long_intervals: limits.long_intervals,
            ventricular_beats: limits.ventricular_beats,
            segment_coverage: limits.segment_coverage_percent / 100.0,
            band_seconds: [limits.vlf_s, limits.lf_s, limits.hf_s],
        };
        Self { speed, segment, bands, estimator, smoothing, boxes, limits }
    }
}

/// The fields of the core's `Table`, and the names of its columns.
#[derive(IntoPyObject)]
struct PyTable<'py> {
    columns: Vec<&'static str>,
    values: Column<'py, f64>,
    reasons: Vec<String>,
    reason_of_row: Column<'py, i64>,
    frequencies: Column<'py, f64>,
    spectra: BTreeMap<usize, Column<'py, f64>>,
}

/// Every measure of every span.
#[pyfunction]
fn measure_variability<'py>(
    py: Python<'py>,
    intervals: PyIntervals<'py>,
    spans: PySpans<'py>,
    settings: PySettings,
    threads: usize,
) -> PyResult<PyTable<'py>> {
    let (intervals, spans, settings) = (intervals.borrow()?, spans.rows(), settings.into());
    let table = interruptible(py, |stop| {
        variability::measure(intervals, &spans, &settings, threads, stop)
    })?;
    let column = |values| PyArray1::from_vec(py, values);
    Ok(PyTable {
        columns: variability::column_names().collect(),
        values: column(table.values),
        reasons: table.reasons,
        reason_of_row: index_column(py, table.reason_of_row),
        frequencies: column(table.frequencies),
        spectra: table.spectra.into_iter().map(|(name, mean)| (name, column(mean))).collect(),
    })
}

/// The number of normal intervals, SDNN and RMSSD in ms, and pNN50 in percent.
#[pyfunction]
fn short_term_measures(nn: Floats<'_>) -> PyResult<(usize, f64, f64, f64)> {
    let nn = nn.as_slice()?;
    let (all, pairs) = (Moments::of(nn.iter().copied()), Differences::of(nn));
    Ok((all.count, MS * all.deviation(), MS * pairs.rmssd, 100.0 * pairs.pnn50))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(measure_variability, module)?)?;
    module.add_function(wrap_pyfunction!(short_term_measures, module)?)
}
