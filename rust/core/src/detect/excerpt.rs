//! The part of a record that a published detector runs on.

use crate::Result;
use crate::record::blocks::Block;
use crate::record::{Lead, Mains, Signal, View};
use std::ops::Range;

/// One lead of a span of a record.
pub(super) struct Excerpt<'a> {
    pub signal: &'a dyn Signal,
    pub span: Range<usize>,
    pub lead: usize,
}

impl Signal for Excerpt<'_> {
    fn samples(&self) -> usize {
        self.span.len()
    }

    fn leads(&self) -> usize {
        self.signal.leads()
    }

    fn visit(&self, span: Range<usize>, reader: &mut (dyn FnMut(View<'_>) + Send)) -> Result<()> {
        self.signal.visit(self.span.start + span.start..self.span.start + span.end, reader)
    }

    fn mains(&self) -> Option<Mains> {
        self.signal.mains()
    }
}

/// The parts of a lead's gaps that lie in the block's own samples, as indices into the record.
pub(super) fn owned_gaps(lead: &Lead, block: &Block) -> Vec<Range<usize>> {
    let own = |at: usize| (block.span.start + at).clamp(block.own.start, block.own.end);
    lead.gaps.iter().map(|gap| own(gap.start)..own(gap.end)).filter(|gap| !gap.is_empty()).collect()
}
