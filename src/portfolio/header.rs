//! Opens a policy file: its encoding, separator and header row, and the column of each input.

use std::io::{Cursor, Read};
use std::path::Path;

use super::Job;
use crate::diagnostic::suggest::{closest, listing, shorten};
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::files::Files;
use crate::formats::delimited::{SEPARATORS, declared_separator};
use crate::formats::figures::{Mark, agreed_mark, figure};
use crate::formats::policies::chunks::Chunks;
use crate::formats::policies::records::Records;
use crate::formats::sheet::Sheet;
use crate::formats::sheet::too_many_cells;
use crate::formats::{text, workbook};
use crate::limits;
use crate::output::cells::Dialect;
use crate::output::file::extension;
use crate::resolve::program::{Input, Program, SlotId};
use crate::syntax::{names, with_deep_stack};
use crate::value::Value;

const SAMPLE_BYTES: u64 = 1 << 17;
const MOST_TITLE_ROWS: usize = 50;

/// What an input's own value shows it to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    Number,
    Text,
    Boolean,
    /// An age on the table of the input's own value.
    Life,
    /// A number if it reads as one, and otherwise a text.
    Any,
}

pub struct Binding {
    pub slot: SlotId,
    pub column: usize,
    pub expected: Expected,
}

/// How each row is read and written.
pub struct Plan {
    pub name: String,
    pub columns: Vec<String>,
    pub separator: u8,
    pub decimal_mark: Option<Mark>,
    /// Whether `1.000` is one.
    pub takes_points: bool,
    pub bindings: Vec<Binding>,
    pub kept: Vec<usize>,
    pub groups: Vec<usize>,
    pub outputs: Vec<String>,
    pub dialect: Dialect,
    pub writes_rows: bool,
    pub writes_workbook: bool,
    pub adds_up: bool,
    pub keeps_rejects: bool,
}

fn simplified(name: &str) -> String {
    names::canonical(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns of that name, or failing that, of that name whatever its case and spaces.
fn matching(columns: &[String], name: &str) -> Vec<usize> {
    let those = |test: &dyn Fn(&String) -> bool| {
        (0..columns.len()).filter(|at| test(&columns[*at])).collect::<Vec<_>>()
    };
    let simple = simplified(name);
    Some(those(&|column| column == name))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| those(&|column| simplified(column) == simple))
}

struct Opener<'a> {
    job: &'a Job,
    name: String,
    /// Each input that takes a column, and that column's name.
    wanted: Vec<(&'a Input, &'a str)>,
}

struct Header {
    separator: u8,
    columns: Vec<String>,
    /// The line after it.
    next_line: u64,
    matches: usize,
}

pub fn open(program: &Program, files: &Files, job: &Job) -> Result<(Chunks, Plan)> {
    let is_named = |input: &Input, name: &str| names::canonical(&input.name) == names::canonical(name);
    if let Some((unknown, _)) =
        job.map.iter().find(|(name, _)| !program.inputs.iter().any(|input| is_named(input, name)))
    {
        let inputs = listing(program.inputs.iter().map(|input| format!("`{}`", input.name)), "and");
        return Err(Diagnostic::error(format!("the script has no input `{unknown}` to map"))
            .help(format!("write `--map INPUT=COLUMN`; the inputs are {inputs}")));
    }
    let from_columns =
        program.inputs.iter().filter(|input| !job.fixed.iter().any(|name| is_named(input, name)));
    let wanted = from_columns.map(|input| {
        (
            input,
            job.map
                .iter()
                .find(|(name, _)| is_named(input, name))
                .map_or(input.name.as_str(), |pair| &pair.1),
        )
    });
    let opener = Opener { job, name: job.policies_name(), wanted: wanted.collect() };
    let (mut source, length, is_workbook) = opener.source()?;
    let mut sample = opener.sample(&mut source)?;
    if sample.contains(&0) {
        return Err(text::not_text(&opener.name));
    }
    let has_bare_returns = !sample.contains(&b'\n');
    sample.iter_mut().filter(|byte| has_bare_returns && **byte == b'\r').for_each(|byte| *byte = b'\n');
    let whole_lines = if sample.len() < SAMPLE_BYTES as usize {
        sample.len()
    } else {
        memchr::memrchr(b'\n', &sample).unwrap_or(0)
    };
    let sample_text = text::utf8_or_legacy(&sample[..whole_lines]).into_owned();
    let header = opener
        .header(&sample_text)
        .ok_or_else(|| Diagnostic::error(format!("{} has no header row", opener.name)))?;
    let mut plan = opener.plan(program, files, &header)?;
    let (stated, shown) = (
        job.decimal_mark.or(is_workbook.then_some(Mark::Point)),
        decimal_mark(&sample_text, &header, &plan.bindings),
    );
    // Commas between the fields speak for a decimal point, so there a decimal comma leaves both in doubt.
    plan.decimal_mark = stated.or(shown.filter(|mark| header.separator != b',' || *mark == Mark::Point));
    plan.takes_points = stated.or(shown).map_or(header.separator == b',', |mark| mark == Mark::Point);
    if header.separator == b';' {
        // Whoever saves with semicolons has a spreadsheet that opens them.
        plan.dialect = Dialect {
            separator: b';',
            has_decimal_comma: plan.decimal_mark == Some(Mark::Comma),
            ..plan.dialect
        };
    }
    let body = memchr::memchr_iter(b'\n', &sample)
        .nth(header.next_line as usize - 2)
        .map_or(sample.len(), |at| at + 1);
    let source = Box::new(Cursor::new(sample.split_off(body)).chain(source));
    Ok((Chunks::new(source, opener.name, length, header.separator, has_bare_returns, header.next_line), plan))
}

