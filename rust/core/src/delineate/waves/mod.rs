//! The onset, peak and offset of each beat's P and T waves.
//!
//! Beats of one shape that are close in time and in heart rate form a group. A network finds the
//! waves on the group's mean beat in each lead, and the leads are joined by how certain it is.
//! Each beat is then fitted to the mean, which shifts its waves or shows that it lacks them.

mod fit;
mod groups;
pub mod model;
pub mod template;
mod windows;

use crate::record::Lead;
use model::{Estimate, Model};
use template::{ONSET, RATE, Template, Wave};
use windows::{Cutter, Window};

/// A beat's position, shape and QRS limits, in samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    /// Beats of one shape are aligned here.
    pub position: f64,
    /// Beats with no shape are measured one by one.
    pub shape: Option<u32>,
    /// Where its QRS complex begins. If either limit is NaN, the beat gets no waves.
    pub onset: f64,
    /// Where its QRS complex ends.
    pub offset: f64,
}

/// The onset, peak and offset of a beat's P wave and of its T wave, in samples. All three are NaN
/// for a wave that is not there, or cannot be measured.
pub type Waves = [[f64; 3]; 2];

/// Working memory, reused from block to block.
#[derive(Default)]
pub struct Scratch {
    cutter: Cutter,
    /// A group's beats, lead by lead.
    windows: Vec<Vec<Window>>,
    templates: Vec<Template>,
    network: model::Scratch,
    fitter: fit::Fitter,
}

/// The waves of each of a block's `beats`, which are in order and count samples from the start of
/// its `leads`. A wave may still overlap the wave or complex beside it.
pub fn find(
    leads: &[Lead],
    fs: f64,
    beats: &[Beat],
    model: &Model,
    scratch: &mut Scratch,
) -> Vec<Waves> {
    let mut found = vec![[[f64::NAN; 3]; 2]; beats.len()];
    if beats.is_empty() || leads.iter().any(|lead| lead.samples.is_empty()) {
        return found;
    }
    let Scratch { cutter, windows, templates, network, fitter } = scratch;
    let step = fs / RATE;
    cutter.load(leads, fs);
    windows.resize_with(leads.len(), Vec::new);
    for group in groups::split(beats, fs) {
        let start = |index: usize| beats[index].position + group.onset - ONSET as f64 * step;
        templates.clear();
        for (number, (lead, windows)) in leads.iter().zip(&mut *windows).enumerate() {
            windows.resize_with(group.members.len(), Window::default);
            vectorized!(simd => for (&index, window) in group.members.iter().zip(&mut *windows) {
                cutter.cut(simd, (number, &lead.gaps), beats, index, start(index), window);
            });
            templates.push(Template::mean(windows, (group.width / step) as f32, group.interval));
        }
        for wave in [Wave::P, Wave::T] {
            let estimates = model.estimate(wave, templates, network);
            let prior = if wave == Wave::P { group.odds_of_p_wave() } else { 0.0 };
            let Some(limits) = Estimate::join(&estimates, wave, prior) else { continue };
            fitter.prepare(wave, limits, templates, &estimates);
            vectorized!(simd => for (row, &index) in group.members.iter().enumerate() {
                let Some(shift) = fitter.shift(simd, windows, row) else { continue };
                found[index][wave as usize] =
                    limits.map(|at| start(index) + f64::from(at + shift) * step);
            });
        }
    }
    found
}

impl Beat {
    /// Its QRS complex, or the place of a usual one if its limits are unknown.
    fn complex(&self, fs: f64) -> std::ops::Range<f64> {
        const HALF_WIDTH: f64 = 0.05;
        match self.has_limits() {
            true => self.onset..self.offset,
            false => self.position - HALF_WIDTH * fs..self.position + HALF_WIDTH * fs,
        }
    }

    fn has_limits(&self) -> bool {
        self.onset.is_finite() && self.offset.is_finite()
    }
}
