//! The detectors.

use crate::input::{Column, index_column, with_signal};
use crate::pipeline::span_column;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::detect::published::{Afonso, Causal, Chen, DualSlope, Hamilton, Kalman};
use qrskit_core::detect::published::{Mamemi, Nygards, PanTompkins, Parameter, Published};
use qrskit_core::detect::robust;
use qrskit_core::dsp::interference::{Interference, InterferenceFilter};
use qrskit_core::record::blocks;
use qrskit_core::score::comparison;
use std::collections::HashMap;

/// Peaks, their confidence, the start and end of each gap in turn, the peaks' quality, and the
/// noisy spans in the manner of the gaps.
type Found<'py> =
    (Column<'py, i64>, Column<'py, f32>, Column<'py, i64>, Column<'py, f32>, Column<'py, i64>);

/// Gives each published detector its name in Python, and says which variant holds it.
macro_rules! published_detectors {
    ($($name:literal => $method:ident in $($variant:path),+;)*) => {
        const PARAMETERS: &[(&str, &[Parameter])] = &[$(($name, $method::PARAMETERS),)*];

        /// The published method that a dataclass of `qrskit.methods` describes, if it is one.
        pub fn published(method: &Bound<'_, PyAny>) -> PyResult<Option<Published>> {
            // The core writes 0 where Python has None.
            let value = |name: &str| -> PyResult<f64> {
                Ok(method.getattr(name)?.extract::<Option<f64>>()?.unwrap_or(0.0))
            };
            match method.getattr("name")?.extract::<String>()?.as_str() {
                "robust" => Ok(None),
                $($name => $method::by_name(value)$(.map($variant))+.map(Some),)*
                name => Err(PyValueError::new_err(format!("unknown detector {name:?}"))),
            }
        }
    };
}

published_detectors! {
    "pan_tompkins" => PanTompkins in Causal::PanTompkins, Published::Causal;
    "hamilton" => Hamilton in Causal::Hamilton, Published::Causal;
    "nygards" => Nygards in Published::Nygards;
    "afonso" => Afonso in Published::Afonso;
    "kalman" => Kalman in Causal::Kalman, Published::Causal;
    "chen" => Chen in Causal::Chen, Published::Causal;
    "mamemi" => Mamemi in Causal::Mamemi, Published::Causal;
    "dual_slope" => DualSlope in Causal::DualSlope, Published::Causal;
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
    Ok((
        index_column(py, found.peaks),
        PyArray1::from_vec(py, found.confidence),
        span_column(py, &found.gaps),
        PyArray1::from_vec(py, found.quality),
        span_column(py, &found.noisy),
    ))
}

/// The peaks of `detect`, which cost less alone.
#[pyfunction]
fn detect_peaks<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    method: &Bound<'py, PyAny>,
    threads: usize,
) -> PyResult<Column<'py, i64>> {
    let peaks = match published(method)? {
        None => with_signal(signal, |signal| robust::peaks(signal, fs, threads))?,
        Some(method) => with_signal(signal, |signal| method.detect(signal, fs, threads))?.peaks,
    };
    Ok(index_column(signal.py(), peaks))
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
    let by_name = |all: &[Parameter]| -> HashMap<_, _> {
        all.iter().map(|&(name, default, low, high)| (name, (default, low, high))).collect()
    };
    let tables: HashMap<_, _> = PARAMETERS.iter().map(|(name, all)| (name, by_name(all))).collect();
    module.add("DETECTOR_PARAMETERS", tables)?;
    module.add_function(wrap_pyfunction!(pair_nearest, module)?)?;
    module.add_function(wrap_pyfunction!(detect, module)?)?;
    module.add_function(wrap_pyfunction!(detect_peaks, module)?)?;
    module.add_function(wrap_pyfunction!(detector_stages, module)?)?;
    module.add_function(wrap_pyfunction!(remove_interference, module)?)
}
