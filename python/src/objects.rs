//! Python's objects as Halo's values and fields, and back.

use halo::{Date, Field, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDate, PyDict, PyFloat, PyInt, PyMapping, PySequence, PyString};

use crate::fields::{ZONED, whole_number};

/// Deeper than a script's lists may nest. It stops the recursion on a list that holds itself.
const MAX_DEPTH: usize = 250;
/// numpy's codes for its booleans, its integers and its floats of up to 64 bits.
const PLAIN_DTYPE_CODES: &str = "?bBhHiIlLqQefd";

/// A scalar as a field. Any other object gives `Field::Unusable`.
pub fn field_of(object: &Bound<PyAny>) -> PyResult<Field<'static>> {
    if object.is_none() {
        return Ok(Field::Empty);
    }
    if let Ok(number) = object.cast::<PyFloat>() {
        return Ok(Field::Number(number.value()));
    }
    // `bool` is a subclass of `int`, so it is tried first.
    if let Ok(truth) = object.cast::<PyBool>() {
        return Ok(Field::Boolean(truth.is_true()));
    }
    if object.is_instance_of::<PyInt>()
        && let Ok(whole) = object.extract::<i128>()
    {
        return Ok(whole_number(whole));
    }
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(Field::Text(text.to_string_lossy().into_owned().into()));
    }
    if object.is_instance_of::<PyDate>() {
        return date_of(object);
    }
    let kind = object.get_type();
    match kind.module()?.to_cow()?.as_ref() {
        "decimal" | "fractions" => Ok(Field::Number(object.extract()?)),
        "numpy" if kind.name()? == "datetime64" => {
            // In whole days, `item` gives a `datetime.date`.
            let in_days = object.call_method1("astype", ("M8[D]",))?;
            field_of(&in_days.call_method0("item")?)
        }
        "numpy" if is_a_plain_scalar(object) => field_of(&object.call_method0("item")?),
        _ => Ok(Field::Unusable(format!("of the type {}", kind.name()?).into())),
    }
}

/// For a numpy object, whether `item` gives Python's own `bool`, `int` or `float`.
fn is_a_plain_scalar(object: &Bound<PyAny>) -> bool {
    let code = object.getattr("dtype").and_then(|kind| kind.getattr("char")?.extract::<char>());
    let has_no_axes = object.getattr("ndim").is_ok_and(|axes| axes.eq(0).unwrap_or(false));
    has_no_axes && code.is_ok_and(|code| PLAIN_DTYPE_CODES.contains(code))
}

fn date_of(object: &Bound<PyAny>) -> PyResult<Field<'static>> {
    // pandas' NaT is a date that differs from itself.
    if object.ne(object)? {
        return Ok(Field::Empty);
    }
    if object.getattr_opt("tzinfo")?.is_some_and(|zone| !zone.is_none()) {
        return Ok(Field::Unusable(ZONED.into()));
    }
    let part = |name: &str| object.getattr(name)?.extract::<u8>();
    let date = Date::new(object.getattr("year")?.extract()?, part("month")?, part("day")?);
    Ok(date.map_or(Field::Unusable("outside the years 1 to 9999".into()), Field::Date))
}

/// A scalar, or a sequence or array of them at any nesting, as a value. Anything else raises `TypeError`.
pub fn value_of(object: &Bound<PyAny>) -> PyResult<Value> {
    nested_value_of(object, 0)
}

fn nested_value_of(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let may_be_a_list =
        depth < MAX_DEPTH && !object.is_instance_of::<PyBytes>() && object.cast::<PyMapping>().is_err();
    match field_of(object)? {
        Field::Number(number) => Ok(Value::Number(number)),
        // A very large integer is an id in a frame, but a number here.
        Field::Text(_) if object.is_instance_of::<PyInt>() => Ok(Value::Number(object.extract()?)),
        Field::Text(text) => Ok(Value::Text(text.into_owned())),
        Field::Boolean(truth) => Ok(Value::Boolean(truth)),
        Field::Date(date) => Ok(Value::Date(date)),
        _ if may_be_a_list && (object.cast::<PySequence>().is_ok() || object.hasattr("__array__")?) => {
            let items = object.try_iter()?.map(|item| nested_value_of(&item?, depth + 1));
            items.collect::<PyResult<_>>().map(Value::List)
        }
        Field::Unusable(what) => {
            Err(PyTypeError::new_err(format!("Halo cannot take a value that is {what}")))
        }
        _ => Err(PyTypeError::new_err(format!("Halo cannot take {object} as a value"))),
    }
}

/// A value as a Python object. A record becomes a `dict`.
pub fn object_of(python: Python, value: &Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Number(number) => number.into_py_any(python),
        Value::Boolean(truth) => truth.into_py_any(python),
        Value::Text(text) => text.into_py_any(python),
        Value::Date(date) => PyDate::new(python, date.year(), date.month(), date.day())?.into_py_any(python),
        Value::List(items) => objects_of(python, items)?.into_py_any(python),
        Value::Record(fields) => {
            let record = PyDict::new(python);
            for (name, number) in fields.iter() {
                record.set_item(name, number)?;
            }
            record.into_py_any(python)
        }
        other => format!("{other:?}").into_py_any(python),
    }
}

pub fn objects_of(python: Python, values: &[Value]) -> PyResult<Vec<Py<PyAny>>> {
    values.iter().map(|value| object_of(python, value)).collect()
}
