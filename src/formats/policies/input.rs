//! Reads a policy's cell as the value of one of the script's inputs, or says why it cannot be.

use std::borrow::Cow;

use super::record::Record;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Hint, Result, Span, Suggestion};
use crate::formats::cell::{Cell, UNCALCULATED};
use crate::formats::dates::{self, DateError, DateOrder};
use crate::formats::figures::{DecimalMark, Figure, Money, agreed_mark, parse_money};
use crate::formats::frame::{NOT_A_NUMBER, plain_date};
use crate::formats::unit::divided;
use crate::support::calendar::Date;

/// How many values are looked at to find the decimal mark or a column's currency.
const SAMPLED_VALUES: usize = 200;
/// What a spreadsheet stores for the days from 1900 to about 2200. They are not read as dates, since they count from
/// 1904 in some workbooks, and 1970 may as well be a year.
const SERIAL_DAYS: std::ops::Range<f64> = 1.0..110_000.0;

/// The type of value that an input takes.
#[derive(Clone, Copy, PartialEq)]
pub enum InputKind {
    Number,
    Text {
        /// An empty text would quietly take the `else` of every test on it, so it is an error unless this is set.
        may_be_empty: bool,
    },
    Condition,
    Date,
    /// A number if it reads as one, and otherwise a text.
    Any,
}

/// An input of the script, for which a column must be found.
#[derive(Clone)]
pub struct WantedInput {
    /// The input's name.
    pub input: String,
    /// Where the script declares it.
    pub span: Span,
    /// The heading to look for.
    pub column: String,
    pub kind: InputKind,
    pub blanks: BlankCells,
}

/// What becomes of a cell that holds no value.
#[derive(Clone, Default, PartialEq)]
pub enum BlankCells {
    #[default]
    Refused,
    /// Refused, with a help line that says how the script can take them.
    RefusedWithHelp(String),
    Taken,
}

/// The value that a cell gives an input.
pub enum InputValue<'a> {
    Number(f64),
    Text(Cow<'a, str>),
    Condition(bool),
    Date(Date),
    /// Only for an input that takes blanks.
    Blank,
}

/// How the numbers that a file holds as text are written.
#[derive(Clone, Copy, Default)]
pub struct Numerals {
    /// The decimal mark, if it is known.
    pub mark: Option<DecimalMark>,
    /// Whether a point is taken for a decimal point, so that `1.000` is 1. That may be so without a known mark.
    takes_points: bool,
}

/// An input with the column that has been found for it, and all that is needed to read that column's cells.
pub struct InputColumn {
    /// From 0.
    pub column: usize,
    pub kind: InputKind,
    pub blanks: BlankCells,
    heading: String,
    /// Where the script declares the input.
    span: Span,
    numerals: Numerals,
    /// That of the column's first amount that has one. An amount in another currency is an error.
    currency: Option<String>,
    date_order: Option<DateOrder>,
    /// What the user has said that its numbers are divided by.
    pub per: Option<f64>,
}

impl Numerals {
    /// From what the user has stated, or else from the numbers in some columns of the sample. `separator` is
    /// that of a text file's fields.
    pub fn infer(
        stated: Option<DecimalMark>,
        sample: &[Record],
        columns: &[usize],
        separator: Option<u8>,
    ) -> Self {
        let cells = sample.iter().flat_map(|record| columns.iter().map(|column| record.cell(*column)));
        let marks = cells.filter_map(|cell| match cell {
            Cell::Text(text) if text.contains(['.', ',']) => parse_money(&text).figure.proven_mark(),
            _ => None,
        });
        let shown = agreed_mark(marks.take(SAMPLED_VALUES));
        let is_comma_separated = separator == Some(b',');
        Self {
            // Commas between the fields speak for a decimal point, so decimal commas in such a file settle nothing.
            mark: stated.or(shown.filter(|mark| !is_comma_separated || *mark == DecimalMark::Point)),
            takes_points: stated.or(shown).map_or(is_comma_separated, |mark| mark == DecimalMark::Point),
        }
    }
}

/// Reads yes or no in English, German or French.
pub fn condition(text: &str) -> Option<bool> {
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_one_of(&["true", "yes", "y", "1", "wahr", "ja", "vrai", "oui"]) {
        Some(true)
    } else if is_one_of(&["false", "no", "n", "0", "falsch", "nein", "faux", "non"]) {
        Some(false)
    } else {
        None
    }
}

