//! What `training/waves.py` needs, so that it fits and scores on the very code that the core runs.

use crate::input::{Column, value_error};
use crate::pipeline::{run, timing_only};
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use qrskit_core::delineate::waves::model::{self, Model};
use qrskit_core::delineate::waves::template::{
    LEAST_COVERAGE, LENGTH, ONSET, RATE, Template, Wave,
};
use qrskit_core::pipeline::record::Stages;

/// The rows of each wave's network, for templates that are rows of their fields in order.
#[pyfunction]
fn wave_features<'py>(templates: PyReadonlyArray2<'py, f32>) -> PyResult<[Column<'py, f32>; 2]> {
    let (mut p, mut t) = (Vec::new(), Vec::new());
    for row in templates.as_slice()?.as_chunks::<{ 2 * LENGTH + 5 }>().0 {
        let [.., p_noise, t_noise, count, width, interval] = *row;
        let [slopes, coverage] = [0, LENGTH].map(|first| std::array::from_fn(|at| row[first + at]));
        let template =
            Template { slopes, coverage, noise: [p_noise, t_noise], count, width, interval };
        model::features(&template, Wave::P, &mut p);
        model::features(&template, Wave::T, &mut t);
    }
    Ok([p, t].map(|rows| PyArray1::from_vec(templates.py(), rows)))
}

/// What `measure` gives for the default detector's beats, with the waves found by other `weights`.
#[pyfunction]
fn trial_waves<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    weights: [PyBackedBytes; 2],
) -> PyResult<Bound<'py, PyDict>> {
    let model = Model::from_bytes([&weights[0], &weights[1]]).map_err(value_error)?;
    run(
        signal,
        fs,
        None,
        1,
        Stages { limits: true, classes: true, waves: Some(&model), ..timing_only()? },
    )
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("WAVE_WINDOW", (RATE, LENGTH, ONSET, LEAST_COVERAGE))?;
    let spans = [Wave::P, Wave::T].map(|wave| (wave.span().start, wave.span().end));
    let shape =
        (model::STRIDE, model::FEATURES, model::CHANNELS, model::OUTPUTS, model::DILATIONS, spans);
    module.add("WAVE_NETWORK", shape)?;
    module.add_function(wrap_pyfunction!(wave_features, module)?)?;
    module.add_function(wrap_pyfunction!(trial_waves, module)?)
}
