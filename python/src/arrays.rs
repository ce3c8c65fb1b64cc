//! Halo's columns as Arrow arrays, and those arrays as values again for a Python without Arrow.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type};
use arrow_array::{
    Array, ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, LargeListArray, LargeStringArray,
    StructArray,
};
use arrow_schema::{DataType, Field as Heading};
use chrono::NaiveDate;
use halo::{Column, Field, Value};

use crate::fields::reader;

/// Values of several kinds, and lists of anything but numbers, become texts.
pub fn array_of(column: Column) -> ArrayRef {
    match column {
        Column::Numbers(numbers) => Arc::new(Float64Array::from(numbers)),
        Column::Values(values) => typed_array(&values).unwrap_or_else(|| {
            Arc::new(values.iter().map(|value| value.as_ref().map(text_of)).collect::<LargeStringArray>())
        }),
    }
}

/// For a column that has come from the policies: whole numbers are integers again, and an empty text is a null.
pub fn array_of_fields(column: Column) -> ArrayRef {
    let is_filled = |value: &Value| !matches!(value, Value::Text(text) if text.is_empty());
    let values: Vec<Option<Value>> = match column {
        Column::Numbers(numbers) => numbers.into_iter().map(|number| number.map(Value::Number)).collect(),
        Column::Values(values) => values.into_iter().map(|value| value.filter(is_filled)).collect(),
    };
    let whole = |value: &Value| {
        number(value).filter(|own| own.fract() == 0.0 && own.abs() < 1e18).map(|own| own as i64)
    };
    convert_all(&values, whole)
        .map_or_else(|| array_of(Column::Values(values)), |wholes| Arc::new(Int64Array::from(wholes)))
}

/// `None` unless every value that is there gives something.
fn convert_all<T>(values: &[Option<Value>], read: impl Fn(&Value) -> Option<T>) -> Option<Vec<Option<T>>> {
    values.iter().map(|value| value.as_ref().map_or(Some(None), |value| read(value).map(Some))).collect()
}

fn number(value: &Value) -> Option<f64> {
    if let Value::Number(number) = value { Some(*number) } else { None }
}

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

fn struct_array(values: &[Option<Value>], first: &[(String, f64)]) -> Option<StructArray> {
    let column = |at: usize| {
        let field = |value: &Value| match value {
            Value::Record(own) if own.len() == first.len() && own[at].0 == first[at].0 => Some(own[at].1),
            _ => None,
        };
        convert_all(values, field).map(|numbers| Arc::new(Float64Array::from(numbers)) as ArrayRef)
    };
    let columns: Vec<ArrayRef> = (0..first.len()).map(column).collect::<Option<_>>()?;
    let headings = first.iter().map(|(name, _)| Heading::new(name, DataType::Float64, true)).collect();
    let nulls = columns.first()?.nulls().cloned();
    StructArray::try_new(headings, columns, nulls).ok()
}

fn text_of(value: &Value) -> String {
    let joined = |parts: Vec<String>| parts.join(", ");
    match value {
        Value::Number(number) => number.to_string(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Text(text) => text.clone(),
        Value::Date(date) => date.to_string(),
        Value::List(items) => format!("[{}]", joined(items.iter().map(text_of).collect())),
        Value::Record(fields) => {
            format!(
                "({})",
                joined(fields.iter().map(|(name, number)| format!("{name} = {number}")).collect())
            )
        }
        other => format!("{other:?}"),
    }
}

pub fn value_of(field: Field) -> Option<Value> {
    match field {
        Field::Number(number) => Some(Value::Number(number)),
        Field::Text(text) => Some(Value::Text(text.into_owned())),
        Field::Boolean(truth) => Some(Value::Boolean(truth)),
        Field::Date(date) => Some(Value::Date(date)),
        _ => None,
    }
}

/// For an array that was made here.
pub fn values_of(array: &ArrayRef) -> Vec<Option<Value>> {
    let numbers = |array: &ArrayRef| array.as_primitive::<Float64Type>().values().clone();
    let fields = reader(array);
    let value = |row: usize| match array.data_type() {
        _ if array.is_null(row) => None,
        DataType::LargeList(_) => Some(Value::List(
            numbers(&array.as_list::<i64>().value(row)).iter().copied().map(Value::Number).collect(),
        )),
        DataType::Struct(headings) => {
            let named = headings.iter().zip(array.as_struct().columns());
            Some(Value::Record(
                named.map(|(heading, column)| (heading.name().clone(), numbers(column)[row])).collect(),
            ))
        }
        _ => value_of(fields.field(row)),
    };
    (0..array.len()).map(value).collect()
}
