//! The library's public types. Every item here is a promise, so they wrap the crate's own and stay few.

mod cell;
mod date;
mod draft;
pub(crate) mod editor;
mod frame;
mod pack;
mod portfolio;
mod results;
mod tally;

use std::fmt;
use std::path::Path;
use std::rc::Rc;

use crate::diagnostic::{self, Sources, render};
use crate::formats::tables::load::{Loaded, load};
use crate::formats::tables::options::Options;
use crate::formats::tables::parse_document;
use crate::interpreter::Interpreter;
use crate::output::{self, Console, Style};
use crate::resolve::program::{Body, Program, SlotId};
use crate::syntax::names::quoted;
use crate::syntax::{names, with_deep_stack};
use crate::value::Value as Inner;
pub use cell::Typeset;
pub use date::Date;
pub use draft::Draft;
pub use frame::{Batch, Field, Frame};
pub use portfolio::{Groups, Portfolio, Reject, Valuation};
pub use results::{Column, Columns, Results};
pub use tally::Tally;

/// A compiled script. It can be shared between threads.
pub struct Script {
    program: Program,
    draft: Draft,
}

/// Evaluates a script on one thread, and remembers every value until an input that it depends on changes.
pub struct Calculator<'s> {
    interpreter: Interpreter<'s>,
    warnings: Vec<Diagnostic>,
}

/// The value of an input or a formula.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A finite number.
    Number(f64),
    /// A condition.
    Boolean(bool),
    /// A text.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// Named numbers, such as the result of `fit_makeham`.
    Record(Vec<(String, f64)>),
    /// A life table.
    Table(Table),
    /// A date.
    Date(Date),
}

/// A life table, to read or to give to an input such as `input table = sult`. It stays on its thread.
#[derive(Clone)]
pub struct Table(Rc<crate::actuarial::table::Table>, Vec<Diagnostic>);

/// An error or a warning. `Display` draws it with the script's text, as the program does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is only a warning.
    pub is_warning: bool,
    /// What is wrong, in one line. The wording may change between releases.
    pub message: String,
    /// How to put it right.
    pub help: Option<String>,
    /// Where it starts, if it is in a script.
    pub location: Option<Location>,
    /// The replacements that the help offers, the likeliest first. Any one of them mends the fault.
    pub fixes: Vec<Fix>,
    drawing: String,
}

/// New text for a part of a script.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// The script's path, or its name.
    pub file: String,
    /// The bytes to replace, in the script as UTF-8.
    pub range: std::ops::Range<usize>,
    /// What takes their place.
    pub text: String,
}

/// A place in a script.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The script's path, or `<script>` for one given as text.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

/// One error or more, with any warnings found beside them.
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

impl Diagnostic {
    fn new(inner: &diagnostic::Diagnostic, sources: &Sources) -> Self {
        let location = inner.span().map(|span| {
            let (line, column) = sources.position(span.file, span.start);
            Location { file: sources.file(span.file).name.clone(), line, column }
        });
        let fix = |(span, text): (diagnostic::Span, &str)| Fix {
            file: sources.file(span.file).name.clone(),
            range: span.range(),
            text: text.to_owned(),
        };
        Self {
            fixes: inner.fixes().map(fix).collect(),
            is_warning: inner.is_warning(),
            message: inner.message.clone(),
            help: inner.help.as_ref().map(ToString::to_string),
            location,
            drawing: render(inner, sources, false),
        }
    }
}

impl Error {
    /// The errors and warnings, in the order of the script.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    fn new(found: &[diagnostic::Diagnostic], sources: &Sources) -> Self {
        Self(found.iter().map(|inner| Diagnostic::new(inner, sources)).collect())
    }

    fn unplaced(error: diagnostic::Diagnostic) -> Self {
        Self::new(&[error], &Sources::default())
    }

    fn saying(message: String) -> Self {
        Self::unplaced(diagnostic::Diagnostic::error(message))
    }
}

