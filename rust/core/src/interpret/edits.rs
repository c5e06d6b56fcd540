//! A person's edits, and the beats that are left once they are applied in order.

use super::episodes::Kind;
use super::evidence::Evidence;
use crate::rhythm::Label;
use crate::spans::{self, Span};
use std::collections::BTreeMap;

/// A time names the nearest beat within this many seconds, which is EC57's window for a match.
pub const REACH: f64 = 0.15;
/// Two marks this near to each other are on one complex.
const SAME_COMPLEX: f64 = 0.075;

/// One thing that a person said. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub enum Edit {
    /// There is a beat here. Its label may be unknown.
    Add(f64, Label),
    /// This is no beat.
    Remove(f64),
    /// The beat at the first time lies at the second.
    Move(f64, f64),
    /// This beat has this label.
    Label(f64, Label),
    /// The same, and the beats like it follow.
    Teach(f64, Label),
    /// What a span is.
    Mark(Span, Verdict),
}

/// What a span may be marked as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Its beats may be wrong.
    Noisy,
    /// Its beats are right.
    Clean,
    /// It holds none of the rhythms that are judged, such as fibrillation.
    Sinus,
    /// It is an episode of this kind.
    Episode(Kind),
}

/// Why an edit could not be applied. Python's `_FAULTS` has the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// No beat is within [`REACH`] of its time.
    NoBeat,
    /// It lies outside the record.
    Outside,
    /// It would move a beat onto another.
    Taken,
}

/// A beat, and what a person did to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Beat {
    /// Its row in the evidence. A beat that was added, or moved off its complex, has none.
    pub row: Option<u32>,
    /// The label that a person gave it.
    pub chosen: Label,
    /// The label that it came with.
    pub stated: Label,
    /// If others are to follow its label, its place among such beats, from 1; else 0.
    pub lesson: u32,
    /// Whether a person added, moved or labelled it.
    pub is_edited: bool,
}

/// The record's beats after the edits.
pub struct Edited {
    pub time: Vec<f64>,
    pub beats: Vec<Beat>,
    /// The marks of spans, in the log's order, cut to the record.
    pub marks: Vec<(Span, Verdict)>,
    /// The index of each edit that was left out, and why.
    pub faults: Vec<(usize, Fault)>,
}

/// Applies the edits in order. One that cannot be applied changes nothing.
pub fn apply(evidence: &Evidence<'_>, edits: &[Edit]) -> Edited {
    let mut editor = Editor::new(evidence);
    let outcomes = edits.iter().map(|edit| editor.apply(*edit)).enumerate();
    let faults = outcomes.filter_map(|(index, outcome)| Some((index, outcome.err()?))).collect();
    let (mut time, mut beats) = (Vec::new(), Vec::new());
    time.reserve(editor.measured.len() + editor.placed.len());
    beats.reserve(time.capacity());
    let mut keep = |(at, beat): (f64, Beat)| {
        time.push(at);
        beats.push(beat);
    };
    let placed = editor.placed.into_iter().map(|(key, beat)| (f64::from_bits(key), beat));
    let mut placed = placed.peekable();
    for (&at, beat) in evidence.time.iter().zip(editor.measured) {
        while let Some(earlier) = placed.next_if(|(time, _)| *time < at) {
            keep(earlier);
        }
        beat.into_iter().for_each(|beat| keep((at, beat)));
    }
    placed.for_each(keep);
    Edited { time, beats, marks: editor.marks, faults }
}

/// Where the editor holds a beat.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Measured(usize),
    Placed(u64),
}

struct Editor<'a> {
    evidence: &'a Evidence<'a>,
    /// The beats of the evidence; none for one that was removed or moved.
    measured: Vec<Option<Beat>>,
    /// The beats that a person placed, by the bits of their times, which sort as the times do.
    placed: BTreeMap<u64, Beat>,
    marks: Vec<(Span, Verdict)>,
    lessons: u32,
}

impl<'a> Editor<'a> {
    fn new(evidence: &'a Evidence<'a>) -> Self {
        let stated = |row: usize| evidence.labels.map_or(Label::Unknown, |labels| labels[row]);
        let beat =
            |row: usize| Beat { row: Some(row as u32), stated: stated(row), ..Beat::default() };
        let measured = (0..evidence.time.len()).map(|row| Some(beat(row)));
        Self {
            evidence,
            measured: measured.collect(),
            placed: BTreeMap::new(),
            marks: Vec::new(),
            lessons: 0,
        }
    }

