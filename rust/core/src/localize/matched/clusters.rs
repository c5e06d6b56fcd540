//! Groups a block's beats by shape.
//!
//! This is k-means with correlation at the best lag for a distance, since beats that are not yet
//! aligned cannot be compared sample by sample. The commonest shape is settled first, then the
//! commonest of the beats left over, and so on, which also finds k.

use super::template::{Curves, Fit, Template};
use super::windows::Windows;
use fearless_simd::Simd;

const MOST_SHAPES: usize = 6;
/// A shape is settled on at most this many beats, in so many rounds.
const EXAMPLES: usize = 32;
const ROUNDS: usize = 3;
/// Two templates that correlate this well are one shape.
pub const SAME_SHAPE: f32 = 0.9;
/// A beat that fits a template this well is compared with no other.
const CERTAIN: f32 = 0.97;
/// Below this a template says nothing of a beat's time.
const UNRELATED: f32 = 0.5;

/// A poor fit at this lag has matched some other wave of another shape: 36 ms.
const FAR: f32 = 9.0;

/// A beat's place in a cluster.
#[derive(Clone, Copy)]
pub struct Member {
    pub template: usize,
    pub fit: Fit,
    /// Whether it has that shape, rather than merely being timed by it.
    pub alike: bool,
}

/// The templates, and each beat's.
pub fn group(windows: &Windows) -> (Vec<Template>, Vec<Option<Member>>) {
    vectorized!(simd => {
        let mut curves = Curves::new();
        let (templates, bars) = find_shapes(simd, windows, &mut curves);
        let mut members = Vec::with_capacity(windows.beats());
        for beat in 0..windows.beats() {
            let mut best: Option<Member> = None;
            for (index, template) in templates.iter().enumerate() {
                let fit = template.fit(simd, windows.of(beat), &mut curves);
                // A rarer shape must fit clearly better: its template has more noise to match.
                let better = fit.correlation > best.map_or(UNRELATED, |best| best.fit.correlation + 0.02);
                if better && (fit.lag.abs() < FAR || fit.correlation > bars[index]) {
                    best = Some(Member { template: index, fit, alike: fit.correlation > bars[index] - 0.12 });
                }
                if fit.correlation > CERTAIN {
                    break;
                }
            }
            members.push(best);
        }
        (templates, members)
    })
}

/// The templates, and for each the correlation that made a beat its member.
#[inline(always)]
fn find_shapes<S: Simd>(
    simd: S,
    windows: &Windows,
    curves: &mut Curves,
) -> (Vec<Template>, Vec<f32>) {
    let mut rest: Vec<usize> = (0..windows.beats())
        .filter(|beat| windows.of(*beat).iter().any(|window| window.live))
        .collect();
    let (mut templates, mut bars) = (Vec::<Template>::new(), Vec::new());
    for _ in 0..MOST_SHAPES {
        if rest.len() < 2 {
            break;
        }
        // An odd stride takes both kinds of beat in bigeminy.
        let examples: Vec<usize> =
            rest.iter().copied().step_by(rest.len().div_ceil(EXAMPLES) | 1).collect();
        let mut chosen: Vec<_> = examples.iter().map(|beat| (windows.of(*beat), 0.0)).collect();
        let mut typical = 0.0;
        for _ in 0..ROUNDS {
            let template = Template::of(simd, &chosen);
            let mut fits = Vec::with_capacity(examples.len());
            for beat in &examples {
                fits.push((windows.of(*beat), template.fit(simd, windows.of(*beat), curves)));
            }
            // Keeping the better half draws a mixture of shapes towards one of them.
            fits.sort_by(|(_, a), (_, b)| b.correlation.total_cmp(&a.correlation));
            let kept = fits
                .iter()
                .filter(|(_, fit)| fit.correlation > SAME_SHAPE)
                .count()
                .max(fits.len().div_ceil(2));
            typical = fits[kept / 2].1.correlation;
            chosen = fits[..kept].iter().map(|(beat, fit)| (*beat, fit.lag)).collect();
            if kept == fits.len() {
                break;
            }
        }
        let (template, bar) =
            (Template::of(simd, &chosen), (1.0 - 3.0 * (1.0 - typical)).clamp(0.62, SAME_SHAPE));
        let (mut members, mut others) = (Vec::new(), Vec::new());
        for beat in rest {
            match template.fit(simd, windows.of(beat), curves) {
                fit if fit.correlation >= bar => members.push((windows.of(beat), fit.lag)),
                _ => others.push(beat),
            }
        }
        rest = others;
        if members.is_empty() {
            break;
        }
        let template = Template::of(simd, &members);
        // Any few noisy beats resemble their own mean.
        let mut distinct = members.len() >= 6 && (templates.is_empty() || typical > 0.85)
            || members.len() >= 2 && typical > 0.93;
        for earlier in &templates {
            distinct &= earlier.fit(simd, &template.means, curves).correlation < SAME_SHAPE;
        }
        if distinct {
            templates.push(template);
            bars.push(bar);
        }
    }
    (templates, bars)
}
