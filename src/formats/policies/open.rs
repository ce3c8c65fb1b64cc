//! Opens a policy file, and settles for the whole of it the sheet, the separator, the header and the decimal mark.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::chunks::TextChunker;
use super::fields::TextRecords;
use super::header::PolicyHeader;
use super::input::{Input, Kind, Numerals, Wanted};
use super::quotes::RecordShape;
use super::record::{Look, Record, Records};
use super::slices::FrameSlicer;
use super::totals::{self, TotalsRow};
use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::formats::dates::Order;
use crate::formats::delimited::{SEPARATORS, declared_separator};
use crate::formats::figures::Mark;
use crate::formats::frame::Frame;
use crate::formats::origin::Origin;
use crate::formats::sheet::Sheet;
use crate::formats::sniff::{Extent, FileFormat, detect_format};
use crate::formats::{text, workbook};
use crate::support::limits;

const START_BYTES: u64 = 2048;
/// The header is looked for in these lines, so that each separator need not split the whole sample.
const HEADER_LINES: usize = 400;

/// The file, and what the user has said about it.
#[derive(Clone, Default)]
pub struct Reading {
    /// `-` is standard input.
    pub path: PathBuf,
    /// What to read in its place.
    pub origin: Option<Origin>,
    /// The number of a frame's first row.
    pub first_row: u64,
    pub sheet: Option<String>,
    pub decimal_mark: Option<Mark>,
    pub dates: Option<Order>,
    pub totals_row: Option<TotalsRow>,
    /// Set for a table by key, all of whose columns are read, with the name that messages give it.
    pub table_name: Option<String>,
}

/// How each row is read.
pub struct Layout {
    pub name: String,
    pub header: PolicyHeader,
    /// `None` for a workbook or a frame.
    pub separator: Option<u8>,
    pub is_a_frame: bool,
    pub has_byte_order_mark: bool,
    pub numerals: Numerals,
    pub inputs: Vec<Input>,
    /// The column that names the policies, and what it usually looks like.
    pub(super) id: Option<(usize, Look)>,
    pub(super) totals_row: Option<TotalsRow>,
    pub(super) shape: RecordShape,
}

impl Layout {
    /// Where a policy stands.
    pub fn place(&self, line: u64) -> String {
        format!("{}, {} {line}", self.name, if self.is_a_frame { "row" } else { "line" })
    }

    /// Reads a column that no input has asked for.
    pub fn any_input(&self, column: usize) -> Input {
        Input::any(column, &self.header.columns[column], self.numerals)
    }
}

/// The rows after the header.
pub enum RowSource {
    Text(TextChunker),
    Sheet { sheet: Arc<Sheet>, next: usize },
    Frame(FrameSlicer),
}

pub struct OpenedFile {
    pub layout: Layout,
    pub source: RowSource,
    /// In bytes for text and in rows for a workbook, where it is known.
    pub size: Option<u64>,
}

impl Reading {
    pub fn is_standard_input(&self) -> bool {
        self.path == Path::new("-") && self.table_name.is_none()
    }

    pub fn name(&self) -> String {
        let path = || {
            if self.is_standard_input() {
                "standard input".to_owned()
            } else {
                self.path.display().to_string()
            }
        };
        self.table_name.clone().unwrap_or_else(path)
    }

    pub fn open(&self, wanted: &[Wanted]) -> Result<OpenedFile> {
        let path = match &self.origin {
            Some(Origin::Frame(frame)) => return self.frame(&**frame, wanted),
            Some(Origin::Bytes(bytes)) => {
                return self.open_stream(
                    Box::new(Cursor::new(bytes.clone())),
                    Some(bytes.len() as u64),
                    wanted,
                );
            }
            None if self.is_standard_input() => {
                return self.open_stream(Box::new(std::io::stdin()), None, wanted);
            }
            Some(Origin::File(path)) => path,
            None => &self.path,
        };
        let file = text::open(path, &self.name())?;
        // A pipe reports a length of 0.
        let size = file.metadata().ok().map(|metadata| metadata.len()).filter(|size| *size > 0);
        self.open_stream(Box::new(file), size, wanted)
    }

