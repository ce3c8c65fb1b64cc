//! An Arrow array as Halo's fields, read where it lies.

use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::as_date;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_schema::{DataType, FieldRef, TimeUnit};
use chrono::Datelike;
use halo::{Date, Field};

/// Its date depends on where one stands.
pub const ZONED: &str = "a time with a time zone";

pub trait Reader: Send + Sync {
    fn field(&self, row: usize) -> Field<'_>;
}

/// An array, and how to read a row of it that is not null.
struct ArrayReader<A, F>(A, F);

impl<A: Array, F: Fn(&A, usize) -> Field + Send + Sync> Reader for ArrayReader<A, F> {
    fn field(&self, row: usize) -> Field<'_> {
        if self.0.is_null(row) { Field::Empty } else { self.1(&self.0, row) }
    }
}

/// The words of a categorical column, and each row's place among them.
struct DictionaryReader {
    keys: ArrayRef,
    positions: Vec<usize>,
    values: Box<dyn Reader>,
}

impl Reader for DictionaryReader {
    fn field(&self, row: usize) -> Field<'_> {
        if self.keys.is_null(row) { Field::Empty } else { self.values.field(self.positions[row]) }
    }
}

fn typed<A: Array + Clone + 'static>(
    array: &A,
    read: impl Fn(&A, usize) -> Field + Send + Sync + 'static,
) -> Box<dyn Reader> {
    Box::new(ArrayReader(array.clone(), read))
}

fn primitive<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    read: impl Fn(T::Native) -> Field<'static> + Send + Sync + 'static,
) -> Box<dyn Reader> {
    typed(array.as_primitive::<T>(), move |array, row| read(array.value(row)))
}

/// One that a float would round is an id, and keeps its digits as a text.
pub fn whole_number(number: i128) -> Field<'static> {
    if number.unsigned_abs() <= 1 << 53 {
        Field::Number(number as i64 as f64)
    } else {
        Field::Text(number.to_string().into())
    }
}

fn integers<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &ArrayRef) -> Box<dyn Reader> {
    primitive::<T>(array, |number| whole_number(number.into()))
}

/// By way of its digits, so that it is the number which a file with them would give.
fn decimals<T: ArrowPrimitiveType<Native: std::fmt::Display>>(
    array: &ArrayRef,
    scale: i8,
) -> Box<dyn Reader> {
    primitive::<T>(array, move |units| {
        Field::Number(format!("{units}e{}", -i16::from(scale)).parse().unwrap_or(f64::NAN))
    })
}

fn dates<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> Box<dyn Reader> {
    primitive::<T>(array, |moment| {
        let date = as_date::<T>(moment.into())
            .and_then(|date| Date::new(date.year(), date.month() as u8, date.day() as u8));
        date.map_or(Field::Unusable("outside the years 1 to 9999".into()), Field::Date)
    })
}

fn unusable(array: &ArrayRef, what: String) -> Box<dyn Reader> {
    typed(array, move |_, _| Field::Unusable(what.clone().into()))
}

/// An extension's storage is not its meaning: the year 2020 of a period is stored as 50.
pub fn column_reader((heading, array): (&FieldRef, &ArrayRef)) -> Box<dyn Reader> {
    heading
        .extension_type_name()
        .map_or_else(|| reader(array), |name| unusable(array, format!("of the type {name}")))
}

pub fn reader(array: &ArrayRef) -> Box<dyn Reader> {
    match array.data_type() {
        _ if array.logical_null_count() == array.len() => typed(array, |_, _| Field::Empty),
        DataType::Float64 => primitive::<Float64Type>(array, Field::Number),
        DataType::Float32 => primitive::<Float32Type>(array, |number| Field::Number(number.into())),
        DataType::Float16 => primitive::<Float16Type>(array, |number| Field::Number(number.into())),
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => integers::<UInt64Type>(array),
        DataType::Decimal32(_, scale) => decimals::<Decimal32Type>(array, *scale),
        DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, *scale),
        DataType::Decimal128(_, scale) => decimals::<Decimal128Type>(array, *scale),
        DataType::Decimal256(_, scale) => decimals::<Decimal256Type>(array, *scale),
        DataType::Boolean => typed(array.as_boolean(), |array, row| Field::Boolean(array.value(row))),
        DataType::Utf8 => typed(array.as_string::<i32>(), |array, row| Field::Text(array.value(row).into())),
        DataType::LargeUtf8 => {
            typed(array.as_string::<i64>(), |array, row| Field::Text(array.value(row).into()))
        }
        DataType::Utf8View => {
            typed(array.as_string_view(), |array, row| Field::Text(array.value(row).into()))
        }
        DataType::Date32 => dates::<Date32Type>(array),
        DataType::Date64 => dates::<Date64Type>(array),
        DataType::Timestamp(_, Some(_)) => unusable(array, ZONED.to_owned()),
        DataType::Timestamp(TimeUnit::Second, _) => dates::<TimestampSecondType>(array),
        DataType::Timestamp(TimeUnit::Millisecond, _) => dates::<TimestampMillisecondType>(array),
        DataType::Timestamp(TimeUnit::Microsecond, _) => dates::<TimestampMicrosecondType>(array),
        DataType::Timestamp(TimeUnit::Nanosecond, _) => dates::<TimestampNanosecondType>(array),
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            Box::new(DictionaryReader {
                keys: array.clone(),
                positions: dictionary.normalized_keys(),
                values: reader(dictionary.values()),
            })
        }
        other => unusable(array, format!("of the type {other}")),
    }
}
