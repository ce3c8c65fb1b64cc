//! From a cell to the value of an input.

use std::borrow::Cow;

use super::record::Record;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Hint, Result, Span, Suggestion};
use crate::formats::cell::{Cell, UNCALCULATED};
use crate::formats::dates::{self, DateError, Order};
use crate::formats::figures::{Figure, Mark, agreed_mark, parse_money};
use crate::support::calendar::{self, Date};

/// The numbers whose decimal marks are looked at.
const SAMPLED_MARKS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    /// An empty text would quietly take the `else` of every test on it, so it must be allowed.
    Text {
        may_be_empty: bool,
    },
    Condition,
    Date,
    /// A number if it reads as one, and otherwise a text.
    Any,
}

/// An input that takes a column.
#[derive(Clone)]
pub struct Wanted {
    pub input: String,
    pub span: Span,
    pub column: String,
    pub kind: Kind,
}

pub enum Read<'a> {
    Number(f64),
    Text(Cow<'a, str>),
    Condition(bool),
    Date(Date),
}

/// How the numbers that a file holds as text are written.
#[derive(Clone, Copy, Default)]
pub struct Numerals {
    pub mark: Option<Mark>,
    /// Whether `1.000` is one.
    takes_points: bool,
}

/// An input with its column.
pub struct Input {
    pub column: usize,
    pub kind: Kind,
    heading: String,
    span: Span,
    numerals: Numerals,
    /// That of the column's first amount that has one.
    currency: Option<String>,
    order: Option<Order>,
}

impl Numerals {
    /// From what the user has stated, or else from what the sample's numbers show.
    pub fn settle(
        stated: Option<Mark>,
        sample: &[Record],
        columns: &[usize],
        has_commas_between: bool,
    ) -> Self {
        let cells = sample.iter().flat_map(|record| columns.iter().map(|column| record.cell(*column)));
        let marks = cells.filter_map(|cell| match cell {
            Cell::Text(text) if text.contains(['.', ',']) => parse_money(&text).0.proven_mark(),
            _ => None,
        });
        let shown = agreed_mark(marks.take(SAMPLED_MARKS));
        Self {
            // Commas between the fields speak for a decimal point, so there a decimal comma leaves both in doubt.
            mark: stated.or(shown.filter(|mark| !has_commas_between || *mark == Mark::Point)),
            takes_points: stated.or(shown).map_or(has_commas_between, |mark| mark == Mark::Point),
        }
    }
}

pub fn condition(text: &str) -> Option<bool> {
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_one_of(&["true", "yes", "y", "1", "wahr", "ja", "vrai", "oui"]);
    (is_true || is_one_of(&["false", "no", "n", "0", "falsch", "nein", "faux", "non"])).then_some(is_true)
}

impl Input {
    pub fn any(column: usize, heading: &str, numerals: Numerals) -> Self {
        Self {
            column,
            kind: Kind::Any,
            heading: heading.to_owned(),
            span: Span::default(),
            numerals,
            currency: None,
            order: None,
        }
    }

    pub fn new(
        wanted: &Wanted,
        column: usize,
        heading: &str,
        numerals: Numerals,
        order: Option<Order>,
        sample: &[Record],
    ) -> Self {
        let shown = || dates::infer_order(sample.iter().map(|record| record.text(column)));
        let order = order.or_else(|| (wanted.kind == Kind::Date).then(shown)?);
        let may_have_one = |text: &Cow<str>| text.bytes().any(|byte| !byte.is_ascii_digit() && byte != b'.');
        let texts = sample.iter().take(SAMPLED_MARKS).map(|record| record.text(column)).filter(may_have_one);
        let currency = texts.filter_map(|text| parse_money(&text).1.map(str::to_owned)).next();
        Self {
            column,
            kind: wanted.kind,
            heading: heading.to_owned(),
            span: wanted.span,
            numerals,
            currency,
            order,
        }
    }

