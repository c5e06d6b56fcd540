//! Fits each beat's wave to its template: how far it is shifted, and whether it is there.

use super::model::Estimate;
use super::template::{LENGTH, ONSET, RATE, Template, Wave};
use super::windows::Window;
use crate::dsp::vector::{LANES, greater, load};
use fearless_simd::{f32x8, prelude::*};
use std::ops::Range;

/// The SD in seconds by which a P wave and a T wave are expected to move from beat to beat. A
/// shift that is measured less precisely than this is shrunk toward none.
const USUAL_SHIFT: [f32; 2] = [0.006, 0.01];
/// The noise is not white, so about this many slopes count as one independent value.
const CORRELATED: f32 = 4.0;
/// A wave's height against its template's varies by at least this much, as a variance.
const HEIGHT_VARIANCE: f32 = 0.05;
/// The log odds that a beat has its group's wave, before it is looked at.
const PRIOR_ODDS: f32 = 6.0;
/// The samples that are searched each way if the wave is slightly shifted, and if it is missing
/// from its usual place.
const NEAR: isize = 4;
const FAR: isize = 16;
/// At a searched place the template must explain this share of the beat's variance, at one of these
/// heights, and give the delay this precisely. Noise would pass a looser test.
const CLEAR_FIT: f32 = 0.7;
const CLEAR_HEIGHTS: Range<f32> = 0.5..2.5;
const CLEAR_PRECISION: f32 = 4.0;
/// A wave of this share of the template's height is taken to be at or near its usual place.
const FULL_HEIGHT: f32 = 0.6;
/// The fit is linear in the delay, which holds for this many samples.
const LINEAR_REACH: f32 = 1.5;

/// One lead's wave, as two orthogonal shapes of zero mean. Both are zero outside the wave.
struct Basis {
    lead: usize,
    wave: [f32; LENGTH],
    /// What a delay of one sample adds to the wave.
    delay: [f32; LENGTH],
    /// The energies of the two.
    energies: [f32; 2],
    inverses: [f32; 2],
    /// The least energy that a beat's noise is taken to have.
    least_residual: f32,
}

/// A beat's wave against the template's, over all leads.
#[derive(Clone, Copy)]
struct Fit {
    /// Its height as a share of the template's, and that share's variance.
    height: f32,
    variance: f32,
    /// Its delay in samples, and the inverse of that delay's variance.
    delay: f32,
    precision: f32,
    /// The share of its variance that the template explains.
    explained: f32,
}

impl Fit {
    fn is_clear(&self) -> bool {
        self.explained > CLEAR_FIT
            && CLEAR_HEIGHTS.contains(&self.height)
            && self.precision > CLEAR_PRECISION
            && self.delay.abs() < LINEAR_REACH
    }
}

/// One wave of one group.
#[derive(Default)]
pub(super) struct Fitter {
    bases: Vec<Basis>,
    /// The slopes that are fitted, and for each slope whether it is one of them.
    span: Range<usize>,
    inside: Vec<f32>,
    /// The slopes that a beat must show for the wave to be reported.
    needed: Range<usize>,
    /// The inverse of the variance of [`USUAL_SHIFT`].
    prior: f32,
    /// The slopes into which the wave may move.
    room: Range<usize>,
    inverse_length: f32,
    /// The number of independent values in a fit's residual.
    freedom: f32,
    /// Whether the wave can be told from the noise in a single beat.
    stands_out: bool,
}

impl Fitter {
    /// Prepares to fit the wave with these `limits`, in the leads that show it.
    pub fn prepare(
        &mut self,
        wave: Wave,
        [onset, peak, offset]: [f32; 3],
        templates: &[Template],
        estimates: &[Estimate],
    ) {
        self.room = match wave {
            Wave::P => 1..ONSET - 1,
            Wave::T => (ONSET + 1 + templates[0].width as usize).min(LENGTH - 1)..LENGTH - 1,
        };
        let within = |at: f32| (at as usize).clamp(self.room.start, self.room.end);
        self.span = within(onset - 1.0)..within(offset + 2.0);
        // A neighbouring complex may hide the last two samples or so, and the wave is cut there.
        self.needed = match wave {
            Wave::P => (onset + 2.0).min(peak) as usize..ONSET,
            Wave::T => ONSET + 2..(offset - 3.0).max(peak) as usize,
        };
        self.prior = (USUAL_SHIFT[wave as usize] * RATE as f32).powi(-2);
        self.inside.clear();
        self.inside.extend((0..LENGTH).map(|at| f32::from(self.span.contains(&at))));
        let length = self.span.len() as f32;
        (self.inverse_length, self.freedom) = (1.0 / length, (length - 3.0) / CORRELATED);
        self.bases.clear();
        self.stands_out = false;
        for (lead, (template, estimate)) in templates.iter().zip(estimates).enumerate() {
            if template.count > 1.0 && estimate.chance() > 0.5 && self.span.len() > 4 {
                // Noise that looks like a delay leaves no residual, but it shows in the other wave.
                let noise =
                    template.noise[0].min(template.noise[1]).powi(2) * template.count * length;
                let basis = Basis::new(lead, &template.slopes, self.span.clone(), noise);
                self.stands_out |= basis.energies[0] > noise;
                self.bases.push(basis);
            }
        }
    }

