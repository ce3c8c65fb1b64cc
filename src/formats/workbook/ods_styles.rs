//! The number formats of an ods, written as the codes that the other workbooks have, so that all are read alike.

use std::io::{BufReader, Read};
use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::xml::attribute;
use crate::formats::number_format::NumberFormat;

/// Styles inherit through no more parents than this, even if they do so in a cycle.
const MAX_PARENTS: usize = 16;
const MAX_DIGITS: usize = 64;

/// The styles of a workbook, gathered from the events of its XML.
#[derive(Default)]
pub struct OdsStyles {
    data_styles: FxHashMap<String, DataStyle>,
    cell_styles: FxHashMap<String, CellStyle>,
    /// The name of the data style whose element is open.
    open: Option<String>,
    /// What the text that comes next is, inside that element.
    text_is: Option<TextRole>,
    /// The formats of the cell styles that have been asked for.
    formats: FxHashMap<String, Option<Arc<NumberFormat>>>,
}

/// What an ods calls a number format.
#[derive(Default)]
struct DataStyle {
    code: String,
    is_percentage: bool,
    /// The style that takes its place for positive numbers.
    for_positive_numbers: Option<String>,
}

struct CellStyle {
    data_style: Option<String>,
    parent: Option<String>,
}

#[derive(Clone, Copy)]
enum TextRole {
    Literal,
    Currency,
    /// It stands among the digits, with so many of them after it.
    Embedded(usize),
}

impl OdsStyles {
    /// From `styles.xml`, which holds those that are not in `content.xml`.
    pub fn read(part: impl Read) -> Self {
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
        let mut styles = Self::default();
        let mut buffer = Vec::new();
        while let Ok(event) = reader.read_event_into(&mut buffer)
            && event != Event::Eof
        {
            styles.note(&event);
            buffer.clear();
        }
        styles
    }

    pub fn note(&mut self, event: &Event) {
        match event {
            Event::Start(tag) => self.text_is = self.start(tag),
            Event::Empty(tag) => _ = self.start(tag),
            Event::Text(text) => self.text(text),
            Event::End(tag) if self.open.is_some() => {
                self.text_is = None;
                self.open.take_if(|_| tag.local_name().as_ref().ends_with("-style"));
            }
            _ => {}
        }
    }

    /// Returns what the element's text is.
    fn start(&mut self, tag: &BytesStart) -> Option<TextRole> {
        let size = |name: &str| attribute(tag, name).and_then(|size| size.parse().ok()).unwrap_or(0_usize);
        let element = tag.local_name();
        if let kind @ ("number-style" | "percentage-style" | "currency-style") = element.as_ref() {
            let name = attribute(tag, "style:name")?;
            let style = DataStyle { is_percentage: kind == "percentage-style", ..DataStyle::default() };
            self.data_styles.insert(name.clone(), style);
            self.open = Some(name);
        } else if element.as_ref() == "style" && attribute(tag, "style:family")? == "table-cell" {
            let data_style = attribute(tag, "style:data-style-name");
            let parent = attribute(tag, "style:parent-style-name");
            self.cell_styles.insert(attribute(tag, "style:name")?, CellStyle { data_style, parent });
        }
        let style = self.data_styles.get_mut(self.open.as_ref()?)?;
        match element.as_ref() {
            "text" => return Some(TextRole::Literal),
            "currency-symbol" => return Some(TextRole::Currency),
            "embedded-text" => return Some(TextRole::Embedded(size("number:position"))),
            "number" => {
                let is_grouped = attribute(tag, "number:grouping").is_some_and(|flag| flag == "true");
                style.code += if is_grouped { "#,#" } else { "#" };
                style.code += &"0".repeat(size("number:min-integer-digits").min(MAX_DIGITS));
                if let decimals @ 1.. = size("number:decimal-places") {
                    style.code += &format!(".{}", "0".repeat(decimals.min(MAX_DIGITS)));
                }
            }
            "scientific-number" => style.code += "0.00E+00",
            "fraction" => style.code += "# ?/?",
            "map" if style.for_positive_numbers.is_none() => {
                style.for_positive_numbers = attribute(tag, "style:apply-style-name");
            }
            _ => {}
        }
        None
    }

    fn text(&mut self, text: &str) {
        let (Some(role), Some(name)) = (self.text_is, &self.open) else { return };
        let Some(DataStyle { code, is_percentage, .. }) = self.data_styles.get_mut(name) else { return };
        let literal = format!("\"{}\"", text.replace('"', ""));
        match role {
            TextRole::Literal if *is_percentage => *code += &literal.replace('%', "\"%\""),
            TextRole::Literal => *code += &literal,
            TextRole::Currency => *code += &format!("[${text}]"),
            TextRole::Embedded(digits_after) => {
                let mut places = code.rmatch_indices(['0', '#']).map(|(at, _)| at + 1);
                code.insert_str(places.nth(digits_after).unwrap_or(0), &literal);
            }
        }
    }

    /// The format of a cell style, if it changes what a cell says.
    pub fn format(&mut self, cell_style: &str) -> Option<Arc<NumberFormat>> {
        if !self.formats.contains_key(cell_style) {
            let format = self.code(cell_style).and_then(NumberFormat::from_code);
            self.formats.insert(cell_style.to_owned(), format);
        }
        self.formats.get(cell_style)?.clone()
    }

    fn code(&self, cell_style: &str) -> Option<&str> {
        let parent_of = |style: &&CellStyle| self.cell_styles.get(style.parent.as_ref()?);
        let lineage = std::iter::successors(self.cell_styles.get(cell_style), parent_of);
        let name = lineage.take(MAX_PARENTS).find_map(|style| style.data_style.as_ref())?;
        let style = self.data_styles.get(name)?;
        let positive = style.for_positive_numbers.as_ref().and_then(|name| self.data_styles.get(name));
        Some(&positive.unwrap_or(style).code)
    }
}
