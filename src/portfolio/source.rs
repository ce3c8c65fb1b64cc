//! A policy file that can be gone through again and again, and the rows of it that `--where` keeps.

use std::hash::{Hash, Hasher};
use std::io::Read;

use rustc_hash::FxHasher;
use tempfile::NamedTempFile;

use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::{Cell, is_error};
use crate::formats::frame::NOT_A_NUMBER;
use crate::formats::keyed::Item;
use crate::formats::origin::Origin;
use crate::formats::policies::input::{Kind, Wanted};
use crate::formats::policies::record::Record;
use crate::formats::policies::{Piece, PolicyFile, Reading};
use crate::formats::text;
use crate::interpreter::Interpreter;
use crate::portfolio::inputs::{input_at, wanted};
use crate::portfolio::options::Portfolio;
use crate::resolve::program::SlotId;
use crate::value::Value;

pub struct Source {
    pub file: PolicyFile,
    pub wanted: Vec<Wanted>,
    /// The slot that each input sets.
    pub slots: Vec<SlotId>,
    pub groups: Vec<usize>,
    /// Its place among the parts of a portfolio that has several.
    pub part: usize,
    /// Each column with the value that it must have.
    filters: Vec<(usize, String)>,
    reading: Reading,
    /// What came through a pipe.
    _copy: Option<NamedTempFile>,
}

fn copy_of(reading: &Reading) -> Result<NamedTempFile> {
    let name = reading.name();
    let mut stream: Box<dyn Read> = match reading.is_standard_input() {
        true => Box::new(std::io::stdin()),
        false => Box::new(text::open(&reading.path, &name)?),
    };
    let copy = NamedTempFile::new().and_then(|mut copy| std::io::copy(&mut stream, &mut copy).map(|_| copy));
    copy.map_err(|error| text::unreadable(&name, &error))
}

pub fn has_changed(source: &Source) -> Diagnostic {
    Diagnostic::error(format!("{} has changed while it was read", source.file.layout.name))
        .help("each pass must meet the same rows in the same order; keep the result of a query that varies")
}

impl Source {
    pub fn open(interpreter: &mut Interpreter, portfolio: &Portfolio, fixed: &[String]) -> Result<Self> {
        let path = portfolio.policies.clone().unwrap_or_default();
        let (wanted, slots) = wanted(interpreter, &portfolio.map, fixed)?;
        let mut reading = portfolio.reading.clone().of(path.to_owned());
        let is_a_stream = portfolio.frame.is_none() && (reading.is_standard_input() || !path.is_file());
        let copy = is_a_stream.then(|| copy_of(&reading)).transpose()?;
        let of_the_copy = copy.as_ref().map(|copy| Origin::File(copy.path().to_owned()));
        reading.origin = portfolio.frame.clone().map(Origin::Frame).or(of_the_copy);
        reading.first_row = portfolio.first_row;
        let file = PolicyFile::open(&reading, &wanted)?;
        let column = |name: &String| file.layout.header.column(&file.layout.name, name);
        let filter = |(name, value): &(String, String)| Ok((column(name)?, value.trim().to_owned()));
        let filters = portfolio.filters.iter().map(filter).collect::<Result<_>>()?;
        let groups = portfolio.by.iter().map(column).collect::<Result<_>>()?;
        Ok(Self { file, wanted, slots, groups, part: 0, filters, reading, _copy: copy })
    }

    pub fn rewind(&mut self) -> Result<()> {
        self.file.rewind(&self.reading, &self.wanted)
    }

    /// Several values for one column are alternatives.
    pub fn keeps(&self, record: Record) -> bool {
        let has = |column: usize| {
            let field = record.text(column);
            self.filters.iter().any(|(own, value)| *own == column && field.trim() == value)
        };
        self.filters.iter().all(|(column, _)| has(*column))
    }

    /// A row with too many or too few fields may be one that is wanted, whatever stands in the column.
    pub fn may_keep(&self, record: Record) -> bool {
        matches!(record, Record::Text(_)) && record.width() != self.file.layout.header.columns.len()
            || self.keeps(record)
    }

