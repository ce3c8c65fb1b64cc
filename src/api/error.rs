//! Errors and warnings as a calling program and the front ends get them.

use std::fmt;

use crate::diagnostic::{self, LineColumn, Sources, Span, Suggestion, render, to_json};

/// An error or a warning. `Display` draws it with the script's text, as the program does.
#[derive(Clone)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is only a warning.
    pub is_warning: bool,
    /// What is wrong, in one line. The wording may change between releases.
    pub message: String,
    /// How to put it right.
    pub help: Option<String>,
    /// Where it starts, if it is in a script.
    pub location: Option<Location>,
    /// The replacements that the help offers, the likeliest first. Any one of them mends the fault.
    pub fixes: Vec<Fix>,
    inner: diagnostic::Diagnostic,
    /// The texts that it points into.
    sources: Sources,
}

/// New text for a part of a script.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// The script's path, or its name.
    pub file: String,
    /// The bytes to replace, in the script as UTF-8.
    pub range: std::ops::Range<usize>,
    /// What takes their place.
    pub text: String,
}

/// A place in a script.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The script's path, or `<script>` for one given as text.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

/// One error or more, with any warnings found beside them.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Diagnostic {
    pub(super) fn new(inner: &diagnostic::Diagnostic, sources: &Sources) -> Self {
        let location = inner.span().map(|span| {
            let LineColumn { line, column } = sources.position(span.file, span.start);
            Location { file: sources.file(span.file).name.clone(), line, column }
        });
        let fix = |(span, text): (Span, &str)| Fix {
            file: sources.file(span.file).name.clone(),
            range: span.range(),
            text: text.to_owned(),
        };
        Self {
            is_warning: inner.is_warning(),
            message: inner.message.clone(),
            help: inner.help.as_ref().map(ToString::to_string),
            location,
            fixes: inner.fixes().map(fix).collect(),
            inner: inner.clone(),
            sources: sources.clone(),
        }
    }

    pub(super) fn all(found: &[diagnostic::Diagnostic], sources: &Sources) -> Vec<Self> {
        found.iter().map(|inner| Self::new(inner, sources)).collect()
    }

    /// A copy whose help and notes name options in the caller's own words. Where `spelling` gives `None`, they keep
    /// those of the command line.
    ///
    /// ```
    /// use halo::{Script, Suggestion};
    ///
    /// let error = Script::from_text("input x; y = 2 * x")?.calculator().number("y").unwrap_err();
    /// let in_a_form = error.diagnostics()[0].spelled(|suggestion| match suggestion {
    ///     Suggestion::Set { name } => Some(format!("the field {name}")),
    ///     _ => None,
    /// });
    /// assert_eq!(in_a_form.help.as_deref(), Some("give it one, as in `the field x`"));
    /// # Ok::<(), halo::Error>(())
    /// ```
    pub fn spelled(&self, spelling: impl Fn(&Suggestion) -> Option<String>) -> Self {
        Self::new(&self.inner.spelled(&spelling), &self.sources)
    }

    /// As `Display` draws it, but in a terminal's colours.
    #[doc(hidden)]
    pub fn in_colour(&self) -> String {
        render(&self.inner, &self.sources, true)
    }

    /// As `halo check --format json` gives it. `file` is named for a fault that has no place within it.
    pub(super) fn to_json(&self, file: &str) -> serde_json::Value {
        to_json(&self.inner, &self.sources, file)
    }
}

impl Error {
    /// The errors and warnings, in the order of the script.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn new(found: &[diagnostic::Diagnostic], sources: &Sources) -> Self {
        Self { diagnostics: Diagnostic::all(found, sources) }
    }

    /// For an error that points into no script.
    pub(super) fn unplaced(error: diagnostic::Diagnostic) -> Self {
        Self::new(&[error], &Sources::default())
    }

    /// An error that is only a message.
    #[doc(hidden)]
    pub fn saying(message: impl Into<String>) -> Self {
        Self::unplaced(diagnostic::Diagnostic::error(message))
    }

    /// The same with a line of help.
    #[doc(hidden)]
    pub fn with_help(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::unplaced(diagnostic::Diagnostic::error(message).help(help.into()))
    }
}

impl PartialEq for Diagnostic {
    fn eq(&self, other: &Self) -> bool {
        self.is_warning == other.is_warning
            && self.message == other.message
            && self.help == other.help
            && self.location == other.location
            && self.fixes == other.fixes
            && self.to_string() == other.to_string()
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Diagnostic")
            .field("is_warning", &self.is_warning)
            .field("message", &self.message)
            .field("help", &self.help)
            .field("location", &self.location)
            .field("fixes", &self.fixes)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&render(&self.inner, &self.sources, false))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for diagnostic in &self.diagnostics {
            diagnostic.fmt(formatter)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
