//! The windows, templates and shapes of the beats, which timing, limits, tags and classes share.
//!
//! In each block, every beat is cut out once ([`Windows`]) and fitted to the [`Template`] of the
//! beats like it ([`Groups`]). The [`Catalogue`] then follows each shape from block to block.
//!
//! Lengths and positions in this module are in samples at [`RATE`], unless they say otherwise.

mod catalogue;
mod cutter;
mod fit;
mod groups;
mod kernel;
mod misplaced;
mod template;
mod windows;

pub use catalogue::{Catalogue, Link};
pub use cutter::Cutter;
pub use fit::{Demands, Fit, Fitter};
pub use groups::{Groups, Member};
pub use misplaced::misplaced;
pub use template::Template;
pub use windows::{ALIGNED, Aligned, CENTRE, Window, Windows};

/// The working rate in Hz.
pub const RATE: f64 = 250.0;

/// Signals for the tests of this model and of the stages on it.
#[cfg(test)]
pub(crate) mod drawn {
    use super::{Cutter, RATE, Windows};
    use crate::record::Lead;

    /// A Gaussian's centre and SD in ms from its beat, and its height.
    pub type Wave = (f64, f64, f64);
    pub const NARROW: &[Wave] = &[(0.0, 10.0, 1.0), (28.0, 9.0, -0.3), (260.0, 45.0, 0.25)];
    pub const WIDE: &[Wave] = &[(0.0, 24.0, 1.2), (60.0, 22.0, -0.4), (280.0, 50.0, -0.4)];

    /// Beat `n` lies at `n + 1` seconds, plus its delay in ms.
    pub fn lead(beats: &[(f64, &[Wave])]) -> Lead {
        let value = |sample: usize| {
            let near = beats.iter().enumerate().skip((sample / 250).saturating_sub(2)).take(3);
            let waves = near.flat_map(|(beat, (delay, waves))| {
                let since = 4.0 * sample as f64 - 1000.0 * (beat + 1) as f64 - delay;
                waves
                    .iter()
                    .map(move |(at, sd, size)| size * (-0.5 * ((since - at) / sd).powi(2)).exp())
            });
            waves.sum::<f64>() + 1e-4 * ((sample * sample) as f64).sin()
        };
        let values: Vec<f64> = (0..250 * (beats.len() + 1)).map(value).collect();
        let mut lead = Lead::default();
        lead.load(values[..].into(), 0, RATE);
        lead
    }

    /// The windows around the whole seconds of such leads.
    pub fn windows(leads: &[Lead]) -> Windows {
        let peaks: Vec<usize> = (250..leads[0].samples.len()).step_by(250).collect();
        let mut windows = Windows::default();
        windows.fill(&Cutter::new(RATE), leads, &peaks);
        windows
    }
}
