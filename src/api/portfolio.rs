//! A script's totals over a file of policies.

use std::path::Path;
use std::sync::Arc;

use super::frame::{Field, Frame, Named};
use super::{Calculator, Diagnostic, Error, Script, Transcript, Value};
use crate::interpreter::book::Purpose;
use crate::portfolio::bad_rows::Rejected;
use crate::portfolio::options;
use crate::portfolio::totals::{Book, Request};
use crate::syntax::with_deep_stack;

/// A CSV file, a workbook or a frame of policies, and how to read it: what `--policies` and its options say.
///
/// ```
/// use halo::{Portfolio, Script, Value};
///
/// let script = Script::from_text("input S = 0; policies = total(1); insured = total(S)")?;
/// let counted = script.value_on(&Portfolio::new("examples/data/book.csv"), "policies")?;
/// assert_eq!(counted.result[0].1, Value::Number(12.0));
/// # Ok::<(), halo::Error>(())
/// ```
#[derive(Clone)]
pub struct Portfolio(pub(super) options::Portfolio);

/// A result over a portfolio, with all that must be known beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Valuation<T> {
    /// What was asked for.
    pub result: T,
    /// The rows that are in no total. There are none without [`Portfolio::rejects`] or [`Portfolio::return_rejects`].
    pub bad_rows: usize,
    /// Those rows, in their order.
    pub rejects: Vec<Reject>,
    /// The headings of the policies' columns.
    pub columns: Vec<String>,
    /// The warnings, and the errors of the first few bad rows.
    pub diagnostics: Vec<Diagnostic>,
}

/// A bad row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reject {
    /// Which part of a [`Tally`](super::Tally) it is in, and otherwise 0.
    pub part: usize,
    /// Its line in a file, from 1, or its row in a frame, from 0.
    pub line: u64,
    /// As they stand. Those of a text file are texts.
    pub fields: Vec<Field<'static>>,
    /// What is wrong with it.
    pub reason: String,
}

impl Reject {
    pub(super) fn new(Rejected { part, line, fields, reason, .. }: Rejected) -> Self {
        Self { part, line, fields: fields.into_iter().map(Field::of).collect(), reason }
    }
}

impl<T> Valuation<T> {
    pub(super) fn new(result: T, diagnostics: Vec<Diagnostic>) -> Self {
        Self { result, bad_rows: 0, rejects: Vec::new(), columns: Vec::new(), diagnostics }
    }

    pub(super) fn without(self, rejects: Vec<Reject>, columns: Vec<String>) -> Self {
        Self { bad_rows: rejects.len(), rejects, columns, ..self }
    }
}

/// Each group's fields with its value. Without [`Portfolio::by`] there is one group, which has no fields.
pub type Groups = Vec<(Vec<String>, Value)>;

