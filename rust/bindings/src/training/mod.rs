//! What the scripts in `training/` need of the core. Only the `training` feature builds it.

mod classes;
mod delineator;
mod detector;
mod rhythm;
mod seconds;
mod waves;

use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    classes::register(module)?;
    delineator::register(module)?;
    waves::register(module)?;
    rhythm::register(module)?;
    seconds::register(module)?;
    detector::register(module)
}
