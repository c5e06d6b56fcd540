//! Lends a Python signal to the core, with the GIL released.

use crate::wfdb::Mapped;
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use qrskit_core::record::{Mains, Packed, Signal, View};
use qrskit_core::{Error, Stop};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// How often a long call takes the GIL to look for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// A one-dimensional result.
pub type Column<'py, T> = Bound<'py, PyArray1<T>>;

/// Samples by leads, in a type that the core reads in place.
#[derive(FromPyObject)]
pub enum Array<'py> {
    F64(PyReadonlyArray2<'py, f64>),
    F32(PyReadonlyArray2<'py, f32>),
    I16(PyReadonlyArray2<'py, i16>),
    I32(PyReadonlyArray2<'py, i32>),
}

impl Array<'_> {
    pub fn view(&self) -> View<'_> {
        match self {
            Self::F64(array) => View::F64(array.as_array()),
            Self::F32(array) => View::F32(array.as_array()),
            Self::I16(array) => View::I16(array.as_array()),
            Self::I32(array) => View::I32(array.as_array()),
        }
    }
}

enum Origin<'a> {
    Memory(View<'a>),
    /// An object with `length`, `leads` and `read(start, stop)`, and perhaps `mapped(start, stop)`.
    Source(Py<PyAny>),
}

struct Input<'a> {
    origin: Origin<'a>,
    samples: usize,
    leads: usize,
    mains: Option<Mains>,
    caller: ThreadId,
    polled: Mutex<Instant>,
    failure: Mutex<Option<PyErr>>,
    /// The latest results of `mapped`, each with the samples that it holds. Locked only with the GIL.
    mappings: Mutex<Vec<(Range<usize>, Py<PyAny>)>>,
}

