//! Table files: what they hold, what is chosen from it, and the life table or grid that it gives.

mod build;
mod causes;
pub mod choose;
mod columns;
pub mod document;
mod layout;
mod life;
pub mod load;
pub mod options;
mod plausible;
mod relations;
mod select;
mod soa;
mod vocabulary;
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
    for mut sheet in sheets {
        if !soa::read_export(&sheet, &mut document)? {
            layout::fill_merged(&mut sheet);
            document.is_a_list_of_policies |= layout::lists_policies(&sheet);
            layout::read(&sheet, &mut document);
        }
    }
    let Some(first) = document.blocks.first() else {
        let help = "a table is a column of ages or durations with numbers beside it".to_owned();
        let help = if document.is_a_list_of_policies { how_to_value(name) } else { help };
        return Err(Diagnostic::error(format!("{name} holds no table")).help(help));
    };
    document.name = first
        .sheet_title
        .clone()
        .filter(|_| document.blocks.iter().all(|block| block.sheet_title == first.sheet_title));
    Ok(document)
}

pub fn how_to_value(file: &str) -> String {
    format!("this looks like a list of policies; to value them, run `halo value SCRIPT {file}`")
}
