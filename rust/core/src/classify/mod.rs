//! What kind of beat each one is.

mod regions;

pub(crate) use regions::p_likeness;
