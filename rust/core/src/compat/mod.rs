//! The loops that the drop-ins for other libraries need, and nothing else does.

pub mod artifacts;
pub mod pieces;
