//! The stream.

use crate::detect::published;
use crate::input::{Column, value_error, with_signal};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::detect::published::Published;
use qrskit_core::detect::robust;
use qrskit_core::pipeline::stream::{self, Beat};

/// A long chunk is read this many samples at a time, with a look for Ctrl-C between them.
const PIECE: usize = 1 << 16;

enum Method {
    Robust(Box<robust::stream::Stream>),
    Published(Box<stream::Stream>),
}

/// Its results are, for each beat in turn: the position, interval and width in samples, the
/// confidence, and 1 if it is noisy.
#[pyclass]
struct Stream(Method);

fn append(rows: &mut Vec<f64>) -> impl FnMut(Beat) {
    |Beat { position, interval, width, confidence, noisy }| {
        rows.extend([position, interval, width, confidence.into(), noisy.into()])
    }
}

#[pymethods]
impl Stream {
    /// A published method takes one lead.
    #[new]
    fn new(fs: f64, method: &Bound<'_, PyAny>, leads: usize) -> PyResult<Self> {
        let method = match published(method)? {
            None => robust::stream::Stream::new(fs, leads).map(Box::new).map(Method::Robust),
            Some(Published::Causal(method)) => {
                stream::Stream::new(method, fs).map(Box::new).map(Method::Published)
            }
            Some(_) => return Err(PyValueError::new_err("the detector is not causal")),
        };
        method.map(Self).map_err(value_error)
    }

    fn push<'py>(&mut self, chunk: &Bound<'py, PyAny>) -> PyResult<Column<'py, f64>> {
        let rows = with_signal(chunk, |chunk| {
            let (mut rows, mut values) = (Vec::new(), Vec::new());
            match &mut self.0 {
                Method::Robust(stream) => stream.push_signal(chunk, append(&mut rows))?,
                Method::Published(stream) => {
                    for start in (0..chunk.samples()).step_by(PIECE) {
                        let piece = start..chunk.samples().min(start + PIECE);
                        chunk.visit(piece, &mut |view| view.copy_lead(0, &mut values))?;
                        stream.push(&values, append(&mut rows));
                    }
                }
            }
            Ok(rows)
        })?;
        Ok(PyArray1::from_vec(chunk.py(), rows))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> Column<'py, f64> {
        let mut rows = Vec::new();
        match &mut self.0 {
            Method::Robust(stream) => stream.flush(append(&mut rows)),
            Method::Published(stream) => stream.flush(append(&mut rows)),
        }
        PyArray1::from_vec(py, rows)
    }

    /// A published method cannot tell, and says no.
    fn is_noisy(&self) -> bool {
        matches!(&self.0, Method::Robust(stream) if stream.is_noisy())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Stream>()
}
