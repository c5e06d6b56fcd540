//! Each beat's surroundings on each lead, at the working rate, and how noisy they are.

pub use super::cutter::CENTRE;
use super::cutter::{Cutter, TOGETHER, WIDTH};
use super::kernel::{CORE, LAGS, START, length_terms, lengths};
use crate::dsp::buffer::Buffer;
use crate::dsp::vector::{LANES, greater, lesser, load, middle, sum_each};
use crate::record::{Lead, touches_gap};
use fearless_simd::{f32x8, prelude::*};

/// The values that a window has at every lag: 512 ms.
pub const ALIGNED: usize = WIDTH - LAGS;
/// A slope is the difference of values this far apart.
const STRIDE: usize = 3;
/// The noise floor in a window's clarity: cleaner beats all get about the same weight.
const QUIET: f32 = 0.03;
/// Seconds on each side of the peak in which a lead must have no gap.
const COMPLEX: f64 = 0.06;
/// A complex stands out if the slopes around it have less than this share of its own energy.
const STANDS_OUT: f32 = 0.3;
/// A core with less than this share of the energy around it holds no complex.
const FLAT: f32 = 0.05;
/// A wide complex runs on beyond the core, but the slopes before it have less than this share.
const ABRUPT: f32 = 0.2;

/// A beat aligned with its template, or that template.
pub type Aligned = [f32; ALIGNED];

/// One beat on one lead, less its baseline.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct Window {
    pub values: [f32; WIDTH],
    /// The energy of the slopes in the core, which is the 192 ms around the centre.
    pub energy: f32,
    /// The norm of the values in the core, less their trend.
    pub(super) length: f32,
    /// The energy of the slopes on the quieter side of the core.
    pub(super) quiet: f32,
    /// The share of the energy that is noise, as this beat and its neighbours show it.
    pub noise: f32,
    /// The power of the slopes around the core as a share of that within it, P and T waves included.
    pub surroundings: f32,
    /// How much it counts in a mean of beats: less if it is large or noisy.
    pub(super) weight: f32,
    /// A signal-to-noise ratio, which weighs the window against those of other leads; 0 if a gap touches the complex.
    pub clarity: f32,
}

impl Window {
    pub const DEAD: Self = Self {
        values: [0.0; WIDTH],
        energy: 0.0,
        length: 1.0,
        quiet: 0.0,
        noise: 0.0,
        surroundings: 0.0,
        weight: 0.0,
        clarity: 0.0,
    };

    #[inline(always)]
    pub fn is_live(&self) -> bool {
        self.clarity > 0.0
    }

    /// The middle of a template's mean, which every member covers at any lag.
    #[inline(always)]
    pub fn middle(&self) -> &Aligned {
        self.shifted(0)
    }

    /// The same, moved by a few samples.
    #[inline(always)]
    pub fn shifted(&self, shift: isize) -> &Aligned {
        self.values[(LAGS / 2).wrapping_add_signed(shift)..]
            .first_chunk()
            .expect("a window is wider")
    }

    /// The first value of the beat at `lag`, and the fraction of a sample after it.
    #[inline(always)]
    fn start_at(lag: f32) -> (usize, f32) {
        let start = lesser(greater((LAGS / 2) as f32 + lag, 0.0), LAGS as f32 - 1.0);
        let whole = (start as u32).min(LAGS as u32 - 1);
        (whole as usize, start - whole as f32)
    }

    /// Adds `weight` times the beat at `lag` to the first [`ALIGNED`] values of `sum`.
    #[inline(always)]
    pub fn add_aligned<S: Simd>(&self, simd: S, lag: f32, weight: f32, sum: &mut [f32]) {
        let (from, late) = Self::start_at(lag);
        let (values, sum) = (&self.values[from..][..=ALIGNED], &mut sum[..ALIGNED]);
        for at in (0..ALIGNED).step_by(LANES) {
            let early = load(simd, values, at).mul_add(weight * (1.0 - late), load(simd, sum, at));
            load(simd, values, at + 1)
                .mul_add(weight * late, early)
                .store_slice(&mut sum[at..][..LANES]);
        }
    }

    /// The slopes in the core of the beat at `lag`.
    #[inline(always)]
    pub fn slopes<S: Simd>(&self, simd: S, lag: f32) -> [f32; CORE] {
        let (from, late) = Self::start_at(lag);
        let values = &self.values[from + (ALIGNED - CORE) / 2..][..CORE + STRIDE + 1];
        let mut slopes = [0.0; CORE];
        for at in (0..CORE).step_by(LANES) {
            let first = load(simd, values, at + STRIDE) - load(simd, values, at);
            let second = load(simd, values, at + STRIDE + 1) - load(simd, values, at + 1);
            (second - first).mul_add(late, first).store_slice(&mut slopes[at..][..LANES]);
        }
        slopes
    }

