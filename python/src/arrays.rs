//! Halo's columns as Arrow arrays, and those arrays as values again for a Python without Arrow.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type};
use arrow_array::{
    Array, ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, LargeListArray, LargeStringArray,
    StructArray, new_null_array,
};
use arrow_schema::{DataType, Field as Heading};
use chrono::NaiveDate;
use halo::{Column, Field, Value};

use crate::fields::reader;

/// A column of results as an array. Values of several kinds, and lists of anything but numbers, become texts.
pub fn array_of(column: Column) -> ArrayRef {
    match column {
        Column::Numbers(numbers) => Arc::new(Float64Array::from(numbers)),
        Column::Values(values) => typed_array(&values).unwrap_or_else(|| {
            Arc::new(values.iter().map(|value| value.as_ref().map(text_of)).collect::<LargeStringArray>())
        }),
    }
}

/// A column of nulls that has the type of `example`.
pub fn nulls_like(example: Value, rows: usize) -> ArrayRef {
    new_null_array(array_of(Column::Values(vec![Some(example)])).data_type(), rows)
}

/// For a column that has come from the policies: whole numbers are integers again, and an empty text is a null.
pub fn array_of_fields(column: Column) -> ArrayRef {
    let is_filled = |value: &Value| !matches!(value, Value::Text(text) if text.is_empty());
    let values: Vec<Option<Value>> = match column {
        Column::Numbers(numbers) => numbers.into_iter().map(|number| number.map(Value::Number)).collect(),
        Column::Values(values) => values.into_iter().map(|value| value.filter(is_filled)).collect(),
    };
    match convert_all(&values, integer) {
        Some(integers) => Arc::new(Int64Array::from(integers)),
        None => array_of(Column::Values(values)),
    }
}

/// Converts each value and keeps the nulls. `None` if any value cannot be converted.
fn convert_all<T>(values: &[Option<Value>], convert: impl Fn(&Value) -> Option<T>) -> Option<Vec<Option<T>>> {
    let mut converted = Vec::with_capacity(values.len());
    for value in values {
        match value {
            Some(value) => converted.push(Some(convert(value)?)),
            None => converted.push(None),
        }
    }
    Some(converted)
}

/// A whole number that fits an `i64`.
fn integer(value: &Value) -> Option<i64> {
    let number = number(value)?;
    if number.fract() == 0.0 && number.abs() < 1e18 { Some(number as i64) } else { None }
}

fn number(value: &Value) -> Option<f64> {
    if let Value::Number(number) = value { Some(*number) } else { None }
}

/// An array of the first value's type. `None` if another value differs in type, if all are null, or if they are
/// texts.
fn typed_array(values: &[Option<Value>]) -> Option<ArrayRef> {
    Some(match values.iter().flatten().next()? {
        Value::Number(_) => Arc::new(Float64Array::from(convert_all(values, number)?)),
        Value::Boolean(_) => {
            let truth = |value: &Value| if let Value::Boolean(truth) = value { Some(*truth) } else { None };
            Arc::new(BooleanArray::from(convert_all(values, truth)?))
        }
        Value::Date(_) => {
            let days = |value: &Value| {
                let Value::Date(date) = value else { return None };
                NaiveDate::from_ymd_opt(date.year(), date.month().into(), date.day().into())
                    .map(Date32Type::from_naive_date)
            };
            Arc::new(Date32Array::from(convert_all(values, days)?))
        }
        Value::List(_) => {
            let numbers = |value: &Value| -> Option<Vec<Option<f64>>> {
                let Value::List(items) = value else { return None };
                items.iter().map(|item| number(item).map(Some)).collect()
            };
            Arc::new(LargeListArray::from_iter_primitive::<Float64Type, _, _>(convert_all(values, numbers)?))
        }
        Value::Record(first) => Arc::new(struct_array(values, first)?),
        _ => return None,
    })
}

/// Records as an array of structs. `None` unless all have the same fields as `first`.
fn struct_array(values: &[Option<Value>], first: &[(String, f64)]) -> Option<StructArray> {
    let column = |at: usize| {
        let (expected_name, _) = &first[at];
        let field = |value: &Value| -> Option<f64> {
            let Value::Record(fields) = value else { return None };
            let (name, number) = fields.get(at)?;
            if fields.len() == first.len() && name == expected_name { Some(*number) } else { None }
        };
        convert_all(values, field).map(|numbers| Arc::new(Float64Array::from(numbers)) as ArrayRef)
    };
    let columns: Vec<ArrayRef> = (0..first.len()).map(column).collect::<Option<_>>()?;
    let headings = first.iter().map(|(name, _)| Heading::new(name, DataType::Float64, true)).collect();
    // A missing record is null in every column, so the first column shows which are missing.
    let nulls = columns.first()?.nulls().cloned();
    StructArray::try_new(headings, columns, nulls).ok()
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Text(text) => text.clone(),
        Value::Date(date) => date.to_string(),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(text_of).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Record(fields) => {
            let fields: Vec<String> =
                fields.iter().map(|(name, number)| format!("{name} = {number}")).collect();
            format!("({})", fields.join(", "))
        }
        other => format!("{other:?}"),
    }
}

/// `None` for a field that is empty or unusable.
pub fn value_of(field: Field) -> Option<Value> {
    match field {
        Field::Number(number) => Some(Value::Number(number)),
        Field::Text(text) => Some(Value::Text(text.into_owned())),
        Field::Boolean(truth) => Some(Value::Boolean(truth)),
        Field::Date(date) => Some(Value::Date(date)),
        _ => None,
    }
}

/// The values of an array that this file has made, in which lists and structs hold only floats.
pub fn values_of(array: &ArrayRef) -> Vec<Option<Value>> {
    let numbers = |array: &ArrayRef| array.as_primitive::<Float64Type>().values().clone();
    let fields = reader(array);
    let value = |row: usize| match array.data_type() {
        _ if array.is_null(row) => None,
        DataType::LargeList(_) => {
            let items = numbers(&array.as_list::<i64>().value(row));
            Some(Value::List(items.iter().copied().map(Value::Number).collect()))
        }
        DataType::Struct(headings) => {
            let columns = headings.iter().zip(array.as_struct().columns());
            let record = columns.map(|(heading, column)| (heading.name().clone(), numbers(column)[row]));
            Some(Value::Record(record.collect()))
        }
        _ => value_of(fields.field(row)),
    };
    (0..array.len()).map(value).collect()
}
