//! The default detector in real time.
//!
//! Each lead keeps a window of the last seconds, which grows by a hop at a time. A candidate gets
//! its first score as soon as its complex is whole. It is decided a little over half a second
//! later, when the networks have seen what follows it.

mod choice;
mod input;
mod lane;
mod timing;

use super::RATE;
use super::fusion::{Event, Fusion, TOGETHER};
use super::lead::Track;
use super::lead::bands::{self, AHEAD, CELL, PAD, TILE};
use super::lead::scores::{REJECTED, probability};
use super::model::Model;
use super::quality::{LONGEST_PAUSE, PAUSE, is_noisy};
use crate::detect::waveform::width_of_slopes;
use crate::dsp::resample::Resampler;
use crate::{Error, Result, check_rate};
use alloc::vec::Vec;
use choice::Chooser;
use lane::Lane;
use timing::Timer;

/// Samples by which the window grows: 128 ms.
const HOP: usize = 16;
/// Samples in the window, and those of them that stay when it is full.
const LENGTH: usize = 16 * TILE;
const KEPT: usize = 9 * TILE;
/// An event is decided once the bands reach this many samples beyond it: 576 ms.
const LOOK_AHEAD: usize = 72;
/// Hops of signal from which the first levels are taken, before any beat is given: 2.3 s.
const WARM_UP: usize = 18;
/// Seconds for which the signal still counts as noisy after an uncertain interval.
const LINGERING: f64 = 1.5;
/// The uncertainty per tile from which a beat is timed as one in noise.
const NOISY: f32 = 0.3;
const MOST_LEADS: usize = 64;

/// One beat. Times are in the stream's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    /// Its time from the stream's start, finer than a sample.
    pub position: f64,
    /// The time since the previous beat; NaN for the first, and across a gap or beatless noise.
    pub interval: f64,
    /// A rough QRS width.
    pub width: f64,
    /// The chance that it is a beat, from its shape and surroundings; NaN if that is not known.
    pub confidence: f32,
    /// Whether it or its interval may be wrong.
    pub noisy: bool,
}

/// Finds beats as samples arrive. It allocates only when constructed, and gives the same beats
/// however the samples are divided among calls.
pub struct Stream {
    fs: f64,
    model: Model,
    resampler: Resampler,
    lanes: Vec<Lane>,
    tracks: Vec<Track>,
    timers: Vec<Timer>,
    fusion: Fusion,
    events: Vec<Event>,
    chooser: Chooser,
    /// Instants that the lanes have taken, and how many of them complete the next hop.
    taken: u64,
    due: u64,
    /// Added to a count of those instants, this gives a position in the stream.
    shift: f64,
    /// Samples at the working rate that have left the window.
    dropped: u64,
    /// The indices up to which the bands are complete, searched, and decided.
    now: usize,
    searched: usize,
    decided: usize,
    /// Hops left of the warm-up.
    warming: usize,
    /// The position at which the stream was last flushed, if no sample has come since.
    flushed: Option<f64>,
    /// The position of the last beat, and whether an interval may start there.
    last: Option<(f64, bool)>,
    /// The position up to which the signal is noisy.
    noisy_until: f64,
    /// Whether the last beat was noisy. The signal stays so until a better one comes.
    awaits_clean: bool,
}

impl Stream {
    /// A stream of so many leads, in any units, at `fs` Hz.
    pub fn new(fs: f64, leads: usize) -> Result<Self> {
        Self::with_model(fs, leads, Model::stream())
    }