    /// The highest and the lowest value within 64 ms of the centre plus `lag`; NaN if not live.
    #[inline(always)]
    pub fn heights<S: Simd>(&self, simd: S, lag: f32) -> [f32; 2] {
        let values = &self.values[Self::start_at(lag).0 + ALIGNED / 2 - 16..][..32];
        let (mut high, mut low) = (load(simd, values, 0), load(simd, values, 0));
        for at in (LANES..32).step_by(LANES) {
            (high, low) = (high.max(load(simd, values, at)), low.min(load(simd, values, at)));
        }
        if self.is_live() { [high.reduce_max(), low.reduce_min()] } else { [f32::NAN; 2] }
    }

    /// The energy of [`CORE`] slopes from `start` on.
    #[inline(always)]
    fn slope_energy<S: Simd>(&self, simd: S, start: usize) -> f32 {
        self.slope_squares(simd, start).reduce_sum()
    }

    /// That energy, still spread over the lanes.
    #[inline(always)]
    fn slope_squares<S: Simd>(&self, simd: S, start: usize) -> f32x8<S> {
        let (values, mut sum) = (&self.values[start..][..CORE + STRIDE], f32x8::splat(simd, 0.0));
        for at in (0..CORE).step_by(LANES) {
            let slopes = load(simd, values, at + STRIDE) - load(simd, values, at);
            sum = slopes.mul_add(slopes, sum);
        }
        sum
    }
}

/// The windows of a block's beats.
#[derive(Default)]
pub struct Windows {
    /// Beat by beat. The memory beyond the last beat is kept for the next block.
    windows: Vec<Window>,
    beats: usize,
    /// For each lead, whether it shows the beats. One that does not has no live window.
    pub shows_beats: Vec<bool>,
    /// The `quiet` of one lead's live windows.
    quiet: Vec<f32>,
    /// The cutter's working memory, and its output.
    transposed: Buffer,
    cuts: Buffer,
}

impl Windows {
    /// Cuts the windows around `peaks`, which are indices into the leads.
    pub fn fill(&mut self, cutter: &Cutter, leads: &[Lead], peaks: &[usize]) {
        self.beats = peaks.len();
        if self.windows.len() < peaks.len() * leads.len() {
            self.windows.resize(peaks.len() * leads.len(), Window::DEAD);
        }
        self.shows_beats.clear();
        self.shows_beats.resize(leads.len(), true);
        self.cut_again(cutter, leads, peaks, &Vec::from_iter(0..peaks.len()));
        if leads.len() > 1 {
            self.drop_other_signals();
        }
    }

    /// Cuts the windows of these `beats`, whose peaks have moved.
    pub fn cut_again(&mut self, cutter: &Cutter, leads: &[Lead], peaks: &[usize], beats: &[usize]) {
        let mut memory = std::mem::take(&mut self.cuts);
        memory.reset(WIDTH * TOGETHER);
        let Some(cuts) = memory.as_chunks_mut().0.first_chunk_mut() else { return };
        for lead in 0..leads.len() {
            if !self.shows_beats[lead] {
                continue;
            }
            for beats in beats.chunks(TOGETHER) {
                let own: [_; TOGETHER] =
                    std::array::from_fn(|at| beats.get(at).map_or(0, |beat| peaks[*beat]));
                cutter.cut(&leads[lead].samples, &own[..beats.len()], &mut self.transposed, cuts);
                vectorized!(simd => for (beats, cuts) in beats.chunks(LANES).zip(cuts.chunks(LANES)) {
                    self.store(simd, lead, beats, cuts);
                });
            }
            if !leads[lead].gaps.is_empty() {
                beats
                    .iter()
                    .for_each(|&beat| self.check_gaps(cutter, leads, lead, beat, peaks[beat]));
            } else {
                let (half, length) = (half_width(cutter), leads[lead].samples.len());
                for &beat in beats
                    .iter()
                    .filter(|beat| peaks[**beat] <= half || peaks[**beat] + half >= length)
                {
                    self.check_gaps(cutter, leads, lead, beat, peaks[beat]);
                }
            }
            self.weigh(lead);
        }
        self.cuts = memory;
    }

    #[inline(always)]
    pub fn beats(&self) -> usize {
        self.beats
    }

    #[inline(always)]
    pub fn leads(&self) -> usize {
        self.shows_beats.len()
    }

