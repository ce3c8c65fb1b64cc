//! The records of a piece of CSV, each with its line.

use crate::diagnostic::Result;

pub fn for_each(
    text: &str,
    first_line: u64,
    separator: u8,
    mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
) -> Result<()> {
    if text.contains('"') {
        return quoted(text, first_line, separator, &mut visit);
    }
    // Without quotes a record is its line cut at the separators, at a third of a CSV reader's cost.
    let (mut fields, mut start, mut line) = (Vec::new(), 0, first_line);
    for (at, byte) in text.bytes().enumerate() {
        if byte == separator {
            fields.push(&text[start..at]);
            start = at + 1;
        } else if byte == b'\n' {
            let field = &text[start..at];
            fields.push(field.strip_suffix('\r').unwrap_or(field));
            visit(line, &fields)?;
            fields.clear();
            (start, line) = (at + 1, line + 1);
        }
    }
    fields.push(text[start..].trim_end_matches(['\r', '\u{1a}']));
    visit(line, &fields)
}

fn quoted(
    text: &str,
    first_line: u64,
    separator: u8,
    visit: &mut dyn FnMut(u64, &[&str]) -> Result<()>,
) -> Result<()> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).terminator(csv::Terminator::Any(b'\n'));
    let (mut reader, mut record) = (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
    // A flexible reader of text in memory has no error to give.
    while reader.read_record(&mut record).unwrap_or(false) {
        let (line, offset) =
            record.position().map_or((1, 0), |position| (position.line(), position.byte() as usize));
        let blank_lines = text.as_bytes()[offset..].iter().take_while(|byte| **byte == b'\n').count() as u64;
        let mut fields: smallvec::SmallVec<[&str; 16]> = record.iter().collect();
        fields.last_mut().into_iter().for_each(|last| *last = last.trim_end_matches('\r'));
        visit(first_line + line - 1 + blank_lines, &fields)?;
    }
    Ok(())
}
