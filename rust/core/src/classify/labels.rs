//! Runs the network, and gives each beat its class.

use super::rows::{INPUTS, Rows};
use super::waveforms::Waveforms;
use crate::Result;
use crate::dsp::vector::argmax;
use crate::network::{BATCH, Network};
use crate::record::blocks;
use crate::rhythm::Label;
use std::ops::Range;
use std::sync::LazyLock;

/// In the order of the network's outputs.
const CLASSES: [Label; 4] =
    [Label::Normal, Label::Supraventricular, Label::Ventricular, Label::Unreadable];
/// With fewer beats than this, there is nothing to compare a beat with.
const FEWEST: usize = 4;
/// The beats that a thread takes at a time.
const SHARE: usize = 4096;

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/classes.f32")).expect("it is compiled in")
});

/// The class of the beat in each of the `rows` of the waveforms, and unknown for one with no row.
/// Fibrillation is not looked for here, so its early beats may be S.
pub fn label(
    waveforms: Waveforms<'_>,
    rows: impl Iterator<Item = Option<usize>>,
    rr: &[f64],
    threads: usize,
) -> Result<Vec<Label>> {
    let (rows, count) = (Rows::new(waveforms, rows, rr), rr.len());
    if count < FEWEST {
        return Ok(vec![Label::Unreadable; count]);
    }
    let shares: Vec<_> = (0..count).step_by(SHARE).map(|at| at..count.min(at + SHARE)).collect();
    Ok(blocks::map(&shares, threads, |share, (): &mut ()| Ok(judge(&rows, share)))?.concat())
}

/// The classes of some of the beats.
fn judge(rows: &Rows<'_>, share: &Range<usize>) -> Vec<Label> {
    let (mut labels, mut doubtful) = (vec![Label::Unreadable; share.len()], Vec::new());
    for (at, label) in share.clone().zip(&mut labels) {
        if rows.is_plainly_normal(at) {
            *label = Label::Normal;
        } else if rows.template(at).is_some() {
            doubtful.push(at);
        } else if rows.beats[at] == u32::MAX {
            *label = Label::Unknown;
        }
    }
    let (mut inputs, mut scores, mut last) = ([[0.0; INPUTS]; BATCH], Vec::new(), None);
    for batch in doubtful.chunks(BATCH) {
        vectorized!(_ => {
            for (&at, row) in batch.iter().zip(&mut inputs) {
                rows.fill(at, &mut last, row);
            }
        });
        NETWORK.run(inputs[..batch.len()].as_flattened(), &mut scores);
        for (&at, scores) in batch.iter().zip(scores.as_chunks::<{ CLASSES.len() }>().0) {
            labels[at - share.start] = CLASSES[argmax(*scores)];
        }
    }
    labels
}