impl InputColumn {
    /// For a column that belongs to no input, and may hold anything.
    pub fn any(column: usize, heading: &str, numerals: Numerals) -> Self {
        Self {
            column,
            kind: InputKind::Any,
            blanks: BlankCells::Refused,
            heading: heading.to_owned(),
            span: Span::default(),
            numerals,
            currency: None,
            date_order: None,
            per: None,
        }
    }

    /// The sample shows the column's currency, and the order of day and month if `date_order` does not give it.
    pub fn new(
        wanted: &WantedInput,
        column: usize,
        heading: &str,
        numerals: Numerals,
        mut date_order: Option<DateOrder>,
        sample: &[Record],
    ) -> Self {
        let texts = || sample.iter().map(|record| record.text(column));
        if date_order.is_none() && wanted.kind == InputKind::Date {
            date_order = dates::infer_order(texts());
        }
        let may_have_a_currency =
            |text: &Cow<str>| text.bytes().any(|byte| !byte.is_ascii_digit() && byte != b'.');
        let currency = texts()
            .take(SAMPLED_VALUES)
            .filter(may_have_a_currency)
            .find_map(|text| parse_money(&text).currency);
        Self {
            column,
            kind: wanted.kind,
            blanks: wanted.blanks.clone(),
            heading: heading.to_owned(),
            span: wanted.span,
            numerals,
            currency: currency.map(str::to_owned),
            date_order,
            per: None,
        }
    }

    /// The same column, with its numbers divided.
    pub fn per(self, per: Option<f64>) -> Self {
        Self { per: per.filter(|per| *per != 1.0), ..self }
    }

    /// The number, a condition as 0 or 1, and 0 for a text, a date or a blank. NaN if `read` would give an error.
    /// This runs for every input of every policy, so the usual cases come first, without a call.
    #[inline(always)]
    pub fn quick_number(&self, record: Record) -> f64 {
        let usual = match (record, self.kind) {
            _ if self.per.is_some() => None,
            (Record::Text(fields), InputKind::Number | InputKind::Any) => {
                fields.whole_number(self.column).or_else(|| self.plain_number(fields.field(self.column)))
            }
            (Record::Text(fields), InputKind::Text { .. }) => {
                // Such a text is neither empty nor a spreadsheet's error, which starts with `#` or `Err:`.
                let first = fields.field(self.column).bytes().next();
                first.filter(|first| first.is_ascii_alphanumeric() && *first != b'E').map(|_| 0.0)
            }
            (Record::Frame(slice, row), InputKind::Number) => match slice.batch.cell(row, self.column) {
                Cell::Number(number, _) => Some(number),
                _ => None,
            },
            _ => None,
        };
        usual.unwrap_or_else(|| self.slow_number(record))
    }

    /// A number as a program writes it, if the file has decimal points.
    #[inline(always)]
    fn plain_number(&self, text: &str) -> Option<f64> {
        if !self.numerals.takes_points {
            return None;
        }
        fast_float2::parse::<f64, _>(text).ok().filter(|number| number.is_finite())
    }

    /// The rest of `quick_number`.
    #[inline(never)]
    fn slow_number(&self, record: Record) -> f64 {
        if let Record::Text(fields) = record
            && let Some(number) = self.number_with_a_comma(fields.field(self.column))
        {
            return number;
        }
        match self.read(record) {
            Ok(InputValue::Number(number)) => number,
            Ok(InputValue::Condition(truth)) => f64::from(truth),
            Ok(InputValue::Text(_) | InputValue::Date(_) | InputValue::Blank) => 0.0,
            Err(_) => f64::NAN,
        }
    }

