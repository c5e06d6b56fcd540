//! Pairing beats with a reference.

pub mod comparison;
pub mod pairing;
