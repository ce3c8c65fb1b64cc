//! Table files: what they hold, what is chosen from it, and the life table or grid that it gives.

pub mod build;
mod causes;
pub mod choose;
pub mod document;
mod layout;
mod select;
mod soa;
mod xtbml;

use std::path::Path;

use sha2::{Digest, Sha256};

use super::{delimited, text, workbook};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use document::Document;

pub fn read_document(path: &Path, shown_as: &str) -> Result<Document> {
    parse_document(&text::read_bytes(path, shown_as, limits::TABLE_FILE_BYTES)?, shown_as)
}

/// Tells the format from the content, never from the file's name.
pub fn parse_document(bytes: &[u8], name: &str) -> Result<Document> {
    let checksum = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    let mut document = Document { file: name.to_owned(), checksum, ..Document::default() };
    let sheets = if workbook::is_workbook(bytes) {
        workbook::read(bytes, name, limits::TABLE_CELLS)?
    } else {
        let text = text::decode(bytes, name)?;
        let is_xml =
            text.trim_start().starts_with('<') && text.trim_end().ends_with('>') || text.starts_with("<?xml");
        let sheets = if is_xml { Vec::new() } else { vec![delimited::read(&text, name)?] };
        if is_xml {
            xtbml::read(&text, &mut document)?;
        }
        document.text = Some(text);
        sheets
    };
    for sheet in &sheets {
        if !soa::read_export(sheet, &mut document)? {
            layout::read(sheet, &mut document);
        }
    }
    if document.blocks.is_empty() {
        return Err(Diagnostic::error(format!("{name} holds no table"))
            .help("a table is a column of ages or durations with numbers beside it"));
    }
    Ok(document)
}
