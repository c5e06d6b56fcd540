//! What the classifier says of one beat.

use crate::dsp::vector::{argmax, greater};
use crate::rhythm::Label;

/// In the order of the network's first outputs, and of [`Judgement::probabilities`].
pub const CLASSES: [Label; 4] =
    [Label::Normal, Label::Supraventricular, Label::Ventricular, Label::Unreadable];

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
    pub(super) const ORDINARY: Self =
        Self { probabilities: [0.998, 0.0015, 0.0004, 0.0001], artifact: None, is_ordinary: true };
    /// Of a beat with no live lead, or with too few others to compare it with.
    pub(super) const UNREADABLE: Self =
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
}

/// Probabilities from their logarithms, less any constant.
#[inline(always)]
pub fn softmax(scores: [f32; 4]) -> [f32; 4] {
    let top = scores.into_iter().fold(f32::MIN, greater);
    let odds = scores.map(|score| (score - top).exp());
    let share = 1.0 / odds.iter().sum::<f32>();
    odds.map(|odds| odds * share)
}
