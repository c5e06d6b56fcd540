//! The onset, offset and form of each QRS complex.

mod form;
pub mod qrsdel;
pub mod robust;
pub mod waves;

pub use form::tags::{NAMES, Tag};

use crate::record::blocks;
use crate::record::{Lead, Signal, read_leads};
use crate::{Error, Result, check_rate};

/// Seconds read on each side of a block: enough to know a flat span for a gap.
const MARGIN: f64 = 1.5;

/// One beat's complex. Positions are in samples, and NaN if it was rejected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Complex {
    /// Where it begins.
    pub onset: f64,
    /// Its main peak.
    pub peak: f64,
    /// Where it ends.
    pub offset: f64,
    /// Its range in the signal's units, on its tallest lead. Known for a rejected beat too.
    pub height: f32,
    /// Its form on the best lead.
    pub tag: Tag,
    /// Whether a pacemaker's spike starts it.
    pub paced: bool,
}

impl Complex {
    pub(crate) const REJECTED: Self = Self {
        onset: f64::NAN,
        peak: f64::NAN,
        offset: f64::NAN,
        height: f32::NAN,
        tag: Tag::NONE,
        paced: false,
    };
}

/// A row for each peak.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delineation {
    /// The complexes.
    pub complexes: Vec<Complex>,
    /// The tag on each lead, beat by beat; empty unless it was asked for.
    pub lead_tags: Vec<Tag>,
}

/// What to delineate, and how.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The record.
    pub signal: &'a dyn Signal,
    /// Its sampling rate in Hz.
    pub fs: f64,
    /// A sample in each complex, in rising order.
    pub peaks: &'a [usize],
    /// Whether each lead's tag is wanted.
    pub lead_tags: bool,
    /// How many threads may work.
    pub threads: usize,
}

impl Request<'_> {
    /// Lets `work` fill in each block's rows, which start out rejected. It is given the block's
    /// leads and peaks, and counts samples from the start of those leads.
    fn by_blocks<Scratch: Default>(
        &self,
        work: impl Fn(&[Lead], &[usize], &mut Delineation, &mut Scratch) + Sync,
    ) -> Result<Delineation> {
        check_rate(self.fs)?;
        if !self.peaks.is_sorted() || self.peaks.last() >= Some(&self.signal.samples()) {
            return Err(Error::Invalid("peaks must be in order and inside the signal"));
        }
        let mut grid = blocks::grid(self.signal, self.fs, MARGIN);
        grid.retain(|block| !block.owned(self.peaks).is_empty());
        let tags_per_beat = if self.lead_tags { self.signal.leads() } else { 0 };
        let parts =
            blocks::map(&grid, self.threads, |block, (leads, scratch): &mut (_, Scratch)| {
                read_leads(self.signal, self.fs, block.span.clone(), leads)?;
                let owned = &self.peaks[block.owned(self.peaks)];
                let peaks: Vec<usize> = owned.iter().map(|peak| peak - block.span.start).collect();
                let mut part = Delineation {
                    complexes: vec![Complex::REJECTED; peaks.len()],
                    lead_tags: vec![Tag::NONE; peaks.len() * tags_per_beat],
                };
                work(leads, &peaks, &mut part, scratch);
                for complex in &mut part.complexes {
                    for position in [&mut complex.onset, &mut complex.peak, &mut complex.offset] {
                        *position += block.span.start as f64;
                    }
                }
                Ok(part)
            })?;
        let complexes = Vec::with_capacity(self.peaks.len());
        let mut whole = Delineation { complexes, lead_tags: Vec::new() };
        for part in parts {
            whole.complexes.extend(part.complexes);
            whole.lead_tags.extend(part.lead_tags);
        }
        Ok(whole)
    }
}
