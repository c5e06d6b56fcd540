//! What the detector's training script needs of the core.

use crate::input::{Column, value_error, with_signal};
use numpy::PyArray1;
use pyo3::prelude::*;
use qrskit_core::detect::robust::training::Recorder;

/// Runs the detector with the given weights of each stage, and gives what one stage is shown.
#[pyclass]
struct DetectorRecorder(Recorder);

#[pymethods]
impl DetectorRecorder {
    #[new]
    fn new(weights: [Vec<u8>; 5], stage: usize, streaming: bool) -> PyResult<Self> {
        let weights = weights.each_ref().map(Vec::as_slice);
        Recorder::new(weights, stage, streaming).map(Self).map_err(value_error)
    }

    /// Four numbers for each row's place, and the rows.
    fn rows<'py>(
        &mut self,
        signal: &Bound<'py, PyAny>,
        fs: f64,
    ) -> PyResult<(Column<'py, f64>, Column<'py, f32>)> {
        let (places, rows) = with_signal(signal, |signal| self.0.rows(signal, fs))?;
        let py = signal.py();
        Ok((PyArray1::from_vec(py, places.into_flattened()), PyArray1::from_vec(py, rows)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<DetectorRecorder>()
}
