//! How the stages read a record: its leads, their gaps, and the grid of blocks.

pub mod blocks;
mod convert;
mod counters;
mod gaps;
mod glitches;
mod lead;
mod mains;
mod packed;
mod signal;

pub use gaps::{common_gaps, in_gap, join_gaps, touches_gap};
pub use lead::{Lead, read_leads, read_leads_watched};
pub use mains::{LOWEST_LINE, Mains};
pub use packed::Packed;
pub use signal::{Signal, View};
