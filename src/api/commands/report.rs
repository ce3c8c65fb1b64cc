//! `halo report`.

use std::path::PathBuf;

use super::{CommandOutcome, Invocation, Style, is_standard_stream};
use crate::api::console::OnScreen;
use crate::api::run::Run;
use crate::api::{Error, Screen};
use crate::diagnostic;
use crate::output::Console;
use crate::output::account::{Account, PoliciesAccount};
use crate::output::file::write_atomically;
use crate::output::file_format::{OutputFormat, wrong_extension_warning};
use crate::output::guard::OverwriteGuard;
use crate::output::report::{self, Note, html, latex};
use crate::portfolio::account::read_and_describe;
use crate::portfolio::totals::PolicySet;
use crate::syntax::with_deep_stack;

/// The language that a technical note is written in.
#[derive(Clone, Copy, PartialEq)]
pub enum ReportFormat {
    /// One page that needs nothing from the network.
    Html,
    /// A document for pdfLaTeX.
    Latex,
}

/// Where the note goes, and in what form.
pub struct ReportOptions {
    /// `None` or `-` to print it.
    pub output: Option<PathBuf>,
    /// `None` for the one that the file's name asks for, and otherwise HTML.
    pub format: Option<ReportFormat>,
    /// How its numbers are shown.
    pub style: Style,
}

impl Invocation {
    /// `halo report`: the script as a technical note.
    pub fn report(&self, options: &ReportOptions, screen: &mut dyn Screen) -> Result<CommandOutcome, Error> {
        let console = &mut OnScreen { screen };
        let script = self.compile(self.read()?, console)?;
        let (policies, account) = match &self.portfolio {
            Some(portfolio) => {
                let job = script.job(portfolio, console.progress());
                let (policies, account) = script.placed(read_and_describe(&job, console))?;
                (policies, Some(account))
            }
            None => (PolicySet::default(), None),
        };
        let run = Run::new(&script, policies).with_only_policy_written_in()?;
        let note = run.script().placed(self.write_report(&run, account, options, console))?;
        Ok(CommandOutcome::of_faults(note.failures.len() + run.policies.bad_rows.len()))
    }

    fn write_report(
        &self,
        run: &Run,
        mut policies: Option<PoliciesAccount>,
        options: &ReportOptions,
        console: &mut dyn Console,
    ) -> diagnostic::Result<Note> {
        let script = run.script();
        let mut interpreter = run.interpreter();
        let mut guard = OverwriteGuard::new(&script.program, &script.draft.files);
        guard.protect(interpreter.loaded_paths());
        if let Some(path) = &options.output {
            guard.claim(path)?;
        }
        let mut note = report::compose(&script.draft.unit, &mut interpreter, options.style)?;
        // The account also reads files on which no figure rests, so its own warnings are not shown.
        run.report_warnings(&mut interpreter, console);
        if let Some(policies) = policies.as_mut().filter(|_| run.has_only_policy_written_in()) {
            policies.load_arguments.clear();
        }
        let account = Account::new(&mut interpreter, &script.draft.set_names, policies, &options.style)?;
        note.add_account(&account);
        if let Some(portfolio) = &self.portfolio {
            note.add_policies(portfolio.path(), &run.policies.description, &account);
        }
        for failure in &note.failures {
            run.report(failure, console);
        }
        guard.check_after_loading(&script.draft.files)?;

        let format = options.chosen_format();
        let text = with_deep_stack(|| match format {
            ReportFormat::Html => html::write(&note),
            ReportFormat::Latex => latex::write(&note),
        });
        match options.output.as_deref().filter(|path| !is_standard_stream(path)) {
            None => console.print(&text)?,
            Some(path) => {
                let (content, written) = match format {
                    ReportFormat::Html => ("HTML", OutputFormat::Html),
                    ReportFormat::Latex => ("LaTeX", OutputFormat::Latex),
                };
                if let Some(warning) = wrong_extension_warning(path, content, |promised| promised == written)
                {
                    run.report(&warning, console);
                }
                write_atomically(path, text.as_bytes())?;
            }
        }
        Ok(note)
    }
}

impl ReportOptions {
    fn chosen_format(&self) -> ReportFormat {
        let asks_for_latex = self.output.as_deref().map(OutputFormat::of) == Some(OutputFormat::Latex);
        self.format.unwrap_or(if asks_for_latex { ReportFormat::Latex } else { ReportFormat::Html })
    }
}