    /// By how many samples the wave of the beat in this `row` of each lead's `windows` comes after
    /// the template's; `None` if the beat lacks the wave or hides it.
    #[inline(always)]
    pub fn shift<S: Simd>(&self, simd: S, windows: &[Vec<Window>], row: usize) -> Option<f32> {
        let shows = |Window { seen, .. }: &Window| {
            seen.start <= self.needed.start && self.needed.end <= seen.end
        };
        if !windows.iter().any(|lead| shows(&lead[row])) {
            return None;
        }
        let Some(fit) = self.fit(simd, windows, row, 0) else { return Some(0.0) };
        if fit.height > FULL_HEIGHT && fit.delay.abs() < LINEAR_REACH {
            return Some(self.shrunk(fit));
        }
        let reach = if fit.height > FULL_HEIGHT { NEAR } else { FAR };
        if self.stands_out
            && let Some(shift) = self.search(windows, row, reach)
        {
            return Some(shift);
        }
        let is_there = fit.height > 0.5 - PRIOR_ODDS * greater(fit.variance, HEIGHT_VARIANCE);
        is_there.then(|| self.shrunk(fit))
    }

    /// The shift within `reach` at which the template clearly fits the beat, and fits it best.
    fn search(&self, windows: &[Vec<Window>], row: usize, reach: isize) -> Option<f32> {
        let (mut best, mut shift) = (0.0, None);
        vectorized!(simd => for lag in (-reach..=reach).step_by(2) {
            if let Some(fit) = self.fit(simd, windows, row, lag)
                && fit.is_clear()
                && fit.explained > best
            {
                (best, shift) = (fit.explained, Some(lag as f32 + fit.delay));
            }
        });
        shift
    }

    fn shrunk(&self, fit: Fit) -> f32 {
        (fit.delay * fit.precision / (fit.precision + self.prior))
            .clamp(-2.0 * LINEAR_REACH, 2.0 * LINEAR_REACH)
    }

    /// Least squares with the beat read `lag` samples later, each lead weighted by its residual.
    /// `None` if no lead shows that much of the beat.
    #[inline(always)]
    fn fit<S: Simd>(
        &self,
        simd: S,
        windows: &[Vec<Window>],
        row: usize,
        lag: isize,
    ) -> Option<Fit> {
        let first = self.span.start.checked_add_signed(lag)?;
        let end = first + self.span.len();
        if first < self.room.start || end > self.room.end + 1 {
            return None;
        }
        let (mut products, mut energies, mut total) = ([0.0; 2], [0.0; 2], 0.0);
        let mut unexplained = 0.0;
        for basis in &self.bases {
            let Window { slopes, seen } = &windows[basis.lead][row];
            if first < seen.start || end > seen.end {
                continue;
            }
            let [sum, squares, along @ ..] = self.project(simd, basis, slopes, first);
            let variation = squares - sum * sum * self.inverse_length;
            let fitted = (0..2).map(|k| along[k] * along[k] * basis.inverses[k]).sum::<f32>();
            let residual = greater(variation - fitted, basis.least_residual);
            let weight = self.freedom / residual;
            for k in 0..2 {
                products[k] += weight * along[k];
                energies[k] += weight * basis.energies[k];
            }
            (total, unexplained) = (total + weight * variation, unexplained + weight * residual);
        }
        let height = products[0] / energies[0];
        (energies[0] > 0.0 && height.is_finite()).then(|| Fit {
            height,
            variance: 1.0 / energies[0],
            delay: products[1] / energies[1] / greater(height, 0.5),
            precision: energies[1] * height.clamp(0.0, 1.0).powi(2),
            explained: 1.0 - unexplained / total,
        })
    }

    /// The sum of a beat's slopes from `first` on, that of their squares, and their products with
    /// the two shapes.
    #[inline(always)]
    fn project<S: Simd>(
        &self,
        simd: S,
        basis: &Basis,
        slopes: &[f32; LENGTH],
        first: usize,
    ) -> [f32; 4] {
        // Whole vectors are read, starting early enough to end inside the window.
        let vectors = self.span.len().div_ceil(LANES);
        let early = (first.max(self.span.start) + vectors * LANES).saturating_sub(LENGTH);
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for step in (0..vectors).map(|vector| vector * LANES) {
            let at = self.span.start + step - early;
            let values = load(simd, slopes, first + step - early) * load(simd, &self.inside, at);
            sums[0] += values;
            sums[1] = values.mul_add(values, sums[1]);
            sums[2] = values.mul_add(load(simd, &basis.wave, at), sums[2]);
            sums[3] = values.mul_add(load(simd, &basis.delay, at), sums[3]);
        }
        [sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum(), sums[3].reduce_sum()]
    }
}

impl Basis {
    fn new(lead: usize, slopes: &[f32; LENGTH], span: Range<usize>, noise: f32) -> Self {
        let (mut wave, mut delay) = ([0.0; LENGTH], [0.0; LENGTH]);
        for at in span.clone() {
            // The ends do not look outside the wave, where a complex may begin.
            let (before, after) = ((at - 1).max(span.start), (at + 1).min(span.end - 1));
            (wave[at], delay[at]) = (slopes[at], (slopes[before] - slopes[after]) / 2.0);
        }
        // A wandering baseline adds a constant to the slopes.
        for shape in [&mut wave, &mut delay] {
            let mean = shape[span.clone()].iter().sum::<f32>() / span.len() as f32;
            shape[span.clone()].iter_mut().for_each(|value| *value -= mean);
        }
        let product =
            |a: &[f32], b: &[f32]| span.clone().map(|at| a[at] * b[at]).sum::<f32>() + 1e-20;
        let overlap = product(&wave, &delay) / product(&wave, &wave);
        span.clone().for_each(|at| delay[at] -= overlap * wave[at]);
        let energies = [product(&wave, &wave), product(&delay, &delay)];
        let least_residual = greater(noise, 1e-4 * energies[0]);
        Self { lead, wave, delay, energies, inverses: energies.map(f32::recip), least_residual }
    }
}
