//! The filters and the array formulas of an xlsx sheet, which the library that reads its values does not give.

use quick_xml::events::BytesStart;

use super::Archive;
use super::xml::{attribute, for_each_tag};
use crate::formats::sheet::Area;

const WORKBOOK_PART: &str = "xl/workbook.xml";

/// What a sheet's XML says around its cells.
#[derive(Default)]
pub struct SheetMarkup {
    /// The lines that a filter hides. Rows that are hidden outside any filter are not among them.
    pub filtered_lines: Vec<u32>,
    /// The cells that each array formula fills. Only the first of them holds the formula.
    pub arrays: Vec<Area>,
}

/// A link from one part of the archive to another.
struct Relationship {
    id: String,
    path: String,
    is_to_a_table: bool,
}

fn relationships(archive: &mut Archive, part: &str) -> Vec<Relationship> {
    let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
    let mut found = Vec::new();
    for_each_tag(archive, &format!("{folder}/_rels/{file}.rels"), |tag| {
        let (Some(id), Some(target)) = (attribute(tag, "Id"), attribute(tag, "Target")) else { return };
        let mut steps: Vec<&str> = folder.split('/').collect();
        for step in target.split('/') {
            match step {
                "" => steps.clear(),
                ".." => _ = steps.pop(),
                step => steps.push(step),
            }
        }
        let is_to_a_table = attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/table"));
        found.push(Relationship { id, path: steps.join("/"), is_to_a_table });
    });
    found
}

fn sheet_path(archive: &mut Archive, title: &str) -> Option<String> {
    let mut id = None;
    for_each_tag(archive, WORKBOOK_PART, |tag| {
        if tag.local_name().as_ref() == "sheet" && attribute(tag, "name").as_deref() == Some(title) {
            let link = tag.attributes().flatten().find(|link| link.key.as_ref().ends_with(":id"));
            id = link.map(|link| link.value.into_owned());
        }
    });
    let id = id?;
    relationships(archive, WORKBOOK_PART).into_iter().find(|link| link.id == id).map(|link| link.path)
}

fn is_set(tag: &BytesStart, flag: &str) -> bool {
    matches!(attribute(tag, flag).as_deref(), Some("1" | "true"))
}

fn area(tag: &BytesStart) -> Option<Area> {
    Area::parse(&attribute(tag, "ref")?)
}

pub fn read(archive: &mut Archive, title: &str) -> SheetMarkup {
    let Some(path) = sheet_path(archive, title) else { return SheetMarkup::default() };
    let mut arrays = Vec::new();
    let mut filters = Vec::new();
    let mut hidden = Vec::new();
    // An advanced filter has no range of its own, and only sets this flag.
    let mut is_filtered = false;
    let mut line = 0_u32;
    for_each_tag(archive, &path, |tag| match tag.local_name().as_ref() {
        "sheetPr" => is_filtered = is_set(tag, "filterMode"),
        "row" => {
            line = attribute(tag, "r").and_then(|line| line.parse().ok()).unwrap_or(line.saturating_add(1));
            if is_set(tag, "hidden") {
                hidden.push(line);
            }
        }
        "f" if attribute(tag, "t").as_deref() == Some("array") => arrays.extend(area(tag)),
        "autoFilter" => filters.extend(area(tag)),
        _ => {}
    });
    for table in relationships(archive, &path).iter().filter(|link| link.is_to_a_table) {
        for_each_tag(archive, &table.path, |tag| {
            if tag.local_name().as_ref() == "autoFilter" {
                filters.extend(area(tag));
            }
        });
    }
    hidden.retain(|line| is_filtered || filters.iter().any(|filter| filter.lines.contains(line)));
    SheetMarkup { filtered_lines: hidden, arrays }
}
