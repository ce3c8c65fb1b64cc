//! Chooses the part of a script that is drawn with a diagnostic, and hands it to miette.

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::printable;
use crate::diagnostic::{Diagnostic, Sources, Span, SpanLabel};

/// miette cannot draw a very long line, and nobody could read it.
const MAX_LINE_BYTES: usize = 400;
const MARGIN: usize = 60;
const MAX_LINES: usize = 12;

/// The lines around a fault.
pub struct Excerpt {
    name: String,
    text: String,
    pub span: Span,
    first_line: usize,
    position: (usize, usize),
    pub labels: Vec<LabeledSpan>,
}

impl Excerpt {
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let primary = diagnostic.labels[0].span;
        let source = sources.file(primary.file);
        let text = source.text.as_str();
        let near = diagnostic.labels.iter().map(|label| label.span).filter(|span| {
            span.file == primary.file && sources.line(*span).abs_diff(sources.line(primary)) <= 3
        });
        let from = near.clone().map(|span| span.start).min().unwrap_or(0) as usize;
        let to = near.map(|span| span.end).max().unwrap_or(0) as usize;
        let mut start = text[..from].rfind('\n').map_or(0, |at| at + 1);
        let mut end = text[to..].find('\n').map_or(text.len(), |at| to + at);
        let lines = text[start..end].lines();
        if lines.clone().count() > MAX_LINES || lines.clone().any(|line| line.len() > MAX_LINE_BYTES) {
            let at = primary.start as usize;
            let line_start = text[..at].rfind('\n').map_or(0, |at| at + 1);
            let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
            start = text.floor_char_boundary(at.saturating_sub(MARGIN).max(line_start));
            end = text.floor_char_boundary((at + 2 * MARGIN).min(line_end));
        }
        let span = Span::new(primary.file, start..end);
        let shown =
            diagnostic.labels.iter().enumerate().filter(|(k, label)| *k == 0 || span.contains(label.span));
        let labels = shown.map(|(k, SpanLabel { span: place, text: words })| {
            let offset = place.start as usize - start;
            let length = (place.end as usize).min(end).saturating_sub(place.start as usize);
            // An empty label would be dropped at the end of the text, so it takes the next character.
            let next = text[place.start as usize..end].chars().next().map_or(1, char::len_utf8);
            let words = Some(printable(words)).filter(|words| !words.is_empty());
            let place = (offset, if length == 0 { next } else { length });
            if k == 0 {
                LabeledSpan::new_primary_with_span(words, place)
            } else {
                LabeledSpan::new_with_span(words, place)
            }
        });
        let padding = if primary.start as usize == end { " " } else { "" };
        Self {
            name: source.name.clone(),
            text: printable(&text[start..end]) + padding,
            span,
            first_line: sources.line(span),
            position: sources.position(primary.file, primary.start),
            labels: labels.collect(),
        }
    }
}

impl SourceCode for Excerpt {
    /// miette asks with context for the lines to draw, and without it for the heading's position.
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        lines_before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (line, column) = if lines_before == 0 { self.position } else { (self.first_line, 1) };
        let (text, whole) = (self.text.as_bytes(), (0, self.text.len()).into());
        let lines = self.text.lines().count().max(1);
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            text,
            whole,
            line - 1,
            column - 1,
            lines,
        )))
    }
}
