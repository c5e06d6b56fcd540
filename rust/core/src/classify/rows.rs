//! What the network sees of each beat that is not plainly normal.

use super::context::{self, Rhythm, SHAPE_INPUTS, STRIDE};
use super::templates::{TemplateTraits, WAVEFORM};
use super::traits::{BEAT, EXCESS, P_DISTANCE, P_LATE_DISTANCE, STEP};
use super::waveforms::Waveforms;
use crate::dsp::vector::{greater, lesser, rough_log2};

const TEMPLATE_INPUTS: usize = WAVEFORM + 11 + SHAPE_INPUTS;
const NEIGHBOUR_INPUTS: usize = 14;
const INTERVAL_INPUTS: usize = 37;
/// The values in a row.
pub const INPUTS: usize = TEMPLATE_INPUTS + BEAT + NEIGHBOUR_INPUTS + INTERVAL_INPUTS;

/// A template with less mismatch than this is like its reference.
const ALIKE: f32 = 0.15;
/// A beat that is less early than this many octaves, 6 %, is on time.
const ON_TIME: f32 = 0.09;
/// No tachycardia has longer intervals than this, 0.62 s.
const CALM: f32 = -0.7;
/// The start and the end of a run are looked for within this many beats.
const RUN: usize = 16;
/// Of the beats of a template that is plainly normal, at least this many have been seen.
const ESTABLISHED: f32 = 8.0;

/// The beats of a record, ready to be described.
pub struct Rows<'a> {
    waveforms: Waveforms<'a>,
    templates: Vec<TemplateTraits>,
    /// Each beat's row among the waveforms; `u32::MAX` if it has none.
    pub beats: Vec<u32>,
    /// The base-2 logarithm of the seconds before each; NaN if unknown.
    logs: Vec<f32>,
    is_alike: Vec<bool>,
    /// Each beat's depth within a tachycardia that began abruptly, and in one that ends so.
    depths: Vec<[f32; 2]>,
    of_shapes: Vec<[f32; SHAPE_INPUTS]>,
    mean_log: f32,
}

/// The rhythm that was needed last, and the number of its stride.
pub type LastRhythm = Option<(usize, Rhythm)>;

#[inline(always)]
fn squash(value: f32, scale: f32) -> f32 {
    value / (value.abs() + scale)
}

/// Fills a row from the front.
struct Row<'a>(&'a mut [f32]);

impl Row<'_> {
    #[inline(always)]
    fn add<const N: usize>(&mut self, values: [f32; N]) {
        let (front, rest) = std::mem::take(&mut self.0).split_at_mut(N);
        front.copy_from_slice(&values);
        self.0 = rest;
    }
}

impl<'a> Rows<'a> {
    pub fn new(
        waveforms: Waveforms<'a>,
        rows: impl Iterator<Item = Option<usize>>,
        rr: &[f64],
    ) -> Self {
        let beats: Vec<u32> = rows.map(|row| row.map_or(u32::MAX, |row| row as u32)).collect();
        let log = |rr: &f64| {
            if rr.is_nan() { f32::NAN } else { rough_log2((*rr as f32).clamp(0.1, 5.0)) }
        };
        let logs: Vec<f32> = rr.iter().map(log).collect();
        let (sum, count) = logs
            .iter()
            .filter(|log| !log.is_nan())
            .fold((0.0, 1e-9), |(sum, count), log| (sum + f64::from(*log), count + 1.0));
        let templates: Vec<_> = waveforms.templates.iter().map(TemplateTraits::from_row).collect();
        let is_alike = |beat: &u32| {
            let template = waveforms.template.get(*beat as usize);
            template
                .and_then(|at| templates.get(*at as usize))
                .is_some_and(|template| template.mismatch < ALIKE)
        };
        let mut depths = Vec::with_capacity(logs.len());
        context::since_abrupt_rise(logs.iter().copied(), |depth| depths.push([depth, 0.0]));
        let mut backwards = depths.iter_mut().rev();
        context::since_abrupt_rise(logs.iter().rev().copied(), |depth| {
            backwards.next().into_iter().for_each(|depths| depths[1] = depth);
        });
        Self {
            depths,
            is_alike: beats.iter().map(is_alike).collect(),
            of_shapes: context::of_each_template(waveforms, &templates),
            mean_log: (sum / count) as f32,
            waveforms,
            templates,
            beats,
            logs,
        }
    }

