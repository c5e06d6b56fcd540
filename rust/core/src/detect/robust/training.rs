//! Gives the training script the very rows that the networks will see.

use super::scoring::{self, Scorer};
use super::{Track, bands, fusion};
use crate::network::Network;
use crate::record::{Signal, read_leads};
use crate::{Error, Result, check_rate};

/// The positions and the rows for the network that follows `earlier`: the first, the second or the
/// fusion network. The signal is one block, and is not empty.
pub fn rows(signal: &dyn Signal, fs: f64, earlier: &[Network]) -> Result<(Vec<f64>, Vec<f32>)> {
    check_rate(fs)?;
    let widths = [super::candidates::FEATURES, scoring::FEATURES];
    let fit = earlier.iter().zip(widths).all(|(network, width)| network.inputs() == width);
    if signal.samples() == 0 || earlier.len() > widths.len() || !fit {
        return Err(Error::Invalid("the signal is empty, or the networks do not fit"));
    }
    let (mut leads, mut tracks, mut scorer) = (Vec::new(), Vec::new(), Scorer::default());
    let (mut at, mut rows) = (Vec::new(), Vec::new());
    read_leads(signal, fs, 0..signal.samples(), &mut leads)?;
    for lead in &leads {
        let mut track = Track::default();
        let Track { bands, scores } = &mut track;
        bands.fill(lead, 0, &bands::resampler(fs));
        scorer.find(bands, scores);
        match earlier {
            [] => {
                at.extend(&scores.at);
                rows.extend(scorer.first_rows(bands, scores.at.iter().copied()));
            }
            [first] => {
                scorer.score_first(bands, first, scores);
                let doubtful = scorer.second_rows(bands, scores, |batch| rows.extend(batch));
                at.extend(doubtful.iter().map(|index| scores.at[*index]));
            }
            [first, second, ..] => scorer.score(bands, first, second, scores),
        }
        tracks.push(track);
    }
    if earlier.len() == widths.len() {
        let (mut events, joint);
        events = fusion::gather(&tracks);
        (rows, joint) = fusion::describe(&tracks, &mut events);
        at = joint.into_iter().map(|index| events[index].at).collect();
    }
    Ok((at.into_iter().map(|at| tracks[0].bands.position(at)).collect(), rows))
}
