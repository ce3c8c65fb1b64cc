//! Dates as people and programs write them. Day and month are never guessed.

use crate::support::calendar::{self, Date};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

/// Why a text is no date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateError {
    NoDate,
    ShortYear,
    NoSuchDay,
    Ambiguous,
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

enum WrittenDate {
    /// The year, the month and the day.
    Plain([i32; 3]),
    /// `03/05/1970`: the year, and the two numbers before it.
    EitherWay { year: i32, first: i32, second: i32, has_points: bool },
}

/// Without its time of day, which may have a zone.
fn without_time(text: &str) -> &str {
    let Some(colon) = text.find(':') else { return text };
    let is_a_time =
        text[colon..].bytes().all(|byte| byte.is_ascii_digit() || b":.,+- ZAPMapm".contains(&byte));
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix([' ', 'T']);
    day.filter(|_| is_a_time).unwrap_or(text)
}

fn parse_written(text: &str) -> Result<WrittenDate, DateError> {
    let text = without_time(text.trim());
    let number = |part: &str| {
        part.parse::<i32>().ok().filter(|_| part.len() <= 4 && part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let month = |part: &str| {
        let name = Some(part.to_lowercase())
            .filter(|name| name.len() <= 10 && name.chars().all(char::is_alphabetic))?;
        MONTHS
            .iter()
            .position(|starts| starts.iter().any(|start| name.starts_with(start)))
            .map(|at| at as i32 + 1)
    };
    let parts: smallvec::SmallVec<[&str; 4]> =
        match text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()) {
            true => [&text[..4], &text[4..6], &text[6..]].into_iter().collect(),
            false => text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).take(4).collect(),
        };
    let [a, b, c] = parts[..] else { return Err(DateError::NoDate) };
    let (year, found) = match (number(a), number(b), number(c)) {
        (Some(year), middle, Some(day))
            if a.len() == 4
                && let Some(month) = middle.or_else(|| month(b)) =>
        {
            (a, WrittenDate::Plain([year, month, day]))
        }
        (Some(first), Some(second), Some(year)) => {
            (c, WrittenDate::EitherWay { year, first, second, has_points: text.contains('.') })
        }
        (Some(day), None, Some(year)) if let Some(month) = month(b) => {
            (c, WrittenDate::Plain([year, month, day]))
        }
        (None, Some(day), Some(year)) if let Some(month) = month(a) => {
            (c, WrittenDate::Plain([year, month, day]))
        }
        _ => return Err(DateError::NoDate),
    };
    if year.len() == 4 { Ok(found) } else { Err(DateError::ShortYear) }
}

/// The order that some texts show: by their first number that is no month, or else by points, which no month comes
/// before. Points that such a number contradicts leave it open.
pub fn infer_order(texts: impl Iterator<Item = impl AsRef<str>>) -> Option<Order> {
    let mut has_any_points = false;
    for text in texts {
        match parse_written(text.as_ref()) {
            Ok(WrittenDate::EitherWay { first: 1..=12, second: 13..=31, .. }) => {
                return (!has_any_points).then_some(Order::MonthFirst);
            }
            Ok(WrittenDate::EitherWay { first: 13..=31, second: 1..=12, .. }) => {
                return Some(Order::DayFirst);
            }
            Ok(WrittenDate::EitherWay { has_points, .. }) => has_any_points |= has_points,
            _ => {}
        }
    }
    has_any_points.then_some(Order::DayFirst)
}

pub fn parse_date(text: &str, order: Option<Order>) -> Result<Date, DateError> {
    let [year, month, day] = match (parse_written(text)?, order) {
        (WrittenDate::Plain(parts), _) => parts,
        (WrittenDate::EitherWay { year, first, second, .. }, Some(Order::MonthFirst)) if first <= 12 => {
            [year, first, second]
        }
        (WrittenDate::EitherWay { year, first, second, .. }, Some(Order::DayFirst)) if second <= 12 => {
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
