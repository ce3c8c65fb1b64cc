//! Errors and warnings that point into a script or a data file.

mod hint;
mod render;
mod source;
pub mod suggest;
mod supplied;

use serde::{Deserialize, Serialize};

pub use hint::{Hint, Spelling, Suggestion};
pub use render::{render, to_json};
pub use source::{FileId, LineColumn, Sources, Span};
pub use suggest::Advice;
pub use supplied::Supplied;

use crate::support::limits;

/// The result of anything that can fail in a way that the user must hear of.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// How many formulas of a chain are kept; a recursion can be 100,000 long.
const CHAIN_LENGTH: usize = 8;

/// An error or a warning. It is boxed, so that a `Result` stays small on the interpreter's hot paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagnostic {
    details: Box<DiagnosticDetails>,
}

/// What sort of thing has gone wrong. Code that reacts to a diagnostic looks at this, and never at its words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum DiagnosticKind {
    /// The result stands, but the user should look at it.
    Warning,
    /// A fault that may come from the values at hand, so that another policy or another guess of `solve` may not have it.
    #[default]
    Error,
    /// A fault in the script, which no value of an input could mend.
    ScriptError,
    /// An exceeded limit, or anything else after which the evaluation must not go on.
    Fatal,
    /// Ctrl-C, or a time limit.
    Interrupted,
    /// The failure of a formula whose cause has its own diagnostic. It is never shown.
    AlreadyReported,
}

/// The fields of a [`Diagnostic`], which derefs to them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DiagnosticDetails {
    pub kind: DiagnosticKind,
    pub message: String,
    /// The first label is the place of the fault.
    pub labels: Vec<SpanLabel>,
    pub notes: Vec<Hint>,
    pub help: Option<Hint>,
    /// The texts that the help offers, the likeliest first.
    replacements: Vec<Replacement>,
    /// The formulas that led to the fault, innermost first.
    pub chain: Vec<ChainLink>,
    /// How many more formulas led to it than `chain` holds.
    pub chain_omitted: usize,
}

/// An underlined part of a script, with the words beside it, which may be none.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpanLabel {
    pub span: Span,
    pub text: String,
}

/// A formula that was being computed when a fault arose, and the place that used it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ChainLink {
    pub formula: String,
    pub used_at: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Replacement {
    /// `None` stands for the place of the fault, which may be known only later.
    span: Option<Span>,
    text: String,
}

impl Diagnostic {
    #[cold]
    pub fn error(message: impl Into<String>) -> Self {
        Self { details: Box::new(DiagnosticDetails { message: message.into(), ..Default::default() }) }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::error(message).into_warning()
    }

    pub fn already_reported() -> Self {
        Self::error("").of_kind(DiagnosticKind::AlreadyReported)
    }

    pub fn interruption() -> Self {
        Self::error("interrupted").of_kind(DiagnosticKind::Interrupted)
    }

    fn of_kind(mut self, kind: DiagnosticKind) -> Self {
        self.details.kind = kind;
        self
    }

    pub fn into_warning(self) -> Self {
        self.of_kind(DiagnosticKind::Warning)
    }

    pub fn fatal(self) -> Self {
        self.of_kind(DiagnosticKind::Fatal)
    }

    pub fn in_the_script(self) -> Self {
        self.of_kind(DiagnosticKind::ScriptError)
    }

    pub fn is_warning(&self) -> bool {
        self.kind == DiagnosticKind::Warning
    }

    /// Whether it ends the evaluation, so that `solve` must not take it for a bad guess.
    pub fn is_fatal(&self) -> bool {
        match self.kind {
            DiagnosticKind::Warning | DiagnosticKind::Error | DiagnosticKind::ScriptError => false,
            DiagnosticKind::Fatal | DiagnosticKind::Interrupted | DiagnosticKind::AlreadyReported => true,
        }
    }

    pub fn is_script_error(&self) -> bool {
        self.kind == DiagnosticKind::ScriptError
    }

    pub fn is_interruption(&self) -> bool {
        self.kind == DiagnosticKind::Interrupted
    }

    pub fn is_already_reported(&self) -> bool {
        self.kind == DiagnosticKind::AlreadyReported
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    /// Places an error that has no place yet.
    pub fn or_at(self, span: Span) -> Self {
        if self.labels.is_empty() { self.at(span) } else { self }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.details.labels.push(SpanLabel { span, text: text.into() });
        self
    }

    pub fn note(mut self, text: impl Into<Hint>) -> Self {
        self.details.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<Hint>) -> Self {
        self.details.help = Some(text.into());
        self
    }

    /// With `None`, any help that it has stays.
    pub fn maybe_help(self, text: Option<impl Into<Hint>>) -> Self {
        match text {
            Some(text) => self.help(text),
            None => self,
        }
    }

    /// Adds a replacement that mends the fault.
    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        self.details.replacements.push(Replacement { span: Some(span), text: text.into() });
        self
    }

    /// Adds a replacement for the place of the fault, which may be given later.
    pub fn fix_in_place(mut self, text: String) -> Self {
        self.details.replacements.push(Replacement { span: None, text });
        self
    }

    /// Adds the advice as help, and its text as a replacement for the place of the fault.
    pub fn advise(self, advice: impl Into<Option<Advice>>) -> Self {
        match advice.into() {
            Some(Advice { words, replacement: Some(text) }) => self.help(words).fix_in_place(text),
            Some(Advice { words, replacement: None }) => self.help(words),
            None => self,
        }
    }

    /// Each replacement that has a place, with that place.
    pub fn fixes(&self) -> impl Iterator<Item = (Span, &str)> {
        self.replacements.iter().filter_map(|fix| Some((fix.span.or(self.span())?, fix.text.as_str())))
    }

    /// Records that the fault arose inside a formula, which was used at `span`.
    pub fn within(mut self, span: Span, formula: impl FnOnce() -> String) -> Self {
        if self.chain.len() < CHAIN_LENGTH {
            self.details.chain.push(ChainLink { formula: formula(), used_at: span });
        } else {
            self.details.chain_omitted += 1;
        }
        self
    }

    /// A copy whose hints are in a front end's own words.
    pub fn spelled(&self, spelling: Spelling) -> Self {
        let mut copy = self.clone();
        for hint in copy.details.notes.iter_mut().chain(&mut copy.details.help) {
            *hint = hint.spelled(spelling).into();
        }
        copy
    }

    /// Whether a user would see the same words at the same place.
    pub fn repeats(&self, other: &Diagnostic) -> bool {
        self.span() == other.span() && self.message == other.message
    }

    /// Adds it unless it repeats one in the list, or the list is full.
    pub fn add_once_to(self, found: &mut Vec<Diagnostic>) {
        if found.len() < limits::MAX_REPORTED_ERRORS && !found.iter().any(|known| self.repeats(known)) {
            found.push(self);
        }
    }

    /// The place of the fault.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = DiagnosticDetails;

    fn deref(&self) -> &DiagnosticDetails {
        &self.details
    }
}
