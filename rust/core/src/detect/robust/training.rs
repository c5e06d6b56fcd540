//! Records the networks' input rows for the training script.

use super::model::{Model, Place, STAGES, Stage};
use super::offline;
use super::stream::Stream;
use crate::record::Signal;
use crate::{Error, Result, check_rate};

/// Runs the detector with some of its networks, and records one stage's inputs.
pub struct Recorder {
    model: Option<Model>,
    streaming: bool,
}

impl Recorder {
    /// `weights` are those of each stage in turn, and empty for one that is not trained yet.
    pub fn new(weights: [&[u8]; STAGES], stage: usize, streaming: bool) -> Result<Self> {
        let stages = [Stage::First, Stage::Second, Stage::Third, Stage::Fusion, Stage::Quality];
        let stage = *stages.get(stage).ok_or(Error::Invalid("there is no such stage"))?;
        let mut model = Model::new(weights, !streaming);
        model.shown = Some((stage, Default::default()));
        Ok(Self { model: Some(model), streaming })
    }

    /// The places and the rows from a signal that fits in one block.
    pub fn rows(&mut self, signal: &dyn Signal, fs: f64) -> Result<(Vec<Place>, Vec<f32>)> {
        check_rate(fs)?;
        let model = self.model.take().filter(|_| signal.samples() > 0);
        let mut model = model.ok_or(Error::Invalid("this or an earlier signal was unfit"))?;
        if self.streaming {
            let mut stream = Stream::with_model(fs, signal.leads(), model)?;
            stream.push_signal(signal, |_| {})?;
            stream.flush(|_| {});
            model = stream.into_model();
        } else {
            offline::show(signal, fs, &model)?;
        }
        let shown = self.model.insert(model).shown.as_mut().and_then(|(_, log)| log.get_mut().ok());
        Ok(shown.map(std::mem::take).unwrap_or_default())
    }
}
