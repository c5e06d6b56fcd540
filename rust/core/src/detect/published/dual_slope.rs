//! Wang, Deepu and Lian (2011): a beat is a sample with steep, opposite slopes on its two sides.

use crate::detect::causal::{Design, Detector, FRAME, Frame, Line, Peak, Picker, Recent, samples};
use crate::dsp::vector::{LANES, load};
use alloc::{boxed::Box, vec::Vec};
use fearless_simd::{f32x8, prelude::*};

const RATE: f64 = 360.0;
/// The slopes are taken over these many samples: 27 to 63 ms.
const NEAR: usize = 10;
const FAR: usize = 23;
/// What turns a rise over so many samples into a slope.
const PER_SECOND: [f32; FAR + 1] = {
    let (mut factors, mut k) = ([0.0; FAR + 1], NEAR);
    while k <= FAR {
        factors[k] = RATE as f32 / k as f32;
        k += 1;
    }
    factors
};
/// A maximum of the steepness is a peak once it has stood for this many samples.
const HOLD: i64 = 24;
/// When the beats' mean steepness passes these multiples of the least threshold, the threshold
/// is raised by these factors. The paper's units make them 20480 to 7680, and 12800 to 4352, over 3840.
const STEPS: [(f32, f32); 2] = [(16.0 / 3.0, 2.0), (10.0 / 3.0, 17.0 / 15.0)];

const DESIGN: Design = Design {
    rate: RATE,
    learning: 2.0,
    signals: &[("steepness", FAR as f64)],
    thresholds: &["steepness_threshold"],
};

parameters! {
    /// The parameters of Wang, Deepu and Lian (2011).
    DualSlope {
        /// The least difference between the two sides' slopes, in mV per second.
        steepness = 19.2, 0.1..=200.0;
        /// The least slope of each side, in mV per second.
        side = 7.68, 0.0..=100.0;
        /// The least height, as a share of the last eight beats' mean.
        height = 0.4, 0.0..=1.0;
        /// For this many seconds a steeper peak replaces a beat.
        refractory = 0.2, 0.1..=0.4;
    }
}

impl DualSlope {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        Ok(Box::new(State {
            parameters: self,
            raw: Line::default(),
            steepness: Frame::default(),
            picker: Picker::new(HOLD),
            steepnesses: Recent::filled(0.0),
            heights: Recent::filled(0.0),
            held: None,
        }))
    }
}

struct State {
    parameters: DualSlope,
    raw: Line<104>,
    /// The difference between the sides' slopes where they are opposite and steep; 0 elsewhere.
    steepness: Frame,
    picker: Picker,
    steepnesses: Recent<8>,
    heights: Recent<8>,
    /// The beat that a steeper peak may yet replace.
    held: Option<Peak>,
}

#[inline(always)]
fn steepness<S: Simd>(simd: S, raw: &Line<104>, side: f32) -> Frame {
    let mut steepness = Frame::default();
    for at in (0..FRAME).step_by(LANES) {
        let centre = load(simd, raw.delayed(FAR), at);
        // Each slope is taken towards the centre, so both are positive on a top.
        let mut most = [f32x8::splat(simd, f32::MIN); 2];
        let mut least = [f32x8::splat(simd, f32::MAX); 2];
        for (k, per_second) in (NEAR..).zip(&PER_SECOND[NEAR..]) {
            for (which, lag) in [FAR + k, FAR - k].into_iter().enumerate() {
                let slope = (centre - load(simd, raw.delayed(lag), at)) * *per_second;
                (most[which], least[which]) = (most[which].max(slope), least[which].min(slope));
            }
        }
        let (top, trough) = (most[0] + most[1], -(least[0] + least[1]));
        let gentler = top.simd_gt(trough).select(most[0].min(most[1]), -least[0].max(least[1]));
        let steep = gentler.simd_gt(side).select(top.max(trough), f32x8::splat(simd, 0.0));
        steep.store_slice(&mut steepness[at..at + LANES]);
    }
    steepness
}

/// The larger of the rises behind the two slopes that make the steepness at the centre.
fn height(around: &[f32]) -> f32 {
    let steepest = |sign: f32, direction: isize| {
        let chords = (NEAR..FAR + 1).map(|k| {
            let rise =
                sign * (around[FAR] - around[FAR.wrapping_add_signed(direction * k as isize)]);
            (rise * PER_SECOND[k], rise)
        });
        chords.fold((f32::MIN, 0.0), |best, chord| if chord.0 > best.0 { chord } else { best })
    };
    let [top, trough] = [1.0, -1.0].map(|sign| {
        let (left, right) = (steepest(sign, -1), steepest(sign, 1));
        (left.0 + right.0, left.1.max(right.1))
    });
    if top.0 > trough.0 { top.1 } else { trough.1 }
}

impl State {
    fn release(&mut self, beats: &mut Vec<Peak>) {
        let Some(beat) = self.held.take() else { return };
        self.steepnesses.push(beat.height);
        self.heights.push(beat.amplitude);
        beats.push(beat);
    }
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let raw = self.raw.push(frame);
        self.steepness = vectorized!(simd => steepness(simd, raw, self.parameters.side as f32));
        let found = |top: i64, steepness: f32| {
            if steepness > self.parameters.steepness as f32 {
                let around = top - 2 * FAR as i64..=top;
                let (at, amplitude) = (top - FAR as i64, height(raw.span(around)));
                peaks.push(Peak { at, height: steepness, amplitude, ..Peak::default() });
            }
        };
        self.picker.scan(&self.steepness, |_, _| false, found);
    }

    fn lag(&self) -> i64 {
        FAR as i64 + HOLD + 1
    }

    fn learn(&mut self, _peaks: &[Peak]) {
        (self.steepnesses, self.heights) = (Recent::filled(0.0), Recent::filled(0.0));
    }

    fn judge(&mut self, peak: Peak, _beats: &mut Vec<Peak>) {
        if self.held.is_none_or(|held| peak.height > held.height)
            && peak.height > self.thresholds()[0]
            && peak.amplitude > self.parameters.height as f32 * self.heights.mean()
        {
            self.held = Some(peak);
        }
    }

    fn wait(&mut self, now: i64, beats: &mut Vec<Peak>) {
        let refractory = samples(self.parameters.refractory, RATE);
        if self.held.is_some_and(|held| now - held.at > refractory) {
            self.release(beats);
        }
    }

    fn resume(&mut self, _now: i64, beats: &mut Vec<Peak>) {
        self.release(beats);
    }

    fn clear(&mut self) {
        (self.raw, self.picker) = (Line::default(), Picker::new(HOLD));
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        show(&self.steepness);
    }

    fn thresholds(&self) -> [f32; 2] {
        let (least, mean) = (self.parameters.steepness as f32, self.steepnesses.mean());
        let step = STEPS.iter().find(|(passed, _)| mean > passed * least);
        [least * step.map_or(1.0, |(_, factor)| *factor); 2]
    }
}