    pub(super) fn with_model(fs: f64, leads: usize, model: Model) -> Result<Self> {
        check_rate(fs)?;
        if !(1..=MOST_LEADS).contains(&leads) {
            return Err(Error::Invalid("a stream takes from 1 to 64 leads"));
        }
        // At exactly the working rate, the first filter has its zeros on 50 and 60 Hz.
        let resampler = Resampler::new(fs / RATE, bands::kernel(fs, true));
        let (lanes, tracks) = (0..leads).map(|_| Lane::new(fs, &resampler)).unzip();
        let mut stream = Self {
            fs,
            model,
            resampler,
            lanes,
            tracks,
            timers: (0..leads).map(|_| Timer::default()).collect(),
            fusion: Fusion::for_leads(leads),
            events: Vec::with_capacity(LENGTH / CELL / 2),
            chooser: Chooser::new(LENGTH),
            taken: 0,
            due: 0,
            shift: 0.0,
            dropped: 0,
            now: PAD - 2 * HOP,
            searched: PAD,
            decided: PAD,
            warming: WARM_UP,
            flushed: None,
            last: None,
            noisy_until: f64::INFINITY,
            awaits_clean: true,
        };
        stream.due = stream.next_due();
        Ok(stream)
    }

    #[cfg(feature = "training")]
    pub(super) fn into_model(self) -> Model {
        self.model
    }

    /// Takes the next samples: one of each lead, for each instant in turn. A sample that is not
    /// finite is missing. Calls `found` with each beat that has settled.
    ///
    /// Fails, and takes nothing, unless there are as many samples of each lead.
    pub fn push(&mut self, mut samples: &[f64], mut found: impl FnMut(Beat)) -> Result<()> {
        let leads = self.lanes.len();
        if !samples.len().is_multiple_of(leads) {
            return Err(Error::Invalid("each instant needs one sample of every lead"));
        }
        while !samples.is_empty() {
            let count = ((self.due - self.taken) as usize).min(samples.len() / leads);
            let (piece, rest) = samples.split_at(count * leads);
            match &mut self.lanes[..] {
                [lane] => lane.input.arrived.extend_from_slice(piece),
                lanes => {
                    for (lead, lane) in lanes.iter_mut().enumerate() {
                        lane.input.arrived.extend(piece.iter().skip(lead).step_by(leads));
                    }
                }
            }
            (samples, self.flushed) = (rest, None);
            self.took(count as u64, &mut found);
        }
        Ok(())
    }

    /// [`Self::push`] for all of a signal. It allocates.
    #[cfg(feature = "std")]
    pub fn push_signal(
        &mut self,
        signal: &dyn crate::record::Signal,
        mut found: impl FnMut(Beat) + Send,
    ) -> Result<()> {
        use crate::record::View;
        const PIECE: usize = 1 << 14;
        if signal.leads() != self.lanes.len() {
            return Err(Error::Invalid("the chunk has another number of leads than the stream"));
        }
        let mut copy = Vec::new();
        for start in (0..signal.samples()).step_by(PIECE) {
            let mut outcome = Ok(());
            signal.visit(start..signal.samples().min(start + PIECE), &mut |view| {
                let borrowed = if let View::F64(array) = view { array.to_slice() } else { None };
                let values = borrowed.unwrap_or_else(|| {
                    view.copy_instants(&mut copy);
                    &copy
                });
                outcome = self.push(values, &mut found);
            })?;
            outcome?;
        }
        Ok(())
    }

    /// Passes over `count` instants that were lost, as if their samples were NaN.
    pub fn skip(&mut self, count: u64, mut found: impl FnMut(Beat)) {
        // After this long nothing is left in the window, and only the position changes.
        let felt = count.min((2.0 * LENGTH as f64 * self.resampler.step()) as u64);
        self.miss(felt, &mut found);
        self.shift += (count - felt) as f64;
    }

    /// Gives the beats that were waiting for more samples. Any that come later follow a gap.
    pub fn flush(&mut self, mut found: impl FnMut(Beat)) {
        let (end, was_noisy) = (self.taken as f64 + self.shift, self.is_noisy());
        let count = (((WARM_UP + 3) * HOP) as f64 * self.resampler.step()) as u64;
        self.flushed = Some(end);
        self.miss(count, &mut found);
        self.shift -= count as f64;
        self.noisy_until = if was_noisy { end + LINGERING * self.fs } else { 0.0 };
    }

