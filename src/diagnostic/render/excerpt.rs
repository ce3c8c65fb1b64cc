//! Chooses the part of a script that is drawn with a diagnostic, and hands it to miette.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::printable;
use crate::diagnostic::{LineColumn, Sources, Span, SpanLabel};

/// miette cannot draw a very long line, and nobody could read it.
const MAX_LINE_BYTES: usize = 400;
const MAX_LINES: usize = 12;
/// Another label is drawn with the fault if it starts within this many lines of it.
const NEARBY_LINES: usize = 3;
/// How much of the fault's line is shown around its start, where the whole lines would be too much.
const BYTES_BEFORE: usize = 60;
const BYTES_AFTER: usize = 120;

/// The lines around a fault.
pub struct Excerpt {
    file_name: String,
    text: String,
    /// Where `text` lies in its file.
    pub span: Span,
    first_line: usize,
    fault_position: LineColumn,
    /// The labels that are drawn, with offsets into `text`.
    pub labels: Vec<LabeledSpan>,
}

impl Excerpt {
    /// `fault` is the span of the first label.
    pub fn new(fault: Span, labels: &[SpanLabel], sources: &Sources) -> Self {
        let source = sources.file(fault.file);
        let span = Span::new(fault.file, range_to_show(fault, labels, sources));
        let text = &source.text[span.range()];

        let mut drawn_labels = Vec::new();
        for (index, label) in labels.iter().enumerate() {
            let words = if label.text.is_empty() { None } else { Some(printable(&label.text)) };
            if index == 0 {
                drawn_labels
                    .push(LabeledSpan::new_primary_with_span(words, underline(label.span, span, text)));
            } else if span.contains(label.span) {
                drawn_labels.push(LabeledSpan::new_with_span(words, underline(label.span, span, text)));
            }
        }

        // A fault at the very end needs a character to point at.
        let padding = if fault.start == span.end { " " } else { "" };
        Self {
            file_name: source.name.clone(),
            text: printable(text) + padding,
            span,
            first_line: sources.line(span),
            fault_position: sources.position(fault.file, fault.start),
            labels: drawn_labels,
        }
    }
}

/// The whole lines of the fault and of the labels near it. If those are too many or too long, a part of the
/// line on which the fault starts.
fn range_to_show(fault: Span, labels: &[SpanLabel], sources: &Sources) -> Range<usize> {
    let text = sources.file(fault.file).text.as_str();
    let mut labelled = fault;
    for SpanLabel { span, .. } in labels {
        if span.file == fault.file && sources.line(*span).abs_diff(sources.line(fault)) <= NEARBY_LINES {
            labelled.start = labelled.start.min(span.start);
            labelled.end = labelled.end.max(span.end);
        }
    }
    let range = whole_lines(text, labelled.range());
    let lines = || text[range.clone()].lines();
    if lines().count() <= MAX_LINES && lines().all(|line| line.len() <= MAX_LINE_BYTES) {
        return range;
    }
    let at = fault.start as usize;
    let line = whole_lines(text, at..at);
    let start = at.saturating_sub(BYTES_BEFORE).max(line.start);
    let end = (at + BYTES_AFTER).min(line.end);
    text.floor_char_boundary(start)..text.floor_char_boundary(end)
}

/// Widens a range to the start of its first line and the end of its last.
fn whole_lines(text: &str, range: Range<usize>) -> Range<usize> {
    let start = text[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
    let end = text[range.end..].find('\n').map_or(text.len(), |distance| range.end + distance);
    start..end
}

/// The part of the excerpt's text that a label underlines.
fn underline(label: Span, excerpt: Span, excerpt_text: &str) -> SourceSpan {
    let offset = (label.start - excerpt.start) as usize;
    let mut length = label.end.min(excerpt.end).saturating_sub(label.start) as usize;
    if length == 0 {
        // miette would drop an empty label at the end of the text, so an empty one takes the next character.
        length = excerpt_text[offset..].chars().next().map_or(1, char::len_utf8);
    }
    (offset, length).into()
}

impl SourceCode for Excerpt {
    /// Always gives the whole excerpt. miette calls this twice: with lines of context to get the text to draw, and
    /// without to get the position for the heading.
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        lines_before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let is_for_heading = lines_before == 0;
        let LineColumn { line, column } = if is_for_heading {
            self.fault_position
        } else {
            LineColumn { line: self.first_line, column: 1 }
        };
        let whole_text = SourceSpan::from(0..self.text.len());
        let line_count = self.text.lines().count().max(1);
        // miette counts lines and columns from 0.
        Ok(Box::new(MietteSpanContents::new_named(
            self.file_name.clone(),
            self.text.as_bytes(),
            whole_text,
            line - 1,
            column - 1,
            line_count,
        )))
    }
}
