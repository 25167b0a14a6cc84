//! `madpkg._native`: the library's calls, with the interpreter's lock released.
//!
//! Results cross as the JSON that the program prints, and the Python half of the package turns them
//! into typed objects. `madpkg/_native.pyi` declares what is here.

mod call;
mod model;
mod state;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Failure", module.py().get_type::<call::Failure>())?;
    module.add_class::<model::Model>()?;
    module.add_class::<state::State>()
}
