//! The tags of a workbook's XML parts, for what the library that reads the values does not give.

use std::io::BufReader;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::Archive;

pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let attribute = tag.try_get_attribute(name).ok()??;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

/// Visits each opening tag of a part. A missing or faulty part is left for that library to report.
pub fn for_each_tag(archive: &mut Archive, path: &str, mut visit: impl FnMut(&BytesStart)) {
    let Ok(part) = archive.by_name(path) else { return };
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => visit(&tag),
            Ok(Event::Eof) | Err(_) => return,
            _ => {}
        }
    }
}
