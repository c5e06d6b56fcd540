//! Heart-rate variability, one span of a record at a time.

use crate::input::{Column, value_error};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qrskit_core::variability::{self, Estimator, Moments, Spectra};
use std::collections::HashMap;

const MS: f64 = 1000.0;

/// The measures of normal intervals that end at `time`, in seconds. `segment` has the start and the
/// length of SDANN's segments, and the share of one that must be covered.
#[pyfunction]
fn interval_measures(
    time: PyReadonlyArray1<'_, f64>,
    nn: PyReadonlyArray1<'_, f64>,
    rr: PyReadonlyArray1<'_, f64>,
    ventricular: PyReadonlyArray1<'_, bool>,
    segment: (f64, f64, f64),
    speed: f64,
) -> PyResult<HashMap<&'static str, f64>> {
    let py = time.py();
    let (time, nn, rr) = (time.as_slice()?, nn.as_slice()?, rr.as_slice()?);
    let ventricular = ventricular.as_slice()?;
    same_lengths(&[time.len(), nn.len(), rr.len(), ventricular.len()])?;
    Ok(py.detach(|| {
        let all = Moments::of(nn.iter().copied());
        let [pairs, rmssd, sdsd, pnn50, sd1, sd2] = variability::differences(nn);
        let [sdann, sdnn_index] = variability::segments(time, nn, segment.0, segment.1, segment.2);
        let [alpha1, alpha2] = variability::scaling_exponents(nn);
        let [turbulent, onset, slope] = variability::turbulence(nn, rr, ventricular, speed);
        HashMap::from([
            ("count", all.count as f64),
            ("pairs", pairs),
            ("turbulent_beats", turbulent),
            ("mean_nn_ms", MS * all.mean),
            ("rate_bpm", 60.0 / all.mean),
            ("sdnn_ms", MS * all.deviation()),
            ("rmssd_ms", MS * rmssd),
            ("sdsd_ms", MS * sdsd),
            ("pnn50_percent", 100.0 * pnn50),
            ("triangular_index", variability::triangular_index(nn)),
            ("sdann_ms", MS * sdann),
            ("sdnn_index_ms", MS * sdnn_index),
            ("sd1_ms", MS * sd1),
            ("sd2_ms", MS * sd2),
            ("sample_entropy", variability::sample_entropy(nn)),
            ("dfa_alpha1", alpha1),
            ("dfa_alpha2", alpha2),
            ("deceleration_capacity_ms", MS * variability::deceleration_capacity(nn)),
            ("turbulence_onset_percent", 100.0 * onset),
            ("turbulence_slope_ms", MS * slope),
        ])
    }))
}

/// The number of normal intervals, SDNN and RMSSD in ms, and pNN50 in percent.
#[pyfunction]
fn short_term_measures(nn: PyReadonlyArray1<'_, f64>) -> PyResult<(usize, f64, f64, f64)> {
    let nn = nn.as_slice()?;
    let all = Moments::of(nn.iter().copied());
    let [_, rmssd, _, pnn50, ..] = variability::differences(nn);
    Ok((all.count, MS * all.deviation(), MS * rmssd, 100.0 * pnn50))
}

fn same_lengths(lengths: &[usize]) -> PyResult<()> {
    match lengths.iter().all(|length| *length == lengths[0]) {
        true => Ok(()),
        false => Err(PyValueError::new_err("every column must have one value for each beat")),
    }
}

#[pyclass(name = "Spectra")]
struct PySpectra(Spectra);

#[pymethods]
impl PySpectra {
    #[new]
    fn new(welch: bool, segment: f64, highest: f64) -> PyResult<Self> {
        let estimator = if welch { Estimator::Welch } else { Estimator::Periodogram };
        Spectra::new(estimator, segment, highest).map(Self).map_err(value_error)
    }

    fn bins(&self) -> (f64, usize) {
        self.0.bins()
    }

    fn density<'py>(
        &mut self,
        time: PyReadonlyArray1<'py, f64>,
        nn: PyReadonlyArray1<'py, f64>,
        coverage: f64,
    ) -> PyResult<Option<Column<'py, f64>>> {
        let (py, time, nn) = (time.py(), time.as_slice()?, nn.as_slice()?);
        same_lengths(&[time.len(), nn.len()])?;
        let density = py.detach(|| self.0.density(time, nn, coverage));
        Ok(density.map(|values| PyArray1::from_vec(py, values)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(interval_measures, module)?)?;
    module.add_function(wrap_pyfunction!(short_term_measures, module)?)?;
    module.add("ALPHA2_INTERVALS", variability::ALPHA2_INTERVALS)?;
    module.add("SDANN_SEGMENTS", variability::FEWEST_SEGMENTS)?;
    module.add_class::<PySpectra>()
}
