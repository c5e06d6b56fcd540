//! The interpreter. Labels travel as the code points of their letters, and kinds as their numbers.

use crate::arrays::Named;
use crate::input::{matrix, value_error};
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qrskit_core::classify::Waveforms;
use qrskit_core::interpret::{
    self as core, Edit, Episode, Evidence, Interpretation, Kind, Verdict, WaveMarks,
};
use qrskit_core::rhythm::Label;

/// What the evidence holds beside its arrays.
#[derive(FromPyObject)]
struct Terms {
    fs: f64,
    length: f64,
    speed: f64,
    wants_labels: bool,
    may_have_artifacts: bool,
}

/// Calls `work` with the evidence in a dictionary of arrays, and with the GIL released.
fn with_evidence<T: Send>(
    arrays: &Bound<'_, PyDict>,
    Terms { fs, length, speed, wants_labels, may_have_artifacts }: Terms,
    work: impl FnOnce(&Evidence<'_>) -> qrskit_core::Result<T> + Send,
) -> PyResult<T> {
    macro_rules! named {
        ($($name:ident),*) => { $(let $name = Named::of(arrays, stringify!($name))?;)* };
    }
    named!(time, label, gaps, noisy, breaks, episodes, waves, onset, offset);
    named!(shape, features, residual);
    named!(correlation, seconds);
    let labels: Vec<Label> = label.values()?.iter().copied().map(Label::from_letter).collect();
    let stated = episodes.rows()?.iter().map(|&[kind, start, end]: &[f64; 3]| {
        Ok(Episode { kind: kind_of(kind as usize)?, span: [start, end] })
    });
    let stated = stated.collect::<PyResult<Vec<_>>>()?;
    let waveforms = Waveforms {
        shape: shape.values()?,
        features: features.rows()?,
        residual: residual.rows()?,
    };
    let marks = WaveMarks {
        marks: waves.rows()?,
        onset: onset.values()?,
        offset: offset.values()?,
        last_sample: length - 1.0 / fs,
    };
    let evidence = Evidence {
        time: time.values()?,
        labels: label.is_present().then_some(&labels),
        waveforms: features.is_present().then_some(waveforms),
        waves: waves.is_present().then_some(marks),
        shape: shape.values()?,
        correlation: correlation.values()?,
        seconds: seconds.rows()?,
        gaps: gaps.rows()?,
        noisy: noisy.rows()?,
        breaks: breaks.rows()?,
        episodes: episodes.is_present().then_some(&stated),
        length,
        speed,
        wants_labels,
        may_have_artifacts,
    };
    arrays.py().detach(|| work(&evidence)).map_err(value_error)
}

fn kind_of(number: usize) -> PyResult<Kind> {
    Kind::ALL.get(number).copied().ok_or_else(|| PyValueError::new_err("unknown kind of episode"))
}

/// From rows of an action's number, two times, and a label's code point or a mark's number.
/// Python's `ACTIONS` and `MARKS` give the numbers.
fn edits_in(rows: &PyReadonlyArray2<'_, f64>) -> PyResult<Vec<Edit>> {
    let edit = |&[action, first, second, word]: &[f64; 4]| {
        let label = Label::from_letter(word as u32);
        Ok(match (action as u8, word as usize) {
            (0, _) => Edit::Add(first, label),
            (1, _) => Edit::Remove(first),
            (2, _) => Edit::Move(first, second),
            (3, _) => Edit::Label(first, label),
            (4, _) => Edit::Teach(first, label),
            (_, 0) => Edit::Mark([first, second], Verdict::Noisy),
            (_, 1) => Edit::Mark([first, second], Verdict::Clean),
            (_, 2) => Edit::Mark([first, second], Verdict::Sinus),
            (_, kind) => Edit::Mark([first, second], Verdict::Episode(kind_of(kind - 3)?)),
        })
    };
    rows.as_slice()?.as_chunks().0.iter().map(edit).collect()
}

/// The interpretation's arrays by name. `row` is each beat's row in the evidence, or -1.
#[pyfunction]
fn interpret<'py>(
    arrays: &Bound<'py, PyDict>,
    terms: Terms,
    edits: PyReadonlyArray2<'py, f64>,
    questions: usize,
    threads: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, edits) = (arrays.py(), edits_in(&edits)?);
    let Interpretation {
        time,
        beats,
        rr,
        labels,
        probability,
        questions,
        waves,
        gaps,
        noisy,
        episodes,
        faults,
    } = with_evidence(arrays, terms, |evidence| {
        core::interpret(evidence, &edits, questions, threads)
    })?;
    let found = PyDict::new(py);
    found.set_item("time", PyArray1::from_vec(py, time))?;
    found.set_item("rr", PyArray1::from_vec(py, rr))?;
    let rows = beats.iter().map(|beat| beat.row.map_or(-1, i64::from));
    found.set_item("row", PyArray1::from_iter(py, rows))?;
    found.set_item("edited", PyArray1::from_iter(py, beats.iter().map(|beat| beat.is_edited)))?;
    found
        .set_item("label", PyArray1::from_iter(py, labels.into_iter().map(|label| label as u32)))?;
    found.set_item("probability", PyArray1::from_vec(py, probability))?;
    found.set_item("questions", PyArray1::from_vec(py, questions))?;
    found.set_item("waves", matrix(py, waves.into_flattened())?)?;
    found.set_item("gaps", matrix(py, gaps)?)?;
    found.set_item("noisy", matrix(py, noisy)?)?;
    let row = |Episode { kind, span }| [f64::from(kind as u8), span[0], span[1]];
    found.set_item("episodes", matrix(py, episodes.into_iter().map(row).collect())?)?;
    let faults = faults.into_iter().map(|(index, fault)| [index as i64, fault as i64]);
    found.set_item("faults", matrix(py, faults.collect())?)?;
    Ok(found)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("EDIT_REACH", core::REACH)?;
    module.add("JUDGED_KINDS", Kind::ALL.map(Kind::is_judged))?;
    module.add_function(wrap_pyfunction!(interpret, module)?)
}
