//! The loops of reading and writing files.

pub mod annotations;
pub mod csv;
pub mod losses;
pub mod table;
pub mod wfdb;
pub mod xdf;
