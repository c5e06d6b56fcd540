//! A network that judges each lead alone, and also says how much that lead's verdict counts.

use crate::network::Network;
use std::sync::LazyLock;

/// Which rhythms a network knows.
#[derive(Clone, Copy)]
pub enum Judge {
    /// Anything else, ventricular tachycardia, and ventricular flutter or fibrillation.
    Ventricular,
    /// Anything else, atrial fibrillation, and atrial flutter.
    Atrial,
}

/// A score for each of the three rhythms, and the logarithm of the lead's weight.
const OUTPUTS: usize = 4;

static NETWORKS: LazyLock<[Network; 2]> = LazyLock::new(|| {
    [&include_bytes!("weights/ventricular.f32")[..], include_bytes!("weights/atrial.f32")]
        .map(|bytes| Network::from_bytes(bytes).expect("it is compiled in"))
});

impl Judge {
    /// From a row for each of some leads: the log odds of the last two rhythms against the first,
    /// and of the third against the second. The rows speak of the record's `seconds`.
    pub fn verdict(
        self,
        rows: &[f32],
        #[cfg_attr(not(feature = "training"), allow(unused))] seconds: std::ops::Range<usize>,
        outputs: &mut Vec<f32>,
    ) -> [f32; 2] {
        #[cfg(feature = "training")]
        let trial = super::training::shown(self as usize, rows, seconds);
        #[cfg(not(feature = "training"))]
        let trial = None::<&Network>;
        trial.as_deref().unwrap_or(&NETWORKS[self as usize]).run(rows, outputs);
        let leads = outputs.as_chunks::<OUTPUTS>().0;
        let most = leads.iter().map(|lead| lead[3]).fold(f32::MIN, f32::max);
        let (mut scores, mut total) = ([0.0; 3], 0.0);
        for lead in leads {
            let weight = (lead[3] - most).exp();
            scores.iter_mut().zip(lead).for_each(|(sum, score)| *sum += weight * score);
            total += weight;
        }
        let [other, second, third] = scores.map(|score| score / total);
        let either = second.max(third) + (-(second - third).abs()).exp().ln_1p();
        [either - other, third - second]
    }
}
