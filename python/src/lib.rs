//! The native half of Botyard's Python package. `botyard/_native.pyi` describes it, and `botyard/` wraps it.

mod level;
mod saving;
mod threads;
mod world;
mod worlds;

use pyo3::{create_exception, exceptions::PyValueError, prelude::*};
use std::ffi::OsString;

create_exception!(
    botyard,
    Error,
    PyValueError,
    "A level, a command or a file that cannot be used, with the cause and the remedy."
);

fn refusal(cause: impl ToString) -> PyErr {
    Error::new_err(cause.to_string())
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| botyard::main_with_arguments(botyard::Registry::default(), arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("Error", module.py().get_type::<Error>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("OUTCOMES", world::outcome_names())?;
    module.add_class::<level::Level>()?;
    module.add_class::<saving::Target>()?;
    module.add_class::<worlds::Worlds>()?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
