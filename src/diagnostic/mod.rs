//! Errors and warnings that point into a script or a data file.

mod render;
mod source;
pub mod suggest;

use serde::{Deserialize, Serialize};

pub use render::{render, to_json};
pub use source::{FileId, Sources, Span};
pub use suggest::Advice;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// How many formulas of a chain are kept; a recursion can be 100,000 long.
const CHAIN_LENGTH: usize = 8;
const INTERRUPTION: &str = "interrupted";

/// Boxed, so that a `Result` stays small on the evaluator's hot paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Details {
    pub is_warning: bool,
    pub message: String,
    /// The first label is the place of the fault.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// The texts that the help offers, the likeliest first. One without a place is for that of the fault.
    fixes: Vec<(Option<Span>, String)>,
    /// The formulas that led to the fault, innermost first, each with the place that used it.
    pub chain: Vec<(String, Span)>,
    pub chain_omitted: usize,
    /// Set for Ctrl-C and exceeded limits, which `solve` must not take for a bad guess.
    pub is_fatal: bool,
    /// Set for a fault that no value of an input could mend.
    pub is_in_the_script: bool,
}

impl Diagnostic {
    #[cold]
    pub fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::error(message).into_warning()
    }

    /// The failure of a formula whose cause has been reported.
    pub fn echo() -> Self {
        Self::error("").fatal()
    }

    pub fn is_an_echo(&self) -> bool {
        self.message.is_empty()
    }

    pub fn interruption() -> Self {
        Self::error(INTERRUPTION).fatal()
    }

    pub fn is_an_interruption(&self) -> bool {
        self.message == INTERRUPTION
    }

    pub fn into_warning(mut self) -> Self {
        self.0.is_warning = true;
        self
    }

    pub fn fatal(mut self) -> Self {
        self.0.is_fatal = true;
        self
    }

    pub fn in_the_script(mut self) -> Self {
        self.0.is_in_the_script = true;
        self
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    /// Places an error that has no place yet.
    pub fn or_at(self, span: Span) -> Self {
        if self.labels.is_empty() { self.at(span) } else { self }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.maybe_help(Some(text.into()))
    }

    pub fn maybe_help(mut self, text: Option<String>) -> Self {
        self.0.help = text.or(self.0.help.take());
        self
    }

    /// Adds a replacement that mends the fault.
    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.fixes.push((Some(span), text.into()));
        self
    }

    /// The same for the fault's own place, wherever that comes to be.
    pub fn fix_in_place(mut self, text: String) -> Self {
        self.0.fixes.push((None, text));
        self
    }

    /// The help, with its text in the place of the fault.
    pub fn advise(mut self, advice: impl Into<Option<Advice>>) -> Self {
        let Some(Advice { words, text }) = advice.into() else { return self };
        self.0.fixes.extend(text.map(|text| (None, text)));
        self.help(words)
    }

    pub fn fixes(&self) -> impl Iterator<Item = (Span, &str)> {
        self.0.fixes.iter().filter_map(|(span, text)| Some((span.or(self.span())?, text.as_str())))
    }

    /// Records that the fault arose inside a formula, which was used at `span`.
    pub fn within(mut self, span: Span, formula: impl FnOnce() -> String) -> Self {
        if self.chain.len() < CHAIN_LENGTH {
            self.0.chain.push((formula(), span));
        } else {
            self.0.chain_omitted += 1;
        }
        self
    }

    /// Adds it unless the list has the same words at the same place, or is full.
    pub fn add_once_to(self, found: &mut Vec<Diagnostic>) {
        let is_known = |known: &Diagnostic| (known.span(), &known.message) == (self.span(), &self.message);
        if found.len() < crate::support::limits::REPORTED_ERRORS && !found.iter().any(is_known) {
            found.push(self);
        }
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.0)
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}
