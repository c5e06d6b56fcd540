//! Runs the network, and gives each beat its class.

use super::rows::{Beats, INPUTS, Rows};
use crate::dsp::vector::argmax;
use crate::network::{BATCH, Network};
use crate::rhythm::Label;
use std::sync::LazyLock;

/// In the order of the network's outputs.
const CLASSES: [Label; 4] =
    [Label::Normal, Label::Supraventricular, Label::Ventricular, Label::Unreadable];
/// With fewer beats than this, there is nothing to compare a beat with.
const FEWEST: usize = 4;

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/classes.f32")).expect("it is compiled in")
});

/// The class of each beat. Fibrillation is not looked for here, so its early beats may be S.
pub fn label(beats: Beats<'_>) -> Vec<Label> {
    let mut rows = Rows::new(beats);
    if rows.beats.len() < FEWEST {
        return vec![Label::Unreadable; beats.position.len()];
    }
    let (mut labels, mut doubtful) = (vec![Label::Unknown; beats.position.len()], Vec::new());
    for (at, &beat) in rows.beats.iter().enumerate() {
        labels[beat as usize] = Label::Unreadable;
        if rows.is_plainly_normal(at) {
            labels[beat as usize] = Label::Normal;
        } else if rows.template(at).is_some() {
            doubtful.push(at as u32);
        }
    }
    let (mut inputs, mut scores) = ([[0.0; INPUTS]; BATCH], Vec::new());
    for batch in doubtful.chunks(BATCH) {
        vectorized!(_ => {
            for (&at, row) in batch.iter().zip(&mut inputs) {
                rows.fill(at as usize, row);
            }
        });
        NETWORK.run(inputs[..batch.len()].as_flattened(), &mut scores);
        for (&at, scores) in batch.iter().zip(scores.as_chunks::<{ CLASSES.len() }>().0) {
            labels[rows.beats[at as usize] as usize] = CLASSES[argmax(*scores)];
        }
    }
    // A second peak on one complex takes the class of the first.
    for beat in 1..labels.len() {
        if labels[beat] == Label::Unknown {
            labels[beat] = labels[beat - 1];
        }
    }
    labels
}
