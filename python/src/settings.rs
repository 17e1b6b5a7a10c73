//! Python's values as the settings of a question.

use std::ffi::OsString;
use std::sync::Arc;

use paa::ask::front::{GivenMatrix, Input, Setting};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyDict, PyList};
use serde_json::Value;

/// The name of an option, the kind of its value, and the value.
pub type Given<'py> = (String, PyBackedStr, Bound<'py, PyAny>);

/// A name, a second name, the letters of the rows, and the rows.
type Matrix = (String, String, Option<String>, Vec<Vec<String>>);

/// Of dicts, lists and strings.
fn tree(value: &Bound<PyAny>) -> PyResult<Value> {
    if let Ok(table) = value.cast::<PyDict>() {
        table.iter().map(|(key, item)| Ok((key.extract::<String>()?, tree(&item)?))).collect()
    } else if let Ok(items) = value.cast::<PyList>() {
        items.iter().map(|item| tree(&item)).collect()
    } else {
        value.extract::<String>().map(Value::String)
    }
}

pub fn setting((name, kind, value): Given) -> PyResult<(String, Setting)> {
    let named = || value.extract::<Vec<(String, String)>>().map(Arc::from);
    let matrix = |(name, description, letters, rows): Matrix| GivenMatrix {
        name,
        description,
        letters,
        rows,
    };
    let setting = match &*kind {
        "flag" => Setting::Flag,
        "typed" => Setting::Typed(value.extract::<OsString>()?),
        "item" => Setting::Item(value.extract()?),
        "values" => Setting::Values(value.extract()?),
        "points" => value.extract().map(|(name, values)| Setting::Points(name, values))?,
        "bytes" => Setting::Input(Input::Bytes(Arc::from(&*value.extract::<PyBackedBytes>()?))),
        "records" => Setting::Input(Input::Records(named()?)),
        "patterns" => Setting::Input(Input::Patterns(named()?)),
        "matrices" => {
            let matrices = value.extract::<Vec<Matrix>>()?;
            Setting::Input(Input::Matrices(matrices.into_iter().map(matrix).collect()))
        }
        "tree" => Setting::Input(Input::Tree(Arc::new(tree(&value)?))),
        other => return Err(PyValueError::new_err(format!("there is no kind of setting {other}"))),
    };
    Ok((name, setting))
}
