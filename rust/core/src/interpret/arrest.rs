//! The rhythms that decide which beats count: ventricular tachycardia and fibrillation, and
//! asystole. They are settled before any beat is labelled, and what they cover is not noise.

use super::edits::Edited;
use super::episodes::{Episode, Kind};
use super::evidence::Evidence;
use super::timeline::Timeline;
use super::{asystole, marks, ventricular};
use crate::rhythm::Label;
use crate::spans::{self, Span};

/// A beat that a person calls conducted rules out a ventricular rhythm this near to it.
const BESIDE: f64 = 0.2;

pub struct Arrest {
    pub episodes: Vec<Episode>,
}

impl Arrest {
    /// Finds the episodes, and takes from `edited` the marks that are no beats because of them.
    pub fn settle(evidence: &Evidence<'_>, edited: &mut Edited) -> Self {
        let found = match evidence.episodes {
            Some(stated) => stated.to_vec(),
            None => ventricular::by_waveform(&Timeline::new(evidence, edited)),
        };
        let mut found = yielding_to_beats(&found, edited, evidence.speed);
        let mut arrest = Self::after_marks(&found, edited, evidence.speed);
        // A file's beats stand, whatever rhythm it states.
        let judged = if evidence.episodes.is_some() { &[][..] } else { &found };
        Self::after_marks(judged, edited, evidence.speed).drop_false_beats(edited);
        if evidence.episodes.is_none() && !evidence.seconds.is_empty() {
            let taken =
                arrest.spans(&[Kind::VentricularTachycardia, Kind::VentricularFibrillation]);
            found.extend(asystole::find(&Timeline::new(evidence, edited), &taken));
            arrest = Self::after_marks(&found, edited, evidence.speed);
        }
        arrest
    }

    fn after_marks(found: &[Episode], edited: &Edited, speed: f64) -> Self {
        Self { episodes: marks::rhythms(&Kind::OF_ARREST, found, &edited.marks, speed) }
    }

    /// The time that episodes of these kinds take.
    pub fn spans(&self, kinds: &[Kind]) -> Vec<Span> {
        let mut own: Vec<Span> = kinds.iter().flat_map(|kind| kind.spans(&self.episodes)).collect();
        own.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut joined = Vec::with_capacity(own.len());
        own.into_iter().for_each(|span| spans::add(&mut joined, span));
        joined
    }

    /// What is left of gaps or noisy spans beside the episodes.
    pub fn cut(&self, mut lost: Vec<Span>) -> Vec<Span> {
        self.spans(&Kind::OF_ARREST).into_iter().for_each(|span| spans::remove(&mut lost, span));
        lost
    }

    /// Sets to NaN the intervals across fibrillation, and those of a tachycardia that lost beats.
    pub fn blank(&self, rr: &mut [f64], time: &[f64], speed: f64) {
        spans::blank(rr, time, &self.spans(&[Kind::VentricularFibrillation]));
        for span in Kind::VentricularTachycardia.spans(&self.episodes) {
            ventricular::blank_missed(rr, time, span, speed);
        }
    }

    /// Neither fibrillation nor asystole has beats, but for those that a person placed or labelled.
    fn drop_false_beats(&self, Edited { time, beats, .. }: &mut Edited) {
        let mut is_false = Vec::new();
        for kind in [Kind::VentricularFibrillation, Kind::Asystole] {
            for [start, end] in kind.spans(&self.episodes) {
                is_false.resize(time.len(), false);
                let within = spans::within(time, [start.next_up(), end.next_down()]);
                within.for_each(|at| is_false[at] = !beats[at].is_edited);
            }
        }
        let mut flags = is_false.iter();
        time.retain(|_| flags.next() != Some(&true));
        let mut flags = is_false.iter();
        beats.retain(|_| flags.next() != Some(&true));
    }
}

/// The episodes of an arrest, cut where a person has put a beat that cannot lie in them.
fn yielding_to_beats(found: &[Episode], edited: &Edited, speed: f64) -> Vec<Episode> {
    let Edited { time, beats, .. } = edited;
    let mut kept = Vec::new();
    for &Episode { kind, span } in found.iter().filter(|x| Kind::OF_ARREST.contains(&x.kind)) {
        let mut parts = vec![span];
        for at in spans::within(time, span) {
            let contradicts = match kind {
                Kind::Asystole => beats[at].is_edited && span[0] < time[at] && time[at] < span[1],
                _ => matches!(beats[at].chosen, Label::Normal | Label::Supraventricular),
            };
            if contradicts {
                spans::remove(&mut parts, [time[at] - BESIDE / speed, time[at] + BESIDE / speed]);
            }
        }
        parts.retain(|part| *part == span || (part[1] - part[0]) * speed >= kind.shortest_part());
        kept.extend(parts.into_iter().map(|span| Episode { kind, span }));
    }
    kept
}
