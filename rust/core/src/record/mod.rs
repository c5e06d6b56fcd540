//! How the stages read a record: its leads, their gaps, and the grid of blocks.

pub mod blocks;
mod convert;
mod counters;
mod gaps;
mod lead;
mod mains;
mod signal;

pub use gaps::{common_gaps, in_gap, join_gaps, touches_gap};
pub use lead::{Lead, read_leads};
pub use mains::{LOWEST_LINE, Mains};
pub use signal::{Signal, View};
