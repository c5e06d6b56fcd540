//! The rows of the classifier's network.

use crate::input::{Column, indices, with_signal};
use crate::pipeline::timing_only;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qrskit_core::classify;
use qrskit_core::pipeline::record::{self, Stages};

/// For each beat that is found or given: its position, whether it is plainly normal, and its row.
#[pyfunction]
fn class_rows<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: Option<PyReadonlyArray1<'py, i64>>,
) -> PyResult<(Column<'py, f64>, Column<'py, bool>, Column<'py, f32>)> {
    let (py, stages) = (signal.py(), Stages { classes: true, ..timing_only()? });
    let peaks = peaks.as_ref().map(indices);
    let table = with_signal(signal, |signal| match &peaks {
        Some(peaks) => record::measure(signal, fs, peaks, stages, 1),
        None => Ok(record::analyze(signal, fs, stages, 1)?.1),
    })?;
    let mut rr: Vec<f64> = table.position.windows(2).map(|pair| (pair[1] - pair[0]) / fs).collect();
    rr.splice(..0, table.position.first().map(|_| f64::NAN));
    let gaps: Vec<_> = table.gaps.iter().map(|gap| [gap.start as f64, gap.end as f64]).collect();
    qrskit_core::spans::blank(&mut rr, &table.position, &gaps);
    let classify::Traits { template, beats, p_likeness, templates } = &table.traits;
    let templates = &templates.iter().map(|template| template.to_row()).collect::<Vec<_>>();
    let waveforms =
        classify::Waveforms { shape: &table.shape, template, beats, p_likeness, templates };
    let (beats, is_plain, rows) = classify::for_training(waveforms, &rr);
    let positions = PyArray1::from_iter(py, beats.into_iter().map(|beat| table.position[beat]));
    Ok((positions, PyArray1::from_vec(py, is_plain), PyArray1::from_vec(py, rows)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CLASS_INPUTS", classify::INPUTS)?;
    module.add_function(wrap_pyfunction!(class_rows, module)?)
}
