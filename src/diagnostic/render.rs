//! Draws a diagnostic with miette, or gives it as JSON.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, Severity,
    SourceCode, SourceSpan, SpanContents,
};
use serde_json::json;

use super::{ChainLink, Diagnostic, Hint, Sources, Span, SpanLabel};

/// miette cannot draw a very long line, and nobody could read it.
const MAX_LINE_BYTES: usize = 400;
const MARGIN: usize = 60;
const MAX_LINES: usize = 12;

pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
    let excerpt = diagnostic.span().map(|_| Excerpt::new(diagnostic, sources));
    let report = MietteReport { diagnostic, excerpt };
    let mut text = String::new();
    if handler.render_report(&mut text, &report).is_err() {
        text = format!("  × {}\n", diagnostic.message);
    }
    let mut text = format!("{}\n", text.trim_matches('\n'));
    let mut add = |title: &str, body: &str| {
        text += &format!("  {title} {}\n", printable(body).replace('\n', "\n        "));
    };
    for SpanLabel { span, text: label } in diagnostic.labels.iter().skip(1) {
        if !report.excerpt.as_ref().is_some_and(|excerpt| excerpt.span.contains(*span)) {
            add("note:", &format!("{label}: {} ({})", sources.quote(*span), sources.place(*span)));
        }
    }
    for note in &diagnostic.notes {
        add("note:", &note.to_string());
    }
    for ChainLink { formula, used_at } in &diagnostic.chain {
        add("   in", &format!("{formula}, used at {}", sources.place(*used_at)));
    }
    if diagnostic.chain_omitted > 0 {
        add("   in", &format!("{} more", diagnostic.chain_omitted));
    }
    if let Some(help) = &diagnostic.help {
        add(if colour { "\x1b[36mhelp:\x1b[0m" } else { "help:" }, &help.to_string());
    }
    text
}

/// `file` is named for a fault that has no place within it.
pub fn to_json(diagnostic: &Diagnostic, sources: &Sources, file: &str) -> serde_json::Value {
    let mut object = json!({
        "severity": if diagnostic.is_warning() { "warning" } else { "error" },
        "message": diagnostic.message,
        "help": diagnostic.help.as_ref().map(Hint::to_string),
        "notes": diagnostic.notes.iter().map(Hint::to_string).collect::<Vec<_>>(),
        "file": file,
    });
    if let Some(span) = diagnostic.span() {
        object["file"] = json!(sources.file(span.file).name);
        add_place(&mut object, span, sources);
    }
    let fix = |(span, text): (Span, &str)| {
        let mut fix = json!({ "text": text, "file": sources.file(span.file).name });
        add_place(&mut fix, span, sources);
        fix
    };
    object["fixes"] = diagnostic.fixes().map(fix).collect();
    object
}

fn add_place(object: &mut serde_json::Value, span: Span, sources: &Sources) {
    for (offset, line_key, column_key) in
        [(span.start, "line", "column"), (span.end, "end_line", "end_column")]
    {
        let (line, column) = sources.position(span.file, offset);
        object[line_key] = json!(line);
        object[column_key] = json!(column);
    }
}

/// Keeps control characters in a file from reaching the terminal, without moving any offset.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\r' => shown.push(' '),
            '\n' | '\t' => shown.push(c),
            _ if c.is_control() => shown.extend(std::iter::repeat_n('?', c.len_utf8())),
            _ => shown.push(c),
        }
    }
    shown
}

/// The lines around a fault.
struct Excerpt {
    name: String,
    text: String,
    span: Span,
    first_line: usize,
    position: (usize, usize),
    labels: Vec<LabeledSpan>,
}

impl Excerpt {
    fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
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

struct MietteReport<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt>,
}

impl fmt::Display for MietteReport<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.diagnostic.is_warning() { "warning: " } else { "" };
        write!(formatter, "{prefix}{}", printable(&self.diagnostic.message))
    }
}

impl fmt::Debug for MietteReport<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(formatter)
    }
}

impl std::error::Error for MietteReport<'_> {}

impl miette::Diagnostic for MietteReport<'_> {
    fn severity(&self) -> Option<Severity> {
        Some(if self.diagnostic.is_warning() { Severity::Warning } else { Severity::Error })
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.excerpt.as_ref().map(|excerpt| excerpt as &dyn SourceCode)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.as_ref()?.labels.iter().cloned()))
    }
}
