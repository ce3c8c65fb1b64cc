//! The format that the name of an output file asks for. Every command that writes a file asks here.

use std::path::Path;

use crate::diagnostic::Diagnostic;

/// Endings that promise a format which Halo neither writes nor could be mistaken to write.
const FOREIGN_ENDINGS: &[&str] = &[
    "parquet", "feather", "arrow", "xlsm", "xlsb", "xml", "pdf", "docx", "doc", "rtf", "odt", "md", "png",
    "jsonl", "ndjson", "yaml", "yml", "gz", "zip", "db", "sqlite", "rds",
];

/// What a file's ending promises.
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
    /// The name promises nothing, as `.txt` and `.out` do not.
    Unspecified,
}

/// In lower case, and empty if there is none.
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

    pub fn holds_rows(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv | Self::Json | Self::Xlsx)
    }
}

/// The warning for a file whose name promises something else than it gets. `content` names what it gets.
pub fn misnamed(path: &Path, content: &str, fits: impl Fn(OutputFormat) -> bool) -> Option<Diagnostic> {
    let promised = OutputFormat::of(path);
    if promised == OutputFormat::Unspecified || fits(promised) {
        return None;
    }
    Some(Diagnostic::warning(format!("{} is written as {content}, not as {}", path.display(), ending(path))))
}