impl Input<'_> {
    fn poll(&self) -> PyResult<()> {
        if thread::current().id() != self.caller {
            return Ok(());
        }
        let mut polled = self.polled.lock().expect("only the caller locks it");
        if polled.elapsed() < POLL {
            return Ok(());
        }
        let outcome = Python::attach(|py| py.check_signals());
        *polled = Instant::now();
        outcome
    }

    fn lend(&self, span: Range<usize>, reader: &mut (dyn FnMut(View<'_>) + Send)) -> PyResult<()> {
        self.poll()?;
        match &self.origin {
            Origin::Memory(view) => view.visit(span, reader).map_err(value_error),
            Origin::Source(source) => Python::attach(|py| {
                let values = source.call_method1(py, "read", (span.start, span.end))?;
                let array: Array<'_> = values.extract(py)?;
                let view = array.view();
                if (view.samples(), view.leads()) != (span.len(), self.leads) {
                    return Err(PyValueError::new_err("the file changed while it was being read"));
                }

                py.detach(|| reader(view));
                Ok(())
            }),
        }
    }

    fn lend_packed(
        &self,
        span: Range<usize>,
        reader: &mut (dyn FnMut(Packed<'_>) + Send),
    ) -> PyResult<bool> {
        let Origin::Source(source) = &self.origin else { return Ok(false) };
        self.poll()?;
        Python::attach(|py| {
            let Some((first, mapped)) = self.mapping(source.bind(py), &span)? else {
                return Ok(false);
            };
            let mapped: Mapped<'_> = mapped.extract()?;
            let start = mapped.skip + span.start - first;
            let (channels, samples) = (mapped.channels(), start..start + span.len());
            let packed = Packed::new(mapped.frames()?, &channels, samples).map_err(value_error)?;
            py.detach(|| reader(packed));
            Ok(true)
        })
    }

    /// A mapping of the source that holds `span`, and its first sample.
    fn mapping<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        span: &Range<usize>,
    ) -> PyResult<Option<(usize, Bound<'py, PyAny>)>> {
        let (py, mappings) = (source.py(), || self.mappings.lock().expect("no holder panics"));
        if let Some((held, mapped)) =
            mappings().iter().find(|(held, _)| held.start <= span.start && span.end <= held.end)
        {
            return Ok(Some((held.start, mapped.bind(py).clone())));
        }
        let Some(method) = source.getattr_opt(intern!(py, "mapped"))? else { return Ok(None) };
        let mapped = method.call1((span.start, span.end))?;
        let Some(Mapped { length, .. }) = mapped.extract()? else { return Ok(None) };
        mappings().insert(0, (span.start..span.start + length, mapped.clone().unbind()));
        // Unmapping releases the GIL, so it waits until the lock is free.
        let oldest = {
            let mut mappings = mappings();
            (mappings.len() > 2).then(|| mappings.pop())
        };
        drop(oldest);
        Ok(Some((span.start, mapped)))
    }

    /// Keeps what Python raised, for the end of the call.
    fn stopped(&self, error: PyErr) -> Error {
        self.failure.lock().expect("no holder panics").get_or_insert(error);
        Error::Stopped
    }
}

impl Signal for Input<'_> {
    fn samples(&self) -> usize {
        self.samples
    }

    fn leads(&self) -> usize {
        self.leads
    }

    fn mains(&self) -> Option<Mains> {
        self.mains
    }

    fn visit(
        &self,
        span: Range<usize>,
        reader: &mut (dyn FnMut(View<'_>) + Send),
    ) -> qrskit_core::Result<()> {
        self.lend(span, reader).map_err(|error| self.stopped(error))
    }

    fn visit_packed(
        &self,
        span: Range<usize>,
        reader: &mut (dyn FnMut(Packed<'_>) + Send),
    ) -> qrskit_core::Result<bool> {
        self.lend_packed(span, reader).map_err(|error| self.stopped(error))
    }
}

/// The signal inside what `without_hum` gives in Python, and the hum to remove from it.
fn unwrap_mains<'py>(signal: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, Option<Mains>)> {
    let py = signal.py();
    let Some(frequency) = signal.getattr_opt(intern!(py, "mains_frequency"))? else {
        return Ok((signal.clone(), None));
    };
    let fs = signal.getattr(intern!(py, "fs"))?.extract()?;
    Ok((
        signal.getattr(intern!(py, "signal"))?,
        Some(Mains { frequency: frequency.extract()?, fs }),
    ))
}

/// Runs `stage` on an array or a source. Whatever Python raised meanwhile is raised again.
pub fn with_signal<T: Send>(
    signal: &Bound<'_, PyAny>,
    stage: impl FnOnce(&dyn Signal) -> qrskit_core::Result<T> + Send,
) -> PyResult<T> {
    let (signal, mains) = &unwrap_mains(signal)?;
    let array: Array<'_>;
    let (origin, samples, leads) = if signal.is_instance_of::<numpy::PyUntypedArray>() {
        array = signal.extract()?;
        let view = array.view();
        (Origin::Memory(view), view.samples(), view.leads())
    } else {
        let (samples, leads) =
            (signal.getattr("length")?.extract()?, signal.getattr("leads")?.len()?);
        (Origin::Source(signal.clone().unbind()), samples, leads)
    };
    if leads == 0 {
        return Err(PyValueError::new_err("the signal has no leads"));
    }
    let (caller, polled) = (thread::current().id(), Mutex::new(Instant::now()));
    let input = Input {
        origin,
        samples,
        leads,
        mains: *mains,
        caller,
        polled,
        failure: Mutex::new(None),
        mappings: Mutex::default(),
    };
    let result = signal.py().detach(|| stage(&input));
    let failure = input.failure.into_inner().expect("no holder panics");
    result.map_err(|error| failure.unwrap_or_else(|| value_error(error)))
}

/// Runs `job` on a thread of its own, while this one looks for Ctrl-C and then asks it to stop.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    job: impl Fn(&Stop) -> qrskit_core::Result<T> + Sync,
) -> PyResult<T> {
    let (job, stop) = (&job, &Stop::default());
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let Ok(worker) =
                thread::Builder::new().spawn_scoped(scope, move || drop(sender.send(job(stop))))
            else {
                return job(stop).map_err(value_error);
            };
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(value_error),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| stop.request())?;
                    }
                    Err(RecvTimeoutError::Disconnected) => {
                        std::panic::resume_unwind(worker.join().expect_err("it sent no result"))
                    }
                }
            }
        })
    })
}

/// Rows of one width as a two-dimensional result.
pub fn matrix<T: Element, const N: usize>(
    py: Python<'_>,
    rows: Vec<[T; N]>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let shape = [rows.len(), N];
    PyArray1::from_vec(py, rows.into_flattened()).reshape(shape)
}

/// The core's complaint, for Python.
pub fn value_error(error: Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Sample indices, which the Python side has checked.
pub fn indices(peaks: &PyReadonlyArray1<'_, i64>) -> Vec<usize> {
    peaks.as_array().iter().map(|&peak| peak as usize).collect()
}

/// The reverse of [`indices`].
pub fn index_column<'py>(
    py: Python<'py>,
    indices: impl IntoIterator<Item = usize>,
) -> Column<'py, i64> {
    PyArray1::from_iter(py, indices.into_iter().map(|index| index as i64))
}