    #[inline(always)]
    fn template_index(&self, at: usize) -> usize {
        self.waveforms.template.get(self.beats[at] as usize).map_or(usize::MAX, |at| *at as usize)
    }

    /// None for a beat with no live lead.
    #[inline(always)]
    pub fn template(&self, at: usize) -> Option<&TemplateTraits> {
        self.templates.get(self.template_index(at))
    }

    #[inline(always)]
    fn values(&self, at: usize) -> [f32; BEAT] {
        let steps = self.waveforms.beats.get(self.beats[at] as usize).unwrap_or(&[0; BEAT]);
        steps.map(|steps| f32::from(steps) * STEP)
    }

    /// Whether a beat needs no network: it is on time and a close copy of a common narrow beat.
    #[inline(always)]
    pub fn is_plainly_normal(&self, at: usize) -> bool {
        let (Some(template), Some(&[second, before, own])) =
            (self.template(at), self.logs[at.saturating_sub(2)..=at].first_chunk())
        else {
            return false;
        };
        let values = self.values(at);
        (template.mismatch < 0.5 * ALIKE)
            & (template.timing.beats >= ESTABLISHED)
            & (template.width < 0.125)
            & (values[EXCESS] < 0.0)
            & (values[P_DISTANCE] < 2.5)
            & (values[P_DISTANCE] + values[P_LATE_DISTANCE] < 2.5)
            & (own > greater(before, second) - ON_TIME)
            & (own > self.mean_log - 0.5)
            & ((self.depths[at] == [0.0; 2]) | (own > CALM))
    }

    /// Of a beat that has a template.
    #[inline(always)]
    pub fn fill(&self, at: usize, last: &mut LastRhythm, row: &mut [f32]) {
        let rhythm = match last {
            Some((stride, rhythm)) if *stride == at / STRIDE => rhythm,
            _ => {
                let rhythm = Rhythm::around(at / STRIDE * STRIDE, &self.logs, &self.is_alike);
                &last.insert((at / STRIDE, rhythm)).1
            }
        };
        let mut row = Row(row);
        self.add_template(self.template_index(at), &mut row);
        row.add(self.values(at));
        self.add_neighbours(at, &mut row);
        self.add_intervals(at, rhythm, &mut row);
        debug_assert!(row.0.is_empty());
    }

    #[inline(always)]
    fn add_template(&self, index: usize, row: &mut Row<'_>) {
        let own = &self.templates[index];
        let reference = &self.templates[own.reference];
        row.add(own.waveform);
        row.add([
            rough_log2(own.share + 0.004),
            1.0 / own.timing.beats,
            own.timing.step_in,
            own.timing.step_out,
            own.timing.succession,
            own.width,
            own.width - reference.width,
            greater(own.mismatch, 0.0).sqrt(),
            own.p_likeness,
            reference.p_likeness,
            reference.share,
        ]);
        row.add(self.of_shapes[index]);
    }

    #[inline(always)]
    fn add_neighbours(&self, at: usize, row: &mut Row<'_>) {
        let near = |step: isize| at.saturating_add_signed(step).min(self.beats.len() - 1);
        let mismatch =
            |step| self.template(near(step)).map_or(1.0, |near| greater(near.mismatch, 0.0).sqrt());
        let is_same = |step| f32::from(self.template_index(near(step)) == self.template_index(at));
        let likeness = |step| {
            let likeness = self.waveforms.p_likeness.get(self.beats[near(step)] as usize);
            likeness.map(|both| both[0]).filter(|likeness| !likeness.is_nan()).unwrap_or(0.0)
        };
        let [before, after] = [self.values(near(-1)), self.values(near(1))];
        row.add([mismatch(-2), mismatch(-1), mismatch(1), mismatch(2), is_same(-1), is_same(1)]);
        row.add([likeness(0), likeness(1), before[EXCESS], after[EXCESS]]);
        row.add([before[P_DISTANCE], after[P_DISTANCE]]);
        row.add([before[P_LATE_DISTANCE], after[P_LATE_DISTANCE]]);
    }

