//! Atrial fibrillation, from the intervals and the atrial waves, and flutter, from the waves.

use super::Record;
use super::edits::Edited;
use super::episodes::{Episode, Kind};
use crate::rhythm::path::best_runs;
use crate::rhythm::{Label, Series, fibrillation};
use crate::spans::{self, Span};

/// The seconds that share one verdict on the atrial waves, and so one vote.
const WINDOW: f32 = 10.0;
/// No window's log odds of flutter count for more than this.
const SUREST: f32 = 4.0;
/// Those of a window that has too few beats, and of one that is noisy.
const UNKNOWN: f32 = -3.0;
const NOISY: f32 = -1.0;
/// Taken from each window's log odds, so that a faint likeness never adds up to an episode.
const MARGIN: f32 = 1.0;
/// What it costs, in summed log odds, to begin a record in flutter and to change the rhythm. A strip
/// has a single window, and gets its margin back.
const START: f32 = -1.5;
const SWITCH: f32 = 4.5;
/// Intervals that rule out fibrillation add this to the log odds that the waves are flutter's.
const REGULAR: f32 = 2.0;

impl Record<'_> {
    pub(super) fn atrial_rhythms(&self) -> Vec<Episode> {
        let mut fibrillation = self.fibrillation();
        let flutter = self.flutter(&fibrillation);
        flutter.iter().for_each(|span| spans::remove(&mut fibrillation, *span));
        let least = Kind::AtrialFibrillation.shortest_part() / self.evidence.speed;
        fibrillation.retain(|span| flutter.is_empty() || span[1] - span[0] >= least);
        let of = |kind| move |span| Episode { kind, span };
        let flutter = flutter.into_iter().map(of(Kind::AtrialFlutter));
        fibrillation.into_iter().map(of(Kind::AtrialFibrillation)).chain(flutter).collect()
    }

    fn fibrillation(&self) -> Vec<Span> {
        let (Edited { time, beats, .. }, evidence) = (self.edited, self.evidence);
        // A beat that a person calls ectopic explains the irregular intervals beside it.
        let labels = self.labels.iter().zip(beats).map(|(label, beat)| {
            if beat.chosen == Label::Supraventricular { Label::Unreadable } else { *label }
        });
        let labels: Vec<Label> = labels.collect();
        let scaled: Vec<f64> = time.iter().map(|time| time * evidence.speed).collect();
        let series = Series { time: &scaled, rr: self.rr, seconds: evidence.seconds };
        let mut found = fibrillation::find(&series, &self.clean, &labels);
        if evidence.waveforms.is_some() {
            found = fibrillation::widened(found, &self.clean, &labels);
        }
        found.into_iter().map(|beats| [time[beats.start], time[beats.end - 1]]).collect()
    }

    fn flutter(&self, fibrillation: &[Span]) -> Vec<Span> {
        let (time, evidence, speed) = (&self.edited.time, self.evidence, self.evidence.speed);
        let arrest =
            self.arrest.spans(&[Kind::VentricularTachycardia, Kind::VentricularFibrillation]);
        let score = |at: usize| {
            let second = evidence.second(at);
            if second.atrial.is_nan() || second.atrial < NOISY {
                let odds = if second.atrial.is_nan() { UNKNOWN } else { second.atrial - MARGIN };
                return odds.max(-SUREST) / WINDOW;
            }
            let span = [at as f64 / speed, (at + 1) as f64 / speed];
            let lies_in = |spans: &[Span]| !spans::touching(spans, span).is_empty();
            let odds = if lies_in(&arrest) || lies_in(evidence.gaps) {
                -SUREST
            } else if lies_in(fibrillation) {
                second.flutter
            } else {
                second.atrial.min(second.flutter + REGULAR)
            };
            (odds - MARGIN).clamp(-SUREST, if lies_in(&self.noisy) { NOISY } else { SUREST })
                / WINDOW
        };
        let runs = best_runs((0..evidence.seconds.len()).map(score), START, SWITCH).into_iter();
        let mut found: Vec<Span> =
            runs.map(|run| [run.start, run.end].map(|at| at as f64 / speed)).collect();
        arrest
            .iter()
            .filter(|x| (x[1] - x[0]) * speed > 10.0)
            .for_each(|x| spans::remove(&mut found, *x));
        // An episode runs from a beat to a beat.
        let beats = found.into_iter().map(|span| spans::within(time, span));
        beats.filter(|beats| beats.len() > 3).map(|x| [time[x.start], time[x.end - 1]]).collect()
    }
}
