//! The default stages, in one pass over a record.

use crate::input::{Column, index_column, indices, value_error, with_signal};
use crate::rhythm::letters;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qrskit_core::classify;
use qrskit_core::delineate::{Tag, robust::model::Model, waves};
use qrskit_core::detect::Detections;
use qrskit_core::pipeline::record::{self, Stages, Table};
use std::ops::Range;

/// The default stages, with nothing but each beat's time and shape asked for.
pub fn timing_only() -> PyResult<Stages<'static>> {
    let model = Model::standard().map_err(value_error)?;
    Ok(Stages { model, limits: false, lead_tags: false, classes: false, waves: None })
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
#[pyo3(signature = (signal, fs, peaks, threads, *, limits, classes, waves = false))]
fn measure<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: Option<PyReadonlyArray1<'py, i64>>,
    threads: usize,
    limits: bool,
    classes: bool,
    waves: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (limits, waves) = (limits || waves, waves.then(waves::model::Model::standard));
    run(signal, fs, peaks, threads, Stages { limits, classes, waves, ..timing_only()? })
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
    if stages.classes {
        let labels = signal.py().detach(|| classify::label(table.to_classify(fs), threads));
        columns.set_item("label", letters(signal.py(), &labels.map_err(value_error)?))?;
    }
    add_table(&columns, table)?;
    Ok(columns)
}

fn add_detections(columns: &Bound<'_, PyDict>, found: Detections) -> PyResult<()> {
    let py = columns.py();
    columns.set_item("peaks", index_column(py, found.peaks))?;
    columns.set_item("quality", PyArray1::from_vec(py, found.quality))?;
    columns.set_item("noisy", span_column(py, &found.noisy))?;
    columns.set_item("confidence", PyArray1::from_vec(py, found.confidence))
}

fn add_table(columns: &Bound<'_, PyDict>, table: Table) -> PyResult<()> {
    let py = columns.py();
    macro_rules! add_each {
        ($($name:ident),*) => {
            $(columns.set_item(stringify!($name), PyArray1::from_vec(py, table.$name))?;)*
        };
    }
    add_each!(position, amplitude, correlation, shape, onset, offset, paced, heights);
    let p_likeness = PyArray1::from_vec(py, table.traits.p_correlations().into_flattened());
    columns.set_item("p_likeness", p_likeness.reshape([table.traits.beats.len(), 2])?)?;
    let shape = [table.waves.len(), 6];
    let waves = PyArray1::from_vec(py, table.waves.into_flattened().into_flattened());
    columns.set_item("waves", waves.reshape(shape)?)?;
    columns.set_item("tag", tag_column(py, table.tag))?;
    columns.set_item("gaps", span_column(py, &table.gaps))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(measure, module)?)
}
