//! Helpers shared by the test binaries, each of which uses only some of them.
#![allow(dead_code)]

use std::path::{Path, PathBuf};

use halo::Script;
use proptest::test_runner::{Config, RngSeed};
use rust_xlsxwriter::{Format, Formula};

pub const BASIS: &str = "table = sult; i = 5%; x = 40; n = 25";

/// Settings for a property test that tries the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1938), failure_persistence: None, ..Config::default() }
}

/// What a script prints, or its rendered errors.
pub fn run(script: &str) -> Result<String, String> {
    Script::from_text(script).and_then(|script| script.calculator().run()).map_err(|error| error.to_string())
}

#[track_caller]
pub fn number(setup: &str, formula: &str) -> f64 {
    let value = Script::from_text(&format!("{setup}\nresult = {formula}"))
        .and_then(|script| script.calculator().number("result"));
    value.unwrap_or_else(|error| panic!("{setup}\n{error}"))
}

#[track_caller]
pub fn assert_near(setup: &str, formula: &str, expected: f64, tolerance: f64) {
    let value = number(setup, formula);
    assert!((value - expected).abs() <= tolerance, "{setup}; {formula} is {value}, not {expected}");
}

/// Each line of `identities` is `left ≡ right`, and holds to nine digits.
#[track_caller]
pub fn assert_identities(setup: &str, identities: &str) {
    for line in identities.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (left, right) = line.split_once(" ≡ ").expect("an identity has two sides");
        let expected = number(setup, right);
        assert_near(setup, left, expected, 2e-9 * expected.abs().max(1.0));
    }
}

/// Each script fails after `setup`, with these words in its diagnostic and not only in the quoted source.
#[track_caller]
pub fn assert_refused(setup: &str, cases: &[(&str, &str)]) {
    for (script, words) in cases {
        let error = run(&format!("{setup}\n{script}")).expect_err(script);
        let said: String = error.lines().filter(|line| !line.contains(" │ ") || line.contains('×')).collect();
        assert!(said.contains(words), "{script} should say {words:?}:\n{error}");
    }
}

/// The project's folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A scratch folder, deleted when dropped.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Copies in everything under `source`, replacing files of the same name.
    pub fn copy_from(&self, source: &Path) {
        copy_tree(source, self.root());
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

fn copy_tree(source: &Path, target: &Path) {
    std::fs::create_dir_all(target).unwrap();
    for entry in source.read_dir().unwrap() {
        let entry = entry.unwrap();
        let copy = target.join(entry.file_name());
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &copy);
        } else {
            // Unlike `fs::copy`, this leaves the copy writable when the source is read-only.
            std::fs::write(copy, std::fs::read(entry.path()).unwrap()).unwrap();
        }
    }
}

pub fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

/// A workbook whose sheets are given as lines of cells between `|`. A sheet named in brackets is hidden.
///
/// `'1` is a number kept as text, `1@0%` a number with its format, `=A1` a formula that was never calculated,
/// `TRUE` a condition, and `^` or `<` a cell that is merged with the one above or to the left.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(name.trim_matches(['(', ')'])).unwrap();
        sheet.set_hidden(name.starts_with('(')).set_active(!name.starts_with('('));
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split('|').collect()).collect();
        for (cells, row) in rows.iter().zip(0..) {
            for (cell, column) in cells.iter().zip(0..).filter(|(cell, _)| !["", "^", "<"].contains(cell)) {
                let below = rows[row as usize + 1..]
                    .iter()
                    .take_while(|below| below.get(column as usize) == Some(&"^"))
                    .count();
                let right = cells[column as usize + 1..].iter().take_while(|right| **right == "<").count();
                if below + right > 0 {
                    sheet
                        .merge_range(
                            row,
                            column,
                            row + below as u32,
                            column + right as u16,
                            "",
                            &Format::new(),
                        )
                        .unwrap();
                }
                let (value, code) = cell.split_once('@').unwrap_or((cell, "General"));
                match value.parse::<f64>() {
                    Ok(number) => sheet.write_number_with_format(
                        row,
                        column,
                        number,
                        &Format::new().set_num_format(code),
                    ),
                    Err(_) if cell.starts_with('=') => sheet.write_formula(row, column, *cell),
                    Err(_) if cell.starts_with('#') => {
                        sheet.write_formula(row, column, Formula::new("=NA()").set_result(*cell))
                    }
                    Err(_) if *cell == "TRUE" => sheet.write_boolean(row, column, true),
                    Err(_) => sheet.write_string(row, column, cell.trim_start_matches('\'')),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

pub fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An ods whose only sheet has rows of numbers, each repeated some times.
pub fn ods(rows: &[(u32, &[f64])]) -> Vec<u8> {
    let cell =
        |value: &f64| format!(r#"<table:table-cell office:value-type="float" office:value="{value}"/>"#);
    let row = |(repeats, cells): &(u32, &[f64])| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{repeats}">{}</table:table-row>"#,
            cells.iter().map(cell).collect::<String>()
        )
    };
    ods_of(&rows.iter().map(row).collect::<String>())
}

pub fn ods_of(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body><office:spreadsheet><table:table table:name="Rates">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    zipped(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}
