//! Runs the network, and gives each beat the probabilities of the classes.

use super::judgement::{Artifact, CLASSES, Judgement, softmax};
use super::rows::{INPUTS, Rows};
use super::twins;
use crate::Result;
use crate::dsp::vector::greater;
use crate::network::{BATCH, Network};
use crate::record::blocks;
use std::ops::Range;
use std::sync::{LazyLock, RwLock};

/// The network gives a score for each class, and the log odds of each [`Artifact`].
const OUTPUTS: usize = CLASSES.len() + 2;
/// With fewer beats than this, there is nothing to compare a beat with.
const FEWEST: usize = 4;
/// The beats that a thread takes at a time.
const SHARE: usize = 4096;

static NETWORK: LazyLock<RwLock<Network>> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/classes.f32")).expect("it is compiled in").into()
});

/// Makes every later call use these weights, so that a cross-validation scores what users get.
#[cfg(feature = "training")]
pub fn use_weights(bytes: &[u8]) -> Result<()> {
    *NETWORK.write().expect("no holder panics") = Network::from_bytes(bytes)?;
    Ok(())
}

fn judgement(&[a, b, c, d, misplaced, long]: &[f32; OUTPUTS]) -> Judgement {
    let artifact = if long > misplaced { Artifact::Long } else { Artifact::Misplaced };
    let artifact = (greater(misplaced, long) > 0.0).then_some(artifact);
    Judgement { probabilities: softmax([a, b, c, d]), artifact, is_ordinary: false }
}

/// Judges every beat. Fibrillation is not looked for here, so its early beats may be S.
pub fn judge(rows: &Rows<'_>, threads: usize) -> Result<Vec<Judgement>> {
    let count = rows.beats.rr.len();
    if count < FEWEST {
        return Ok(vec![Judgement::UNREADABLE; count]);
    }
    let shares: Vec<_> = (0..count).step_by(SHARE).map(|at| at..count.min(at + SHARE)).collect();
    let mut judgements = Vec::with_capacity(count);
    let network = &*NETWORK.read().expect("no holder panics");
    let work = |share: &Range<usize>, (): &mut ()| Ok(judge_share(network, rows, share));
    blocks::for_each_in_order(&shares, threads, work, |_, some| judgements.extend(some))?;
    vectorized!(_ => twins::pool(&rows.beats, &mut judgements));
    Ok(judgements)
}

fn judge_share(network: &Network, rows: &Rows<'_>, share: &Range<usize>) -> Vec<Judgement> {
    let (mut found, mut others) = (vec![Judgement::ORDINARY; share.len()], Vec::new());
    for (at, judgement) in share.clone().zip(&mut found) {
        if rows.beats.is_unreadable(at) {
            *judgement = Judgement::UNREADABLE;
        } else if !rows.is_ordinary(at) {
            others.push(at);
        }
    }
    let (mut inputs, mut outputs) = ([[0.0; INPUTS]; BATCH], Vec::new());
    for batch in others.chunks(BATCH) {
        vectorized!(_ => for (&at, row) in batch.iter().zip(&mut inputs) {
            rows.fill(at, row);
        });
        network.run(inputs[..batch.len()].as_flattened(), &mut outputs);
        for (&at, outputs) in batch.iter().zip(outputs.as_chunks().0) {
            found[at - share.start] = judgement(outputs);
        }
    }
    found
}
