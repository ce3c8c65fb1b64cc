//! XTbML, the XML format of the Society of Actuaries' table collection.

use quick_xml::events::Event;
use roxmltree::Node;

use super::document::{BlockRow, TableDocument};
use super::soa::{SoaTable, add_tables, is_a_scale};
use crate::actuarial::table::grid::key::Key;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::parse_figure;
use crate::formats::keys::parse_count;

/// How deep elements may nest.
const MAX_DEPTH: usize = 64;

fn children<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The text of the first element of this name within the node, unless it is empty.
fn text_of(node: Node, name: &str) -> Option<String> {
    let found = node.descendants().find(|inner| inner.tag_name().name() == name)?;
    Some(found.text()?.trim().to_owned()).filter(|text| !text.is_empty())
}

/// The tree parser recurses, so the depth is checked by a streaming one first.
fn is_too_deep(text: &str) -> bool {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0_usize;
    while depth <= MAX_DEPTH {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::Eof) | Err(_) => return false,
            _ => {}
        }
    }
    true
}

/// Adds the tables of an XTbML text to the document.
pub fn read(text: &str, document: &mut TableDocument) -> Result<()> {
    let file = document.file.clone();
    let invalid = |reason: String| Diagnostic::error(format!("{file} is not valid XTbML: {reason}"));
    if is_too_deep(text) {
        return Err(invalid(format!("its elements nest more than {MAX_DEPTH} deep")));
    }
    // The parser allows no white space before the XML declaration.
    let start = text.len() - text.trim_start().len();
    let options = roxmltree::ParsingOptions {
        nodes_limit: crate::support::limits::MAX_TABLE_CELLS as u32,
        ..Default::default()
    };
    let tree =
        roxmltree::Document::parse_with_options(&text[start..], options).map_err(|error| match error {
            roxmltree::Error::DtdDetected => {
                invalid("it has a DOCTYPE, and entities are not expanded".into())
            }
            error => invalid(error.to_string()),
        })?;
    let root = tree.root_element();
    if !root.tag_name().name().eq_ignore_ascii_case("xtbml") {
        return Err(invalid(format!("its root is <{}>", root.tag_name().name()))
            .help("save the table as CSV or xlsx"));
    }
    let breaks: Vec<usize> = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
    let line = |node: Node| breaks.partition_point(|at| *at < start + node.range().start) as u32 + 1;
    let key_of = |node: Node| -> Result<Key> {
        node.attribute("t")
            .and_then(parse_count)
            .ok_or_else(|| invalid(format!("line {} has no whole number for its key `t`", line(node))))
    };
    let mut tables = Vec::new();
    for element in children(root, "Table") {
        let mut table = read_metadata(element);
        for axis in children(element, "Values").flat_map(|values| children(values, "Axis")) {
            // An `Axis` with a key is one row of a table of two dimensions. Without one, each `Y` in it is a row.
            let is_a_row = axis.has_attribute("t");
            if is_a_row {
                table.is_two_dimensional = true;
                table.rows.push(BlockRow { key: key_of(axis)?, line: line(axis) });
                if children(axis, "Axis").any(|inner| inner.has_attribute("t")) {
                    return Err(invalid("a table of three dimensions cannot be loaded".into()));
                }
            }
            for cell in axis.descendants().filter(|node| node.tag_name().name() == "Y") {
                let key = key_of(cell)?;
                if !is_a_row {
                    table.rows.push(BlockRow { key, line: line(cell) });
                }
                let value: String =
                    cell.children().filter(Node::is_text).filter_map(|text| text.text()).collect();
                table.add(if is_a_row { key.whole() } else { 0 }, parse_figure(&value), line(cell));
            }
        }
        tables.push(table);
    }
    let about = children(root, "ContentClassification").next();
    let fact = |name: &str| about.and_then(|about| text_of(about, name));
    document.name = fact("TableName");
    document.source = fact("TableReference").or(fact("ProviderName"));
    document.soa_id = fact("TableIdentity").and_then(|id| id.parse().ok());
    add_tables(tables, &fact("ContentType").unwrap_or_default(), None, document)
}

/// A table that has no values yet.
fn read_metadata(table: Node) -> SoaTable {
    let Some(meta) = children(table, "MetaData").next() else { return SoaTable::default() };
    let bound = |name: &str| text_of(meta, name)?.parse::<i16>().ok().map(i32::from);
    let name = |axis: Node| {
        text_of(axis, "AxisName").or(axis.attribute("id").map(str::to_owned)).unwrap_or_default()
    };
    SoaTable {
        description: text_of(meta, "TableDescription").unwrap_or_default(),
        axes: children(meta, "AxisDef").map(name).collect(),
        declared: bound("MinScaleValue").zip(bound("MaxScaleValue")),
        is_scaled: text_of(meta, "ScalingFactor").is_some_and(|factor| is_a_scale(&factor)),
        ..SoaTable::default()
    }
}
