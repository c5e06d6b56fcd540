//! The default stages, in one pass over a record.

use crate::input::{Column, index_column, indices, matrix, value_error, with_signal};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qrskit_core::classify::Traits;
use qrskit_core::delineate::{Tag, robust::model::Model, waves};
use qrskit_core::detect::Detections;
use qrskit_core::pipeline::record::{self, Stages, Table};
use std::ops::Range;

/// The default stages, with nothing but each beat's time and shape asked for.
pub fn timing_only() -> PyResult<Stages<'static>> {
    let model = Model::standard().map_err(value_error)?;
    Ok(Stages {
        model,
        limits: false,
        lead_tags: false,
        classes: false,
        seconds: false,
        waves: None,
    })
}

pub fn tag_column(py: Python<'_>, tags: Vec<Tag>) -> Column<'_, u8> {
    PyArray1::from_vec(py, tags.into_iter().map(|tag| tag.0).collect())
}

/// The start and the end of each span in turn.
pub fn span_column<'py>(py: Python<'py>, spans: &[Range<usize>]) -> Column<'py, i64> {
    index_column(py, spans.iter().flat_map(|span| [span.start, span.end]))
}

/// The columns by name. Without `peaks` the default detector finds them, and adds its own columns.
#[pyfunction]
#[pyo3(signature = (signal, fs, peaks, threads, *, limits, classes, waves = false, seconds = false))]
#[allow(clippy::too_many_arguments, reason = "all but four are keywords")]
fn measure<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: Option<PyReadonlyArray1<'py, i64>>,
    threads: usize,
    limits: bool,
    classes: bool,
    waves: bool,
    seconds: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (limits, waves) = (limits || waves, waves.then(waves::model::Model::standard));
    run(signal, fs, peaks, threads, Stages { limits, classes, seconds, waves, ..timing_only()? })
}

pub fn run<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: Option<PyReadonlyArray1<'py, i64>>,
    threads: usize,
    stages: Stages<'_>,
) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(signal.py());
    let table = if let Some(peaks) = peaks.as_ref().map(indices) {
        with_signal(signal, |signal| record::measure(signal, fs, &peaks, stages, threads))?
    } else {
        let (found, table) =
            with_signal(signal, |signal| record::analyze(signal, fs, stages, threads))?;
        add_detections(&columns, found)?;
        table
    };
    add_table(&columns, table, stages)?;
    Ok(columns)
}

fn add_detections(columns: &Bound<'_, PyDict>, found: Detections) -> PyResult<()> {
    let py = columns.py();
    columns.set_item("peaks", index_column(py, found.peaks))?;
    columns.set_item("quality", PyArray1::from_vec(py, found.quality))?;
    columns.set_item("noisy", span_column(py, &found.noisy))?;
    columns.set_item("confidence", PyArray1::from_vec(py, found.confidence))
}

/// Only the columns of the stages that ran are added. `record` has the evidence that is not by beat.
fn add_table(columns: &Bound<'_, PyDict>, table: Table, stages: Stages<'_>) -> PyResult<()> {
    let py = columns.py();
    macro_rules! add_each {
        ($($name:ident),*) => {
            $(columns.set_item(stringify!($name), PyArray1::from_vec(py, table.$name))?;)*
        };
    }
    let record = PyDict::new(py);
    columns.set_item("record", &record)?;
    if !table.breathing.is_empty() {
        let beats = table.position.len();
        columns.set_item("breathing", crate::breathing::evidence(py, table.breathing, beats)?)?;
    }
    add_each!(position, amplitude, correlation, shape);
    if stages.limits {
        add_each!(onset, offset, paced, heights);
        columns.set_item("tag", tag_column(py, table.tag))?;
    }
    if stages.waves.is_some() {
        let waves = table.waves.into_iter().map(|[[a, b, c], [d, e, f]]| [a, b, c, d, e, f]);
        columns.set_item("waves", matrix(py, waves.collect())?)?;
    }
    if stages.seconds {
        record.set_item("seconds", matrix(py, table.seconds)?)?;
    }
    if stages.classes {
        add_traits(columns, table.traits)?;
    }
    columns.set_item("gaps", span_column(py, &table.gaps))
}

fn add_traits(columns: &Bound<'_, PyDict>, traits: Traits) -> PyResult<()> {
    let py = columns.py();
    columns.set_item("features", matrix(py, traits.features)?)?;
    columns.set_item("residual", matrix(py, traits.residual)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(measure, module)?)
}
