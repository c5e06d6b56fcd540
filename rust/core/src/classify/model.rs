//! Runs the network, and gives each beat the probabilities of the classes.

use super::rows::{INPUTS, Rows};
use super::twins;
use crate::Result;
use crate::dsp::vector::{argmax, greater};
use crate::network::{BATCH, Network};
use crate::record::blocks;
use crate::rhythm::Label;
use std::ops::Range;
use std::sync::{LazyLock, RwLock};

/// In the order of the network's first outputs, and of [`Judgement::probabilities`].
pub const CLASSES: [Label; 4] =
    [Label::Normal, Label::Supraventricular, Label::Ventricular, Label::Unreadable];
/// The other two are the log odds of each [`Artifact`].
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

/// What may be wrong with the interval that a beat ends, if no signal vouches for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Artifact {
    /// One of its ends is no beat, or is misplaced.
    Misplaced,
    /// It is a pause, or beats were missed.
    Long,
}

/// What the model says of one beat.
#[derive(Clone, Copy, Debug)]
pub struct Judgement {
    /// Of each of the [`CLASSES`].
    pub probabilities: [f32; 4],
    /// What is wrong with its interval.
    pub artifact: Option<Artifact>,
    /// Whether there is nothing to ask about it, as when it is on time and a close copy of the
    /// normal beats.
    pub is_ordinary: bool,
}

impl Judgement {
    /// The shares are those of the databases' labels among such beats.
    const ORDINARY: Self =
        Self { probabilities: [0.998, 0.0015, 0.0004, 0.0001], artifact: None, is_ordinary: true };
    const UNREADABLE: Self =
        Self { probabilities: [0.0, 0.0, 0.0, 1.0], artifact: None, is_ordinary: false };

    /// The likeliest class.
    pub fn label(&self) -> Label {
        CLASSES[argmax(self.probabilities)]
    }

    /// Of a beat whose label does not come from the network.
    pub fn assumed(label: Label) -> Self {
        let probabilities = CLASSES.map(|class| if class == label { 0.985 } else { 0.005 });
        Self { probabilities, artifact: None, is_ordinary: true }
    }

    /// Gives the probability of one class to another.
    pub fn transfer(&mut self, from: usize, to: usize) {
        let moved = std::mem::take(&mut self.probabilities[from]);
        self.probabilities[to] += moved;
    }

    fn from_outputs(&[a, b, c, d, misplaced, long]: &[f32; OUTPUTS]) -> Self {
        let artifact = if long > misplaced { Artifact::Long } else { Artifact::Misplaced };
        let artifact = (greater(misplaced, long) > 0.0).then_some(artifact);
        Self { probabilities: softmax([a, b, c, d]), artifact, is_ordinary: false }
    }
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

/// Probabilities from their logarithms, less any constant.
#[inline(always)]
pub fn softmax(scores: [f32; 4]) -> [f32; 4] {
    let top = scores.into_iter().fold(f32::MIN, greater);
    let odds = scores.map(|score| (score - top).exp());
    let share = 1.0 / odds.iter().sum::<f32>();
    odds.map(|odds| odds * share)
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
            found[at - share.start] = Judgement::from_outputs(outputs);
        }
    }
    found
}
