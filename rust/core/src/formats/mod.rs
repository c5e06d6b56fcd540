//! The loops of reading and writing files.

pub mod csv;
pub mod wfdb;
