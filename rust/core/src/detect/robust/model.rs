//! The detector's networks. `training/detector.py` makes their weights.

use crate::network::Network;
use alloc::vec::Vec;

/// The networks, in the order in which they work and are trained.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// Scores every candidate.
    First,
    /// Rescores the uncertain ones, given the templates and their neighbours' scores.
    Second,
    /// Rescores them once more, from the second scores. The stream skips it, to keep its delay
    /// short.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    Third,
    /// Fuses the leads.
    Fusion,
    /// Gives the log-odds that an interval is wrong.
    Quality,
}

pub const STAGES: usize = 5;

/// Where a row comes from, in the lead's samples: its start and end, and then 1 for each of the
/// two that is a beat. Only training reads it.
pub type Place = [f64; 4];

/// The place of a candidate.
pub fn point(position: f64) -> Place {
    [position, position, 1.0, 1.0]
}

/// The places and the input rows that a network was given.
#[cfg(feature = "training")]
pub type Shown = (Vec<Place>, Vec<f32>);

pub struct Model {
    networks: [Option<Network>; STAGES],
    /// Whether rows come many at a time. Running them together is faster then, but allocates.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    batched: bool,
    /// The stage that is being trained, and its inputs so far.
    #[cfg(feature = "training")]
    pub shown: Option<(Stage, std::sync::Mutex<Shown>)>,
}

impl Model {
    /// A stage with no weights is skipped.
    pub fn new(weights: [&[u8]; STAGES], batched: bool) -> Self {
        Self {
            networks: weights.map(|bytes| Network::from_bytes(bytes).ok()),
            batched,
            #[cfg(feature = "training")]
            shown: None,
        }
    }

    #[cfg(feature = "std")]
    pub fn offline() -> Self {
        let weights: [&[u8]; STAGES] = [
            include_bytes!("weights/offline/first.f32"),
            include_bytes!("weights/offline/second.f32"),
            include_bytes!("weights/offline/third.f32"),
            include_bytes!("weights/offline/fusion.f32"),
            include_bytes!("weights/offline/quality.f32"),
        ];
        Self::new(weights, true)
    }

    pub fn stream() -> Self {
        let weights: [&[u8]; STAGES] = [
            include_bytes!("weights/stream/first.f32"),
            include_bytes!("weights/stream/second.f32"),
            &[],
            include_bytes!("weights/stream/fusion.f32"),
            include_bytes!("weights/stream/quality.f32"),
        ];
        Self::new(weights, false)
    }

    /// Replaces `odds` with the log-odds of each row, or with nothing if the stage is skipped.
    pub fn score(
        &self,
        stage: Stage,
        rows: &[f32],
        #[cfg_attr(not(feature = "training"), allow(unused))] places: impl Iterator<Item = Place>,
        odds: &mut Vec<f32>,
    ) {
        #[cfg(feature = "training")]
        if let Some((_, shown)) = self.shown.as_ref().filter(|(trained, _)| *trained == stage) {
            let mut shown = shown.lock().expect("one thread trains");
            shown.0.extend(places);
            shown.1.extend(rows);
        }
        odds.clear();
        match &self.networks[stage as usize] {
            #[cfg(feature = "std")]
            Some(network) if self.batched && rows.len() > 2 * network.inputs() => {
                network.run(rows, odds)
            }
            Some(network) => odds.extend(rows.chunks(network.inputs()).map(|row| network.one(row))),
            None => {}
        }
    }
}
