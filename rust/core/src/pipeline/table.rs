//! The columns of a record's beats, which grow block by block and are finished in place.

use super::block::Measured;
use crate::beat::{Catalogue, RATE};
use crate::classify::Traits;
use crate::delineate::{Tag, robust::Pool, waves::Waves};
use crate::localize::matched::{Marks, repeats};
use crate::record::blocks::Block;
use crate::record::{in_gap, join_gaps};
use crate::seconds;
use std::ops::Range;

/// The value of `shape` for a beat with no shape, or while building with no template.
const NONE: i64 = -1;

/// A row for each beat. Positions are in samples, and NaN stands for unknown. The columns of a stage
/// that was not asked for are empty.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Where the beat is marked.
    pub position: Vec<f64>,
    /// The signed height of the marked wave, in the signal's units.
    pub amplitude: Vec<f64>,
    /// With the template of its shape.
    pub correlation: Vec<f64>,
    /// 0 for the commonest, and -1 for a beat like no other.
    pub shape: Vec<i64>,
    /// Where the complex begins.
    pub onset: Vec<f64>,
    /// Its largest deflection, as a distance from the onset.
    pub apex: Vec<f32>,
    /// Where it ends.
    pub offset: Vec<f64>,
    /// Its form on the best lead.
    pub tag: Vec<Tag>,
    /// Whether a pacemaker's spike starts it.
    pub paced: Vec<bool>,
    /// The tag on each lead, beat by beat.
    pub lead_tags: Vec<Tag>,
    /// The features for its class and for the rhythm.
    pub traits: Traits,
    /// Its P and T waves.
    pub waves: Vec<Waves>,
    /// What breathing is told by, on each lead, beat by beat.
    pub breathing: Vec<crate::breathing::Complex>,
    /// The evidence of the rhythm in each second.
    pub seconds: Vec<seconds::Row>,
    /// The range of some complexes throughout the record, in the signal's units.
    pub heights: Vec<f32>,
    /// The spans in which no lead that shows the beats has a signal.
    pub gaps: Vec<Range<usize>>,
}

/// What is kept of a block until the mark of each template is chosen.
struct Part {
    own: Range<usize>,
    rows: Range<usize>,
    scales: Vec<f64>,
}

/// Takes the blocks in order.
#[derive(Default)]
pub struct Builder {
    /// Its positions are of the templates' centres, and its shapes are indices of templates.
    table: Table,
    heights: Vec<[f32; 2]>,
    parts: Vec<Part>,
    catalogue: Catalogue,
    marks: Marks,
    pool: Pool,
    seconds: seconds::Builder,
    templates: usize,
}

impl Builder {
    /// Adds the block that has this `index` in the record's grid.
    pub fn push(&mut self, index: usize, block: &Block, mut measured: Measured) {
        self.table.breathing.append(&mut measured.breathing);
        let Measured {
            templates,
            spans,
            beats,
            heights,
            scales,
            delineation,
            traits,
            waves,
            gaps,
            seconds,
            ..
        } = measured;
        self.seconds.push(seconds);
        let (templates, apexes): (Vec<_>, Vec<_>) = templates.into_iter().unzip();
        let members: Vec<usize> = templates.iter().map(|template| template.members).collect();
        let links = self
            .catalogue
            .extend(templates.into_iter().zip(apexes.iter().map(|apexes| apexes.middle())));

        let (table, origin) = (&mut self.table, block.span.start as f64);
        let rows = table.position.len()..table.position.len() + beats.len();
        table.position.extend(beats.iter().map(|beat| origin + beat.centre));
        let number = |template: usize| (self.templates + template) as i64;
        table.shape.extend(beats.iter().map(|beat| beat.template.map_or(NONE, number)));
        table.correlation.extend(beats.iter().map(|beat| match beat.template {
            Some(template) if beat.correlation.is_nan() => f64::from(links[template].correlation),
            _ => f64::from(beat.correlation),
        }));
        let complexes = || delineation.complexes.iter();
        table.onset.extend(complexes().map(|complex| origin + complex.onset));
        table.apex.extend(complexes().map(|complex| (complex.peak - complex.onset) as f32));
        table.offset.extend(complexes().map(|complex| origin + complex.offset));
        table.tag.extend(complexes().map(|complex| complex.tag));
        table.paced.extend(complexes().map(|complex| complex.paced));
        table
            .heights
            .extend(complexes().step_by(beats.len() / 16 + 1).map(|complex| complex.height));
        table.lead_tags.extend(delineation.lead_tags);
        table.traits.extend(traits);
        table.waves.extend(waves.iter().map(|row| row.map(|wave| wave.map(|at| origin + at))));
        let own = |at: usize| (block.span.start + at).clamp(block.own.start, block.own.end);
        table.gaps.extend(gaps.iter().map(|gap| own(gap.start)..own(gap.end)));

        self.templates += links.len();
        for ((link, members), span) in links.iter().zip(members).zip(spans) {
            self.pool.push(index, *link, members, span);
        }
        links
            .into_iter()
            .zip(apexes)
            .for_each(|(link, apexes)| self.marks.push(index, link, apexes));
        self.heights.extend(heights);
        self.parts.push(Part { own: block.own.clone(), rows, scales });
    }

