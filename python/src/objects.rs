//! Python's objects as Halo's values and fields, and back.

use halo::{Date, Field, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDate, PyDict, PyFloat, PyInt, PyMapping, PySequence, PyString};

use crate::fields::{NarrowFloat, OUT_OF_RANGE, ZONED, decimal, whole_number};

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
        "decimal" => decimal_of(object),
        "fractions" => Ok(Field::Number(object.extract()?)),
        "numpy" if kind.name()? == "datetime64" => {
            // In whole days, `item` gives a `datetime.date`, or a count of days for a year that Python lacks.
            let day = object.call_method1("astype", ("M8[D]",))?.call_method0("item")?;
            if day.is_instance_of::<PyInt>() {
                Ok(Field::Unusable(OUT_OF_RANGE.into()))
            } else {
                field_of(&day)
            }
        }
        "numpy" if is_a_plain_scalar(object) => {
            Ok(widened(field_of(&object.call_method0("item")?)?, narrow_float_of(object)?))
        }
        "pyarrow.lib" if object.hasattr("as_py")? => {
            Ok(widened(field_of(&object.call_method0("as_py")?)?, narrow_float_of(object)?))
        }
        module if module.starts_with("pandas") && kind.name()? == "NAType" => Ok(Field::Empty),
        _ => Ok(Field::Unusable(format!("of the type {}", kind.name()?).into())),
    }
}

/// The fields of a list, an array or a series, each by its own type.
pub fn fields_of(column: &Bound<PyAny>) -> PyResult<Vec<Field<'static>>> {
    let width = narrow_float_of(column)?;
    let fields = column.try_iter()?.map(|item| Ok(widened(field_of(&item?)?, width)));
    let mut fields: Vec<Field> = fields.collect::<PyResult<_>>()?;
    // Among anything but numbers, NaN is how pandas marks what is missing.
    if fields.iter().any(|field| !matches!(field, Field::Number(_) | Field::Empty)) {
        for field in &mut fields {
            if matches!(field, Field::Number(number) if number.is_nan()) {
                *field = Field::Empty;
            }
        }
    }
    Ok(fields)
}

/// The width of the floats in a scalar or a column of numpy, pandas, polars or pyarrow, which Python's own hide.
fn narrow_float_of(object: &Bound<PyAny>) -> PyResult<Option<NarrowFloat>> {
    let kind = match object.getattr_opt("dtype")? {
        Some(kind) => kind,
        None if let Some(kind) = object.getattr_opt("type")? => kind,
        None => return Ok(None),
    };
    // numpy is slow to print a type, and each of its scalars would ask.
    let name = kind.getattr_opt("char")?.unwrap_or(kind).to_string();
    Ok(match name.trim_end_matches("[pyarrow]") {
        "f" | "Float32" | "float" => Some(NarrowFloat::Single),
        "e" | "Float16" | "halffloat" => Some(NarrowFloat::Half),
        _ => None,
    })
}

fn widened(field: Field<'static>, width: Option<NarrowFloat>) -> Field<'static> {
    match (field, width) {
        (Field::Number(number), Some(width)) => Field::Number(width.widen(number)),
        (field, _) => field,
    }
}

fn decimal_of(object: &Bound<PyAny>) -> PyResult<Field<'static>> {
    let (sign, digits, exponent): (u8, Vec<u8>, Bound<PyAny>) = object.call_method0("as_tuple")?.extract()?;
    // The exponent of NaN and of infinity is a letter.
    let Ok(exponent) = exponent.extract() else {
        return Ok(Field::Number(if exponent.eq("F")? { f64::INFINITY } else { f64::NAN }));
    };
    let mut units = String::from(if sign == 0 { "" } else { "-" });
    units.extend(digits.iter().map(|digit| char::from(b'0' + digit)));
    Ok(decimal(&units, exponent))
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
    Ok(date.map_or(Field::Unusable(OUT_OF_RANGE.into()), Field::Date))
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
        Field::Text(digits) if !is_a_text(object)? => Ok(Value::Number(digits.parse()?)),
        Field::Text(text) => Ok(Value::Text(text.into_owned())),
        Field::Boolean(truth) => Ok(Value::Boolean(truth)),
        Field::Date(date) => Ok(Value::Date(date)),
        _ if may_be_a_list && (object.cast::<PySequence>().is_ok() || object.hasattr("__array__")?) => {
            let width = narrow_float_of(object)?;
            let items = object.try_iter()?.map(|item| match (nested_value_of(&item?, depth + 1)?, width) {
                (Value::Number(number), Some(width)) => Ok(Value::Number(width.widen(number))),
                (value, _) => Ok(value),
            });
            items.collect::<PyResult<_>>().map(Value::List)
        }
        Field::Unusable(what) => {
            Err(PyTypeError::new_err(format!("Halo cannot take a value that is {what}")))
        }
        _ => Err(PyTypeError::new_err(format!("Halo cannot take {object} as a value"))),
    }
}

fn is_a_text(object: &Bound<PyAny>) -> PyResult<bool> {
    match object.getattr_opt("as_py")? {
        Some(unwrap) => Ok(unwrap.call0()?.is_instance_of::<PyString>()),
        None => Ok(object.is_instance_of::<PyString>()),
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