impl Portfolio {
    /// All the rows of a file, on all cores.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self(options::Portfolio { policies: Some(path.as_ref().to_owned()), ..Default::default() })
    }

    /// All the rows of a frame. Messages call it `name`, and count its rows from 0.
    pub fn from_frame(name: &str, frame: impl Frame) -> Self {
        let frame = Arc::new(Named { name: name.to_owned(), frame });
        Self(options::Portfolio { frame: Some(frame), ..Self::new(name).0 })
    }

    /// Counts the rows of a frame from this number, for one that continues another.
    pub fn first_row(mut self, number: u64) -> Self {
        self.0.first_row = number;
        self
    }

    /// Keeps only the rows with this value, as `--where` does.
    pub fn only(mut self, column: &str, value: &str) -> Self {
        self.0.filters.push((column.to_owned(), value.to_owned()));
        self
    }

    /// Gives results for each value of a column.
    pub fn by(mut self, column: &str) -> Self {
        self.0.by.push(column.to_owned());
        self
    }

    /// Gives an input a column of another name.
    pub fn map(mut self, input: &str, column: &str) -> Self {
        self.0.map.push((input.to_owned(), column.to_owned()));
        self
    }

    /// The sheet of a workbook that holds the policies.
    pub fn sheet(mut self, name: &str) -> Self {
        self.0.reading.sheet = Some(name.to_owned());
        self
    }

    /// Whether dates have the day before the month, where they do not show it.
    pub fn day_first(mut self, is_day_first: bool) -> Self {
        self.0.reading.dates = Some(if is_day_first { "dmy" } else { "mdy" }.to_owned());
        self
    }

    /// Whether numbers have a decimal comma, where they do not show it.
    pub fn decimal_comma(mut self, has_comma: bool) -> Self {
        self.0.reading.decimal_mark = Some(if has_comma { "," } else { "." }.to_owned());
        self
    }

    /// Whether rows that hold totals are passed over or taken for policies. Otherwise they are bad rows.
    pub fn skip_totals_rows(mut self, skips: bool) -> Self {
        self.0.reading.totals_row = Some(if skips { "skip" } else { "policy" }.to_owned());
        self
    }

    /// Writes bad rows to this file and leaves them out of every total. Otherwise the first is an error.
    pub fn rejects(mut self, path: impl AsRef<Path>) -> Self {
        self.0.rejects = Some(path.as_ref().to_owned());
        self
    }

    /// Leaves bad rows out of every total as [`Portfolio::rejects`] does, with no file for them.
    pub fn return_rejects(mut self) -> Self {
        self.0.returns_rejects = true;
        self
    }

    /// How many threads to use. The results are the same for any number.
    pub fn threads(mut self, threads: u16) -> Self {
        self.0.threads = Some(threads);
        self
    }
}

impl Script {
    /// Runs every statement as `halo run --policies` does, and gives the text that it prints.
    pub fn run_on(&self, portfolio: &Portfolio) -> Result<Valuation<String>, Error> {
        self.on(Some(portfolio), Purpose::Statements, Calculator::run)
    }

    /// The value of a name whose totals are those of the portfolio.
    pub fn value_on(&self, portfolio: &Portfolio, name: &str) -> Result<Valuation<Groups>, Error> {
        let slot = self.calculator().slot_of(name)?;
        self.on(Some(portfolio), Purpose::Name(slot), |calculator| {
            if calculator.interpreter.differs_by_policy(slot) {
                return Err(Error::saying(format!(
                    "`{name}` differs from policy to policy; define its `total`"
                )));
            }
            let (span, mut groups) = (self.program.slots[slot].span, Vec::new());
            let found = calculator.interpreter.for_each_group(|interpreter, fields| {
                with_deep_stack(|| interpreter.slot(slot, span))
                    .map(|value| groups.push((fields.to_vec(), value)))
            });
            calculator.placed(found)?;
            groups.into_iter().map(|(fields, value)| Ok((fields, Value::from_inner(&value)?))).collect()
        })
    }

    pub(super) fn on<'s, T>(
        &'s self,
        portfolio: Option<&Portfolio>,
        purpose: Purpose,
        body: impl FnOnce(&mut Calculator<'s>) -> Result<T, Error>,
    ) -> Result<Valuation<T>, Error> {
        let none = options::Portfolio::default();
        let request = Request {
            portfolio: portfolio.map_or(&none, |own| &own.0),
            fixed: &self.draft.fixed(),
            purpose,
            shows_progress: false,
        };
        let mut warnings = Vec::new();
        let mut transcript = Transcript(String::new(), &mut warnings);
        let book = self.placed(Book::read(&self.program, &self.draft.files, &request, &mut transcript))?;
        self.with_book(book, warnings, body)
    }

    pub(super) fn with_book<'s, T>(
        &'s self,
        book: Book,
        warnings: Vec<Diagnostic>,
        body: impl FnOnce(&mut Calculator<'s>) -> Result<T, Error>,
    ) -> Result<Valuation<T>, Error> {
        let mut calculator =
            Calculator { interpreter: book.interpreter(&self.program, &self.draft.files), warnings };
        let result = body(&mut calculator)?;
        let rejects = book.rejected.into_iter().map(Reject::new).collect();
        Ok(Valuation::new(result, calculator.take_warnings()).without(rejects, book.columns))
    }
}
