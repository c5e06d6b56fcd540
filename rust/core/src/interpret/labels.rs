//! Each beat's label and its probability: by the classifier, and then by a person's answers.

use super::edits::{Beat, Edited};
use super::episodes::Episode;
use super::{Record, marks};
use crate::Result;
use crate::classify::{self, Artifact, CLASSES, Judgement, Rows, questions};
use crate::rhythm::{Label, PAUSE};
use crate::spans::{self, Span};

/// An interval has lost a beat if it is within this share of two of its neighbours.
const DOUBLE: f64 = 0.2;
/// A V label in a noisy span needs this probability.
const CLEAR: f32 = 0.8;
/// How much a label in a noisy span matters, beside one in a clean span.
const NOISY_WORTH: f32 = 0.25;

/// The classifier's view of a record.
pub struct Classifier<'a> {
    rows: Rows<'a>,
    judgements: Vec<Judgement>,
}

/// What is left to say of the labels once they are decided.
pub struct Certainty {
    /// The probability of each beat's label. It is NaN for one that came with its beat.
    pub probability: Vec<f64>,
    /// The times of the beats to ask about, best first.
    pub questions: Vec<f64>,
}

impl Certainty {
    /// Where the classifier had no part: only a person's labels have a probability.
    pub fn of_given(edited: &Edited) -> Self {
        let known = |beat: &Beat| if beat.chosen == Label::Unknown { f64::NAN } else { 1.0 };
        Self { probability: edited.beats.iter().map(known).collect(), questions: Vec::new() }
    }
}

impl<'a> Classifier<'a> {
    /// None if no beat needs a label, or may be an artifact.
    pub fn of(record: &Record<'a>, threads: usize) -> Result<Option<Self>> {
        let (evidence, beats) = (record.evidence, &record.edited.beats);
        // One label among unlabelled beats would make all the others count as not normal.
        let is_wanted =
            evidence.wants_labels || beats.iter().any(|beat| beat.chosen != Label::Unknown);
        let has_work =
            record.labels.contains(&Label::Unknown) || beats.iter().any(|beat| beat.lesson > 0);
        if beats.is_empty() || !(is_wanted && has_work || evidence.may_have_artifacts) {
            return Ok(None);
        }
        let rows = beats.iter().map(|beat| beat.row.unwrap_or(u32::MAX)).collect();
        let rows =
            Rows::new(classify::Beats { rr: record.rr, waveforms: evidence.waveforms, rows });
        Ok(Some(Self { judgements: classify::judge(&rows, threads)?, rows }))
    }
}