    /// Whether beats may be wrong or missing just now: in noise, in a gap, and before the first beat.
    pub fn is_noisy(&self) -> bool {
        let in_gap = self.flushed.is_none() && self.is_gap(self.now - 1..self.now);
        in_gap || self.awaits_clean || self.position(self.decided) < self.noisy_until
    }

    fn miss(&mut self, mut count: u64, found: &mut impl FnMut(Beat)) {
        while count > 0 {
            let part = count.min(self.due - self.taken);
            for lane in &mut self.lanes {
                lane.input.arrived.extend((0..part).map(|_| f64::NAN));
            }
            count -= part;
            self.took(part, found);
        }
    }

    fn took(&mut self, count: u64, found: &mut impl FnMut(Beat)) {
        self.taken += count;
        while self.taken >= self.due {
            self.hop(found);
            self.due = self.next_due();
        }
    }

    /// How many instants the next hop needs in all.
    fn next_due(&self) -> u64 {
        let last = self.tracks[0].bands.position(self.now + HOP + AHEAD - 1);
        (last + self.resampler.reach() as f64).max(1.0) as u64
    }

    fn position(&self, index: usize) -> f64 {
        self.tracks[0].bands.position(index) + self.shift
    }

    /// Whether every lead has a gap at one moment of `span`.
    fn is_gap(&self, span: core::ops::Range<usize>) -> bool {
        let all_lack =
            |at: usize| self.tracks.iter().all(|track| track.bands.touches_gap(at..at + 1));
        // If there is such a moment, the start of the span or of some gap is one.
        let starts = self.tracks.iter().flat_map(|track| &track.bands.gaps).map(|gap| gap.start);
        all_lack(span.start) || starts.filter(|start| span.contains(start)).any(all_lack)
    }

    fn hop(&mut self, found: &mut impl FnMut(Beat)) {
        if self.now + PAD >= LENGTH {
            self.slide((self.now - KEPT) / TILE * TILE);
        }
        self.now += HOP;
        let Self { lanes, tracks, resampler, now, taken, warming, searched, .. } = self;
        let is_warm = widest!(simd => {
            for (lane, track) in lanes.iter_mut().zip(&mut *tracks) {
                lane.filter(simd, track, resampler, *now, *taken as f64);
            }
            let has_started = lanes.iter().any(Lane::has_started);
            *warming -= usize::from(*warming > 0 && has_started);
            while *searched + 2 * HOP <= *now && (*warming == 0 || !has_started) {
                for (lane, track) in lanes.iter().zip(&mut *tracks).filter(|_| has_started) {
                    lane.search(simd, track, *searched);
                }
                *searched += HOP;
            }
            *warming == 0 || !has_started
        });
        if is_warm && self.now > self.decided + LOOK_AHEAD {
            self.decide(self.now - LOOK_AHEAD, found);
        }
    }

    /// Gives the beats before index `until`.
    fn decide(&mut self, until: usize, found: &mut impl FnMut(Beat)) {
        // An event needs the final score of every lead that has a candidate near it.
        let slack = if self.lanes.len() > 1 { TOGETHER } else { 0 };
        let from = self.chooser.first_undecided().map_or(self.decided, |at| at.min(self.decided));
        let mut any_due = false;
        let is_lost = |at: usize| self.is_gap(at..at + 1);
        if is_lost(until) && is_lost(until - TILE) {
            self.chooser.skip(until - self.decided);
        }
        self.decided = until;
        for (lane, track) in self.lanes.iter_mut().zip(&mut self.tracks) {
            self.chooser.add_evidence(lane.score(track, until + slack, &self.model));
            let latest = track.scores.at.iter().zip(&track.scores.odds).rev();
            let mut undecided = latest.take_while(|(at, _)| **at >= from);
            any_due |= undecided.any(|(at, odds)| *at < until && *odds > REJECTED);
        }
        if any_due {
            if slack > 0 {
                self.tracks.iter_mut().for_each(|track| track.scores.tally(LENGTH / TILE));
            }
            // Rescoring can move an event to another lead's earlier candidate.
            self.fusion.join(&self.tracks, from - 3 * slack, &self.model, &mut self.events);
            self.events.retain(|event| event.at >= from - 2 * slack);
            self.chooser.look_ahead(&self.events);
            while let Some(event) = self.chooser.next_beat(until) {
                self.give(&event, found);
            }
        }
        if self.now.is_multiple_of(TILE) {
            self.watch_silence();
        }
    }

