//! The default delineator.
//!
//! On each lead, beats of one shape are averaged, a network finds the limits of that template, and
//! two small ones adjust them to each beat. The leads then vote.

mod cutter;
mod groups;
mod lead;
pub mod model;

pub use groups::{WINDOW, Window};
pub use lead::RATE;

use super::form::namer::Namer;
use super::form::outline::{Outline, Span};
use super::form::pacing::Spike;
use super::{Complex, Delineation, Request, Tag};
use crate::dsp::vector::argmax;
use crate::record::Lead;
use crate::{Result, check_rate};
use lead::{Marker, Vote};
use model::Model;

/// The most beats that are grouped together, which bounds the memory whatever the peaks.
const RUN: usize = 400;
/// How long before the onset a pacemaker's spike may start, in seconds.
const SPIKE_LEAD: f64 = 0.06;
/// A complex starts flat on some leads, so the onset is earlier than the leads' mean, by this share
/// of their mean deviation.
const EARLINESS: f32 = 0.5;

#[derive(Default)]
struct Scratch {
    lead: lead::Scratch,
    /// Lead by lead, a vote on each beat.
    votes: Vec<Vote>,
    outline: Outline,
    namer: Namer,
}

/// Delineates a signal of any scale and polarity. Only the tags and the pacing flag need mV.
pub fn delineate(request: &Request<'_>, model: &Model) -> Result<Delineation> {
    check_rate(request.fs)?;
    let marker = Marker::new(model, request.fs);
    request.by_blocks(|leads, peaks, rows, scratch: &mut Scratch| {
        let mut tags = rows.lead_tags.chunks_mut(leads.len());
        let run = peaks.len().div_ceil(peaks.len().div_ceil(RUN));
        for (peaks, rows) in peaks.chunks(run).zip(rows.complexes.chunks_mut(run)) {
            scratch.votes.resize(leads.len() * peaks.len(), Vote::default());
            for (lead, votes) in leads.iter().zip(scratch.votes.chunks_mut(peaks.len())) {
                marker.vote(lead, peaks, &mut scratch.lead, votes);
            }
            let order = best_first(&scratch.votes, peaks.len());
            for (beat, (&peak, row)) in peaks.iter().zip(rows).enumerate() {
                let (votes, tags) = (&scratch.votes, tags.next().unwrap_or_default());
                let vote = |lead: usize| votes[lead * peaks.len() + beat];
                let voters = || order.iter().copied().filter(|&lead| vote(lead).weights[0] > 0.0);
                let Some([onset, offset]) = combine(voters().map(vote), peak) else { continue };
                (row.onset, row.peak, row.offset) = (onset, peak as f64, offset);
                for lead in voters() {
                    let Scratch { outline, namer, .. } = scratch;
                    let wanted = row.tag == Tag::NONE || !tags.is_empty();
                    let tag =
                        describe(&leads[lead], request.fs, row, outline, wanted.then_some(namer));
                    if let Some(slot) = tags.get_mut(lead) {
                        *slot = tag;
                    }
                }
            }
        }
    })
}

/// The leads in falling order of their say, so that one lead names a whole run of beats.
fn best_first(votes: &[Vote], beats: usize) -> Vec<usize> {
    let total = |votes: &[Vote]| votes.iter().flat_map(|vote| vote.weights).sum();
    let says: Vec<f32> = votes.chunks(beats).map(total).collect();
    let mut order: Vec<usize> = (0..says.len()).collect();
    order.sort_by(|&a, &b| says[b].total_cmp(&says[a]));
    order
}

/// The onset and the offset that the votes come to, if they are in order.
fn combine(votes: impl Iterator<Item = Vote> + Clone, peak: usize) -> Option<[f64; 2]> {
    let mean = |edge: usize, value: &dyn Fn(f32) -> f32| {
        let terms = votes.clone().map(|vote| (vote.weights[edge], value(vote.limits[edge])));
        let (weight, sum) =
            terms.fold((0.0, 0.0), |(a, b), (weight, x)| (a + weight, b + weight * x));
        sum / weight
    };
    let [onset, offset] = [0, 1].map(|edge| mean(edge, &|limit| limit));
    let onset = onset - EARLINESS * mean(0, &|limit| (limit - onset).abs());
    (onset < offset).then(|| [onset, offset].map(|limit| peak as f64 + f64::from(limit)))
}

/// Adds to `row` what qrsdel's rules find within its limits on one lead, and gives that lead's tag
/// if there is a `namer`.
fn describe(
    lead: &Lead,
    fs: f64,
    row: &mut Complex,
    outline: &mut Outline,
    namer: Option<&mut Namer>,
) -> Tag {
    let start = (row.onset - SPIKE_LEAD * fs) as usize;
    let last = (row.offset as usize + 1).min(lead.samples.len() - 1);
    let limits: Span = (row.onset as usize - start, last - start);
    outline.load(lead, (start, last), fs);
    let level = outline.values[limits.0];
    row.height = row.height.max(outline.range(limits));
    if !(row.onset < row.peak && row.peak < row.offset) {
        let inside = &outline.values[limits.0 + 1..limits.1];
        let apex = start + limits.0 + 1 + argmax(inside.iter().map(|value| (value - level).abs()));
        row.peak = (apex as f64).min(row.offset);
    }

    outline.simplify(Outline::POINTS, Outline::TOLERANCE);
    let end = outline.points.len() - 1;
    let paced =
        Spike::find(outline).is_some_and(|spike| spike.captures(outline, end, outline.level(0)));
    row.paced |= paced;
    let Some(namer) = namer else { return Tag::NONE };
    outline.restrict(limits);
    let form = namer.name(outline, level, row.peak as usize - start, paced);
    let tag = form.map_or(Tag::NONE, |form| form.tag);
    if row.tag == Tag::NONE {
        row.tag = tag;
    }
    tag
}