impl Record<'_> {
    /// Labels the beats that were measured on a signal.
    pub(super) fn label_by_waveform(&mut self, classifier: &Classifier<'_>) {
        if self.evidence.waveforms.is_some() {
            for (at, judgement) in classifier.judgements.iter().enumerate() {
                if self.labels[at] == Label::Unknown && self.edited.beats[at].row.is_some() {
                    self.labels[at] = self.label_of(at, judgement);
                }
            }
        }
    }

    /// Noise distorts normal beats too, so a beat in it is V only if that is clear.
    fn label_of(&self, at: usize, judgement: &Judgement) -> Label {
        let label = judgement.label();
        let is_unclear =
            label == Label::Ventricular && judgement.probabilities[class(label)] < CLEAR;
        if is_unclear && self.is_noisy(at) { Label::Unreadable } else { label }
    }

    fn is_noisy(&self, at: usize) -> bool {
        self.clean[at].is_nan() && !self.rr[at].is_nan()
    }

    /// Labels the other beats, and makes a noisy span of each missed, extra or misplaced beat.
    /// Within an irregular rhythm, the intervals tell none of that.
    pub(super) fn label_by_timing(&mut self, classifier: &mut Classifier<'_>, rhythms: &[Episode]) {
        let Edited { time, beats, marks, .. } = self.edited;
        if !(self.evidence.may_have_artifacts || self.labels.contains(&Label::Unknown)) {
            return;
        }
        for at in rhythms.iter().flat_map(|episode| spans::within(time, episode.span)) {
            if self.evidence.waveforms.is_none() || beats[at].row.is_none() {
                classifier.judgements[at] = Judgement::assumed(Label::Normal);
            }
        }
        let mut artifacts: Vec<Span> = Vec::new();
        for (at, judgement) in classifier.judgements.iter().enumerate() {
            let is_open = self.labels[at] == Label::Unknown;
            let is_checked = self.evidence.may_have_artifacts && !self.clean[at].is_nan();
            let (mut label, mut suspect) = (judgement.label(), None);
            // An interpolated beat looks the same as a false mark, which is far commoner.
            let is_extra = label != Label::Normal && splits_an_interval(self.rr, at);
            let artifact = if is_extra { Some(Artifact::Misplaced) } else { judgement.artifact };
            match artifact.filter(|_| is_checked) {
                Some(Artifact::Long) if has_lost_beats(self.rr, at) => {
                    (label, suspect) = (Label::Normal, Some([at - 1, at]));
                }
                // It ends a pause, or several missed beats.
                Some(Artifact::Long) => label = Label::Unreadable,
                Some(Artifact::Misplaced)
                    if is_open && !(beats[at].is_edited || beats[at - 1].is_edited) =>
                {
                    let is_false = is_extra || label == Label::Unreadable;
                    label = if is_false { Label::Unreadable } else { Label::Normal };
                    // Either end may be the wrong one, so the intervals beyond both go too.
                    suspect = Some([at.saturating_sub(2), (at + 1).min(time.len() - 1)]);
                }
                _ => {}
            }
            suspect
                .into_iter()
                .for_each(|ends| spans::add(&mut artifacts, ends.map(|end| time[end])));
            self.labels[at] = self.labels[at].or(label);
        }
        let artifacts = marks::noisy(&artifacts, marks);
        spans::blank(&mut self.clean, time, &artifacts);
        artifacts.into_iter().for_each(|span| spans::add(&mut self.noisy, span));
    }

    /// Lets the beats follow a person's answers, and chooses up to so many further questions.
    pub(super) fn learn(
        &mut self,
        mut classifier: Classifier<'_>,
        rhythms: &[Episode],
        count: usize,
    ) -> Certainty {
        let Edited { time, beats, .. } = self.edited;
        self.reconcile(&mut classifier.judgements, rhythms);
        let Classifier { rows, judgements: before } = &classifier;
        let mut answered: Vec<usize> =
            (0..beats.len()).filter(|&at| beats[at].lesson > 0).collect();
        answered.sort_by_key(|&at| beats[at].lesson);
        let mut taught = None;
        if !answered.is_empty() {
            let answers: Vec<_> =
                answered.iter().map(|&at| (at, class(beats[at].chosen))).collect();
            let after = taught.insert(classify::taught(rows, before, &answers));
            for (at, judgement) in after.iter().enumerate() {
                self.labels[at] = beats[at].chosen.or(self.label_of(at, judgement));
            }
            self.label_tachycardia();
            self.settle_labels(rhythms);
            self.reconcile(after, rhythms);
        }
        let after = taught.as_deref().unwrap_or(before);
        let probability =
            beats.iter().zip(after).zip(&self.labels).map(|((beat, judgement), label)| {
                match (beat.chosen, beat.stated) {
                    (Label::Unknown, stated) if stated == *label => f64::NAN,
                    // Three decimals are all that is known, and they store well.
                    (Label::Unknown, _) => {
                        f64::from((1e3 * judgement.probabilities[class(*label)] + 0.5) as i32) / 1e3
                    }
                    _ => 1.0,
                }
            });
        let worth = |at: usize| match beats[at].chosen.or(beats[at].stated) {
            Label::Unknown if self.is_noisy(at) => NOISY_WORTH,
            Label::Unknown => 1.0,
            _ => 0.0,
        };
        let asked = if count > 0 {
            questions::choose(rows, [before, after], &answered, worth, count)
        } else {
            Vec::new()
        };
        Certainty {
            probability: probability.collect(),
            questions: asked.into_iter().map(|at| time[at]).collect(),
        }
    }

    /// Makes the probabilities agree with what the rhythm, the noise and the file have decided.
    fn reconcile(&self, judgements: &mut [Judgement], rhythms: &[Episode]) {
        let Edited { time, beats, .. } = self.edited;
        for at in rhythms.iter().flat_map(|episode| spans::within(time, episode.span)) {
            judgements[at].transfer(class(Label::Supraventricular), class(Label::Normal));
        }
        for ((judgement, beat), &label) in judgements.iter_mut().zip(beats).zip(&self.labels) {
            // The model's own view of an answered beat says how much the answer should change.
            let label = if beat.chosen == Label::Unknown { label } else { beat.stated };
            if label == beat.stated && label != Label::Unknown {
                *judgement = Judgement::assumed(label);
            } else if label != Label::Unknown && !(judgement.is_ordinary && label == Label::Normal)
            {
                judgement.transfer(class(judgement.label()), class(label));
            }
        }
    }
}

/// The label's place among the classifier's.
fn class(label: Label) -> usize {
    CLASSES.iter().position(|class| *class == label).unwrap_or(0)
}

/// Whether the two intervals beside a beat add up to about each of the intervals beside those.
fn splits_an_interval(rr: &[f64], at: usize) -> bool {
    let Some(&[before, own, next, after]) = rr[at.saturating_sub(1)..].first_chunk() else {
        return false;
    };
    [before, after].iter().all(|other| ((own + next) / other - 1.0).abs() < 0.5 * DOUBLE)
}

/// Whether the interval is about two of its neighbours, or is more and yet no pause.
fn has_lost_beats(rr: &[f64], at: usize) -> bool {
    let near = &rr[at.saturating_sub(3)..rr.len().min(at + 4)];
    let mut near: Vec<f64> = near.iter().copied().filter(|rr| *rr > 0.0).collect();
    near.sort_by(f64::total_cmp);
    let excess = rr[at] / (2.0 * near[near.len() / 2]) - 1.0;
    excess > -DOUBLE && (excess < DOUBLE || rr[at] <= PAUSE)
}