    fn give(&mut self, event: &Event, found: &mut impl FnMut(Beat)) {
        let since = self.chooser.last_beat().unwrap_or(event.at);
        let risk = self.chooser.risk(event.at, Some(event), &self.tracks, &self.model);
        let seconds = (event.at - since) as f64 / RATE;
        let (is_wrong, at) = (is_noisy(risk, seconds), event.at_in_lead);
        let (tracks, timers) = (&self.tracks, &mut self.timers);
        let in_noise = tracks[event.lead].scores.around(at / TILE, -2, 0)[1] > NOISY;
        let mark = vectorized!(simd => {
            let mark = timers[event.lead].mark(simd, &tracks[event.lead].bands, at, in_noise, None);
            for lead in (0..tracks.len()).filter(|lead| *lead != event.lead) {
                timers[lead].mark(simd, &tracks[lead].bands, at, false, Some(mark));
            }
            mark
        });
        let step = self.resampler.step();
        let position = self.position(at) + f64::from(mark) * step;
        // The mark of a complex that an end cut through may lie beyond it.
        let is_outside = position < 0.0 || self.flushed.is_some_and(|end| position > end - 1.0);
        if is_outside || self.last.is_some_and(|(last, _)| position < last + HOP as f64 * step) {
            return;
        }
        if is_wrong {
            self.noisy_until = position + LINGERING * self.fs;
        } else if self.noisy_until == f64::INFINITY {
            self.noisy_until = 0.0;
        }
        self.awaits_clean = position < self.noisy_until;
        let is_broken = self.is_gap(since..event.at) || is_wrong && seconds > PAUSE;
        let previous = self.last.replace((position, true)).filter(|last| last.1 && !is_broken);
        let peak = at.saturating_add_signed(mark as isize);
        found(Beat {
            position,
            interval: previous.map_or(f64::NAN, |(previous, _)| position - previous),
            width: width_of_slopes(&self.tracks[event.lead].bands.smooth, peak, RATE) * step,
            confidence: probability(event.odds),
            noisy: self.awaits_clean,
        });
    }

    /// Checks once a second whether a long wait for a beat is a pause or a bad signal.
    fn watch_silence(&mut self) {
        let Some((since, (last, _))) = self.chooser.last_beat().zip(self.last) else { return };
        let seconds = (self.position(self.decided) - last) / self.fs;
        if seconds <= PAUSE || self.decided < since + TILE {
            return;
        }
        let is_gap = self.is_gap(since..self.decided);
        let risk = self.chooser.risk(self.decided, None, &self.tracks, &self.model);
        if is_gap || seconds > LONGEST_PAUSE || is_noisy(risk, seconds) {
            self.last = Some((last, false));
            self.noisy_until = if is_gap { self.noisy_until } else { f64::INFINITY };
        }
    }

    /// Forgets the first `count` samples of the window.
    fn slide(&mut self, count: usize) {
        self.dropped += count as u64;
        for (lane, track) in self.lanes.iter_mut().zip(&mut self.tracks) {
            lane.slide(track, count);
            track.bands.first = (self.dropped as f64 - PAD as f64) * self.resampler.step();
        }
        self.chooser.slide(count);
        for index in [&mut self.now, &mut self.searched, &mut self.decided] {
            *index -= count;
        }
    }
}
