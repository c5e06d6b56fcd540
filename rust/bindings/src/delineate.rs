//! The delineators, and the two algorithms of theirs that are public on their own.

use crate::input::{Column, index_column, indices, with_signal};
use crate::pipeline::{tag_column, timing_only};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
#[cfg(feature = "training")]
use qrskit_core::delineate::robust::model::Model;
use qrskit_core::delineate::{Complex, Delineation, NAMES, Request, qrsdel::Qrsdel};
use qrskit_core::dsp;
use qrskit_core::pipeline::record::{self, Stages};
use qrskit_core::record::Signal;

/// Onset, peak and offset; some heights; tag; pacing flag; and each lead's tag, beat by beat.
type Found<'py> =
    ([Column<'py, f64>; 3], Column<'py, f32>, Column<'py, u8>, Column<'py, bool>, Column<'py, u8>);

enum Method {
    Robust,
    /// `robust` with other weights, which is how training scores them.
    #[cfg(feature = "training")]
    Trial(Model),
    Qrsdel(Qrsdel),
}

impl Method {
    /// `method` is one of the dataclasses in `qrskit.methods`.
    fn read(method: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(match method.getattr("name")?.extract::<String>()?.as_str() {
            "robust" => Self::Robust,
            #[cfg(feature = "training")]
            "trial" => {
                let weights: [pyo3::pybacked::PyBackedBytes; 3] =
                    method.getattr("weights")?.extract()?;
                let model = Model::from_bytes(weights.each_ref().map(|bytes| &bytes[..]));
                Self::Trial(model.map_err(crate::input::value_error)?)
            }
            "qrsdel" => Self::Qrsdel(Qrsdel {
                points: method.getattr("points")?.extract()?,
                tolerance: method.getattr("tolerance")?.extract()?,
                before: method.getattr("before")?.extract()?,
                after: method.getattr("after")?.extract()?,
            }),
            name => return Err(PyValueError::new_err(format!("unknown delineator {name:?}"))),
        })
    }
}

#[pyfunction]
fn delineate<'py>(
    signal: &Bound<'py, PyAny>,
    fs: f64,
    peaks: PyReadonlyArray1<'py, i64>,
    method: &Bound<'py, PyAny>,
    threads: usize,
    lead_tags: bool,
) -> PyResult<Found<'py>> {
    let (py, peaks) = (signal.py(), &indices(&peaks));
    let method = Method::read(method)?;
    let stages = Stages { limits: true, lead_tags, ..timing_only()? };
    let stages = match &method {
        Method::Robust => stages,
        #[cfg(feature = "training")]
        Method::Trial(model) => Stages { model, ..stages },
        Method::Qrsdel(qrsdel) => {
            let run = |signal: &dyn Signal| {
                qrsdel.delineate(&Request { signal, fs, peaks, lead_tags, threads })
            };
            return Ok(columns(py, with_signal(signal, run)?));
        }
    };
    let table = with_signal(signal, |signal| record::measure(signal, fs, peaks, stages, threads))?;
    let peak = PyArray1::from_iter(py, table.peaks_within_limits(peaks));
    Ok((
        [PyArray1::from_vec(py, table.onset), peak, PyArray1::from_vec(py, table.offset)],
        PyArray1::from_vec(py, table.heights),
        tag_column(py, table.tag),
        PyArray1::from_vec(py, table.paced),
        tag_column(py, table.lead_tags),
    ))
}

fn columns(py: Python<'_>, found: Delineation) -> Found<'_> {
    let rows = || found.complexes.iter();
    let positions: [fn(&Complex) -> f64; 3] = [|row| row.onset, |row| row.peak, |row| row.offset];
    (
        positions.map(|position| PyArray1::from_iter(py, rows().map(position))),
        PyArray1::from_iter(py, rows().map(|row| row.height)),
        PyArray1::from_iter(py, rows().map(|row| row.tag.0)),
        PyArray1::from_iter(py, rows().map(|row| row.paced)),
        tag_column(py, found.lead_tags),
    )
}

#[pyfunction]
fn douglas_peucker<'py>(
    values: PyReadonlyArray1<'py, f64>,
    most: usize,
    tolerance: f64,
) -> PyResult<Column<'py, i64>> {
    let (py, values) = (values.py(), values.as_slice()?);
    let points = py.detach(|| dsp::simplify::simplify(values, most, tolerance));
    Ok(index_column(py, points))
}

/// The centroids, flattened, and each point's cluster. Both arrays are in C order.
#[pyfunction]
fn kmeans<'py>(
    points: PyReadonlyArray2<'py, f64>,
    centroids: PyReadonlyArray2<'py, f64>,
    rounds: usize,
) -> PyResult<(Column<'py, f64>, Column<'py, i64>)> {
    let (py, width) = (points.py(), points.as_array().ncols());
    let (points, mut centroids) = (points.as_slice()?, centroids.as_slice()?.to_vec());
    let labels = py.detach(|| dsp::kmeans::kmeans(points, &mut centroids, width, rounds));
    Ok((PyArray1::from_vec(py, centroids), index_column(py, labels)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("TAGS", NAMES)?;
    module.add_function(wrap_pyfunction!(delineate, module)?)?;
    module.add_function(wrap_pyfunction!(douglas_peucker, module)?)?;
    module.add_function(wrap_pyfunction!(kmeans, module)?)
}
