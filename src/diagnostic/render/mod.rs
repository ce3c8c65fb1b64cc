//! Draws a diagnostic for a terminal. miette draws the message and the excerpt, and the notes and the help are added here.

mod excerpt;
mod json;

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, Severity, SourceCode};

use super::{ChainLink, Diagnostic, Sources, SpanLabel};
use excerpt::Excerpt;
pub use json::to_json;

/// The text of a diagnostic, ending in a newline.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let excerpt = diagnostic.span().map(|fault| Excerpt::new(fault, &diagnostic.labels, sources));
    let report = MietteReport { diagnostic, excerpt };
    let mut text = report.draw(colour);
    let mut add = |title: &str, body: &str| {
        // The body's further lines are indented to stand under its first.
        text += &format!("  {title} {}\n", printable(body).replace('\n', "\n        "));
    };
    // A secondary label that lies outside the excerpt becomes a note.
    for SpanLabel { span, text: label } in diagnostic.labels.iter().skip(1) {
        let is_drawn = report.excerpt.as_ref().is_some_and(|excerpt| excerpt.span.contains(*span));
        if !is_drawn {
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

/// A diagnostic in the form that miette draws.
struct MietteReport<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt>,
}

impl MietteReport<'_> {
    /// The message and the excerpt, or the message alone if miette fails.
    fn draw(&self, colour: bool) -> String {
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
        let mut text = String::new();
        if handler.render_report(&mut text, self).is_err() {
            text = format!("  × {}\n", self.diagnostic.message);
        }
        format!("{}\n", text.trim_matches('\n'))
    }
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
