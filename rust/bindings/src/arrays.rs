//! Arrays that Python passes by name.

use numpy::{Element, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A contiguous array from a dictionary, if the dictionary has it.
pub struct Named<'py, T: Element> {
    name: &'static str,
    array: Option<PyReadonlyArrayDyn<'py, T>>,
}

impl<'py, T: Element> Named<'py, T> {
    pub fn of(arrays: &Bound<'py, PyDict>, name: &'static str) -> PyResult<Self> {
        let array = arrays.get_item(name)?.map(|array| array.extract().map_err(|_| unfit(name)));
        Ok(Self { name, array: array.transpose()? })
    }

    pub fn is_present(&self) -> bool {
        self.array.is_some()
    }

    /// Its values; none if it is absent.
    pub fn values(&self) -> PyResult<&[T]> {
        Ok(self.rows::<1>()?.as_flattened())
    }

    /// Its rows; none if it is absent.
    pub fn rows<const N: usize>(&self) -> PyResult<&[[T; N]]> {
        let Some(array) = &self.array else { return Ok(&[]) };
        if array.shape().iter().skip(1).product::<usize>() != N || !array.is_c_contiguous() {
            return Err(unfit(self.name));
        }
        Ok(array.as_slice()?.as_chunks().0)
    }
}

fn unfit(name: &str) -> PyErr {
    PyValueError::new_err(format!("the evidence's {name} has the wrong type or shape"))
}
