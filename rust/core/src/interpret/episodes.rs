//! The kinds of episode, and those that follow from the beats: runs, bigeminy, pauses and rates.

use crate::rhythm::{Label, PAUSE};
use crate::spans::Span;

/// Keeps the rounding of times from carrying an interval that sits on the limit across it.
const SLACK: f64 = 1e-6;
/// The fewest ectopic beats in a run, and in bigeminy.
const FEWEST: usize = 3;
/// In beats per minute. A rate that prints as 60.0 or 100.0 is not beyond the limit.
const SLOW: f64 = 59.95;
const FAST: f64 = 100.05;
/// The local rate is the mean over an interval and this many on each side.
const NEIGHBOURS: usize = 4;
/// A slow or fast stretch is an episode from this many seconds.
const SUSTAINED: f64 = 15.0;

/// What an episode is. Python's `KINDS` has the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Atrial fibrillation.
    AtrialFibrillation,
    /// Three or more V beats in a row.
    VentricularRun,
    /// Three or more S beats in a row.
    SupraventricularRun,
    /// Three or more ectopic beats of one class, each after a single N beat.
    Bigeminy,
    /// An interval over [`PAUSE`].
    Pause,
    /// A sustained rate under 60 a minute.
    Bradycardia,
    /// A sustained rate over 100 a minute.
    Tachycardia,
    /// Five or more ventricular beats at over 100 a minute, or that rhythm with no single beats.
    VentricularTachycardia,
    /// Ventricular fibrillation or flutter. It has no beats.
    VentricularFibrillation,
    /// At least four seconds with no beat, while the electrodes are on.
    Asystole,
    /// Atrial flutter.
    AtrialFlutter,
}

impl Kind {
    /// Every kind, in the order of its number.
    pub const ALL: [Self; 11] = [
        Self::AtrialFibrillation,
        Self::VentricularRun,
        Self::SupraventricularRun,
        Self::Bigeminy,
        Self::Pause,
        Self::Bradycardia,
        Self::Tachycardia,
        Self::VentricularTachycardia,
        Self::VentricularFibrillation,
        Self::Asystole,
        Self::AtrialFlutter,
    ];
    /// The rhythms of a cardiac arrest. No two of them overlap.
    pub(super) const OF_ARREST: [Self; 3] =
        [Self::VentricularTachycardia, Self::VentricularFibrillation, Self::Asystole];
    /// The rhythms in which the atria have no P waves. They do not overlap either.
    pub(super) const ATRIAL: [Self; 2] = [Self::AtrialFibrillation, Self::AtrialFlutter];

    /// Whether a model judges it. The other kinds follow by rule from the labels and intervals.
    pub fn is_judged(self) -> bool {
        Self::OF_ARREST.contains(&self) || Self::ATRIAL.contains(&self)
    }

    /// Whether a span that a person marks as this kind cannot be of the other.
    pub(super) fn excludes(self, other: Self) -> bool {
        let both_in = |kinds: &[Self]| kinds.contains(&self) && kinds.contains(&other);
        let has_no_atria = [self, other].contains(&Self::VentricularFibrillation);
        self != other && (both_in(&Self::OF_ARREST) || both_in(&Self::ATRIAL) || has_no_atria)
    }

    /// What an edit leaves of an episode is none if it has fewer seconds than this.
    pub(super) fn shortest_part(self) -> f64 {
        if self == Self::Asystole { 4.0 } else { 2.0 }
    }

    /// The label of its beats, if they all have one.
    pub(super) fn label(self) -> Option<Label> {
        match self {
            Self::VentricularRun | Self::VentricularTachycardia => Some(Label::Ventricular),
            Self::SupraventricularRun => Some(Label::Supraventricular),
            _ => None,
        }
    }

    /// The spans of the episodes of this kind.
    pub(super) fn spans(self, episodes: &[Episode]) -> impl Iterator<Item = Span> {
        episodes.iter().filter(move |episode| episode.kind == self).map(|episode| episode.span)
    }
}

/// A span of one rhythm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Episode {
    /// What it is.
    pub kind: Kind,
    /// Its start and end.
    pub span: Span,
}

/// The episodes that follow from the beats, each from its first beat to its last. `rr` is on a
/// human's time scale, and no episode spans an interval that is NaN.
pub fn of_beats(time: &[f64], rr: &[f64], labels: &[Label]) -> Vec<Episode> {
    let mut episodes = Vec::new();
    let mut add = |kind, first: usize, last: usize| {
        episodes.push(Episode { kind, span: [time[first], time[last]] });
    };
    ectopy(rr, labels, &mut add);
    for at in (1..rr.len()).filter(|&at| rr[at] > PAUSE + SLACK) {
        add(Kind::Pause, at - 1, at);
    }
    rates(rr, |kind, first, last| {
        if rr[first + 1..=last].iter().sum::<f64>() >= SUSTAINED - SLACK {
            add(kind, first, last);
        }
    });
    episodes
}

fn ectopy(rr: &[f64], labels: &[Label], add: &mut impl FnMut(Kind, usize, usize)) {
    let follows = |at: usize, label| labels.get(at) == Some(&label) && !rr[at].is_nan();
    let mut first = 0;
    while let Some(&label) = labels.get(first) {
        let run = match label {
            Label::Ventricular => Kind::VentricularRun,
            Label::Supraventricular => Kind::SupraventricularRun,
            _ => {
                first += 1;
                continue;
            }
        };
        let mut last = first;
        while follows(last + 1, label) {
            last += 1;
        }
        if last + 1 - first >= FEWEST {
            add(run, first, last);
        } else if last == first {
            // The first beat of a couplet or run is no part of the bigeminy before it.
            while follows(last + 1, Label::Normal)
                && follows(last + 2, label)
                && !follows(last + 3, label)
            {
                last += 2;
            }
            if (last - first) / 2 + 1 >= FEWEST {
                add(Kind::Bigeminy, first, last);
            }
        }
        first = last + 1;
    }
}

/// Every stretch whose local rate is beyond a limit, however short.
fn rates(rr: &[f64], mut add: impl FnMut(Kind, usize, usize)) {
    let known =
        |at: usize| rr.get(at).filter(|rr| rr.is_finite()).map_or((0.0, 0.0), |&rr| (rr, 1.0));
    let (mut seconds, mut count) =
        (0..=NEIGHBOURS).map(known).fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
    let (mut current, mut first) = (None, 0);
    for at in 1..=rr.len() {
        let (enters, leaves) = (known(at + NEIGHBOURS), known(at.wrapping_sub(NEIGHBOURS + 1)));
        seconds += enters.0 - leaves.0;
        count += enters.1 - leaves.1;
        let kind = match known(at).1 > 0.0 {
            true if 60.0 * count < SLOW * seconds => Some(Kind::Bradycardia),
            true if 60.0 * count > FAST * seconds => Some(Kind::Tachycardia),
            _ => None,
        };
        if kind != current {
            if let Some(ended) = current {
                add(ended, first, at - 1);
            }
            (current, first) = (kind, at - 1);
        }
    }
}
