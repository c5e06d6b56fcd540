//! What a search is given.

use crate::detect::robust::model::Model;
use crate::record::Lead;

/// The leads of one block, which starts at sample `origin` of its record.
pub struct Job<'a> {
    pub leads: &'a [Lead],
    pub origin: usize,
    pub model: &'a Model,
    /// Whether this is a second search, which is of use only if it finds a clear heart.
    pub is_retry: bool,
}
