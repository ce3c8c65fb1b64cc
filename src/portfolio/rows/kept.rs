//! A policy's own fields as cells of a workbook or of JSON.

use jiff::civil::Date;

use crate::formats::cell::Cell;
use crate::formats::figures::DecimalMark;
use crate::formats::policies::PolicyLayout;
use crate::formats::policies::input::{InputKind, InputValue};
use crate::formats::policies::record::Record;

/// A workbook's cell stays as it is. A field of text takes a type only if an input reads it so, or if nothing is
/// lost by that, so that the ids `007` and `1.10` stay what they are.
pub fn kept_cell(record: Record, column: usize, layout: &PolicyLayout) -> Cell<'static> {
    if !matches!(record, Record::Text(_)) {
        return record.cell(column).into_owned();
    }
    let text = record.text(column);
    let is_typed =
        |kind: InputKind| matches!(kind, InputKind::Number | InputKind::Condition | InputKind::Date);
    let input = layout.inputs.iter().find(|input| input.column == column && is_typed(input.kind));
    let has_leading_zero = text.starts_with('0') && text[1..].starts_with(|c: char| c.is_ascii_digit());
    let is_a_word = ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(&text));
    match input.map(|input| input.read_as_stored(record)) {
        Some(Ok(InputValue::Number(number))) if !has_leading_zero && number.abs() < 1e15 => {
            Cell::number(number)
        }
        Some(Ok(InputValue::Condition(truth))) if is_a_word => Cell::Condition(truth),
        Some(Ok(InputValue::Date(date))) if !text.contains(':') => Cell::Date(date.into()),
        _ if text.is_empty() => Cell::Empty,
        _ => lossless(&text, layout.numerals.mark).unwrap_or_else(|| text.into_owned().into()),
    }
}

fn lossless(text: &str, mark: Option<DecimalMark>) -> Option<Cell<'static>> {
    let plain = match mark {
        Some(DecimalMark::Comma) if text.contains('.') => return None,
        Some(DecimalMark::Comma) => text.replace(',', "."),
        _ => text.to_owned(),
    };
    let digits = plain.bytes().filter(u8::is_ascii_digit).count();
    let is_same = |number: &f64| {
        number.abs() < 1e15 && number.to_string() == plain && (digits <= 15 || plain.contains('.'))
    };
    let date = || {
        text.parse::<Date>().ok().filter(|date| date.to_string() == text).map(|date| Cell::Date(date.into()))
    };
    plain.parse().ok().filter(is_same).map(Cell::number).or_else(date)
}
