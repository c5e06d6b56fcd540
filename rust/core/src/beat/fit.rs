//! Aligns beats with templates, and measures how well they fit.
//!
//! Eight pairs of a beat and a template are fitted together, one in each vector lane. An ordinary
//! beat matches its template within a few samples of its peak, and the other lags are then skipped.

use super::kernel::{
    CORE, FIRST_NEAR, LAGS, START, length_terms, lengths, near_products, products,
};
use super::template::Template;
use super::windows::Window;
use crate::dsp::vector::{LANES, argmax_signed, greater, lesser, load, sum_each};
use crate::dsp::wave::tops;
use fearless_simd::{f32x8, prelude::*};

/// The most pairs that are fitted together.
pub const TOGETHER: usize = LANES;
/// A correlation above this at a lag near 0 is taken for the best of all lags.
const CLOSE: f32 = 0.9;
/// The mismatch that is allowed grows by this many times the noise's share of the slopes.
const NOISE_ALLOWANCE: f32 = 3.0;
/// It also grows with the beat's own surroundings, which alone show a burst of noise on that beat.
const SURROUNDINGS_ALLOWANCE: f32 = 0.5;
/// A lead with less than this share of the best one's weight is left out of an alignment.
const NEGLIGIBLE: f32 = 0.01;

/// A beat's alignment with a template.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// From the window's centre to the point that matches the template's.
    pub lag: f32,
    /// Of the waveforms, less their trend.
    pub correlation: f32,
    /// The share of the energy of the beat's slopes that the template leaves unexplained.
    pub mismatch: f32,
    /// The mismatch as a share of what the tolerance and the noise allow: over 1 for another shape.
    pub excess: f32,
}

impl Fit {
    /// That of a beat with the template made of it alone.
    pub const ITSELF: Self = Self { lag: 0.0, correlation: 1.0, mismatch: 0.0, excess: 0.0 };
}

/// The thresholds of a fit.
#[derive(Clone, Copy)]
pub struct Demands {
    /// The mismatch that is allowed without noise.
    pub tolerance: f32,
    /// A beat that correlates no better than this at whole lags has no fit.
    pub least_correlation: f32,
}

/// A beat, and the template to fit it to.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub template: &'a Template,
    pub beat: &'a [Window],
    pub demands: Demands,
}

/// The working memory of a fit.
#[derive(Default)]
pub struct Fitter {
    leads: Vec<LeadTrials>,
    /// For each pair, the index of the lag at which the leads together correlate best.
    best: [usize; TOGETHER],
}

/// One lead of each pair.
#[derive(Clone, Default)]
#[repr(C, align(32))]
struct LeadTrials {
    /// The products with the kernel at each lag. Those around the best lag are always filled in.
    products: [[f32; LAGS]; TOGETHER],
    /// How much the lead counts; 0 if it is left out.
    weights: [f32; TOGETHER],
}

impl Fitter {
    /// Aligns one beat, unless it shares no lead with the template or is unrelated to it.
    pub fn fit<S: Simd>(
        &mut self,
        simd: S,
        template: &Template,
        beat: &[Window],
        demands: Demands,
    ) -> Option<Fit> {
        self.fit_each(simd, &[Pair { template, beat, demands }])[0]
    }

