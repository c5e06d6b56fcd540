//! The stream.

use crate::detect::published;
use crate::input::{Column, value_error, with_signal};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::detect::published::Published;
use qrskit_core::pipeline::stream::{self, Beat};

/// A long chunk is read this many samples at a time, with a look for Ctrl-C between them.
const PIECE: usize = 1 << 16;

/// Its results are the position, interval and width of each beat in turn, in samples.
#[pyclass]
struct Stream(stream::Stream);

fn append(rows: &mut Vec<f64>) -> impl FnMut(Beat) {
    |beat| rows.extend([beat.position, beat.interval, beat.width])
}

#[pymethods]
impl Stream {
    #[new]
    fn new(fs: f64, method: &Bound<'_, PyAny>) -> PyResult<Self> {
        let Some(Published::Causal(method)) = published(method)? else {
            return Err(PyValueError::new_err("the detector is not causal"));
        };
        stream::Stream::new(method, fs).map(Self).map_err(value_error)
    }

    fn push<'py>(&mut self, chunk: &Bound<'py, PyAny>) -> PyResult<Column<'py, f64>> {
        let rows = with_signal(chunk, |chunk| {
            let (mut rows, mut values) = (Vec::new(), Vec::new());
            for start in (0..chunk.samples()).step_by(PIECE) {
                let piece = start..chunk.samples().min(start + PIECE);
                chunk.visit(piece, &mut |view| view.copy_lead(0, &mut values))?;
                self.0.push(&values, append(&mut rows));
            }
            Ok(rows)
        })?;
        Ok(PyArray1::from_vec(chunk.py(), rows))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> Column<'py, f64> {
        let mut rows = Vec::new();
        self.0.flush(append(&mut rows));
        PyArray1::from_vec(py, rows)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Stream>()
}
