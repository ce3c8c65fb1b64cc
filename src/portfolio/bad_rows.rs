//! Bad rows: what is said of each, and the file that keeps them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::diagnostic::suggest::{count, shorten};
use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::formats::cell::Cell;
use crate::formats::policies::Layout;
use crate::formats::policies::record::Record;
use crate::interpreter::Interpreter;
use crate::output::cells::Dialect;
use crate::output::rows::{RowFile, RowFormat};
use crate::resolve::program::{Body, SlotId};

pub const SHOWN_IN_FULL: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub struct Rejected {
    /// Which part of the portfolio it is in.
    pub part: usize,
    pub line: u64,
    pub fields: Vec<Cell<'static>>,
    pub reason: String,
    /// Kept for the few that are shown.
    pub error: Option<Diagnostic>,
}

pub struct Rejects {
    pub file: RowFile,
    width: usize,
}

impl Rejected {
    /// With a layout, it also keeps the error for showing.
    pub fn new(error: Diagnostic, record: Record, keeps_fields: bool, shown_in: Option<&Layout>) -> Self {
        let formula = error.chain.first().map_or(String::new(), |link| format!(" (in {})", link.formula));
        let field = |column: usize| match record {
            Record::Text(_) => record.text(column).into_owned().into(),
            Record::Sheet(_) | Record::Frame(..) => record.cell(column).into_owned(),
        };
        Self {
            part: 0,
            line: record.line(),
            fields: (0..record.width()).filter(|_| keeps_fields).map(field).collect(),
            reason: format!("{}{formula}", error.message),
            error: shown_in.map(|layout| in_row(error, record, layout)),
        }
    }

    pub fn is(&self, record: Record) -> bool {
        self.fields.iter().enumerate().all(|(column, field)| field.text() == record.text(column))
    }
}

pub fn summary(bad_rows: usize, rows: usize) -> String {
    let shown = if bad_rows > SHOWN_IN_FULL {
        format!(", of which the first {SHOWN_IN_FULL} are shown")
    } else {
        String::new()
    };
    format!("{} in {rows}{shown}", count(bad_rows, "bad row"))
}

/// Adds the file, the line and the policy's fields.
pub fn in_row(error: Diagnostic, record: Record, layout: &Layout) -> Diagnostic {
    let named = layout.header.columns.iter().zip(record.cells());
    let named: Vec<String> =
        named.map(|(name, cell)| format!("{name} = {}", shorten(&cell.text(), 40))).collect();
    error.note(format!("{}: {}", layout.place(record.line()), shorten(&named.join(", "), 300)))
}

/// The error with which a bad row ends the run.
pub fn stopping(error: Diagnostic, record: Record, layout: &Layout) -> Diagnostic {
    in_row(error, record, layout).note(Hint::new(
        "a bad row stops the run; `{}` sets such rows aside, and they are in no total",
        [Suggestion::Rejects],
    ))
}

/// Whether the error lies in a formula that none of these names touches, such as a `load` of a missing file.
pub fn fails_for_every_policy(interpreter: &mut Interpreter, inputs: &[SlotId], error: &Diagnostic) -> bool {
    let program = interpreter.program;
    let holds_it = |slot: &usize| match (&program.slots[*slot].body, error.span()) {
        (Body::Formula(formula), Some(span)) => formula.span.contains(span),
        _ => false,
    };
    let is_untouched = |slot: &usize| {
        let class = program.homes[*slot].class as usize;
        !inputs.iter().any(|input| program.classes_that_depend_on(*input).any(|other| other == class))
    };
    let slot = (0..program.slots.len()).find(holds_it).filter(is_untouched);
    error.is_script_error() || slot.is_some_and(|slot| interpreter.slot(slot, Default::default()).is_err())
}

impl Rejects {
    pub fn new(path: &Path, layout: &Layout) -> Result<Self> {
        let columns = &layout.header.columns;
        let headings: Vec<String> = columns.iter().cloned().chain(["line".into(), "reason".into()]).collect();
        let format = RowFormat::of(Some(path), Dialect::like(layout))?;
        let path = Some(path).filter(|path| *path != Path::new("-"));
        Ok(Self {
            file: RowFile::new(path, format, &headings, layout.has_byte_order_mark)?,
            width: columns.len(),
        })
    }

    pub fn write(path: &Path, layout: &Layout, rejected: &[Rejected]) -> Result<()> {
        let mut rejects = Self::new(path, layout)?;
        rejected.iter().try_for_each(|row| rejects.add(row.clone()))?;
        rejects.file.complete()?.finish()
    }

    pub fn add(&mut self, Rejected { line, mut fields, reason, .. }: Rejected) -> Result<()> {
        // Fields past the header follow the reason, so that nothing is lost and the columns stay in place.
        let extra = fields.split_off(fields.len().min(self.width));
        fields.resize(self.width, Cell::Empty);
        self.file.add(fields.into_iter().chain([Cell::number(line as f64), reason.into()]).chain(extra))
    }
}
