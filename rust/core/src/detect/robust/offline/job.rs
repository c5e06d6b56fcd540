//! The input of a search.

use crate::detect::robust::model::Model;
use crate::record::Lead;

/// The leads of one block, which starts at sample `origin` of its record.
pub struct Job<'a> {
    pub leads: &'a [Lead],
    pub origin: usize,
    pub model: &'a Model,
    /// Whether this is a second search at another speed, which is used only if it finds a clear
    /// rhythm.
    pub is_retry: bool,
}