    /// One beat's window on each lead.
    #[inline(always)]
    pub fn of(&self, beat: usize) -> &[Window] {
        &self.windows[beat * self.leads()..][..self.leads()]
    }

    fn live(&self, lead: usize) -> impl Iterator<Item = &Window> {
        (0..self.beats).map(move |beat| &self.of(beat)[lead]).filter(|window| window.is_live())
    }

    fn on_lead(&mut self, lead: usize) -> impl Iterator<Item = &mut Window> {
        let leads = self.leads();
        self.windows[..self.beats * leads].iter_mut().skip(lead).step_by(leads)
    }

    /// Makes the windows of up to eight beats on one lead from their cuts.
    #[inline(always)]
    fn store<S: Simd>(&mut self, simd: S, lead: usize, beats: &[usize], cuts: &[[f32; WIDTH]]) {
        let (leads, zero) = (self.leads(), f32x8::splat(simd, 0.0));
        let (mut squares, mut terms) = ([[zero; LANES]; 3], [[zero; LANES]; 3]);
        for (lane, (beat, cut)) in beats.iter().zip(cuts).enumerate().take(LANES) {
            let window = &mut self.windows[beat * leads + lead];
            for at in (0..WIDTH).step_by(LANES) {
                load(simd, cut, at).store_slice(&mut window.values[at..at + LANES]);
            }
            for (part, squares) in squares.iter_mut().enumerate() {
                squares[lane] = window.slope_squares(simd, START - CORE + part * CORE);
            }
            [terms[0][lane], terms[1][lane], terms[2][lane]] = length_terms(simd, &cut[START..]);
        }
        let (before, energy, after) =
            (sum_each(squares[0]), sum_each(squares[1]), sum_each(squares[2]));
        let around = (before + after) * 0.5;
        let surroundings = (around / energy).min(1.0);
        // A core that is flat, as where the lead saturates, must not magnify what is around it.
        let weight =
            (zero + 1.0) / ((surroundings + STANDS_OUT) * energy.max(around * FLAT).sqrt());
        let (length, quiet) = (lengths(terms).to_array(), before.min(after).to_array());
        let (energy, surroundings, weight) =
            (energy.to_array(), surroundings.to_array(), weight.to_array());
        for (lane, beat) in beats.iter().enumerate().take(LANES) {
            let window = &mut self.windows[beat * leads + lead];
            (window.energy, window.length, window.quiet) =
                (energy[lane], length[lane], quiet[lane]);
            (window.surroundings, window.weight) = (surroundings[lane], weight[lane]);
            window.clarity = 1.0;
            if !(1e-24..1e30).contains(&energy[lane]) {
                *window = Window::DEAD;
            }
        }
    }

    /// Corrects a window that may reach into a gap or past an end.
    fn check_gaps(
        &mut self,
        cutter: &Cutter,
        leads: &[Lead],
        index: usize,
        beat: usize,
        peak: usize,
    ) {
        let (lead, reach, half) =
            (&leads[index], (COMPLEX * cutter.fs) as usize, half_width(cutter));
        let is_whole = |lead: &Lead, reach: usize| {
            !touches_gap(&lead.gaps, peak.saturating_sub(reach)..peak + reach + 1)
        };
        if peak > half && peak + half < lead.samples.len() && is_whole(lead, half) {
            return;
        }
        let window = &mut self.windows[beat * leads.len() + index];
        // If every lead has a gap in the complex, any lead that has the peak itself is used.
        if is_whole(lead, reach)
            || is_whole(lead, 0) && !leads.iter().any(|lead| is_whole(lead, reach))
        {
            // The quieter side may be the gap, so the noise is taken from the louder one.
            window.quiet = vectorized!(simd => greater(window.slope_energy(simd, START - CORE), window.slope_energy(simd, START + CORE)));
        } else {
            window.clarity = 0.0;
        }
    }

    /// Sets the noise and the clarity of a lead's live windows.
    fn weigh(&mut self, lead: usize) {
        let mut quiet = std::mem::take(&mut self.quiet);
        quiet.clear();
        quiet.extend(self.live(lead).map(|window| window.quiet));
        for (index, window) in self.on_lead(lead).filter(|window| window.is_live()).enumerate() {
            // The T waves around an ectopic beat look like noise, so the neighbours count too.
            let near = |step: isize| quiet[index.saturating_add_signed(step).min(quiet.len() - 1)];
            let around = middle(lesser(near(-2), near(2)), lesser(near(-1), near(1)), near(0));
            window.noise = lesser(around / window.energy, 1.0);
            let share = greater(window.noise, 0.5 * window.surroundings);
            window.clarity = (1.0 - window.surroundings).powi(2) / (QUIET + share) + 1e-3;
        }
        self.quiet = quiet;
    }

