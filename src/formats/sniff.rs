//! Tells an input file's format from its content, never from its name. Every reader starts here.

use super::text;

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_SIGNATURE: &[u8] = &[0xD0, 0xCF, 0x11, 0xE0];
const PARQUET_SIGNATURE: &[u8] = b"PAR1";

/// What kind of file some bytes are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    Workbook(WorkbookContainer),
    /// It is recognised only so that the error can name it.
    Parquet,
    Xml,
    /// Cells set apart by a separator or by spaces. All that is in no other format is taken for this, so the
    /// reader still has to refuse binary data.
    DelimitedText,
}

/// The kind of archive that holds a workbook's parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WorkbookContainer {
    /// xlsx and ods.
    Zip,
    /// Microsoft's compound file: xls, and any workbook that is protected by a password.
    CompoundFile,
}

/// How much of a file the reader has in hand.
#[derive(Clone, Copy)]
pub enum FileExtent {
    WholeFile,
    /// The first bytes of a file that is read as a stream.
    Start,
}

pub fn detect_format(bytes: &[u8], extent: FileExtent) -> FileFormat {
    if bytes.starts_with(ZIP_SIGNATURE) {
        FileFormat::Workbook(WorkbookContainer::Zip)
    } else if bytes.starts_with(COMPOUND_FILE_SIGNATURE) {
        FileFormat::Workbook(WorkbookContainer::CompoundFile)
    } else if bytes.starts_with(PARQUET_SIGNATURE) && bytes.contains(&0) {
        // The signature alone could be a column's heading, but text has no zero bytes.
        FileFormat::Parquet
    } else if text::decode(bytes, "").is_ok_and(|text| is_xml(&text, extent)) {
        FileFormat::Xml
    } else {
        FileFormat::DelimitedText
    }
}

/// A first `<` is not enough: a table may start with the age `<1`, and a header with `<id>`.
fn is_xml(text: &str, extent: FileExtent) -> bool {
    if text.starts_with("<?xml") {
        return true;
    }
    let text = text.trim();
    match extent {
        FileExtent::WholeFile => text.starts_with('<') && text.ends_with('>'),
        FileExtent::Start => {
            let closes_an_element = text.contains("</") || text.contains("/>");
            closes_an_element
                && text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with('<'))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_told_from_a_whole_file_and_from_its_start() {
        let utf16: Vec<u8> = "\u{feff}<a><b/></a>".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let cases: [(&[u8], FileFormat); 10] = [
            (b"PK\x03\x04", FileFormat::Workbook(WorkbookContainer::Zip)),
            (b"\xD0\xCF\x11\xE0", FileFormat::Workbook(WorkbookContainer::CompoundFile)),
            (b"PAR1\x15\x00", FileFormat::Parquet),
            (b"<?xml version=\"1.0\"?>\n<policies", FileFormat::Xml),
            (b"\n<policies>\n  <policy age=\"40\"/>\n</policies>\n", FileFormat::Xml),
            (&utf16, FileFormat::Xml),
            (b"PAR1,PAR2\n1,2\n", FileFormat::DelimitedText),
            (b"<1,0.005\n1,0.001\n", FileFormat::DelimitedText),
            (b"<b>Policies</b>\nid,age\n1,40\n", FileFormat::DelimitedText),
            (b"", FileFormat::DelimitedText),
        ];
        for (bytes, format) in cases {
            assert_eq!(detect_format(bytes, FileExtent::WholeFile), format, "{bytes:?}");
            assert_eq!(detect_format(bytes, FileExtent::Start), format, "{bytes:?}");
        }
    }

    #[test]
    fn policies_may_start_and_end_with_angle_brackets() {
        let policies = b"<id>,age,note\n1,40,<none>\n";
        assert_eq!(detect_format(policies, FileExtent::Start), FileFormat::DelimitedText);
    }
}
