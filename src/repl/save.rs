//! `:save`: the session as a script that runs. What would not run is kept as a comment.

use std::path::Path;

use super::session::Session;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::output::Console;
use crate::output::file::{is_same, write_whole};
use crate::output::guard::Guard;
use crate::resolve::gather::folder_of;
use crate::resolve::{Mode, resolve};
use crate::support::stop::Stop;
use crate::syntax::ast::{Expr, Statement, StatementKind};
use crate::syntax::names::quoted;
use crate::syntax::with_deep_stack;

impl Session {
    pub(super) fn save(&mut self, path: &Path, replaces: bool, console: &mut dyn Console) -> Result<()> {
        if path.exists() && !replaces && !self.saved_to.iter().any(|saved| is_same(saved, path)) {
            return Err(Diagnostic::error(format!("{} exists", path.display()))
                .help(format!("to replace it, type `:save! {}`", path.display())));
        }
        if let Ok(program) = resolve(&self.unit, Mode::Interactive) {
            let mut guard = Guard::new(&program, &self.files);
            guard.protect(self.files.paths().into_iter().chain(self.portfolio.policies.clone()));
            guard.check(path)?;
        }
        let failing = self.failing();
        if Stop::current().is_set() {
            return Err(Diagnostic::error("interrupted; nothing was saved"));
        }
        let mut script = String::new();
        for statement in self.unit.statements.iter().chain(&self.actions) {
            let text = self.text_for(statement, folder_of(path), console);
            match failing.iter().find(|failure| failure.0 == statement.span) {
                Some((_, reason)) => {
                    script += &format!("# This does not run: {reason}\n# {}\n", text.replace('\n', "\n# "))
                }
                None => script += &format!("{text}\n"),
            }
        }
        write_whole(path, script.as_bytes())?;
        self.saved_to.push(path.to_owned());
        let left_out = if failing.is_empty() {
            String::new()
        } else {
            format!(
                ", with {} that would not run as comments",
                crate::diagnostic::suggest::count(failing.len(), "statement")
            )
        };
        console.print(&format!("wrote {}{left_out}\n", path.display()))
    }

    /// The statements that fail with the definitions as they now stand, each with its reason.
    fn failing(&self) -> Vec<(Span, String)> {
        let (mut unit, mut failing) = (self.unit.clone(), Vec::new());
        unit.statements.extend(self.actions.iter().cloned());
        loop {
            let errors: Vec<(Span, String)> = match resolve(&unit, Mode::Run) {
                Err(found) => found
                    .iter()
                    .filter(|error| !error.is_warning())
                    .filter_map(|error| Some((error.span()?, error.message.clone())))
                    .collect(),
                Ok(program) => {
                    let mut interpreter = Interpreter::new(&program, &self.files);
                    program
                        .actions
                        .iter()
                        // A total that has run on the policies may well fail on the script's own.
                        .filter(|action| self.portfolio.policies.is_none() || !program.has_totals(action))
                        .filter_map(|action| {
                            Some((action.span, interpreter.perform(action).err()?.message.clone()))
                        })
                        .collect()
                }
            };
            let before = failing.len();
            unit.statements.retain(|statement| {
                let error = errors.iter().find(|error| statement.span.contains(error.0));
                failing.extend(
                    error.map(|error| (statement.span, crate::diagnostic::suggest::shorten(&error.1, 200))),
                );
                error.is_none()
            });
            if failing.len() == before {
                return failing;
            }
        }
    }

    /// The statement with its comments, and with its paths leading from `folder` to the same files.
    fn text_for(&self, statement: &Statement, folder: &Path, console: &mut dyn Console) -> String {
        let (source, span) = (self.unit.sources.file(statement.span.file), statement.span);
        let absolute = |folder: &Path| folder.join(".").canonicalize().unwrap_or_else(|_| folder.to_owned());
        let way = pathdiff::diff_paths(absolute(&source.folder), absolute(folder))
            .unwrap_or_else(|| absolute(&source.folder));
        let mut text = self.unit.sources.text(span).to_owned();
        for path in paths_in(statement).into_iter().rev().filter(|_| !way.as_os_str().is_empty()) {
            let place = (path.span.start - span.start) as usize..(path.span.end - span.start) as usize;
            match path.as_literal_text() {
                Some(written) => text.replace_range(place, &quoted(&way.join(written).to_string_lossy())),
                None => console.report(
                    &Diagnostic::warning("in the saved script this path starts from another folder")
                        .at(path.span),
                    &self.unit.sources,
                ),
            }
        }
        let after = source.text[span.end as usize..]
            .lines()
            .next()
            .filter(|rest| rest.trim_start().starts_with('#'))
            .unwrap_or("");
        let above = source.text[..span.start as usize]
            .strip_suffix('\n')
            .unwrap_or("")
            .lines()
            .rev()
            .take_while(|line| line.starts_with('#'));
        let mut lines: Vec<&str> = above.collect();
        lines.reverse();
        format!("{}{text}{after}", lines.iter().map(|line| format!("{line}\n")).collect::<String>())
    }
}

/// In the order written.
fn paths_in(statement: &Statement) -> Vec<&Expr> {
    let mut paths = with_deep_stack(|| statement.loaded_paths());
    if let StatementKind::Tabulate(sweep) | StatementKind::Plot(sweep) = &statement.kind {
        paths.extend(&sweep.destination);
    }
    paths
}