    fn apply(&mut self, edit: Edit) -> Result<(), Fault> {
        match edit {
            Edit::Add(time, label) => {
                self.check_inside(time)?;
                // A later analysis may find the beat by itself.
                let found = self.nearest(time, SAME_COMPLEX).next();
                let place = found.unwrap_or_else(|| self.place(time, Beat::default()));
                self.label(place, label);
            }
            Edit::Remove(time) => {
                self.take(self.named(time)?);
            }
            Edit::Move(time, to) => {
                let from = self.named(time)?;
                self.check_inside(to)?;
                if self.nearest(to, SAME_COMPLEX).any(|other| other != from) {
                    return Err(Fault::Taken);
                }
                let beat = self.take(from);
                self.place(to, beat);
            }
            Edit::Label(time, label) => self.label(self.named(time)?, label),
            Edit::Teach(time, label) => {
                let place = self.named(time)?;
                self.label(place, label);
                self.lessons += 1;
                self.beat(place).lesson = self.lessons;
            }
            Edit::Mark([start, end], verdict) => self.mark([start.max(0.0), end], verdict)?,
        }
        Ok(())
    }

    fn mark(&mut self, [start, end]: Span, verdict: Verdict) -> Result<(), Fault> {
        let span = [start, end.min(self.evidence.length)];
        if !span.is_sorted_by(|start, end| start < end) || end.is_nan() {
            return Err(Fault::Outside);
        }
        if let Verdict::Episode(kind) = verdict
            && let Some(label) = kind.label()
        {
            self.within(span).into_iter().for_each(|(place, _)| self.label(place, label));
        }
        self.marks.push((span, verdict));
        Ok(())
    }

    fn check_inside(&self, time: f64) -> Result<(), Fault> {
        if (0.0..=self.evidence.length).contains(&time) { Ok(()) } else { Err(Fault::Outside) }
    }

    fn named(&self, time: f64) -> Result<Place, Fault> {
        self.nearest(time, REACH).next().ok_or(Fault::NoBeat)
    }

    /// The beats within `reach` of a time, on a human's scale, the nearest first.
    fn nearest(&self, time: f64, reach: f64) -> impl Iterator<Item = Place> + use<> {
        let reach = reach / self.evidence.speed;
        let mut near = self.within([time - reach, time + reach]);
        near.sort_by(|a, b| (a.1 - time).abs().total_cmp(&(b.1 - time).abs()));
        near.into_iter().map(|(place, _)| place)
    }

    /// The beats within a span, with their times.
    fn within(&self, span: Span) -> Vec<(Place, f64)> {
        if !span.is_sorted() || span[1] < 0.0 {
            return Vec::new();
        }
        let times = self.evidence.time;
        let measured = spans::within(times, span).filter(|&row| self.measured[row].is_some());
        let placed = self.placed.range(key(span[0])..=key(span[1]));
        let placed = placed.map(|(&key, _)| (Place::Placed(key), f64::from_bits(key)));
        measured.map(|row| (Place::Measured(row), times[row])).chain(placed).collect()
    }

    /// A beat that is put on a complex which has lost its own beat takes over its measurements.
    fn place(&mut self, time: f64, beat: Beat) -> Place {
        let reach = SAME_COMPLEX / self.evidence.speed;
        let mut rows = spans::within(self.evidence.time, [time - reach, time + reach]);
        let row = rows.find(|&row| self.measured[row].is_none()).map(|row| row as u32);
        self.placed.insert(key(time), Beat { row, is_edited: true, ..beat });
        Place::Placed(key(time))
    }

    fn take(&mut self, place: Place) -> Beat {
        let beat = match place {
            Place::Measured(row) => self.measured[row].take(),
            Place::Placed(key) => self.placed.remove(&key),
        };
        beat.expect("a place is found only where a beat is")
    }

    fn beat(&mut self, place: Place) -> &mut Beat {
        let beat = match place {
            Place::Measured(row) => self.measured[row].as_mut(),
            Place::Placed(key) => self.placed.get_mut(&key),
        };
        beat.expect("a place is found only where a beat is")
    }

    fn label(&mut self, place: Place, label: Label) {
        let beat = self.beat(place);
        beat.is_edited = true;
        if label != Label::Unknown && label != beat.chosen {
            (beat.chosen, beat.lesson) = (label, 0);
        }
    }
}

fn key(time: f64) -> u64 {
    // Adding zero turns -0 into 0.
    (time.max(0.0) + 0.0).to_bits()
}