    /// `size` is the stream's length in bytes, if that is known.
    fn open_stream(
        &self,
        mut stream: Box<dyn Read + Send>,
        size: Option<u64>,
        wanted: &[Wanted],
    ) -> Result<OpenedFile> {
        let name = self.name();
        let mut start = Vec::new();
        stream
            .by_ref()
            .take(START_BYTES)
            .read_to_end(&mut start)
            .map_err(|error| text::unreadable(&name, &error))?;
        let is_a_table = self.table_name.is_some();
        match detect_format(&start, Extent::Start) {
            FileFormat::Workbook(container) => {
                let bytes = text::read_limited(
                    Cursor::new(start).chain(stream),
                    &name,
                    limits::UNPACKED_WORKBOOK_BYTES,
                )?;
                self.workbook(
                    workbook::read(&bytes, container, &name, limits::POLICY_WORKBOOK_CELLS)?,
                    wanted,
                )
            }
            FileFormat::Parquet => {
                let help = if is_a_table {
                    "save the table as CSV or xlsx"
                } else {
                    "value it from Python, as `pyarrow.dataset.dataset(path)` or `polars.scan_parquet(path)`"
                };
                Err(Diagnostic::error(format!("{name} is a Parquet file")).help(help))
            }
            FileFormat::Xml => {
                let help = if is_a_table {
                    "if it is XTbML, load it without `keys`; otherwise save the table as CSV or xlsx"
                } else {
                    "save the policies as CSV or xlsx"
                };
                Err(Diagnostic::error(format!("{name} is an XML file")).help(help))
            }
            FileFormat::DelimitedText => self.open_text(start, stream, size, wanted),
        }
    }

