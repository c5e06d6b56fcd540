//! The private module `qrskit._core`: it borrows arrays, releases the GIL and maps errors.

mod annotations;
mod arrays;
mod breathing;
mod compat;
mod csv;
mod delineate;
mod detect;
mod dsp;
mod envelope;
mod input;
mod interpret;
mod localize;
mod pairing;
mod pipeline;
mod stream;
#[cfg(feature = "training")]
mod training;
mod variability;
mod wfdb;

use pyo3::prelude::*;

/// The name of the instruction set in use.
#[pyfunction]
fn instruction_set() -> &'static str {
    qrskit_core::instruction_set()
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(instruction_set, module)?)?;
    annotations::register(module)?;
    breathing::register(module)?;
    compat::register(module)?;
    csv::register(module)?;
    delineate::register(module)?;
    detect::register(module)?;
    dsp::register(module)?;
    envelope::register(module)?;
    localize::register(module)?;
    pairing::register(module)?;
    interpret::register(module)?;
    pipeline::register(module)?;
    stream::register(module)?;
    #[cfg(feature = "training")]
    training::register(module)?;
    variability::register(module)?;
    wfdb::register(module)
}