    #[inline(always)]
    fn add_intervals(&self, at: usize, rhythm: &Rhythm, row: &mut Row<'_>) {
        let Rhythm { usual, spread, changes, alike } = *rhythm;
        // Against the usual interval, which an unknown one is taken to be.
        let mut seen = [f32::NAN; 2 * RUN + 1];
        let known = &self.logs[at.saturating_sub(RUN)..self.logs.len().min(at + RUN + 1)];
        seen[RUN.saturating_sub(at)..][..known.len()].copy_from_slice(known);
        for log in &mut seen {
            *log = if log.is_nan() { 0.0 } else { *log - usual };
        }
        let [before, own, after] = [seen[RUN - 1], seen[RUN], seen[RUN + 1]];
        let mut nearest = [0.0; 8];
        for (value, log) in nearest.iter_mut().zip(&seen[RUN - 4..]) {
            *value = squash(*log, 0.5);
        }
        row.add(nearest);
        let (steps, scale) = ([own, own - before, after - own], 3.0 * changes[1]);
        row.add([squash(steps[1], 0.3), squash(steps[2], 0.3)]);
        row.add([squash(steps[0], scale), squash(steps[1], scale), squash(steps[2], scale)]);
        // After a ventricular beat the sinus rhythm goes on in step; after an interpolated beat, or a
        // false one, two intervals make one.
        let both = own + rough_log2(1.0 + (after - own).exp2());
        row.add([squash(both - 1.0, 0.15), squash(both, 0.3), squash(both - 1.0 - before, 0.15)]);
        row.add([squash(spread[0] - usual, 0.3), squash(spread[3] - usual, 0.3)]);
        row.add([squash(own + usual - spread[1], 0.2), squash(own + usual - spread[2], 0.2)]);
        row.add([rough_log2(changes[0]), rough_log2(changes[1]), rough_log2(changes[2]), alike]);
        row.add([usual, own + usual, squash(own + usual - self.mean_log, 0.5)]);
        row.add([f32::from(self.logs[at].is_nan()), f32::from(known.len() < 2 * RUN)]);
        // Within a run of early beats: the interval before it began, and the one after it ends.
        let (earlier, later) = (seen[..RUN].iter().rev(), seen[RUN + 1..].iter());
        let (earlier, later) = (edge_of_run(own, earlier), edge_of_run(own, later));
        row.add([earlier[0], earlier[1], later[0], later[1]]);
        let [since, until] = self.depths[at].map(|depth| squash(depth, 0.3));
        let speed = squash(greater(CALM - own - usual, 0.0), 0.2);
        row.add([since, until, lesser(since, until), (since + until) * speed]);
    }
}

/// By how much the first interval that is clearly longer than `own` exceeds the one before it in
/// `others`, and how near it is. Both are 0 if there is none.
#[inline(always)]
fn edge_of_run<'a>(own: f32, others: impl Iterator<Item = &'a f32>) -> [f32; 2] {
    let (mut last, mut nearness) = (own, 1.0);
    for &other in others {
        if other > own + 2.0 * ON_TIME {
            return [squash(lesser(other - last, other - own), 0.5), nearness];
        }
        (last, nearness) = (other, 0.8 * nearness);
    }
    [0.0; 2]
}

/// For every beat that has a template: its index, whether it is plainly normal, its row.
#[cfg(feature = "training")]
pub fn for_training(waveforms: Waveforms<'_>, rr: &[f64]) -> (Vec<usize>, Vec<bool>, Vec<f32>) {
    let (rows, mut last, mut row) =
        (Rows::new(waveforms, (0..rr.len()).map(Some), rr), None, [0.0; INPUTS]);
    let (mut indices, mut plain, mut all) = (Vec::new(), Vec::new(), Vec::new());
    for at in 0..rows.beats.len() {
        if rows.template(at).is_some() {
            vectorized!(_ => rows.fill(at, &mut last, &mut row));
            indices.push(rows.beats[at] as usize);
            plain.push(rows.is_plainly_normal(at));
            all.extend(row);
        }
    }
    (indices, plain, all)
}
