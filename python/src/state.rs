//! A state of a model.

use crate::call::to_json;
use madpkg_project::Situation;
use pyo3::prelude::*;

/// It is at step 0, so that a robot that runs for days does not carry its past along.
#[pyclass(frozen, module = "madpkg._native")]
pub(crate) struct State(pub Situation);

#[pymethods]
impl State {
    /// As a history of length 0.
    fn json(&self) -> PyResult<String> {
        to_json(&self.0.history())
    }
}
