//! Values that start on a cache line, so that no aligned vector of them straddles two.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

const LINE: usize = 64 / size_of::<f32>();

/// A slice of `f32` whose memory is reused.
#[derive(Debug, Default)]
pub struct Buffer {
    memory: Vec<f32>,
    start: usize,
    end: usize,
}

impl Buffer {
    /// Sets the length. The values are then whatever the memory held.
    pub fn reset(&mut self, length: usize) {
        if self.memory.len() < length + LINE {
            self.memory = alloc::vec![0.0; length + LINE];
        }
        self.start = self.memory.as_ptr().align_offset(LINE * size_of::<f32>()).min(LINE);
        self.end = self.start + length;
    }

    /// The number of values that the memory can hold.
    pub fn capacity(&self) -> usize {
        self.memory.len()
    }
}

impl From<&[f32]> for Buffer {
    fn from(values: &[f32]) -> Self {
        let mut buffer = Self::default();
        buffer.reset(values.len());
        buffer.copy_from_slice(values);
        buffer
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::from(&self[..])
    }
}

impl Deref for Buffer {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.memory[self.start..self.end]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.memory[self.start..self.end]
    }
}