impl Script {
    /// Compiles a script's text. Its paths are relative to the working directory.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Draft::from_text(text, "").compile()
    }

    /// Compiles a script file. Its paths are relative to its own folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Draft::from_file(path)?.compile()
    }

    fn placed<T>(&self, result: diagnostic::Result<T>) -> Result<T, Error> {
        result.map_err(|error| Error::new(&[error], &self.program.sources))
    }

    /// The names of its inputs.
    pub fn inputs(&self) -> Vec<&str> {
        self.program.inputs.iter().map(|input| input.name.as_str()).collect()
    }

    /// The warnings found when it was compiled.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Error::new(&self.program.warnings, &self.program.sources).0
    }

    /// A calculator whose inputs have the script's own values.
    pub fn calculator(&self) -> Calculator<'_> {
        Calculator { interpreter: Interpreter::new(&self.program, &self.draft.files), warnings: Vec::new() }
    }
}

/// Collects what a run prints and warns of.
struct Transcript<'a>(String, &'a mut Vec<Diagnostic>);

impl Console for Transcript<'_> {
    fn print(&mut self, text: &str) -> diagnostic::Result<()> {
        self.0 += text;
        Ok(())
    }

    fn remark(&mut self, _: &str) {}

    fn report(&mut self, warning: &diagnostic::Diagnostic, sources: &Sources) {
        self.1.push(Diagnostic::new(warning, sources));
    }
}

impl Calculator<'_> {
    fn placed<T>(&self, result: diagnostic::Result<T>) -> Result<T, Error> {
        result.map_err(|error| Error::new(&[error], &self.interpreter.program.sources))
    }

    /// Gives an `input` a value from now on. One that is a life takes a number as its age, and keeps its table.
    pub fn set(&mut self, input: &str, value: impl Into<Value>) -> Result<(), Error> {
        let mut inputs = self.interpreter.program.inputs.iter();
        let found = inputs
            .clone()
            .find(|known| known.name == input)
            .or_else(|| inputs.find(|known| names::canonical(&known.name) == names::canonical(input)));
        let input = found.ok_or_else(|| Error::saying(format!("the script has no input `{input}`")))?;
        let value = value.into().into_inner()?;
        let age = value.as_number().and_then(|_| self.interpreter.age_slot(input));
        self.interpreter.set(age.unwrap_or(input.slot), value);
        Ok(())
    }

    fn slot_of(&self, name: &str) -> Result<SlotId, Error> {
        let name = names::canonical(name);
        let mut slots = self.interpreter.program.slots.iter();
        let slot =
            slots.position(|slot| slot.name == name && matches!(slot.body, Body::Formula(_) | Body::Unset));
        slot.ok_or_else(|| Error::saying(format!("the script has no name `{name}`")))
    }

    /// The value of a name that the script defines.
    pub fn value(&mut self, name: &str) -> Result<Value, Error> {
        let (program, slot) = (self.interpreter.program, self.slot_of(name)?);
        let value = with_deep_stack(|| self.interpreter.slot(slot, program.slots[slot].span));
        Value::from_inner(&self.placed(value)?)
    }

    /// The value of a name that is a number.
    pub fn number(&mut self, name: &str) -> Result<f64, Error> {
        match self.value(name)? {
            Value::Number(number) => Ok(number),
            _ => Err(Error::saying(format!("`{name}` is not a number"))),
        }
    }

    /// The script's outputs with their headings, once its assertions have held: what `halo value` gives for a policy.
    pub fn outputs(&mut self) -> Result<Vec<(String, Value)>, Error> {
        let program = self.interpreter.program;
        let values = with_deep_stack(|| {
            program.asserts().try_for_each(|condition| self.interpreter.assert(condition))?;
            program
                .outputs()
                .map(|output| self.interpreter.value(&output.value))
                .collect::<diagnostic::Result<Vec<_>>>()
        });
        program
            .outputs()
            .zip(self.placed(values)?)
            .map(|(output, value)| Ok((output.heading.clone(), Value::from_inner(&value)?)))
            .collect()
    }

    /// Runs every statement as `halo run` does, files and all, and gives the text that it prints.
    pub fn run(&mut self) -> Result<String, Error> {
        let mut transcript = Transcript(String::new(), &mut self.warnings);
        let ran =
            output::run(&mut self.interpreter, Style::default(), &mut transcript).map(|()| transcript.0);
        self.placed(ran)
    }

    /// The warnings that evaluation has given since the last call, such as a table that ends too early.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let latest = Error::new(&self.interpreter.take_warnings(), &self.interpreter.program.sources).0;
        self.warnings.drain(..).chain(latest).collect()
    }
}

