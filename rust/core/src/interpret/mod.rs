//! From the evidence and a person's edits to intervals, labels, noisy spans, episodes and waves.
//!
//! [`interpret`] alone decides these, for every way in, and never reads the signal. What a person
//! says comes first, then what a file states, and the models decide the rest.

mod arrest;
mod asystole;
mod atrial;
mod edits;
mod episodes;
mod evidence;
mod labels;
mod marks;
mod timeline;
mod ventricular;
mod waves;

pub use edits::{Beat, Edit, Fault, REACH, Verdict};
pub use episodes::{Episode, Kind};
pub use evidence::{Evidence, WaveMarks};

use crate::Result;
use crate::rhythm::Label;
use crate::spans::{self, Span};
use arrest::Arrest;
use edits::Edited;
use labels::{Certainty, Classifier};
use timeline::Timeline;

/// What a record's evidence and edits come to. Times are in seconds.
pub struct Interpretation {
    /// Each beat's time.
    pub time: Vec<f64>,
    /// Where each beat came from.
    pub beats: Vec<Beat>,
    /// The interval before each beat; NaN where it is unknown.
    pub rr: Vec<f64>,
    /// Each beat's class.
    pub labels: Vec<Label>,
    /// The probability of that class; NaN for a label that came with its beat.
    pub probability: Vec<f64>,
    /// The times of the beats whose labels would teach the most, best first.
    pub questions: Vec<f64>,
    /// The onset, peak and offset of each beat's P and T waves; empty if none were measured.
    pub waves: Vec<[[f64; 3]; 2]>,
    /// The spans with no usable ECG.
    pub gaps: Vec<Span>,
    /// The spans whose beats may be wrong.
    pub noisy: Vec<Span>,
    /// In order of start.
    pub episodes: Vec<Episode>,
    /// The index of each edit that could not be applied, and why.
    pub faults: Vec<(usize, Fault)>,
}

/// Interprets a record, and chooses up to so many `questions`. The result is the same for any number of `threads`.
pub fn interpret(
    evidence: &Evidence<'_>,
    edits: &[Edit],
    questions: usize,
    threads: usize,
) -> Result<Interpretation> {
    evidence.check()?;
    let mut edited = edits::apply(evidence, edits);
    let arrest = Arrest::settle(evidence, &mut edited);
    let (time, gaps) = (&edited.time[..], arrest.cut(evidence.gaps.to_vec()));
    let mut rr = Vec::with_capacity(time.len());
    rr.extend(time.first().map(|_| f64::NAN));
    rr.extend(time.windows(2).map(|pair| pair[1] - pair[0]));
    spans::blank(&mut rr, time, &gaps);
    spans::blank(&mut rr, time, evidence.breaks);
    arrest.blank(&mut rr, time, evidence.speed);

    let human_rr: Vec<f64> = rr.iter().map(|rr| rr * evidence.speed).collect();
    let mut record = Record::new(evidence, &edited, &arrest, &human_rr);
    let mut classifier = Classifier::of(&record, threads)?;
    classifier.iter().for_each(|classifier| record.label_by_waveform(classifier));
    record.label_tachycardia();
    let rhythms = record.rhythms();
    classifier.iter_mut().for_each(|classifier| record.label_by_timing(classifier, &rhythms));
    record.settle_labels(&rhythms);
    let Certainty { probability, questions } = match classifier {
        Some(classifier) => record.learn(classifier, &rhythms, questions),
        None => Certainty::of_given(&edited),
    };
    let (waves, episodes) = (record.waves(&rhythms), record.episodes(rhythms));

    let Record { labels, noisy, .. } = record;
    let Edited { time, beats, faults, .. } = edited;
    Ok(Interpretation {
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
    })
}

/// A record in the course of its interpretation.
struct Record<'a> {
    evidence: &'a Evidence<'a>,
    edited: &'a Edited,
    arrest: &'a Arrest,
    /// The intervals, on a human's time scale.
    rr: &'a [f64],
    /// The same, with NaN for each that reaches into a noisy span.
    clean: Vec<f64>,
    labels: Vec<Label>,
    noisy: Vec<Span>,
}

impl<'a> Record<'a> {
    fn new(
        evidence: &'a Evidence<'a>,
        edited: &'a Edited,
        arrest: &'a Arrest,
        rr: &'a [f64],
    ) -> Self {
        let (noisy, mut clean) =
            (arrest.cut(marks::noisy(evidence.noisy, &edited.marks)), rr.to_vec());
        spans::blank(&mut clean, &edited.time, &noisy);
        let labels = edited.beats.iter().map(|beat| beat.chosen.or(beat.stated)).collect();
        Self { evidence, edited, arrest, rr, clean, labels, noisy }
    }

