//! The one record of how a file was read, which every reader fills in for `halo inputs` and the technical note.

use encoding_rs::{UTF_8, WINDOWS_1252};

use super::sheet::Area;
use super::text::{EncodingsSeen, marked_encoding};
use crate::diagnostic::Supplied;

/// How a table, a grid, a table by key, a cell or a list of policies was taken from its file.
#[derive(Clone, Default)]
pub struct FileReading {
    /// What it was read as, such as "life table".
    pub content: &'static str,
    pub sheet: Option<String>,
    /// The rectangle that holds the keys and the values, without their headings. XML and frames have none.
    pub cells: Option<Area>,
    /// Only a text file has one.
    pub encoding: Option<String>,
    pub keys: Vec<KeyReading>,
    pub columns: Vec<ColumnReading>,
    pub supplied: Vec<Supplied>,
}

/// The keys along one direction of a table, as the file has them.
#[derive(Clone, PartialEq)]
pub struct KeyReading {
    pub name: String,
    pub first: String,
    pub last: String,
    /// How many different ones there are.
    pub count: usize,
}

/// A column whose values were read.
#[derive(Clone)]
pub struct ColumnReading {
    /// From 1. XML has no columns.
    pub number: Option<usize>,
    pub heading: String,
    /// What its values were taken to be, such as "q, the rates of death".
    pub meaning: String,
    /// `None` if it holds no numbers.
    pub unit: Option<UnitReading>,
}

/// What was done about the unit of a column's numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum UnitReading {
    AsStored,
    /// Each was divided by this.
    Divided(f64, UnitEvidence),
    /// Each has a sign of its own, such as `%`, which was applied.
    OwnSigns,
}

/// What showed a unit.
#[derive(Clone, Copy, PartialEq)]
pub enum UnitEvidence {
    Stated,
    Heading,
    /// The column's relation to the survivors beside it.
    Survivors,
}

impl FileReading {
    /// Adds what is not on record yet.
    pub fn add_supplied(&mut self, more: impl IntoIterator<Item = Supplied>) {
        for supplied in more {
            if self.supplied.iter().all(|known| known.what != supplied.what) {
                self.supplied.push(supplied);
            }
        }
    }
}

impl UnitReading {
    /// For a column that is divided only if the user says so.
    pub fn stated(per: Option<f64>) -> Self {
        per.map_or(Self::AsStored, |per| Self::Divided(per, UnitEvidence::Stated))
    }
}

/// The smallest rectangle that holds these lines, from 1, and these columns, from 0.
pub fn area_of(
    lines: impl Iterator<Item = u32> + Clone,
    columns: impl Iterator<Item = usize> + Clone,
) -> Option<Area> {
    Some(Area {
        lines: lines.clone().min()?..=lines.max()?,
        columns: columns.clone().min()?..=columns.max()?,
    })
}

/// The encoding in which a whole text is read if none is stated, in words.
pub fn encoding_of_text(bytes: &[u8]) -> &'static str {
    match marked_encoding(bytes, "") {
        Ok((marked, _)) if marked != UTF_8 => marked.name(),
        _ if bytes.is_ascii() => "ASCII",
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8.name(),
        _ => WINDOWS_1252.name(),
    }
}

/// The same for a stream, whose lines are decoded one by one.
pub fn encoding_of_lines(seen: EncodingsSeen) -> &'static str {
    match (seen.utf8, seen.legacy) {
        (None, None) => "ASCII",
        (Some(_), None) => UTF_8.name(),
        (None, Some(_)) => WINDOWS_1252.name(),
        (Some(_), Some(_)) => "UTF-8 in some lines, and windows-1252 in others",
    }
}