    /// Drops a channel that shows no complexes, such as breathing, if another shows them clearly.
    fn drop_other_signals(&mut self) {
        let share = |lead: usize| {
            let (count, clear) = self.live(lead).fold((0, 0), |(count, clear), window| {
                (count + 1, clear + u32::from(window.surroundings < STANDS_OUT))
            });
            clear as f32 / count.max(1) as f32
        };
        let shares: Vec<f32> = (0..self.leads()).map(share).collect();
        let best = shares.iter().copied().fold(0.0, greater);
        for (lead, share) in shares.into_iter().enumerate() {
            self.shows_beats[lead] = best < 0.3 || share > 0.03 || self.has_a_mean_complex(lead);
            if !self.shows_beats[lead] {
                self.on_lead(lead).for_each(|window| window.clarity = 0.0);
            }
        }
    }

    /// Whether the beats show once they are averaged, as they do in noise or when they are wide.
    fn has_a_mean_complex(&self, lead: usize) -> bool {
        let mut mean = Window::DEAD;
        vectorized!(simd => {
            for window in self.live(lead) {
                window.add_aligned(simd, 0.0, window.energy.sqrt().recip(), &mut mean.values);
            }
            let (before, energy) = (mean.slope_energy(simd, 0), mean.slope_energy(simd, CORE));
            // Within a window, a slow wave such as breathing is nearly a straight line.
            let rise = STRIDE as f32 * (mean.values[2 * CORE] - mean.values[CORE]);
            before < ABRUPT * energy && rise * rise < 0.8 * CORE as f32 * energy
        })
    }

    /// The systematic error of the peaks, since some detectors mark every beat late: the distance to
    /// where a few windows are steepest, within 120 ms. It is 0 if the peaks lie on a tall wave.
    pub fn peak_bias(&self) -> f32 {
        const REACH: usize = 30;
        const TALL: f32 = 0.5;
        let is_on_a_wave = |window: &Window| {
            let sizes =
                window.values[CENTRE - REACH..][..2 * REACH].iter().map(|value| value.abs());
            window.is_live() && window.values[CENTRE].abs() > TALL * sizes.fold(0.0, greater)
        };
        let probes = (0..self.beats).step_by((self.beats / 12) | 1);
        if 2 * probes.clone().filter(|beat| self.of(*beat).iter().any(is_on_a_wave)).count()
            > probes.len()
        {
            return 0.0;
        }
        let (mut energy, windows) = ([0.0; 2 * REACH], &self.windows[..self.beats * self.leads()]);
        for window in
            windows.iter().step_by((windows.len() / 24) | 1).filter(|window| window.is_live())
        {
            let around = &window.values[CENTRE - REACH - 2..];
            let squares: [f32; 2 * REACH] =
                std::array::from_fn(|at| (around[at + 4] - around[at]).powi(2));
            let gain = 1.0 / (squares.iter().sum::<f32>() + f32::MIN_POSITIVE);
            energy.iter_mut().zip(squares).for_each(|(sum, square)| *sum += gain * square);
        }
        let moment: f32 =
            (0..).zip(energy).map(|(at, value)| (at as f32 - REACH as f32) * value * value).sum();
        moment / (energy.iter().map(|value| value * value).sum::<f32>() + f32::MIN_POSITIVE)
    }
}

/// The signal's samples on each side of a window's peak.
fn half_width(cutter: &Cutter) -> usize {
    (CENTRE as f64 * cutter.fs / super::RATE) as usize
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW};
    use super::*;

    #[test]
    fn breathing_beside_an_ecg_has_no_live_window() {
        let heart = drawn::lead(&[(0.0, NARROW); 12]);
        let breaths: Vec<f64> =
            (0..heart.samples.len()).map(|n| (n as f64 / 170.0).sin()).collect();
        let mut breathing = Lead::default();
        breathing.load(breaths[..].into(), 0, 250.0);
        let windows = drawn::windows(&[breathing, heart]);
        assert_eq!(windows.shows_beats, [false, true]);
        assert!(
            (0..12).all(|beat| !windows.of(beat)[0].is_live() && windows.of(beat)[1].noise < 0.01)
        );
    }

    #[test]
    fn marks_that_all_trail_their_complexes_are_noticed() {
        let miss = |delay| drawn::windows(&[drawn::lead(&[(delay, NARROW); 8])]).peak_bias();
        assert!(miss(0.0) == 0.0 && (miss(-80.0) - miss(60.0) + 35.0).abs() < 0.5);
    }
}
