//! Lets the training scripts see the networks' rows, and try other weights. Both hold for the
//! calling thread, so analyze with one thread.

use crate::Result;
use crate::network::Network;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

/// What a network was shown: the first second, the end and the number of values of each verdict,
/// and those values, a row for each lead.
pub type Shown = (Vec<[usize; 3]>, Vec<f32>);

thread_local! {
    static SHOWN: RefCell<Option<[Shown; 2]>> = RefCell::default();
    static TRIAL: RefCell<[Option<Rc<Network>>; 2]> = RefCell::default();
}

/// Gives what the two networks were shown since the last call, and keeps what follows if `keep`.
pub fn take_shown(keep: bool) -> [Shown; 2] {
    SHOWN.replace(keep.then(Default::default)).unwrap_or_default()
}

/// Replaces each of the two networks, or with no weights puts back the one that is compiled in.
pub fn try_weights(weights: [Option<&[u8]>; 2]) -> Result<()> {
    let [first, second] = weights.map(|bytes| bytes.map(Network::from_bytes).transpose());
    TRIAL.set([first?.map(Rc::new), second?.map(Rc::new)]);
    Ok(())
}

/// Keeps the rows if that was asked for, and gives the network on trial.
pub(super) fn shown(network: usize, rows: &[f32], seconds: Range<usize>) -> Option<Rc<Network>> {
    SHOWN.with_borrow_mut(|shown| {
        if let Some((places, kept)) = shown.as_mut().map(|both| &mut both[network]) {
            places.push([seconds.start, seconds.end, rows.len()]);
            kept.extend(rows);
        }
    });
    TRIAL.with_borrow(|networks| networks[network].clone())
}