impl Table {
    /// Loads a table file. `options` are those of `load` in a script, such as `column = "Males qx"`, or empty.
    pub fn load(path: impl AsRef<Path>, options: &str) -> Result<Self, Error> {
        let path = quoted(&path.as_ref().to_string_lossy());
        let script = Script::from_text(&format!("table = load({path}, {options})"))?;
        let mut calculator = script.calculator();
        let table = calculator.interpreter.table(script.program.slots[0].span);
        Ok(Self(calculator.placed(table)?, calculator.take_warnings()))
    }

    /// Reads the content of a table file that needs no options.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        match parse_document(bytes, "the table", None)
            .and_then(|document| load(&document, &Options::default()))
            .map_err(Error::unplaced)?
        {
            (Loaded::Table(table), doubts) => {
                let doubts: Vec<_> = doubts.into_iter().map(diagnostic::Diagnostic::warning).collect();
                Ok(Self(table.into(), Error::new(&doubts, &Sources::default()).0))
            }
            (Loaded::Grid(grid), _) => Err(Error::unplaced(Inner::Grid(grid.into()).is_not("a life table"))),
        }
    }

    /// The doubts that are known about the file that it came from.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.1
    }

    /// Its ages, up to the one at which q is 1.
    pub fn ages(&self) -> std::ops::RangeInclusive<u32> {
        self.0.first as u32..=self.0.last as u32
    }

    /// The ultimate rate at an age.
    pub fn q(&self, age: u32) -> Result<f64, Error> {
        self.0.rate(age.min(1 << 20) as i32, None).map_err(|fault| Error::unplaced(fault.into()))
    }
}

impl Value {
    fn into_inner(self) -> Result<Inner, Error> {
        Ok(match self {
            Value::Number(number) if number.is_finite() => Inner::Number(number),
            Value::Number(number) => {
                return Err(Error::saying(format!("an input must be finite, and not {number}")));
            }
            Value::Boolean(truth) => Inner::Boolean(truth),
            Value::Text(text) => Inner::text(text),
            Value::List(items) => {
                Inner::list(items.into_iter().map(Value::into_inner).collect::<Result<_, _>>()?)
                    .map_err(Error::unplaced)?
            }
            Value::Table(table) => Inner::Table(table.0),
            Value::Date(date) => Inner::Date(date.0),
            other => return Err(Error::saying(format!("an input cannot be {other:?}"))),
        })
    }

    fn from_inner(value: &Inner) -> Result<Self, Error> {
        Ok(match value {
            Inner::Number(number) => Value::Number(*number),
            Inner::Boolean(truth) => Value::Boolean(*truth),
            Inner::Text(text) => Value::Text(text.to_string()),
            Inner::List(list) => {
                Value::List(list.items.iter().map(Value::from_inner).collect::<Result<_, _>>()?)
            }
            Inner::Record(fields) => {
                Value::Record(fields.iter().map(|(name, number)| ((*name).to_owned(), *number)).collect())
            }
            Inner::Date(date) => Value::Date(Date(*date)),
            Inner::Table(table) => Value::Table(Table(table.clone(), Vec::new())),
            other => {
                return Err(Error::unplaced(
                    other.is_not("a number, a condition, a text, a date, a list, a record or a table"),
                ));
            }
        })
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Value::Number(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Value::Boolean(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Text(text.to_owned())
    }
}

impl From<Date> for Value {
    fn from(date: Date) -> Self {
        Value::Date(date)
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Value::Table(table)
    }
}

/// A table equals only itself and its clones.
impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.describe())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.drawing)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|diagnostic| diagnostic.fmt(formatter))
    }
}

impl std::error::Error for Error {}
