//! What the sequence of beats says: fibrillation and other episodes, and labels from timing.
//!
//! Times and intervals are in seconds on a human's time scale: multiply an animal's by its speed.

mod episodes;
mod fibrillation;
mod irregularity;
mod series;
mod timing;
#[cfg(feature = "training")]
pub mod training;

pub use episodes::{Episode, Kind, PAUSE};
pub use series::{Label, Series, Span};

use crate::Result;

/// Finds every episode, in order of start. S beats become N within fibrillation, and Q in a noisy
/// span, where a false beat beside them may be all that makes them early.
///
/// `labels` has one label for each beat. With [`Label::Unknown`] throughout, there are no runs and
/// no bigeminy.
pub fn find_episodes(series: &Series<'_>, labels: &mut [Label]) -> Result<Vec<Episode>> {
    series.check(labels)?;
    let rr = series.clean_intervals();
    let fibrillation = fibrillation::widened(fibrillation::find(series, &rr, labels), &rr, labels);
    for label in fibrillation.iter().flat_map(Clone::clone) {
        if labels[label] == Label::Supraventricular {
            labels[label] = Label::Normal;
        }
    }
    for ((label, clean), measured) in labels.iter_mut().zip(&*rr).zip(series.rr) {
        if *label == Label::Supraventricular && clean.is_nan() && !measured.is_nan() {
            *label = Label::Unreadable;
        }
    }
    Ok(episodes::list(series.time, &rr, labels, &fibrillation))
}

/// Fills in each [`Label::Unknown`] from the intervals alone, and finds every episode.
///
/// Also gives the spans around missed and extra beats, in order. They are not looked for within
/// fibrillation, whose unlabelled beats are all taken for N.
pub fn label_by_timing(
    series: &Series<'_>,
    labels: &mut [Label],
) -> Result<(Vec<Span>, Vec<Episode>)> {
    series.check(labels)?;
    let clean = series.clean_intervals();
    let fibrillation = fibrillation::find(series, &clean, labels);
    let mut regular = clean.to_vec();
    fibrillation.iter().for_each(|beats| regular[beats.clone()].fill(f64::NAN));
    let faults = timing::label(series.time, &regular, labels);
    let rr = Series { rr: &clean, noisy: &faults, ..*series }.clean_intervals().into_owned();
    Ok((faults, episodes::list(series.time, &rr, labels, &fibrillation)))
}
