//! xlsx, xls and ods workbooks as typed cells, refused before they are unpacked if they would fill the memory.

mod collect;
mod ods;
mod xls;
mod xlsx;

use std::io::{Cursor, Read};

use calamine::{Reader, SheetVisible, Sheets};

use super::sheet::{Sheet, too_many_cells};
use super::sniff::WorkbookContainer;
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits;
use collect::{CellCollector, SheetDetails, WorkbookError, area};
use xlsx::Formulas;

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

/// All the sheets, which may have `cell_limit` cells together.
pub fn read(bytes: &[u8], container: WorkbookContainer, name: &str, cell_limit: usize) -> Result<Vec<Sheet>> {
    // A damaged file can make the library panic.
    let sheets = std::panic::catch_unwind(|| read_sheets(bytes, container, cell_limit));
    sheets.unwrap_or_else(|_| Err("its structure is broken".into())).map_err(|refusal| match refusal {
        WorkbookError::TooManyCells => too_many_cells(name, cell_limit),
        WorkbookError::TooLarge => Diagnostic::error(format!(
            "{name} unpacks to more than the limit of {} MB",
            limits::UNPACKED_WORKBOOK_BYTES >> 20
        )),
        WorkbookError::Damaged(reason) => {
            Diagnostic::error(format!("{name} cannot be read as a workbook: {reason}"))
                .help("if it is not damaged or protected by a password, save it again as xlsx or CSV")
        }
    })
}

fn read_sheets(
    bytes: &[u8],
    container: WorkbookContainer,
    cell_limit: usize,
) -> std::result::Result<Vec<Sheet>, WorkbookError> {
    let mut formulas = Formulas::None;
    let mut may_have_merged = true;
    let details = match container {
        WorkbookContainer::Zip => {
            let mut archive = Archive::new(Cursor::new(bytes))?;
            let features = scan_archive(&mut archive)?;
            may_have_merged = features.of_merged_cells;
            if features.of_formulas {
                formulas = xlsx::formulas(&mut archive);
            }
            // Only an ods has this entry. The details of an xlsx are read with its cells.
            match archive.by_name("content.xml") {
                Ok(content) => ods::details(content, cell_limit)?,
                Err(_) => Vec::new(),
            }
        }
        WorkbookContainer::CompoundFile => xls::details(bytes).unwrap_or_default(),
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))?;
    let (mut sheets, mut room, mut details) = (Vec::new(), cell_limit, details.into_iter());
    for about in workbook.sheets_metadata().to_vec() {
        let mut collector = CellCollector::new(&mut room);
        let mut details: SheetDetails = details.next().unwrap_or_default();
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            details = xlsx::read(xlsx, &about.name, formulas, &mut collector)?;
            // Looking for them takes as long as reading the cells.
            if may_have_merged {
                details.merged = xlsx.merge_cells_by_sheet_name(&about.name)?.iter().map(area).collect();
            }
        } else {
            let range = workbook.worksheet_range(&about.name)?;
            let (top, left) = range.start().unwrap_or((0, 0));
            for (row, column, data) in range.used_cells() {
                let place = (top + row as u32, left + column as u32);
                collector.add(place, data, details.formats.get(&place))?;
            }
        }
        if let Sheets::Xls(xls) = &workbook {
            details.merged = xls.merge_cells_by_sheet_name(&about.name)?.iter().map(area).collect();
        }
        let is_hidden = about.visible != SheetVisible::Visible;
        sheets.push(Sheet { name: Some(about.name), is_hidden, ..collector.finish(details)? });
    }
    Ok(sheets)
}

/// What a workbook's XML shows a trace of. Each takes another reading of its sheets.
#[derive(Default)]
struct WorkbookFeatures {
    of_merged_cells: bool,
    of_formulas: bool,
}

/// Counts what the entries really hold, since their declared sizes can lie.
fn scan_archive(archive: &mut Archive) -> std::result::Result<WorkbookFeatures, WorkbookError> {
    const MERGED: &[u8] = b"mergeCell";
    const STRETCH: u64 = 1 << 16;
    let (mut left, mut signs, mut bytes) =
        (limits::UNPACKED_WORKBOOK_BYTES, WorkbookFeatures::default(), Vec::new());
    let is_a_formula_tag = |tag: &[u8]| b"<:".contains(&tag[0]) && !tag[2].is_ascii_alphanumeric();
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index)?;
        while let size @ 1.. = entry.by_ref().take(STRETCH).read_to_end(&mut bytes)? {
            left = left.checked_sub(size as u64).ok_or(WorkbookError::TooLarge)?;
            signs.of_merged_cells |= memchr::memmem::find(&bytes, MERGED).is_some();
            let mut around_each_f =
                memchr::memchr_iter(b'f', &bytes).filter_map(|at| bytes.get(at.checked_sub(1)?..at + 2));
            signs.of_formulas = signs.of_formulas || around_each_f.any(is_a_formula_tag);
            bytes.drain(..bytes.len().saturating_sub(MERGED.len()));
        }
    }
    Ok(signs)
}