    /// The usual number of a file with decimal commas, without the general reader's work.
    #[inline(always)]
    fn number_with_a_comma(&self, text: &str) -> Option<f64> {
        let is_simple = self.kind == InputKind::Number
            && self.per.is_none()
            && self.numerals.mark == Some(DecimalMark::Comma)
            && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b',');
        if !is_simple {
            return None;
        }
        let with_point: smallvec::SmallVec<[u8; 32]> =
            text.bytes().map(|byte| if byte == b',' { b'.' } else { byte }).collect();
        fast_float2::parse::<f64, _>(with_point).ok().filter(|number| number.is_finite())
    }

    /// Whether the input takes blanks, and this row's cell is one.
    #[inline]
    pub fn is_blank(&self, record: Record) -> bool {
        matches!(self.blanks, BlankCells::Taken) && self.has_no_value(record)
    }

    /// Whether the cell is empty, or holds what a program writes for a missing value. A spreadsheet's `#N/A` is
    /// none of these, since it is a look-up that has failed.
    pub fn has_no_value(&self, record: Record) -> bool {
        let is_a_text = matches!(self.kind, InputKind::Text { .. });
        match record.cell(self.column) {
            Cell::Empty => true,
            // A frame has nulls of its own, so its text `NA` is a code.
            Cell::Text(text) if is_a_text => {
                !matches!(record, Record::Frame(..)) && matches!(&*text, "NA" | "NULL")
            }
            Cell::Text(text) => {
                ["NA", "N/A", "NULL", "NaN"].iter().any(|word| word.eq_ignore_ascii_case(&text))
            }
            Cell::Error(what) => *what == *NOT_A_NUMBER,
            _ => false,
        }
    }

    pub fn read<'a>(&self, record: Record<'a>) -> Result<InputValue<'a>> {
        Ok(match (self.read_as_stored(record)?, self.per) {
            (InputValue::Number(number), Some(per)) if !record.cell(self.column).is_a_fraction_already() => {
                let scaled = divided(number, per);
                if !scaled.is_finite() {
                    return Err(Diagnostic::error(format!("{number:e} is too large to be divided by {per}")));
                }
                InputValue::Number(scaled)
            }
            (value, _) => value,
        })
    }

    /// As `read`, but a number is not divided by its unit.
    pub fn read_as_stored<'a>(&self, record: Record<'a>) -> Result<InputValue<'a>> {
        if self.is_blank(record) {
            return Ok(InputValue::Blank);
        }
        self.read_filled(record).map_err(|error| match &self.blanks {
            BlankCells::RefusedWithHelp(help) if self.has_no_value(record) => match error.help.clone() {
                Some(own) => error.help(own.and("; or, ").and(help.as_str())),
                None => error.help(help.as_str()),
            },
            _ => error,
        })
    }

    /// The value of a cell that must have one.
    fn read_filled<'a>(&self, record: Record<'a>) -> Result<InputValue<'a>> {
        let cell = record.cell(self.column);
        match (self.kind, &cell) {
            _ if matches!(record, Record::Frame(..)) && !cell.is_blank() => self.read_frame_cell(cell),
            (_, Cell::Error(error)) if **error == *UNCALCULATED => Err(self
                .error("a formula that was saved without its value")
                .help("open the workbook in a spreadsheet, and save it again")),
            (_, Cell::Error(error)) => Err(self.error(&format!("the spreadsheet error {error}"))),
            (InputKind::Text { may_be_empty: false }, Cell::Empty) => {
                Err(self.error("empty").help("to allow empty fields, make `\"\"` the input's own value"))
            }
            (InputKind::Text { .. }, _) => Ok(InputValue::Text(cell.into_text())),
            (_, Cell::Empty) => Err(self.error("empty")),
            (InputKind::Condition, _) => condition(&cell.text())
                .map(InputValue::Condition)
                .ok_or_else(|| self.error_quoting(&cell, "not true or false")),
            (InputKind::Date, Cell::Date(moment)) => Ok(InputValue::Date(moment.date())),
            (InputKind::Date, _) => self.date(&cell).map(InputValue::Date),
            (_, Cell::Number(number, _)) => Ok(InputValue::Number(*number)),
            (kind, Cell::Text(text)) => {
                let money = match self.plain_number(text) {
                    Some(number) => Money { figure: Figure::Plain(number), currency: None },
                    None => parse_money(text),
                };
                if kind == InputKind::Any && matches!(money.figure, Figure::Text(_)) {
                    return Ok(InputValue::Text(cell.into_text()));
                }
                self.number(&cell, &money).map(InputValue::Number)
            }
            (InputKind::Any, _) => Ok(InputValue::Text(cell.into_text())),
            (InputKind::Number, _) => Err(self.error_quoting(&cell, "not a number")),
        }
    }

    /// A frame's cells have types, so a cell of another type is converted only if its text has one reading.
    fn read_frame_cell<'a>(&self, cell: Cell<'a>) -> Result<InputValue<'a>> {
        let (converted, wanted) = match (self.kind, &cell) {
            // pandas marks a missing text in this way.
            (InputKind::Text { may_be_empty: true }, Cell::Error(what)) if **what == *NOT_A_NUMBER => {
                return Ok(InputValue::Text("".into()));
            }
            (_, Cell::Error(what)) => return Err(self.error(what)),
            (InputKind::Number | InputKind::Any, Cell::Number(number, _)) => {
                return Ok(InputValue::Number(*number));
            }
            (InputKind::Condition | InputKind::Any, Cell::Condition(truth)) => {
                return Ok(InputValue::Condition(*truth));
            }
            (InputKind::Date | InputKind::Any, Cell::Date(moment)) => {
                return Ok(InputValue::Date(moment.date()));
            }
            (InputKind::Text { .. } | InputKind::Any, Cell::Text(_)) => {
                return Ok(InputValue::Text(cell.into_text()));
            }
            (InputKind::Text { .. } | InputKind::Any, _) => (None, "a text"),
            (InputKind::Condition, _) => {
                (condition(&cell.text()).map(InputValue::Condition), "true or false")
            }
            (InputKind::Number, _) => {
                let number = fast_float2::parse::<f64, _>(&*cell.text()).ok();
                (number.filter(|number| number.is_finite()).map(InputValue::Number), "a number")
            }
            (InputKind::Date, _) => (plain_date(&cell.text()).map(InputValue::Date), "a date"),
        };
        converted.ok_or_else(|| self.wrong_type(&cell, wanted))
    }

    fn wrong_type(&self, cell: &Cell, wanted: &str) -> Diagnostic {
        match cell {
            Cell::Number(..) => {
                let wants_a_text = matches!(self.kind, InputKind::Text { .. });
                let help = wants_a_text.then_some("if these are codes, make the column one of texts");
                self.error(&format!("the number {}, not {wanted}", cell.text())).maybe_help(help)
            }
            Cell::Date(_) => self.error(&format!("the date {}, not {wanted}", cell.text())),
            Cell::Condition(truth) => self.error(&format!("{truth}, not {wanted}")),
            _ => self.error_quoting(cell, &format!("not {wanted}")),
        }
    }

    /// The value of a cell whose text has been read as `money`.
    fn number(&self, cell: &Cell, money: &Money) -> Result<f64> {
        if let (Some(usual), Some(own)) = (self.currency.as_deref(), money.currency)
            && own != usual
        {
            return Err(self.error_quoting(cell, &format!("and the amounts above it are in {usual}")));
        }
        let has_a_decimal_point = self.numerals.takes_points && !cell.text().contains(',');
        let mark = self.numerals.mark.or(has_a_decimal_point.then_some(DecimalMark::Point));
        match money.figure.value(mark) {
            Some(number) => Ok(number),
            None if money.figure.is_number() => {
                let help = Hint::new(
                    "say which mark is the decimal one: `{}` or `{}`",
                    [Suggestion::option("decimal-mark", "."), Suggestion::option("decimal-mark", ",")],
                );
                Err(self.error_quoting(cell, "which can be read in two ways").help(help))
            }
            None => Err(self.error_quoting(cell, "not a number")),
        }
    }

    fn date(&self, cell: &Cell) -> Result<Date> {
        let error = |problem: &str| self.error_quoting(cell, problem);
        dates::parse_date(&cell.text(), self.date_order).map_err(|reason| match (reason, self.date_order) {
            (DateError::NoDate, _) if cell.figure().value(None).is_some_and(|day| SERIAL_DAYS.contains(&day)) => {
                error("a number, not a date").help(
                    "if it is a spreadsheet's number for a day, format the column as dates there and save it again",
                )
            }
            (DateError::NoDate, _) => error("not a date"),
            (DateError::ShortYear, _) => error("whose year needs four digits"),
            (DateError::NoSuchDay, _) => error("which the calendar does not have"),
            (DateError::AgainstTheOrder, Some(DateOrder::DayFirst)) => {
                error("but this column has the day before the month")
            }
            (DateError::AgainstTheOrder, _) => error("but this column has the month before the day"),
            (DateError::Ambiguous, _) => error(
                "and the column's first rows do not show whether day or month comes first",
            )
            .help(Hint::new(
                "add `{}` or `{}`",
                [Suggestion::option("dates", "dmy"), Suggestion::option("dates", "mdy")],
            )),
        })
    }

    /// An error that shows the cell's text before the problem.
    fn error_quoting(&self, cell: &Cell, problem: &str) -> Diagnostic {
        self.error(&format!("\"{}\", {problem}", shorten(&cell.text(), 40)))
    }

    /// `what` says what the cell is, in words that can follow "is".
    fn error(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` is {what}", self.heading)).at(self.span)
    }
}
