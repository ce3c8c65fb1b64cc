//! Dates as people and programs write them. Day and month are never guessed.

use crate::support::calendar::{self, Date};

/// Whether `03/05/1970` has its day or its month first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Why a text is no date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateError {
    NoDate,
    /// The year has fewer than four digits.
    ShortYear,
    NoSuchDay,
    /// Either number could be the day, and the order is not known.
    Ambiguous,
    /// It is a date only in the other order of day and month.
    AgainstTheOrder,
}

/// How each month's name begins, in English, German and French.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz"],
    &["apr", "avr"],
    &["may", "mai"],
    &["jun", "juin"],
    &["jul", "juil"],
    &["aug", "aoû", "aou"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez", "déc"],
];

/// The parts of a date as a text has them, before the calendar is asked.
enum WrittenDate {
    /// The year, the month and the day.
    Plain([i32; 3]),
    /// `03/05/1970`: the year, and the two numbers before it. `has_points` is for `03.05.1970`.
    EitherWay { year: i32, first: i32, second: i32, has_points: bool },
}

/// Without its time of day, which may have a zone.
fn without_time(text: &str) -> &str {
    let Some(colon) = text.find(':') else { return text };
    let is_a_time =
        text[colon..].bytes().all(|byte| byte.is_ascii_digit() || b":.,+- ZAPMapm".contains(&byte));
    let before_the_hour = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    match before_the_hour.strip_suffix([' ', 'T']) {
        Some(day) if is_a_time => day,
        _ => text,
    }
}

/// A part of a date that is at most four digits.
fn parse_digits(part: &str) -> Option<i32> {
    let is_digits = part.len() <= 4 && part.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits { part.parse().ok() } else { None }
}

/// The month, from 1, that a word names.
fn parse_month_name(part: &str) -> Option<i32> {
    let name = part.to_lowercase();
    if name.len() > 10 || !name.chars().all(char::is_alphabetic) {
        return None;
    }
    let index = MONTHS.iter().position(|starts| starts.iter().any(|start| name.starts_with(start)))?;
    Some(index as i32 + 1)
}

fn parse_written(text: &str) -> Result<WrittenDate, DateError> {
    let text = without_time(text.trim());
    // A program that holds such dates in a column of floats writes `19670728.0`.
    let is_yyyymmdd = text.split_at_checked(8).is_some_and(|(digits, fraction)| {
        let is_whole = fraction.is_empty() || [".", ","].contains(&fraction.trim_end_matches('0'));
        is_whole && digits.bytes().all(|byte| byte.is_ascii_digit())
    });
    let parts: smallvec::SmallVec<[&str; 4]> = if is_yyyymmdd {
        [&text[..4], &text[4..6], &text[6..8]].into_iter().collect()
    } else {
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).take(4).collect()
    };
    let [left, middle, right] = parts[..] else { return Err(DateError::NoDate) };
    let (year_text, written) = match (parse_digits(left), parse_digits(middle), parse_digits(right)) {
        (Some(year), month, Some(day))
            if left.len() == 4
                && let Some(month) = month.or_else(|| parse_month_name(middle)) =>
        {
            (left, WrittenDate::Plain([year, month, day]))
        }
        (Some(first), Some(second), Some(year)) => {
            (right, WrittenDate::EitherWay { year, first, second, has_points: text.contains('.') })
        }
        (Some(day), None, Some(year)) if let Some(month) = parse_month_name(middle) => {
            (right, WrittenDate::Plain([year, month, day]))
        }
        (None, Some(day), Some(year)) if let Some(month) = parse_month_name(left) => {
            (right, WrittenDate::Plain([year, month, day]))
        }
        _ => return Err(DateError::NoDate),
    };
    if year_text.len() == 4 { Ok(written) } else { Err(DateError::ShortYear) }
}

/// The order of day and month in a column of dates. The first date with a number above 12 decides. Without one,
/// points as in `03.05.1970` mean that the day comes first. If points come before a date that has its month
/// first, the two disagree, and the order stays unknown.
pub fn infer_order(texts: impl Iterator<Item = impl AsRef<str>>) -> Option<DateOrder> {
    let mut has_any_points = false;
    for text in texts {
        match parse_written(text.as_ref()) {
            Ok(WrittenDate::EitherWay { first: 1..=12, second: 13..=31, .. }) => {
                return (!has_any_points).then_some(DateOrder::MonthFirst);
            }
            Ok(WrittenDate::EitherWay { first: 13..=31, second: 1..=12, .. }) => {
                return Some(DateOrder::DayFirst);
            }
            Ok(WrittenDate::EitherWay { has_points, .. }) => has_any_points |= has_points,
            _ => {}
        }
    }
    has_any_points.then_some(DateOrder::DayFirst)
}

/// `order` is needed only for a date such as `03/05/1970`.
pub fn parse_date(text: &str, order: Option<DateOrder>) -> Result<Date, DateError> {
    let [year, month, day] = match (parse_written(text)?, order) {
        (WrittenDate::Plain(parts), _) => parts,
        (WrittenDate::EitherWay { year, first, second, .. }, Some(DateOrder::MonthFirst)) if first <= 12 => {
            [year, first, second]
        }
        (WrittenDate::EitherWay { year, first, second, .. }, Some(DateOrder::DayFirst)) if second <= 12 => {
            [year, second, first]
        }
        (WrittenDate::EitherWay { first, second, .. }, _) if first.min(second) > 12 => {
            return Err(DateError::NoSuchDay);
        }
        (WrittenDate::EitherWay { .. }, Some(_)) => return Err(DateError::AgainstTheOrder),
        (WrittenDate::EitherWay { year, first, second, .. }, None) if first == second => {
            [year, first, second]
        }
        (WrittenDate::EitherWay { .. }, None) => return Err(DateError::Ambiguous),
    };
    calendar::date(year, month, day).ok_or(DateError::NoSuchDay)
}
