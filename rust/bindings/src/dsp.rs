//! The filters. Each takes one contiguous, finite lead whose parameters Python has checked.

use crate::input::Column;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qrskit_core::dsp::iir::{Butterworth, Pass};
use qrskit_core::dsp::resample::{Kernel, Resampler};
use qrskit_core::dsp::{fir, moving};

fn apply<'py, T: numpy::Element + Sync>(
    lead: &PyReadonlyArray1<'py, T>,
    filter: impl FnOnce(&[T]) -> Vec<T> + Send,
) -> PyResult<Column<'py, T>> {
    let values = lead.as_slice()?;
    Ok(PyArray1::from_vec(lead.py(), lead.py().detach(|| filter(values))))
}

#[pyfunction]
fn highpass_taps(py: Python<'_>, fs: f64) -> Column<'_, f64> {
    PyArray1::from_vec(py, fir::fonseca_highpass(fs))
}

#[pyfunction]
fn filter_centred<'py>(
    lead: PyReadonlyArray1<'py, f32>,
    taps: PyReadonlyArray1<'py, f32>,
) -> PyResult<Column<'py, f32>> {
    let taps = taps.as_slice()?;
    apply(&lead, |values| fir::filter_centred(values, taps))
}

#[pyfunction]
fn butterworth<'py>(
    lead: PyReadonlyArray1<'py, f64>,
    high_pass: bool,
    order: usize,
    cutoff: f64,
) -> PyResult<Column<'py, f64>> {
    apply(&lead, |values| {
        let mut values = values.to_vec();
        Butterworth::new(if high_pass { Pass::High } else { Pass::Low }, order, cutoff)
            .filter(&mut values);
        values
    })
}

#[pyfunction]
fn resample<'py>(
    lead: PyReadonlyArray1<'py, f32>,
    step: f64,
    length: usize,
) -> PyResult<Column<'py, f32>> {
    // Short runs keep the resampler's fixed-point positions exact, however long the lead.
    const RUN: usize = 4096;
    apply(&lead, |values| {
        let (resampler, mut output) = (Resampler::cached(step, Kernel::PRECISE), vec![0.0; length]);
        for (index, run) in output.chunks_mut(RUN).enumerate() {
            let first = (index * RUN) as f64 * step;
            let from = (first as usize).saturating_sub(resampler.reach()).min(values.len() - 1);
            resampler.resample(&values[from..], first - from as f64, run);
        }
        output
    })
}

#[pyfunction]
fn moving_mean<'py>(lead: PyReadonlyArray1<'py, f64>, width: usize) -> PyResult<Column<'py, f64>> {
    apply(&lead, |values| moving::mean(values, width))
}

#[pyfunction]
fn moving_max<'py>(lead: PyReadonlyArray1<'py, f64>, width: usize) -> PyResult<Column<'py, f64>> {
    apply(&lead, |values| moving::max(values, width))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("LOWEST_HUM", qrskit_core::record::LOWEST_LINE)?;
    module.add_function(wrap_pyfunction!(highpass_taps, module)?)?;
    module.add_function(wrap_pyfunction!(filter_centred, module)?)?;
    module.add_function(wrap_pyfunction!(butterworth, module)?)?;
    module.add_function(wrap_pyfunction!(resample, module)?)?;
    module.add_function(wrap_pyfunction!(moving_mean, module)?)?;
    module.add_function(wrap_pyfunction!(moving_max, module)?)
}
