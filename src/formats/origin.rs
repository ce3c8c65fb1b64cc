//! Where the content of a named file comes from.

use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::frame::FrameSource;
use super::sniff::{FileExtent, FileFormat, detect_format};
use super::{encoding, text};
use crate::diagnostic::Result;
use crate::support::limits;

/// What is read when a script or a command names a file.
#[derive(Clone)]
pub enum Origin {
    File(PathBuf),
    /// The file's content, which is in memory already.
    Bytes(Arc<[u8]>),
    /// A frame that stands in for the file.
    Frame(Arc<dyn FrameSource>),
}

impl Origin {
    /// The same text in UTF-8, if the user has stated its encoding, so that no reader of tables need know of that.
    pub fn decoded(&self, stated: Option<&'static Encoding>, name: &str) -> Result<Self> {
        let Some(stated) = stated else { return Ok(self.clone()) };
        let bytes = match self {
            Origin::File(path) => text::read_bytes(path, name, limits::MAX_UNPACKED_WORKBOOK_BYTES)?.into(),
            Origin::Bytes(bytes) => bytes.clone(),
            Origin::Frame(_) => return Err(encoding::not_for_cells(name)),
        };
        if let FileFormat::Workbook(_) | FileFormat::Parquet = detect_format(&bytes, FileExtent::WholeFile) {
            return Err(encoding::not_for_cells(name));
        }
        encoding::check_stated(stated, &bytes, name)?;
        let (text, _, _had_errors) = stated.decode(&bytes);
        encoding::check_decoded(stated, text.as_bytes(), name, 1)?;
        Ok(Origin::Bytes(text.as_bytes().into()))
    }
}
