//! Dates, and the months and years between them.

use jiff::Span;
pub use jiff::civil::Date;

/// `None` for a day that the calendar does not have. Years run from 1 to 9999.
pub fn date(year: i32, month: i32, day: i32) -> Option<Date> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    date.ok().filter(is_in_range)
}

fn is_in_range(date: &Date) -> bool {
    date.year() >= 1
}

/// The year, month and day of `2024-12-31`, whether or not there is such a day.
pub fn iso_parts(text: &str) -> Option<[i32; 3]> {
    let mut parts = text.split('-');
    let mut part = |digits: std::ops::RangeInclusive<usize>| {
        let part = parts.next()?;
        let is_valid = digits.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
        if is_valid { part.parse().ok() } else { None }
    };
    let found = [part(4..=4)?, part(1..=2)?, part(1..=2)?];
    parts.next().is_none().then_some(found)
}

/// The days between two dates; negative if `to` is earlier.
pub fn days(from: Date, to: Date) -> i32 {
    (to - from).get_days()
}

/// `None` if the result is outside the years 1 to 9999. A fraction of a day is dropped.
pub fn add_days(date: Date, days: f64) -> Option<Date> {
    date.checked_add(Span::new().try_days(days as i64).ok()?).ok().filter(is_in_range)
}

/// The same day some months later, or that month's last if it has no such day.
pub fn add_months(date: Date, months: i32) -> Option<Date> {
    date.checked_add(Span::new().try_months(months).ok()?).ok().filter(is_in_range)
}

/// Completed months: the most that can be added to `from` without passing `to`.
pub fn months(from: Date, to: Date) -> i32 {
    let months = 12 * i32::from(to.year() - from.year()) + i32::from(to.month() - from.month());
    months - i32::from(from.day().min(to.days_in_month()) > to.day())
}

/// Completed years, and the days since that anniversary over the days to the next.
pub fn years(from: Date, to: Date) -> Option<f64> {
    let whole = months(from, to).div_euclid(12);
    let last = add_months(from, 12 * whole)?;
    let next = add_months(from, 12 * whole + 12)?;
    Some(f64::from(whole) + f64::from(days(last, to)) / f64::from(days(last, next)))
}