    /// The same for one to [`TOGETHER`] pairs, which costs far less than fitting them one by one.
    #[inline(never)]
    pub fn fit_each<S: Simd>(&mut self, simd: S, pairs: &[Pair<'_>]) -> [Option<Fit>; TOGETHER] {
        assert!(pairs.len() <= TOGETHER);
        self.leads.resize_with(pairs[0].beat.len(), LeadTrials::default);
        simd.vectorize(
            #[inline(always)]
            || {
                self.leads.iter_mut().for_each(|lead| lead.weights = [0.0; TOGETHER]);
                for (lane, pair) in pairs.iter().enumerate() {
                    self.weigh_leads(lane, pair);
                    self.best[lane] = match self.best_near_lag(simd, lane, pair) {
                        Some(lag) => lag,
                        None => self.best_lag(simd, lane, pair),
                    };
                }
                let (whole, around) = self.correlations(simd, pairs);
                let (shifts, heights) = tops(simd, around);
                let (whole, shifts, refined) =
                    (whole.to_array(), shifts.to_array(), (whole * heights / around[2]).to_array());
                let mut fits = [None; TOGETHER];
                for (lane, (pair, fit)) in pairs.iter().zip(&mut fits).enumerate() {
                    if whole[lane] > pair.demands.least_correlation {
                        let lag = self.best[lane] as u32 as f32 + shifts[lane] - (LAGS / 2) as f32;
                        // NaN, from a window with nothing in it, becomes -1.
                        let correlation = lesser(greater(refined[lane], -1.0), 1.0);
                        *fit = Some(Fit { lag, correlation, ..Fit::ITSELF });
                    }
                }
                if fits.iter().any(Option::is_some) {
                    self.measure_mismatch(simd, pairs, &mut fits);
                }
                fits
            },
        )
    }

    #[inline(always)]
    fn weigh_leads(&mut self, lane: usize, pair: &Pair<'_>) {
        let mut heaviest = f32::MIN_POSITIVE;
        for (lead, (window, pattern)) in
            self.leads.iter_mut().zip(pair.beat.iter().zip(&pair.template.patterns))
        {
            lead.weights[lane] = lesser(pattern.weight, 3.0 * window.clarity);
            heaviest = greater(lead.weights[lane], heaviest);
        }
        if self.leads.len() > 1 {
            for lead in
                self.leads.iter_mut().filter(|lead| lead.weights[lane] <= NEGLIGIBLE * heaviest)
            {
                lead.weights[lane] = 0.0;
            }
        }
    }

    /// The best of the lags near 0, if the beat matches closely there.
    #[inline(always)]
    fn best_near_lag<S: Simd>(&mut self, simd: S, lane: usize, pair: &Pair<'_>) -> Option<usize> {
        // A template of one beat is not centred, and seldom matches at all.
        if pair.template.members == 1 {
            return None;
        }
        let (mut joint, mut total) = (f32x8::splat(simd, 0.0), 0.0);
        for (lead, (window, pattern)) in
            self.leads.iter_mut().zip(pair.beat.iter().zip(&pair.template.patterns))
        {
            if lead.weights[lane] > 0.0 {
                let near = near_products(simd, &window.values, &pattern.kernel);
                near.store_slice(&mut lead.products[lane][FIRST_NEAR..][..LANES]);
                joint = near.mul_add(lead.weights[lane] / window.length, joint);
                total += lead.weights[lane];
            }
        }
        let peak = joint.reduce_max();
        let best = joint.simd_eq(peak).to_bitmask().trailing_zeros() as usize;
        (peak > CLOSE * total && (2..LANES - 2).contains(&best)).then_some(FIRST_NEAR + best)
    }

    #[inline(always)]
    fn best_lag<S: Simd>(&mut self, simd: S, lane: usize, pair: &Pair<'_>) -> usize {
        let mut joint = [0.0; LAGS];
        for (lead, (window, pattern)) in
            self.leads.iter_mut().zip(pair.beat.iter().zip(&pair.template.patterns))
        {
            if lead.weights[lane] > 0.0 {
                lead.products[lane] = products(simd, &window.values, &pattern.kernel);
                let gain = lead.weights[lane] / window.length;
                for (sum, product) in joint.iter_mut().zip(&lead.products[lane]) {
                    *sum += gain * product;
                }
            }
        }
        2 + argmax_signed(simd, &joint[2..LAGS - 2], 1.0)
    }

    /// Each pair's correlation at its best lag, NaN if it shares no lead; and the leads' weighted
    /// sum at the five lags around that one.
    ///
    /// In that sum a lead counts by how well this beat fits on it, so a burst of noise on one lead
    /// is harmless.
    #[inline(always)]
    fn correlations<S: Simd>(&self, simd: S, pairs: &[Pair<'_>]) -> (f32x8<S>, [f32x8<S>; 5]) {
        let zero = f32x8::splat(simd, 0.0);
        let (mut joint, mut sum, mut total) = ([zero; 5], zero, zero);
        for (index, lead) in self.leads.iter().enumerate() {
            let (mut terms, mut around) = ([[zero; TOGETHER]; 3], [[0.0; TOGETHER]; 5]);
            for (lane, (pair, &best)) in pairs.iter().zip(&self.best).enumerate() {
                if lead.weights[lane] > 0.0 {
                    let values = &pair.beat[index].values[START - LAGS / 2 + best..];
                    [terms[0][lane], terms[1][lane], terms[2][lane]] = length_terms(simd, values);
                    for (lanes, product) in
                        around.iter_mut().zip(&lead.products[lane][best - 2..best + 3])
                    {
                        lanes[lane] = *product;
                    }
                }
            }
            let (weight, gain) = (load(simd, &lead.weights, 0), (zero + 1.0) / lengths(terms));
            let correlation = gain * load(simd, &around[2], 0);
            (sum, total) = (weight.mul_add(correlation, sum), total + weight);
            // The weight that maximum likelihood gives a lead of this correlation, with a ceiling.
            let positive = correlation.max(0.0).min(1.0);
            let own = (positive / (-positive * positive + 1.02)).min(weight * 3.0) + weight * 1e-4;
            for (joint, products) in joint.iter_mut().zip(&around) {
                *joint = load(simd, products, 0).mul_add(own * gain, *joint);
            }
        }
        (sum / total, joint)
    }

    #[inline(always)]
    fn measure_mismatch<S: Simd>(
        &self,
        simd: S,
        pairs: &[Pair<'_>],
        fits: &mut [Option<Fit>; TOGETHER],
    ) {
        let zero = f32x8::splat(simd, 0.0);
        let (mut mismatch, mut excess, mut total) = (zero, zero, zero);
        for (index, lead) in self.leads.iter().enumerate() {
            let (mut products, mut energies, mut allowed) =
                ([zero; TOGETHER], [zero; TOGETHER], [1.0; TOGETHER]);
            for (lane, (Pair { template, beat, demands }, fit)) in
                pairs.iter().zip(&*fits).enumerate()
            {
                if let Some(fit) = fit.filter(|_| lead.weights[lane] > 0.0) {
                    let (window, pattern) = (&beat[index], &template.patterns[index]);
                    let (slopes, mut product, mut energy) =
                        (window.slopes(simd, fit.lag), zero, zero);
                    for at in (0..CORE).step_by(LANES) {
                        let own = load(simd, &slopes, at);
                        product = own.mul_add(load(simd, &pattern.slopes, at), product);
                        energy = own.mul_add(own, energy);
                    }
                    (products[lane], energies[lane]) = (product, energy);
                    allowed[lane] = demands.tolerance
                        + NOISE_ALLOWANCE * (window.noise + template.means[index].noise)
                        + SURROUNDINGS_ALLOWANCE * window.surroundings;
                }
            }
            let (product, allowed) = (sum_each(products).max(0.0), load(simd, &allowed, 0));
            let unexplained = -product * product / (sum_each(energies) + 1e-30) + 1.0;
            let weight = load(simd, &lead.weights, 0) / allowed;
            mismatch = weight.mul_add(unexplained, mismatch);
            (excess, total) = (excess + weight / allowed * unexplained, total + weight);
        }
        let (mismatch, excess) = ((mismatch / total).to_array(), (excess / total).to_array());
        for (lane, fit) in fits.iter_mut().enumerate() {
            if let Some(fit) = fit {
                (fit.mismatch, fit.excess) = (mismatch[lane], excess[lane]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW, WIDE};
    use super::*;
    use proptest::prelude::*;

    fn fit_of_second_to_first(beats: &[(f64, &[drawn::Wave])]) -> Fit {
        let windows = drawn::windows(&[drawn::lead(beats)]);
        vectorized!(simd => {
            let template = Template::of(simd, 1, [(windows.of(0), 0.0)].into_iter());
            let demands = Demands { tolerance: 0.05, least_correlation: 0.0 };
            Fitter::default().fit(simd, &template, windows.of(1), demands).unwrap()
        })
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_delay_is_found_to_a_twentieth_of_a_millisecond(delay in -45f64..45.0) {
            let fit = fit_of_second_to_first(&[(0.0, NARROW), (delay, NARROW)]);
            prop_assert!((4.0 * f64::from(fit.lag) - delay).abs() < 0.05);
            prop_assert!(fit.correlation > 0.999 && fit.excess < 0.1);
        }
    }

    #[test]
    fn a_wider_complex_of_the_same_polarity_is_another_shape() {
        assert!(fit_of_second_to_first(&[(0.0, NARROW), (0.0, WIDE)]).excess > 2.0);
    }
}