/// The mark that the first rows' numbers show.
fn decimal_mark(sample: &str, header: &Header, bindings: &[Binding]) -> Option<Mark> {
    let records = Records::new(sample.into(), header.separator);
    let policies = records
        .iter()
        .filter(|record| record.line + 1 >= header.next_line && record.width() >= header.columns.len());
    let numbers = || bindings.iter().filter(|binding| binding.expected != Expected::Text);
    let marked = policies
        .flat_map(|record| numbers().map(move |binding| record.field(binding.column)))
        .filter(|field| field.contains(['.', ',']));
    agreed_mark(marked.filter_map(|field| figure(field).evidence()).take(200))
}

impl Opener<'_> {
    fn sample(&self, source: &mut dyn Read) -> Result<Vec<u8>> {
        let mut sample = Vec::new();
        source
            .take(SAMPLE_BYTES)
            .read_to_end(&mut sample)
            .map_err(|error| text::unreadable(&self.name, &error))?;
        Ok(sample)
    }

    /// The file as CSV in UTF-8 or Windows-1252, its length, and whether it was a workbook.
    fn source(&self) -> Result<(Box<dyn Read + Send>, Option<u64>, bool)> {
        let (mut source, length): (Box<dyn Read + Send>, _) = if self.job.policies == Path::new("-") {
            (Box::new(std::io::stdin()), None)
        } else {
            let file = std::fs::File::open(&self.job.policies)
                .map_err(|error| text::unreadable(&self.name, &error))?;
            let length = file.metadata().ok().map(|facts| facts.len()).filter(|length| *length > 0);
            (Box::new(file), length)
        };
        let mut start = self.sample(&mut source)?;
        if workbook::is_workbook(&start) {
            let bytes = text::read_limited(
                Cursor::new(start).chain(source),
                &self.name,
                limits::UNPACKED_WORKBOOK_BYTES,
            )?;
            let csv =
                self.chosen_sheet(workbook::read(&bytes, &self.name, limits::POLICY_WORKBOOK_CELLS)?)?;
            let length = Some(csv.len() as u64);
            return Ok((Box::new(Cursor::new(csv)), length, true));
        }
        if self.job.sheet.is_some() {
            return Err(Diagnostic::error(format!("{} is not a workbook, and has no sheets", self.name)));
        }
        let (encoding, mark) = text::marked_encoding(&start, &self.name)?;
        let source = Cursor::new(start.split_off(mark)).chain(source);
        Ok(match encoding == encoding_rs::UTF_8 {
            true => (Box::new(source), length, false),
            false => (
                Box::new(
                    encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(source),
                ),
                length.map(|length| length / 2),
                false,
            ),
        })
    }

    /// The named sheet, or the only one whose header fits best, with each row on the line of its number.
    fn chosen_sheet(&self, sheets: Vec<Sheet>) -> Result<Vec<u8>> {
        let as_csv = |sheet: &Sheet, rows: usize| {
            let (mut csv, mut line, width) = (String::new(), 0, sheet.width());
            for row in sheet.rows.iter().take(rows) {
                csv.extend((line + 1..row.line).map(|_| '\n'));
                let field = |column: usize| match row.cell(column).text().replace(['\r', '\n'], " ") {
                    text if text.contains(['"', ',']) => format!("\"{}\"", text.replace('"', "\"\"")),
                    text => text,
                };
                csv += &((0..width).map(field).collect::<Vec<_>>().join(",") + "\n");
                line = row.line;
            }
            csv
        };
        let fit = |sheet: &Sheet| match &self.job.sheet {
            Some(name) => sheet.name.as_ref().filter(|own| own.eq_ignore_ascii_case(name)).map(|_| 0),
            None => self.header(&as_csv(sheet, MOST_TITLE_ROWS)).map(|header| header.matches),
        };
        let best = sheets.iter().filter_map(fit).max();
        match sheets.iter().filter(|sheet| best.is_some() && fit(sheet) == best).collect::<Vec<_>>()[..] {
            [only] if only.rows.len().saturating_mul(only.width()) > 4 * limits::POLICY_WORKBOOK_CELLS => {
                Err(too_many_cells(&self.name, limits::POLICY_WORKBOOK_CELLS))
            }
            [only] => Ok(as_csv(only, usize::MAX).into_bytes()),
            _ => {
                let choices = listing(
                    sheets.iter().filter_map(|sheet| Some(format!("`--sheet \"{}\"`", sheet.name.as_ref()?))),
                    "or",
                );
                Err(Diagnostic::error(format!(
                    "it is not clear which sheet of {} holds the policies",
                    self.name
                ))
                .help(format!("add {choices}")))
            }
        }
    }

    /// The first row that names the most inputs; what stands above it is a title.
    fn header(&self, sample: &str) -> Option<Header> {
        let sample =
            &sample[..sample.match_indices('\n').nth(4 * MOST_TITLE_ROWS).map_or(sample.len(), |at| at.0)];
        let mut best: Option<((usize, bool, usize), Header)> = None;
        let declared = declared_separator(sample.as_bytes());
        for separator in declared.map_or(SEPARATORS.into_iter().rev().collect(), |only| vec![only]) {
            for record in Records::new(sample.into(), separator).iter() {
                let (line, fields) = (record.line + 1, record.fields().collect::<Vec<_>>());
                let mut columns: Vec<String> = fields
                    .iter()
                    .map(|field| field.trim().trim_matches(['"', '\u{feff}']).to_owned())
                    .collect();
                columns.truncate(
                    columns.iter().rposition(|column| !column.is_empty()).map_or(0, |last| last + 1),
                );
                let matches =
                    self.wanted.iter().filter(|wanted| !matching(&columns, wanted.1).is_empty()).count();
                let rank = (matches, !columns.iter().any(|column| figure(column).is_number()), columns.len());
                let is_no_header = columns.is_empty() || declared.is_some() && line == 1;
                if !is_no_header && best.as_ref().is_none_or(|best| rank > best.0) {
                    let next_line =
                        line + 1 + fields.iter().map(|field| field.matches('\n').count() as u64).sum::<u64>();
                    best = Some((rank, Header { separator, columns, next_line, matches }));
                }
            }
        }
        best.map(|best| best.1)
    }

    fn column(&self, columns: &[String], name: &str) -> Result<usize> {
        match matching(columns, name)[..] {
            [only] => Ok(only),
            [] => {
                let near = closest(name, columns.iter().map(String::as_str))
                    .map(|near| format!("did you mean `{near}`?"));
                let error = Diagnostic::error(format!("{} has no column `{name}`", self.name));
                Err(error
                    .note(format!("its columns are {}", shorten(&columns.join(", "), 300)))
                    .maybe_help(near))
            }
            _ => Err(Diagnostic::error(format!("{} has several columns that could be `{name}`", self.name))),
        }
    }

    fn plan(&self, program: &Program, files: &Files, header: &Header) -> Result<Plan> {
        let (job, columns, mut machine) = (self.job, &header.columns, Machine::new(program, files));
        let mut bindings: Vec<Binding> = Vec::new();
        for &(input, name) in &self.wanted {
            let help = format!(
                "name its column with `--map {0}=COLUMN`, or give all policies one value with `--set {0}=…`",
                input.name
            );
            let column = self
                .column(columns, name)
                .map_err(|error| error.label(input.span, "this input").help(help.clone()))?;
            let is_anothers = |other: &&(&Input, &str)| {
                other.1 != name && other.1 == columns[column] && name != columns[column]
            };
            if let Some((other, _)) = self.wanted.iter().find(is_anothers) {
                let message = format!(
                    "the column `{}` is for `{}`, and {} has none for `{name}`",
                    columns[column], other.name, self.name
                );
                return Err(Diagnostic::error(message).at(input.span).help(help));
            }
            let expected = match with_deep_stack(|| machine.slot(input.slot, input.span)) {
                Ok(Value::Number(_)) => Expected::Number,
                Ok(Value::Text(_)) => Expected::Text,
                Ok(Value::Boolean(_)) => Expected::Boolean,
                Ok(Value::Life(_)) => Expected::Life,
                Ok(other) => {
                    return Err(other
                        .is_not("a number, a text, a condition or a life as an input from a column")
                        .at(input.span));
                }
                Err(_) => Expected::Any,
            };
            bindings.push(Binding { slot: input.slot, column, expected });
        }
        let named = |names: &[String]| {
            names
                .iter()
                .filter(|name| !name.is_empty())
                .map(|name| self.column(columns, name))
                .collect::<Result<Vec<_>>>()
        };
        let output_kind = job.output.as_deref().map(extension).unwrap_or_default();
        if ["xls", "ods"].contains(&output_kind.as_str()) {
            return Err(Diagnostic::error(format!(
                "results are written as CSV or xlsx, not as {output_kind}"
            )));
        }
        Ok(Plan {
            name: self.name.clone(),
            columns: columns.clone(),
            separator: header.separator,
            decimal_mark: None,
            takes_points: false,
            bindings,
            kept: job.keep.as_deref().map_or(Ok((0..columns.len()).collect()), named)?,
            groups: named(&job.by)?,
            outputs: program.outputs().map(|output| output.heading.clone()).collect(),
            dialect: Dialect {
                separator: if output_kind == "tsv" { b'\t' } else { b',' },
                has_decimal_comma: false,
                decimals: job.decimals,
            },
            writes_rows: !job.total || job.output.as_ref().is_some_and(|path| path != Path::new("-")),
            writes_workbook: output_kind == "xlsx",
            adds_up: job.total,
            keeps_rejects: job.rejects.is_some(),
        })
    }
}