    /// `start` is what has been read of the file already, and `rest` is what follows it.
    fn open_text(
        &self,
        mut start: Vec<u8>,
        rest: Box<dyn Read + Send>,
        size: Option<u64>,
        wanted: &[Wanted],
    ) -> Result<OpenedFile> {
        let name = self.name();
        if self.sheet.is_some() {
            return Err(Diagnostic::error(format!("{name} is not a workbook, and has no sheets")));
        }
        let (encoding, mark_length) = text::marked_encoding(&start, &name)?;
        let mut stream: Box<dyn Read + Send> =
            Box::new(Cursor::new(start.split_off(mark_length)).chain(rest));
        let is_utf16 = encoding != encoding_rs::UTF_8;
        if is_utf16 {
            stream = Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream),
            );
        }
        let mut opened = self.text(TextChunker::new(stream, &name)?, wanted)?;
        opened.layout.has_byte_order_mark = mark_length > 0;
        // Chunks are measured after decoding, which about halves UTF-16.
        opened.size = size.map(|size| if is_utf16 { size / 2 } else { size });
        Ok(opened)
    }

    fn frame(&self, frame: &dyn Frame, wanted: &[Wanted]) -> Result<OpenedFile> {
        let (headings, batches) = frame.open()?;
        let source = RowSource::Frame(FrameSlicer::new(batches, headings.len(), self.first_row));
        // Nothing is learnt from a sample, so that the parts of a frame are all read alike.
        let no_sample = Records::Sheet(Arc::default(), 0..0);
        let layout = self.layout(PolicyHeader::of_names(headings), None, &no_sample, wanted)?;
        Ok(OpenedFile { layout: Layout { is_a_frame: true, ..layout }, source, size: None })
    }

    fn no_header(&self) -> Diagnostic {
        Diagnostic::error(format!("{} has no header row", self.name()))
    }

    fn text(&self, mut chunks: TextChunker, wanted: &[Wanted]) -> Result<OpenedFile> {
        let sample = chunks.sample();
        if sample.contains(&0) {
            return Err(text::not_text(&self.name()));
        }
        let first_lines = |sample: &[u8]| {
            let end = memchr::memchr_iter(b'\n', sample).nth(HEADER_LINES).map_or(sample.len(), |at| at + 1);
            text::decode_lines(sample[..end].to_vec()).0
        };
        let (top, declared) = (first_lines(sample), declared_separator(sample));
        let header_with = |separator: u8| {
            let lines =
                TextRecords::new(top.clone(), 1, &RecordShape { separator, ..RecordShape::default() });
            Some((
                separator,
                PolicyHeader::find(&Records::Text(lines), if declared.is_some() { 2 } else { 1 }, wanted)?,
            ))
        };
        let separators = declared.map_or(SEPARATORS.to_vec(), |only| vec![only]);
        let found = separators.into_iter().filter_map(header_with).max_by_key(|found| found.1.rank());
        let (separator, header) = found.ok_or_else(|| self.no_header())?;
        let header_lines = 1 + header.inner_line_breaks;
        chunks.skip_to(header.line + header_lines);
        let shape = RecordShape { separator, width: header.columns.len(), ..RecordShape::default() };
        let sample =
            Records::Text(TextRecords::new(text::decode_lines(chunks.sample().to_vec()).0, 1, &shape));
        let layout = self.layout(header, Some(separator), &sample, wanted)?;
        Ok(OpenedFile { layout, source: RowSource::Text(chunks), size: None })
    }

    /// The named sheet, or the only visible one whose header fits best.
    pub fn workbook(&self, sheets: Vec<Sheet>, wanted: &[Wanted]) -> Result<OpenedFile> {
        let option = |sheet: &Sheet| {
            let name = sheet.name.clone().unwrap_or_default();
            let option = match self.table_name {
                Some(_) => format!("`sheet = \"{name}\"`").into(),
                None => Hint::new("`{}`", [Suggestion::Sheet { name }]),
            };
            option.and(if sheet.is_hidden { " (hidden)" } else { "" })
        };
        let choices = Hint::alternatives(sheets.iter().map(option).collect());
        let is_meant = |sheet: &Sheet| match &self.sheet {
            Some(name) => sheet.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name)),
            None => !sheet.is_hidden,
        };
        let with_header = |mut sheet: Sheet| {
            sheet.fill_merged_down(|_| true);
            let (rows, sheet) = (0..sheet.rows.len(), Arc::new(sheet));
            Some((PolicyHeader::find(&Records::Sheet(sheet.clone(), rows), 1, wanted)?, sheet))
        };
        let mut found: Vec<_> = sheets.into_iter().filter(is_meant).filter_map(with_header).collect();
        let most = found.iter().map(|found| found.0.matches).max();
        found.retain(|found| Some(found.0.matches) == most);
        let Ok([(header, sheet)]) = <[_; 1]>::try_from(found) else {
            let message = format!("it is not clear which sheet of {} is meant", self.name());
            return Err(Diagnostic::error(message).help(Hint::from("add ").and(choices)));
        };
        let rows = sheet.rows.partition_point(|row| u64::from(row.line) <= header.line)..sheet.rows.len();
        let place = sheet.name.as_ref().map(|name| format!("the sheet is \"{name}\""));
        let layout = self.layout(header, None, &Records::Sheet(sheet.clone(), rows.clone()), wanted);
        let layout = layout.map_err(|error| place.into_iter().fold(error, Diagnostic::note))?;
        Ok(OpenedFile {
            layout,
            size: Some(rows.len() as u64),
            source: RowSource::Sheet { sheet, next: rows.start },
        })
    }

    fn layout(
        &self,
        header: PolicyHeader,
        separator: Option<u8>,
        sample: &Records,
        wanted: &[Wanted],
    ) -> Result<Layout> {
        let name = self.name();
        let column = |input: &Wanted| match self.table_name {
            Some(_) => header.column(&name, &input.column),
            None => column_for(input, wanted, &header, &name),
        };
        let columns = wanted.iter().map(column).collect::<Result<Vec<_>>>()?;
        let columns_of = |kinds: &[Kind]| -> Vec<usize> {
            columns
                .iter()
                .zip(wanted)
                .filter(|bound| kinds.contains(&bound.1.kind))
                .map(|bound| *bound.0)
                .collect()
        };
        let (number_columns, width) = (columns_of(&[Kind::Number]), header.columns.len());
        let sample: Vec<Record> =
            sample.filled().filter(|row| separator.is_none() || row.width() >= width).collect();
        let marked = if self.table_name.is_some() {
            (0..width).collect()
        } else {
            columns_of(&[Kind::Number, Kind::Any])
        };
        let numerals = Numerals::settle(self.decimal_mark, &sample, &marked, separator == Some(b','));
        let input = |(wanted, column): (&Wanted, &usize)| {
            Input::new(wanted, *column, &header.columns[*column], numerals, self.dates, &sample)
        };
        Ok(Layout {
            inputs: wanted.iter().zip(&columns).map(input).collect(),
            id: totals::id_column(&sample, (0..width).filter(|column| !marked.contains(column))),
            shape: RecordShape { separator: separator.unwrap_or(b','), width, number_columns },
            totals_row: self.totals_row,
            has_byte_order_mark: false,
            is_a_frame: false,
            name,
            header,
            separator,
            numerals,
        })
    }
}

fn column_for(wanted: &Wanted, all: &[Wanted], header: &PolicyHeader, file: &str) -> Result<usize> {
    let help = Hint::new(
        "name its column with `{}`, or give all policies one value with `{}`",
        [Suggestion::Map { input: wanted.input.clone() }, Suggestion::Set { name: wanted.input.clone() }],
    );
    let column = header
        .column(file, &wanted.column)
        .map_err(|error| error.label(wanted.span, "this input").help(help.clone()))?;
    let heading = &header.columns[column];
    match all.iter().find(|other| other.column == *heading && wanted.column != *heading) {
        Some(other) => {
            let message = format!(
                "the column `{heading}` is for `{}`, and {file} has none for `{}`",
                other.input, wanted.column
            );
            Err(Diagnostic::error(message).at(wanted.span).help(help))
        }
        None => Ok(column),
    }
}
