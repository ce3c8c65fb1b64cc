//! The services that an editor needs, free of any protocol, and of threads and clocks.
//!
//! Give a [`Workspace`] the texts that are open, and call [`Workspace::analyse`] after they change. Then ask it, or one
//! of its [`OpenScript`]s, for problems, completions, hovers and the rest. Values take longer: a [`LiveEvaluator`] computes
//! them, on any thread, and [`Workspace::accept`] takes them in.
//!
//! Every offset and range counts the bytes of a text in UTF-8. A line may end in `\n`, `\r\n` or `\r`.
//!
//! [`completion`] and [`highlighting`] need only a line of text, so the REPL uses them without a workspace.

mod candidates;
pub mod completion;
mod evaluation;
mod formatting;
pub mod highlighting;
mod hover;
mod navigation;
mod open_call;
mod outline;
mod panics;
mod problems;
mod rename;
mod script;
mod script_search;
mod signature;
mod text;
mod workspace;

pub use candidates::{CandidateKind, CompletionCandidate};
pub use evaluation::{EvaluationJob, EvaluationReport, LiveEvaluator, Timekeeper};
pub use outline::{OutlineEntry, OutlineKind};
pub use panics::catch_panic;
pub use problems::{Problem, QuickFix};
pub use script::OpenScript;
pub use script_search::SearchGap;
pub use signature::SignatureHint;
pub use text::TextChange;
pub use workspace::{FileRange, ReportEffect, ScriptFile, Workspace};
