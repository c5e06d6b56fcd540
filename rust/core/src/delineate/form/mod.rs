//! The form of a complex: its waves, its tag, and a pacemaker's spike before it.

pub mod namer;
pub mod outline;
pub mod pacing;
pub mod tags;
