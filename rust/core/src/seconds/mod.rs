//! Evidence of the rhythm in each second, from the waveform.
//!
//! Beats say nothing of ventricular fibrillation, and intervals nothing of a regular flutter. So
//! where the beats of a block leave doubt, small networks judge the signal itself. Times are in
//! seconds on a human's time scale.

mod atrial;
mod beats;
mod doubts;
mod judge;
mod signal;
#[cfg(feature = "training")]
pub mod training;
mod ventricular;
mod waveform;

pub use beats::Beat;

use crate::record::Lead;
use crate::record::blocks::Block;
use beats::Beats;
use std::ops::Range;

/// What the waveform says of one second. NaN stands for a second that was not looked at, because
/// the beats explain it or no lead has a signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Second {
    /// The log odds of ventricular tachycardia, flutter or fibrillation.
    pub ventricular: f32,
    /// If it is one of those, the log odds of flutter or fibrillation.
    pub disorganized: f32,
    /// The log2 of its steepest slope over that of the usual complex.
    pub loudness: f32,
    /// The log odds that the atria fibrillate or flutter.
    pub atrial: f32,
    /// If they do, the log odds of flutter.
    pub flutter: f32,
}

/// The length of a row of the ventricular network, and of the atrial one.
#[cfg(feature = "training")]
pub const INPUTS: [usize; 2] = [ventricular::INPUTS, atrial::INPUTS];

/// A [`Second`] as it is stored: each value in quarters, and `i8::MIN` for NaN.
pub type Row = [i8; 5];

impl Second {
    /// A second that was not looked at.
    pub const UNKNOWN: Row = [i8::MIN; 5];

    /// The values of a stored row.
    #[inline]
    pub fn from_row(row: Row) -> Self {
        let [ventricular, disorganized, loudness, atrial, flutter] =
            row.map(|value| if value == i8::MIN { f32::NAN } else { f32::from(value) / 4.0 });
        Self { ventricular, disorganized, loudness, atrial, flutter }
    }
}

/// The places in a [`Row`] of the ventricular log odds, the loudness and the atrial log odds.
const VENTRICULAR: usize = 0;
const LOUDNESS: usize = 2;
const ATRIAL: usize = 3;

/// A value in quarters. Beyond 12 it tells no more, and would only compress less well.
fn stored(value: f32) -> i8 {
    (4.0 * value.clamp(-12.0, 12.0)).round() as i8
}

/// The seconds that one block owns.
#[derive(Default)]
pub struct Measured {
    first: usize,
    seconds: Vec<Row>,
    /// For some seconds, a lead and its steepest slope, in the signal's units.
    slopes: Vec<(usize, usize, f64)>,
    /// The same slope of each lead's usual complex, or 0 if the block has too few.
    usual_slopes: Vec<f64>,
}

/// One block's leads and beats. Times count from the start of its first whole second.
struct Scene<'a> {
    leads: &'a [Lead],
    fs: f64,
    /// Where time 0 lies in the leads.
    origin: f64,
    /// How many seconds the block owns, and the record's number for the first.
    length: usize,
    #[cfg_attr(not(feature = "training"), allow(dead_code))]
    first: usize,
    beats: Beats,
}

impl Scene<'_> {
    /// The samples of the leads from one time to another.
    fn samples(&self, start: f32, end: f32) -> Range<usize> {
        let last = self.leads[0].samples.len();
        let at = |time: f32| ((self.origin + f64::from(time) * self.fs) as usize).min(last);
        at(start)..at(end)
    }

    /// Whether a lead has a signal for most of the time from `start` to `end`.
    fn is_live(&self, lead: &Lead, start: f32, end: f32) -> bool {
        let span = self.samples(start, end);
        let later = &lead.gaps[lead.gaps.partition_point(|gap| gap.end <= span.start)..];
        let within = later.iter().take_while(|gap| gap.start < span.end);
        let lost: usize = within.map(|gap| gap.end.min(span.end) - gap.start.max(span.start)).sum();
        3 * lost < span.len()
    }
}

/// Judges the seconds whose middle the block owns. `beats` are in the samples of its `leads`.
/// `risky` are the record's samples in intervals that the detector does not trust.
pub fn measure(
    leads: &[Lead],
    fs: f64,
    block: &Block,
    beats: impl Iterator<Item = Beat>,
    risky: impl Iterator<Item = Range<usize>>,
) -> Measured {
    let second = |sample: usize| (sample as f64 / fs).round() as usize;
    let (first, length) = (second(block.own.start), second(block.own.end));
    let (origin, length) = (first as f64 * fs - block.span.start as f64, length - first);
    let scene = Scene { leads, fs, origin, length, first, beats: Beats::new(beats, origin, fs) };
    let mut measured = Measured { first, seconds: vec![Second::UNKNOWN; length], ..<_>::default() };
    if length > 0 {
        let time = |sample: usize| (sample as f64 / fs - first as f64) as f32;
        ventricular::judge(
            &scene,
            risky.map(|span| time(span.start)..time(span.end)),
            &mut measured,
        );
        atrial::judge(&scene, &mut measured.seconds);
    }
    measured
}

/// Joins the blocks, which it takes in order.
#[derive(Default)]
pub struct Builder {
    seconds: Vec<Row>,
    usual_slopes: Vec<f64>,
}

impl Builder {
    /// The usual complex shrinks by at most this factor from block to block, so that the last weak
    /// beats before an asystole do not become the measure of its silence.
    const DECAY: f64 = 0.8;

    /// Adds a block. Its loudness is relative to its own complexes, or else to the latest.
    pub fn push(&mut self, Measured { first, mut seconds, slopes, usual_slopes }: Measured) {
        self.usual_slopes.resize(usual_slopes.len().max(self.usual_slopes.len()), 0.0);
        for (kept, new) in self.usual_slopes.iter_mut().zip(usual_slopes) {
            *kept = if new > 0.0 { new.max(Self::DECAY * *kept) } else { *kept };
        }
        for leads in slopes.chunk_by(|a, b| a.0 == b.0) {
            let own: f64 = leads.iter().map(|&(_, _, slope)| slope).sum();
            let usual: f64 = leads.iter().map(|&(_, lead, _)| self.usual_slopes[lead]).sum();
            if usual > 0.0 {
                seconds[leads[0].0][LOUDNESS] = stored((own / usual).log2() as f32);
            }
        }
        self.seconds.resize(first.max(self.seconds.len()), Second::UNKNOWN);
        self.seconds.extend(seconds);
    }

    /// Every second of the record, up to the end of the last block.
    pub fn finish(self) -> Vec<Row> {
        self.seconds
    }
}
