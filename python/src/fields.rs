//! Reads an Arrow array as Halo's fields, without copying it.

use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::as_date;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_schema::{DataType, FieldRef, TimeUnit};
use chrono::Datelike;
use halo::{Date, Field};

/// Describes a timestamp that Halo refuses, because its date depends on the zone in which it is read.
pub const ZONED: &str = "a time with a time zone";
/// Describes a date that the calendar does not reach.
pub const OUT_OF_RANGE: &str = "outside the years 1 to 9999";

/// One column of a frame, read row by row.
pub trait Reader: Send + Sync {
    fn field(&self, row: usize) -> Field<'_>;
}

/// An array, and how to read a row of it that is not null.
struct ArrayReader<A, F> {
    array: A,
    read: F,
}

impl<A: Array, F: Fn(&A, usize) -> Field + Send + Sync> Reader for ArrayReader<A, F> {
    fn field(&self, row: usize) -> Field<'_> {
        if self.array.is_null(row) { Field::Empty } else { (self.read)(&self.array, row) }
    }
}

/// A categorical column, which stores each distinct value once.
struct DictionaryReader {
    /// The column itself, which says which rows are null.
    keys: ArrayRef,
    /// Each row's position in `values`.
    positions: Vec<usize>,
    values: Box<dyn Reader>,
}

impl Reader for DictionaryReader {
    fn field(&self, row: usize) -> Field<'_> {
        if self.keys.is_null(row) { Field::Empty } else { self.values.field(self.positions[row]) }
    }
}

/// A reader that calls `read` for each row that is not null.
fn typed<A: Array + Clone + 'static>(
    array: &A,
    read: impl Fn(&A, usize) -> Field + Send + Sync + 'static,
) -> Box<dyn Reader> {
    Box::new(ArrayReader { array: array.clone(), read })
}

/// A reader for an array of fixed-width values, which `read` converts.
fn primitive<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    read: impl Fn(T::Native) -> Field<'static> + Send + Sync + 'static,
) -> Box<dyn Reader> {
    typed(array.as_primitive::<T>(), move |array, row| read(array.value(row)))
}

/// An integer as a field. One beyond 2^53, which a float may round, is taken for an id and keeps its digits as a
/// text.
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

/// The decimal `units` × 10^`exponent`. It is parsed, so that it gives exactly the float that the same digits in a
/// file would. A whole one is treated as an integer is, so that long ids stay apart.
pub fn decimal(units: &str, exponent: i64) -> Field<'static> {
    let number: f64 = format!("{units}e{exponent}").parse().unwrap_or(f64::NAN);
    if !number.is_finite() || number.abs() < (1_u64 << 53) as f64 {
        return Field::Number(number);
    }
    let digits = units.trim_end_matches('0');
    match usize::try_from(exponent + (units.len() - digits.len()) as i64) {
        Ok(zeros) => {
            let whole = format!("{digits}{}", "0".repeat(zeros));
            whole.parse().map_or(Field::Text(whole.into()), whole_number)
        }
        Err(_) => Field::Number(number),
    }
}

fn decimals<T: ArrowPrimitiveType<Native: std::fmt::Display>>(
    array: &ArrayRef,
    scale: i8,
) -> Box<dyn Reader> {
    primitive::<T>(array, move |units| decimal(&units.to_string(), -i64::from(scale)))
}

/// A float of fewer than 64 bits.
#[derive(Clone, Copy)]
pub enum NarrowFloat {
    Single,
    Half,
}

impl NarrowFloat {
    /// The shortest decimal that such a float stands for, as its library prints it. Widened bit by bit, 0.01 would be
    /// 0.0099999998, and fall into the band below.
    pub fn widen(self, stored: f64) -> f64 {
        if stored.fract() == 0.0 || !stored.is_finite() {
            return stored;
        }
        match self {
            Self::Single => (stored as f32).to_string().parse().unwrap_or(stored),
            Self::Half => {
                let narrowed = <Float16Type as ArrowPrimitiveType>::Native::from_f64;
                let mut roundings =
                    (0..5).filter_map(|decimals| format!("{stored:.decimals$e}").parse().ok());
                roundings.find(|rounded| narrowed(*rounded).to_f64() == stored).unwrap_or(stored)
            }
        }
    }
}

fn narrow_floats<T: ArrowPrimitiveType<Native: Into<f64>>>(
    array: &ArrayRef,
    width: NarrowFloat,
) -> Box<dyn Reader> {
    primitive::<T>(array, move |number| Field::Number(width.widen(number.into())))
}

/// A reader for dates or timestamps. The time of day is dropped.
fn dates<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> Box<dyn Reader> {
    primitive::<T>(array, |moment| {
        let date = as_date::<T>(moment.into())
            .and_then(|date| Date::new(date.year(), date.month() as u8, date.day() as u8));
        date.map_or(Field::Unusable(OUT_OF_RANGE.into()), Field::Date)
    })
}

/// A reader for a type that Halo cannot take. `what` describes the type in messages.
fn unusable(array: &ArrayRef, what: String) -> Box<dyn Reader> {
    typed(array, move |_, _| Field::Unusable(what.clone().into()))
}

/// A reader for a column of a frame. Extension types are refused, since what they store is not what they mean: a
/// pandas period stores the year 2020 as 50.
pub fn column_reader(heading: &FieldRef, array: &ArrayRef) -> Box<dyn Reader> {
    heading
        .extension_type_name()
        .map_or_else(|| reader(array), |name| unusable(array, format!("of the type {name}")))
}

/// A reader that suits the array's type.
pub fn reader(array: &ArrayRef) -> Box<dyn Reader> {
    match array.data_type() {
        _ if array.logical_null_count() == array.len() => typed(array, |_, _| Field::Empty),
        DataType::Float64 => primitive::<Float64Type>(array, Field::Number),
        DataType::Float32 => narrow_floats::<Float32Type>(array, NarrowFloat::Single),
        DataType::Float16 => narrow_floats::<Float16Type>(array, NarrowFloat::Half),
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