    /// Refuses a frame's column that is to choose or to group rows, and whose values Halo cannot tell apart.
    pub fn check_keys(&self, piece: &Piece) -> Result<()> {
        let layout = &self.file.layout;
        let columns = self.groups.iter().chain(self.filters.iter().map(|filter| &filter.0));
        for column in columns.filter(|_| layout.is_a_frame) {
            for record in (0..piece.len()).map(|at| piece.policy(at)) {
                if let Cell::Error(what) = record.cell(*column)
                    && *what != *NOT_A_NUMBER
                    && !is_error(&what)
                {
                    let heading = &layout.header.columns[*column];
                    return Err(Diagnostic::error(format!(
                        "`{heading}` is {what}, by which rows cannot be told apart"
                    ))
                    .note(layout.place(record.line()))
                    .help("make it a column of texts, numbers or dates"));
                }
            }
        }
        Ok(())
    }

    /// Shows whether a frame gives the same policies each time. Those of its pieces add up, in any order.
    pub fn checksum(&self, piece: &Piece) -> u64 {
        let layout = &self.file.layout;
        let of_row = |at: usize| {
            let mut hasher = FxHasher::default();
            for (input, numbers) in layout.inputs.iter().zip(&piece.numbers) {
                match piece.policy(at) {
                    _ if input.kind == Kind::Number => hasher.write_u64(numbers[at].to_bits()),
                    record => match record.cell(input.column) {
                        Cell::Number(number, _) => hasher.write_u64(number.to_bits()),
                        Cell::Date(moment) => moment.hash(&mut hasher),
                        other => other.into_text().hash(&mut hasher),
                    },
                }
                // The hasher alone is linear, so changes to two rows could cancel.
                hasher.write_u64(hasher.finish().swap_bytes());
            }
            hasher.finish()
        };
        if layout.is_a_frame { (0..piece.len()).map(of_row).fold(0, u64::wrapping_add) } else { 0 }
    }

    /// A policy's group, if it stands in a frame.
    pub fn typed_fields(&self, record: Record) -> Option<Vec<Item>> {
        let item = |column: &usize| match record.cell(*column) {
            Cell::Number(number, _) => Item::Number(number),
            Cell::Condition(truth) => Item::Condition(truth),
            Cell::Date(moment) => Item::Date(moment.date()),
            other => Item::Text(other.into_text().into_owned().into()),
        };
        matches!(record, Record::Frame(..)).then(|| self.groups.iter().map(item).collect())
    }

    pub fn inputs(&self, piece: &Piece, at: usize) -> Result<Vec<Value>> {
        (0..self.slots.len()).map(|position| input_at(&self.file.layout, position, piece, at)).collect()
    }

    /// The line and the inputs of the only policy, if there is just one and no bad row. Reads only as far as it must.
    pub fn only_policy(&self) -> Result<Option<(u64, Vec<Value>)>> {
        let mut only = None;
        while let Some((_, piece)) = self.file.next() {
            let piece = piece?;
            self.check_keys(&piece)?;
            if piece.refused.iter().any(|(index, _)| self.may_keep(piece.record(*index))) {
                return Ok(None);
            }
            for at in (0..piece.len()).filter(|at| self.keeps(piece.policy(*at))) {
                if only.replace((piece.policy(at).line(), self.inputs(&piece, at)?)).is_some() {
                    return Ok(None);
                }
            }
        }
        only.map(Some).ok_or_else(|| self.no_policies())
    }

    pub fn no_policies(&self) -> Diagnostic {
        let layout = &self.file.layout;
        let filters = self
            .filters
            .iter()
            .map(|(column, value)| format!("`{}={value}`", layout.header.columns[*column]));
        match self.filters.is_empty() {
            true => Diagnostic::error(format!("{} has no policies", layout.name)),
            false => {
                Diagnostic::error(format!("no policy of {} has {}", layout.name, listing(filters, "and")))
                    .help("the value must be written as it stands in the file")
            }
        }
    }
}
