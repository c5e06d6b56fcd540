//! A record that lends its samples a span at a time, from memory or from a file.

use super::mains::Mains;
use super::packed::Packed;
use crate::Result;
use ndarray::{ArrayView2, s};
use std::ops::Range;

/// A record of one or more leads.
pub trait Signal: Sync {
    /// The number of samples in each lead.
    fn samples(&self) -> usize;

    /// The number of leads.
    fn leads(&self) -> usize;

    /// Lends the samples in `span` to `reader`, once. An error stops the stage that asked.
    fn visit(&self, span: Range<usize>, reader: &mut (dyn FnMut(View<'_>) + Send)) -> Result<()>;

    /// Lends the samples in `span` as a file stores them, if it can, and says whether it did.
    fn visit_packed(
        &self,
        _span: Range<usize>,
        _reader: &mut (dyn FnMut(Packed<'_>) + Send),
    ) -> Result<bool> {
        Ok(false)
    }

    /// The hum that the stages are to remove from what they are lent.
    fn mains(&self) -> Option<Mains> {
        None
    }
}

/// Borrowed samples: a row per instant and a column per lead, with any strides.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each variant is named after its type")]
pub enum View<'a> {
    F64(ArrayView2<'a, f64>),
    F32(ArrayView2<'a, f32>),
    I16(ArrayView2<'a, i16>),
    I32(ArrayView2<'a, i32>),
}

/// Evaluates the body on a view's array, whatever its type.
macro_rules! with_array {
    ($view:expr, $array:ident => $body:expr) => {
        match $view {
            View::F64($array) => $body,
            View::F32($array) => $body,
            View::I16($array) => $body,
            View::I32($array) => $body,
        }
    };
}
pub(super) use with_array;

impl<'a> From<&'a [f64]> for View<'a> {
    fn from(lead: &'a [f64]) -> Self {
        Self::F64(ndarray::aview1(lead).insert_axis(ndarray::Axis(1)))
    }
}

impl View<'_> {
    /// Replaces `values` with one lead as it is, NaN included.
    pub fn copy_lead(&self, lead: usize, values: &mut Vec<f64>) {
        fn copy<T: Copy + Into<f64>>(lead: ndarray::ArrayView1<'_, T>, values: &mut Vec<f64>) {
            values.resize(lead.len(), 0.0);
            ndarray::aview_mut1(values).zip_mut_with(&lead, |to, from| *to = (*from).into());
        }
        with_array!(self, array => copy(array.column(lead), values))
    }

    /// Replaces `values` with the samples of every lead as they are, instant by instant.
    pub fn copy_instants(&self, values: &mut Vec<f64>) {
        fn copy<T: Copy + Into<f64>>(array: &ArrayView2<'_, T>, values: &mut Vec<f64>) {
            values.clear();
            match array.as_slice() {
                Some(samples) => values.extend(samples.iter().map(|sample| (*sample).into())),
                None => values.extend(array.iter().map(|sample| (*sample).into())),
            }
        }
        with_array!(self, array => copy(array, values))
    }
}

impl Signal for View<'_> {
    fn samples(&self) -> usize {
        with_array!(self, array => array.nrows())
    }

    fn leads(&self) -> usize {
        with_array!(self, array => array.ncols())
    }

    fn visit(&self, span: Range<usize>, reader: &mut (dyn FnMut(View<'_>) + Send)) -> Result<()> {
        reader(match self {
            Self::F64(array) => View::F64(array.slice(s![span, ..])),
            Self::F32(array) => View::F32(array.slice(s![span, ..])),
            Self::I16(array) => View::I16(array.slice(s![span, ..])),
            Self::I32(array) => View::I32(array.slice(s![span, ..])),
        });
        Ok(())
    }
}
