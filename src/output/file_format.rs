//! The format that the name of an output file asks for. Every command that writes a file asks here.

use std::path::Path;

use crate::diagnostic::Diagnostic;

/// The extensions of well-known formats that Halo does not write.
const FOREIGN_ENDINGS: &[&str] = &[
    "parquet", "feather", "arrow", "xlsm", "xlsb", "xml", "pdf", "docx", "doc", "rtf", "odt", "md", "png",
    "jsonl", "ndjson", "yaml", "yml", "gz", "zip", "db", "sqlite", "rds",
];

/// The format that a file's extension stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum OutputFormat {
    Csv,
    Tsv,
    Json,
    Xlsx,
    Svg,
    Html,
    Latex,
    /// xls or ods: a workbook that Halo reads but does not write.
    OtherWorkbook,
    /// A well-known format that Halo does not write.
    Foreign,
    /// No extension, or one such as `.txt` or `.out` that stands for no particular format.
    Unspecified,
}

/// A file's extension in lower case, and empty if there is none.
pub fn ending(path: &Path) -> String {
    path.extension().map_or(String::new(), |extension| extension.to_string_lossy().to_lowercase())
}

impl OutputFormat {
    pub fn of(path: &Path) -> Self {
        match ending(path).as_str() {
            "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "json" => Self::Json,
            "xlsx" => Self::Xlsx,
            "svg" => Self::Svg,
            "html" | "htm" => Self::Html,
            "tex" => Self::Latex,
            "xls" | "ods" => Self::OtherWorkbook,
            other if FOREIGN_ENDINGS.contains(&other) => Self::Foreign,
            _ => Self::Unspecified,
        }
    }

    /// Whether Halo can write a table in this format.
    pub fn holds_rows(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv | Self::Json | Self::Xlsx)
    }
}

/// The warning for a file whose extension does not match what is written to it. `content` names the format that is
/// written, and `fits` says which extensions suit it.
pub fn wrong_extension_warning(
    path: &Path,
    content: &str,
    fits: impl Fn(OutputFormat) -> bool,
) -> Option<Diagnostic> {
    let promised = OutputFormat::of(path);
    if promised == OutputFormat::Unspecified || fits(promised) {
        return None;
    }
    Some(Diagnostic::warning(format!("{} is written as {content}, not as {}", path.display(), ending(path))))
}