    /// Moves each beat from its template's centre to its mark.
    pub fn finish(self, fs: f64) -> Table {
        let Self { mut table, heights, parts, marks, pool, seconds, .. } = self;
        table.seconds = seconds.finish();
        let (marks, shifts) = (marks.choose(), pool.shifts());
        table.amplitude = vec![f64::NAN; table.position.len()];
        for Part { own, rows, scales } in parts {
            let (start, pace) = (own.start as f64, 1.0 / own.len() as f64);
            for row in rows {
                let Some(mark) = marks.get(table.shape[row] as usize) else { continue };
                table.position[row] +=
                    mark.offset((table.position[row] - start) * pace) * (fs / RATE);
                table.amplitude[row] =
                    mark.amplitude(&heights[row * scales.len()..][..scales.len()], &scales);
                if let Some(shifts) = shifts.get(table.shape[row] as usize) {
                    table.shift_limits(row, shifts.map(|shift| f64::from(shift) * (fs / RATE)));
                }
                table.shape[row] = mark.shape.map_or(NONE, i64::from);
            }
        }
        table
    }
}

impl Table {
    /// Each of the `peaks` that were measured if it lies within its limits, and otherwise the apex.
    pub fn peaks_within_limits<'a>(&'a self, peaks: &'a [usize]) -> impl Iterator<Item = f64> + 'a {
        peaks.iter().enumerate().map(|(row, &peak)| match (self.onset[row], self.offset[row]) {
            (onset, offset) if onset < peak as f64 && (peak as f64) < offset => peak as f64,
            (onset, _) if onset.is_nan() => onset,
            (onset, offset) => offset.min(onset + f64::from(self.apex[row])),
        })
    }

    /// Moves a beat's onset and offset, unless its apex would then lie outside them.
    fn shift_limits(&mut self, row: usize, [onset, offset]: [f64; 2]) {
        let (width, apex) = (self.offset[row] - self.onset[row], f64::from(self.apex[row]));
        if onset < apex && apex < width + offset {
            self.onset[row] += onset;
            self.offset[row] += offset;
            self.apex[row] -= onset as f32;
        }
    }

    /// Keeps only these rows, which are in rising order.
    pub(super) fn keep(&mut self, rows: &[usize]) {
        fn keep<T: Copy>(column: &mut Vec<T>, runs: &[Range<usize>], width: usize) {
            let mut kept = 0;
            for run in runs {
                column.copy_within(run.start * width..run.end * width, kept);
                kept += run.len() * width;
            }
            column.truncate(kept);
        }
        let runs =
            Vec::from_iter(rows.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()));
        let count = self.position.len().max(1);
        macro_rules! keep_each {
            ($($($column:ident).+),*) => {$(
                let width = self.$($column).+.len() / count;
                keep(&mut self.$($column).+, &runs, width);
            )*};
        }
        keep_each!(position, amplitude, correlation, shape, onset, apex, offset, tag, paced);
        keep_each!(lead_tags, traits.features, traits.residual, waves, breathing);
    }

    /// Moves beats out of the gaps and into the record, and gives the beats that lie on one complex
    /// the same timing. `peaks` are those that the beats were measured at.
    pub(super) fn settle(&mut self, peaks: &[usize], length: usize, fs: f64) {
        join_gaps(&mut self.gaps);
        for limit in self.onset.iter_mut().chain(&mut self.offset) {
            *limit = limit.clamp(0.0, (length - 1) as f64);
        }
        for (position, peak) in self.position.iter_mut().zip(peaks) {
            *position = position.clamp(0.0, (length - 1) as f64);
            if !self.gaps.is_empty() && in_gap(&self.gaps, position.round_ties_even() as usize) {
                *position = *peak as f64;
            }
        }
        let merit = |row: usize| match self.shape[row] {
            NONE => f32::MIN,
            shape => self.correlation[row].max(0.0) as f32 - shape as f32,
        };
        for (row, best) in repeats(&self.position, merit, fs) {
            for column in [&mut self.position, &mut self.amplitude, &mut self.correlation] {
                column[row] = column[best];
            }
            self.shape[row] = self.shape[best];
        }
    }
}