    /// The beats of a ventricular tachycardia are V, even if they outnumber the normal ones.
    fn label_tachycardia(&mut self) {
        let (Edited { time, beats, marks, .. }, kind) = (self.edited, Kind::VentricularTachycardia);
        if !self.evidence.wants_labels {
            return;
        }
        let mut rest =
            ventricular::rest_of_runs(&Timeline::new(self.evidence, self.edited), &self.labels);
        let is_sinus = |at: usize, &(span, verdict): &(Span, Verdict)| {
            verdict == Verdict::Sinus && (span[0]..=span[1]).contains(&time[at])
        };
        rest.retain(|&at| !marks.iter().any(|mark| is_sinus(at, mark)));
        let within = kind.spans(&self.arrest.episodes).flat_map(|span| spans::within(time, span));
        for at in within.chain(rest) {
            self.labels[at] = beats[at].chosen.or(beats[at].stated).or(Label::Ventricular);
        }
    }

    /// The atrial rhythms, on which the labels of their beats depend.
    fn rhythms(&self) -> Vec<Episode> {
        let found = self.evidence.episodes.map_or_else(|| self.atrial_rhythms(), <[_]>::to_vec);
        marks::rhythms(&Kind::ATRIAL, &found, &self.edited.marks, self.evidence.speed)
    }

    /// No beat is S within fibrillation or flutter. Nor is one in a noisy span, where a false
    /// beat beside it may be all that makes it early. A label that came with a beat yields only to
    /// a person.
    fn settle_labels(&mut self, rhythms: &[Episode]) {
        let Edited { time, beats, marks, .. } = self.edited;
        let mut replace_s = |at: usize, label: Label, is_marked: bool| {
            let fixed =
                if is_marked { beats[at].chosen } else { beats[at].chosen.or(beats[at].stated) };
            if self.labels[at] == Label::Supraventricular && fixed == Label::Unknown {
                self.labels[at] = label;
            }
        };
        let marked = marks::rhythms(&Kind::ATRIAL, &[], marks, self.evidence.speed);
        for (episodes, is_marked) in [(rhythms, false), (&marked[..], true)] {
            for &Episode { span, .. } in episodes {
                spans::within(time, span).for_each(|at| replace_s(at, Label::Normal, is_marked));
            }
        }
        for at in (0..time.len()).filter(|&at| self.clean[at].is_nan() && !self.rr[at].is_nan()) {
            replace_s(at, Label::Unreadable, false);
        }
    }

    /// A ventricular beat has no P wave, nor has one in atrial fibrillation or flutter.
    fn waves(&self, rhythms: &[Episode]) -> Vec<[[f64; 3]; 2]> {
        let Some(measured) = self.evidence.waves else { return Vec::new() };
        let Edited { time, beats, .. } = self.edited;
        let mut has_p_wave: Vec<_> = self.labels.iter().map(|x| *x != Label::Ventricular).collect();
        for &Episode { span: [start, end], .. } in rhythms {
            // A beat at the very start only begins the first irregular interval.
            has_p_wave[spans::within(time, [start.next_up(), end])].fill(false);
        }
        waves::in_order(measured, (time, beats), &has_p_wave)
    }

    /// The episodes of an arrest, with the fast runs of V beats among the tachycardia. Where a
    /// file states the rhythms, only a run in which a person has labelled a beat is new.
    fn arrest_with_runs(&self) -> Vec<Episode> {
        let (Edited { time, beats, marks, .. }, kind) = (self.edited, Kind::VentricularTachycardia);
        let runs =
            ventricular::by_labels(time, &self.clean, &self.labels).into_iter().filter(|run| {
                let is_labelled = |at: usize| beats[at].chosen != Label::Unknown;
                self.evidence.episodes.is_none() || spans::within(time, *run).any(is_labelled)
            });
        let mut found = self.arrest.episodes.clone();
        let runs: Vec<_> = runs.map(|span| Episode { kind, span }).collect();
        found.extend(marks::rhythms(&[kind], &runs, marks, self.evidence.speed));
        marks::rhythms(&Kind::OF_ARREST, &found, &[], self.evidence.speed)
    }

    /// The rhythms, the episodes that follow from the beats, and those that were named.
    fn episodes(&self, mut episodes: Vec<Episode>) -> Vec<Episode> {
        let Edited { time, marks, .. } = self.edited;
        episodes.extend(episodes::of_beats(time, &self.clean, &self.labels));
        episodes.extend(self.arrest_with_runs());
        let marked = marks.iter().filter_map(|&(span, verdict)| match verdict {
            Verdict::Episode(kind) => Some(Episode { kind, span }),
            _ => None,
        });
        let named = self.evidence.episodes.unwrap_or_default().iter().copied().chain(marked);
        for episode in named.filter(|episode| !episode.kind.is_judged()) {
            marks::include(&mut episodes, episode);
        }
        episodes.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]).then(a.kind.cmp(&b.kind)));
        episodes
    }
}
