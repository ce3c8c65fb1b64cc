//! The step that every way of running a script shares: read its policies, and set up an interpreter for them.

use super::console::Transcript;
use super::{Error, Portfolio, Script, Valuation};
use crate::diagnostic::{Diagnostic, Hint, Suggestion};
use crate::interpreter::Interpreter;
use crate::interpreter::aggregate::DiscoveryPurpose;
use crate::output::{self, Console, Progress, Style};
use crate::portfolio::PortfolioJob;
use crate::portfolio::totals::{PolicySet, PolicySetContent};
use crate::resolve::program::ActionKind;
use crate::value::Value;

/// A script whose portfolio has been read, so that its statements can run.
pub(super) struct Run<'s> {
    original: &'s Script,
    /// The script with the inputs of the only policy written into it.
    rewritten: Option<Script>,
    pub policies: PolicySet,
}

impl Script {
    pub(super) fn job<'a>(
        &'a self,
        portfolio: &'a Portfolio,
        progress: Option<Box<dyn Progress>>,
    ) -> PortfolioJob<'a> {
        PortfolioJob::new(
            &self.program,
            &self.draft.files,
            &portfolio.options,
            &self.draft.set_names,
            progress,
        )
    }

    /// Reads the portfolio, if there is one, and finds the totals that `purpose` needs.
    pub(super) fn start(
        &self,
        portfolio: Option<&Portfolio>,
        purpose: DiscoveryPurpose,
        console: &mut dyn Console,
    ) -> Result<Run<'_>, Error> {
        let Some(portfolio) = portfolio else { return Ok(Run::new(self, PolicySet::default())) };
        let job = self.job(portfolio, console.progress());
        Ok(Run::new(self, self.placed(PolicySet::read(&job, purpose, console))?))
    }

    /// Reports the warnings about the text that was added last. Those about earlier cells have been seen.
    pub(super) fn report_new_warnings(&self, console: &mut dyn Console) {
        for warning in &self.program.warnings {
            if self.draft.is_about_the_latest_text(warning) {
                console.report(warning, &self.program.sources);
            }
        }
    }
}

impl<'s> Run<'s> {
    pub fn new(script: &'s Script, policies: PolicySet) -> Self {
        Self { original: script, rewritten: None, policies }
    }

    /// If there is just one policy, writes its inputs into the script, so that `explain` and a report show them.
    pub fn with_only_policy_written_in(mut self) -> Result<Self, Error> {
        let PolicySetContent::OnePolicy(inputs) = &self.policies.content else { return Ok(self) };
        let mut draft = self.original.draft();
        for input in inputs {
            if let Value::Blank = input.value {
                draft = draft.set_as_typed(&input.name, "")?;
                continue;
            }
            let literal = input.value.literal().ok_or_else(|| {
                let value = input.value.quote();
                Error::saying(format!(
                    "the policy's `{}`, {value}, cannot be written in a script",
                    input.name
                ))
            })?;
            draft = draft.set_as_typed(&input.name, &literal)?;
        }
        self.rewritten = Some(draft.compile()?);
        self.policies.content = PolicySetContent::ScriptInputs;
        Ok(self)
    }

    /// If so, its script has other slots than the original.
    pub fn has_only_policy_written_in(&self) -> bool {
        self.rewritten.is_some()
    }

    pub fn script(&self) -> &Script {
        self.rewritten.as_ref().unwrap_or(self.original)
    }

    /// An interpreter whose inputs or totals are those of the policies.
    pub fn interpreter(&self) -> Interpreter<'_> {
        let mut interpreter = self.script().interpreter();
        self.policies.apply_to(&mut interpreter);
        interpreter
    }

    /// Runs every statement: writes its file, or prints what it shows.
    pub fn print(
        &self,
        interpreter: &mut Interpreter,
        style: Style,
        console: &mut dyn Console,
    ) -> Result<(), Error> {
        self.script().placed(output::run(interpreter, style, console))?;
        self.report_warnings(interpreter, console);
        Ok(())
    }

    /// Reports what the interpreter has warned of since the last time.
    pub fn report_warnings(&self, interpreter: &mut Interpreter, console: &mut dyn Console) {
        for warning in interpreter.take_warnings() {
            self.report(&warning, console);
        }
    }

    pub fn report(&self, diagnostic: &Diagnostic, console: &mut dyn Console) {
        console.report(diagnostic, &self.script().program.sources);
    }

    /// A script file may well have statements for one policy beside its totals, so only a script with nothing else is
    /// warned of.
    pub fn warn_if_all_is_skipped(&self, interpreter: &Interpreter, console: &mut dyn Console) {
        let actions = &self.script().program.actions;
        if !actions.is_empty() && actions.iter().all(|action| interpreter.is_about_one_policy(action)) {
            let help = Hint::new(
                "add `print total(…)`, choose a policy with `{}`, or use `{}` for a row for each",
                [Suggestion::Where, Suggestion::ValueEach { policies: None }],
            );
            let message = "every statement is about one policy, so only assertions were checked";
            self.report(&Diagnostic::warning(message).help(help), console);
        }
    }

    /// A statement that has just been typed is meant to show something, so each that is skipped is warned of.
    pub fn warn_of_skipped_statements(&self, interpreter: &Interpreter, console: &mut dyn Console) {
        for action in &self.script().program.actions {
            if interpreter.is_about_one_policy(action) && !matches!(action.kind, ActionKind::Assert(_)) {
                let warning = Diagnostic::warning("this is about one policy of several, and is skipped")
                    .at(action.span)
                    .help(Hint::new(
                        "put it inside `total(…)`, or choose one with `{}`",
                        [Suggestion::Where],
                    ));
                self.report(&warning, console);
            }
        }
    }

    pub fn into_valuation<T>(self, result: T, transcript: Transcript) -> Valuation<T> {
        Valuation::new(result, transcript).of_policies(self.policies.headings, self.policies.bad_rows)
    }
}
