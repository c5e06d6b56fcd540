//! The detectors.

use crate::input::{Column, index_column, with_signal};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::blocks;
use qrskit_core::detect::{Afonso, Chen, DualSlope, Hamilton, Kalman, Mamemi, Nygards};
use qrskit_core::detect::{Causal, PanTompkins, Published, comparison, robust};
use qrskit_core::dsp::interference::{Interference, InterferenceFilter};

/// Peaks, their confidence, and the start and end of each gap in turn.
type Found<'py> = (Column<'py, i64>, Column<'py, f32>, Column<'py, i64>);

/// The published method that a dataclass of `qrskit.methods` describes; none for the default.
pub fn published(method: &Bound<'_, PyAny>) -> PyResult<Option<Published>> {
    // The core writes 0 where Python has None.
    let value = |name: &str| -> PyResult<f64> {
        Ok(method.getattr(name)?.extract::<Option<f64>>()?.unwrap_or(0.0))
    };
    let causal = Published::Causal;
    Ok(Some(match method.getattr("name")?.extract::<String>()?.as_str() {
        "robust" => return Ok(None),
        "pan_tompkins" => causal(Causal::PanTompkins(PanTompkins::by_name(value)?)),
        "hamilton" => causal(Causal::Hamilton(Hamilton::by_name(value)?)),
        "nygards" => Published::Nygards(Nygards::by_name(value)?),
        "afonso" => Published::Afonso(Afonso::by_name(value)?),
        "kalman" => causal(Causal::Kalman(Kalman::by_name(value)?)),
        "chen" => causal(Causal::Chen(Chen::by_name(value)?)),
        "mamemi" => causal(Causal::Mamemi(Mamemi::by_name(value)?)),
        "dual_slope" => causal(Causal::DualSlope(DualSlope::by_name(value)?)),
        name => return Err(PyValueError::new_err(format!("unknown detector {name:?}"))),
    }))
}

/// `method` is one of the dataclasses in `qrskit.methods`.
#[pyfunction]
fn detect<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    method: &Bound<'py, PyAny>,
    threads: usize,
) -> PyResult<Found<'py>> {
    let py = signal.py();
    let found = match published(method)? {
        None => with_signal(signal, |signal| robust::detect(signal, fs, threads))?,
        Some(method) => with_signal(signal, |signal| method.detect(signal, fs, threads))?,
    };
    let gaps = found.gaps.iter().flat_map(|gap| [gap.start, gap.end]);
    Ok((
        index_column(py, found.peaks),
        PyArray1::from_vec(py, found.confidence),
        index_column(py, gaps),
    ))
}

/// The index of the lead that was used, and each stage's name and values.
type Series<'py> = (usize, Vec<(&'static str, Column<'py, f32>)>);

#[pyfunction]
fn detector_stages<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    method: &Bound<'py, PyAny>,
) -> PyResult<Series<'py>> {
    let method = published(method)?.ok_or_else(|| PyValueError::new_err("it has no stages"))?;
    let (stages, lead) = with_signal(signal, |signal| method.stages(signal, fs))?;
    let column = |(name, values)| (name, PyArray1::from_vec(signal.py(), values));
    Ok((lead, stages.series.into_iter().map(column).collect()))
}

/// Filters each lead in turn, and gives them one after another.
#[pyfunction]
fn remove_interference<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    mains: f64,
    sigma2: f64,
    wander: f64,
) -> PyResult<Column<'py, f64>> {
    let cleaned = with_signal(signal, |signal| {
        let filter = InterferenceFilter::new(Interference { mains, sigma2, wander }, fs)?;
        let mut filters = vec![filter; signal.leads()];
        let (mut cleaned, mut values) = (vec![0.0; signal.leads() * signal.samples()], Vec::new());
        for block in blocks::grid(signal, fs, 0.0) {
            signal.visit(block.own.clone(), &mut |view| {
                let leads = cleaned.chunks_mut(signal.samples()).zip(&mut filters);
                for (index, (lead, filter)) in leads.enumerate() {
                    view.copy_lead(index, &mut values);
                    filter.filter(&mut values);
                    lead[block.own.clone()].copy_from_slice(&values);
                }
            })?;
        }
        Ok(cleaned)
    })?;
    Ok(PyArray1::from_vec(signal.py(), cleaned))
}

/// For each reference beat the index of its detection, or -1.
#[pyfunction]
fn pair_nearest<'py>(
    reference: PyReadonlyArray1<'py, f64>,
    detected: PyReadonlyArray1<'py, f64>,
    window: f64,
) -> PyResult<Column<'py, i64>> {
    let partners = comparison::pair_nearest(reference.as_slice()?, detected.as_slice()?, window);
    let indices = partners.into_iter().map(|partner| partner.map_or(-1, |index| index as i64));
    Ok(PyArray1::from_iter(reference.py(), indices))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pair_nearest, module)?)?;
    module.add_function(wrap_pyfunction!(detect, module)?)?;
    module.add_function(wrap_pyfunction!(detector_stages, module)?)?;
    module.add_function(wrap_pyfunction!(remove_interference, module)?)
}