    /// The number, a condition as 0 or 1, and 0 for a text or a date. NaN if `read` has an error to give.
    #[inline(always)]
    pub fn quick_number(&self, record: Record) -> f64 {
        let plain = match (record, self.kind) {
            (Record::Text(fields), Kind::Number | Kind::Any) => {
                fields.whole_number(self.column).or_else(|| self.plain(fields.field(self.column)))
            }
            (Record::Text(fields), Kind::Text { .. }) => {
                let first = fields.field(self.column).bytes().next();
                first.filter(|first| first.is_ascii_alphanumeric() && *first != b'E').map(|_| 0.0)
            }
            (Record::Frame(slice, row), Kind::Number) => match slice.batch.cell(row, self.column) {
                Cell::Number(number, _) => Some(number),
                _ => None,
            },
            _ => None,
        };
        plain.unwrap_or_else(|| self.slow_number(record))
    }

    #[inline(always)]
    fn plain(&self, text: &str) -> Option<f64> {
        let number = self.numerals.takes_points.then(|| fast_float2::parse::<f64, _>(text).ok())?;
        number.filter(|number| number.is_finite())
    }

    #[inline(never)]
    fn slow_number(&self, record: Record) -> f64 {
        let Record::Text(fields) = record else { return self.number_of(record) };
        // The usual number of a file with decimal commas, without the general reader's work.
        let text = fields.field(self.column);
        let is_simple = self.kind == Kind::Number
            && self.numerals.mark == Some(Mark::Comma)
            && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b',');
        let with_point = is_simple.then(|| {
            text.bytes()
                .map(|byte| if byte == b',' { b'.' } else { byte })
                .collect::<smallvec::SmallVec<[u8; 32]>>()
        });
        let simple = with_point.and_then(|bytes| fast_float2::parse::<f64, _>(bytes).ok());
        simple.filter(|number| number.is_finite()).unwrap_or_else(|| self.number_of(record))
    }

    fn number_of(&self, record: Record) -> f64 {
        match self.read(record) {
            Ok(Read::Number(number)) => number,
            Ok(Read::Condition(truth)) => f64::from(truth),
            Ok(Read::Text(_) | Read::Date(_)) => 0.0,
            Err(_) => f64::NAN,
        }
    }

    pub fn read<'a>(&self, record: Record<'a>) -> Result<Read<'a>> {
        let cell = record.cell(self.column);
        match (self.kind, &cell) {
            _ if matches!(record, Record::Frame(..)) && !cell.is_blank() => self.typed(cell),
            (_, Cell::Error(error)) if **error == *UNCALCULATED => Err(self
                .error("a formula that was saved without its value")
                .help("open the workbook in a spreadsheet, and save it again")),
            (_, Cell::Error(error)) => Err(self.error(&format!("the spreadsheet error {error}"))),
            (Kind::Text { may_be_empty: false }, Cell::Empty) => {
                Err(self.error("empty").help("to allow empty fields, make `\"\"` the input's own value"))
            }
            (Kind::Text { .. }, _) => Ok(Read::Text(cell.into_text())),
            (_, Cell::Empty) => Err(self.error("empty")),
            (Kind::Condition, _) => condition(&cell.text())
                .map(Read::Condition)
                .ok_or_else(|| self.is(&cell, "not true or false")),
            (Kind::Date, Cell::Date(moment)) => Ok(Read::Date(moment.date())),
            (Kind::Date, _) => self.date(&cell).map(Read::Date),
            (_, Cell::Number(number, _)) => Ok(Read::Number(*number)),
            (kind, Cell::Text(text)) => {
                match self
                    .plain(text)
                    .map_or_else(|| parse_money(text), |number| (Figure::Plain(number), None))
                {
                    (Figure::Text(_), _) if kind == Kind::Any => Ok(Read::Text(cell.into_text())),
                    (figure, currency) => self.number(&cell, &figure, currency).map(Read::Number),
                }
            }
            (Kind::Any, _) => Ok(Read::Text(cell.into_text())),
            (Kind::Number, _) => Err(self.is(&cell, "not a number")),
        }
    }

    /// A frame knows its types, so only a text that can be read in one way stands for another.
    fn typed<'a>(&self, cell: Cell<'a>) -> Result<Read<'a>> {
        let (read, wanted) = match (self.kind, &cell) {
            (_, Cell::Error(what)) => return Err(self.error(what)),
            (Kind::Number | Kind::Any, Cell::Number(number, _)) => return Ok(Read::Number(*number)),
            (Kind::Condition | Kind::Any, Cell::Condition(truth)) => return Ok(Read::Condition(*truth)),
            (Kind::Date | Kind::Any, Cell::Date(moment)) => return Ok(Read::Date(moment.date())),
            (Kind::Text { .. } | Kind::Any, Cell::Text(_)) => return Ok(Read::Text(cell.into_text())),
            (Kind::Text { .. } | Kind::Any, _) => (None, "a text"),
            (Kind::Condition, _) => (condition(&cell.text()).map(Read::Condition), "true or false"),
            (Kind::Number, _) => {
                let number = fast_float2::parse::<f64, _>(&*cell.text()).ok();
                (number.filter(|number| number.is_finite()).map(Read::Number), "a number")
            }
            (Kind::Date, _) => {
                let parts = calendar::iso_parts(&cell.text());
                (
                    parts.and_then(|[year, month, day]| calendar::date(year, month, day)).map(Read::Date),
                    "a date",
                )
            }
        };
        read.ok_or_else(|| match cell {
            Cell::Number(..) => self.error(&format!("the number {}, not {wanted}", cell.text())).maybe_help(
                matches!(self.kind, Kind::Text { .. })
                    .then(|| "if these are codes, make the column one of texts".to_owned()),
            ),
            Cell::Date(_) => self.error(&format!("the date {}, not {wanted}", cell.text())),
            Cell::Condition(truth) => self.error(&format!("{truth}, not {wanted}")),
            _ => self.is(&cell, &format!("not {wanted}")),
        })
    }

    fn number(&self, cell: &Cell, figure: &Figure, currency: Option<&str>) -> Result<f64> {
        if let Some(usual) =
            self.currency.as_deref().filter(|usual| currency.is_some_and(|own| own != *usual))
        {
            return Err(self.is(cell, &format!("and the amounts above it are in {usual}")));
        }
        let is_point = self.numerals.takes_points && !cell.text().contains(',');
        figure.value(self.numerals.mark.or(is_point.then_some(Mark::Point))).ok_or_else(|| {
            match figure.is_number() {
                true => self.is(cell, "which can be read in two ways").help(Hint::new(
                    "say which mark is the decimal one: `{}` or `{}`",
                    [Suggestion::DecimalPoint, Suggestion::DecimalComma],
                )),
                false => self.is(cell, "not a number"),
            }
        })
    }

    fn date(&self, cell: &Cell) -> Result<Date> {
        dates::parse_date(&cell.text(), self.order).map_err(|reason| match (reason, self.order) {
            (DateError::NoDate, _) => self.is(cell, "not a date"),
            (DateError::ShortYear, _) => self.is(cell, "whose year needs four digits"),
            (DateError::NoSuchDay, _) => self.is(cell, "which the calendar does not have"),
            (DateError::AgainstTheOrder, Some(Order::DayFirst)) => {
                self.is(cell, "but this column has the day before the month")
            }
            (DateError::AgainstTheOrder, _) => self.is(cell, "but this column has the month before the day"),
            (DateError::Ambiguous, _) => self
                .is(cell, "and the column's first rows do not show whether day or month comes first")
                .help(Hint::new("add `{}` or `{}`", [Suggestion::DayFirst, Suggestion::MonthFirst])),
        })
    }

    fn is(&self, cell: &Cell, problem: &str) -> Diagnostic {
        self.error(&format!("\"{}\", {problem}", shorten(&cell.text(), 40)))
    }

    fn error(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` is {what}", self.heading)).at(self.span)
    }
}
