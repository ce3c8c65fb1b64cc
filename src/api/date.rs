//! A day of the calendar, for inputs and results.

use std::fmt;

use crate::support::calendar;

/// A day in the years 1 to 9999. `Display` writes it as `2024-12-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date {
    pub(super) day: calendar::Date,
}

impl Date {
    /// `None` for a day that the calendar does not have.
    pub fn new(year: i32, month: u8, day: u8) -> Option<Self> {
        calendar::date(year, month.into(), day.into()).map(|day| Self { day })
    }

    /// Its year.
    pub fn year(self) -> i32 {
        self.day.year().into()
    }

    /// Its month, from 1.
    pub fn month(self) -> u8 {
        self.day.month().unsigned_abs()
    }

    /// Its day of the month, from 1.
    pub fn day(self) -> u8 {
        self.day.day().unsigned_abs()
    }
}

impl fmt::Display for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.day.fmt(formatter)
    }
}
