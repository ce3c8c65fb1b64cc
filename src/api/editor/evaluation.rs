//! Evaluates the open scripts within a time budget.
//!
//! It goes in rounds. Each formula has a short time at first, and those that need more get it after all the others, so
//! a slow formula holds up no quick one. No file is written, and a total is that of the script's own policy.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::panics::catch_panic;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, FileId, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::files::Files;
use crate::output::{Style, explanation};
use crate::resolve::program::{Action, ActionFormula, ActionKind, Node, NodeKind, Program, SlotBody, TABLE};
use crate::support::limits;
use crate::support::stop::Stop;
use crate::syntax::with_deep_stack;

/// The time that one formula has in each round.
const TIME_PER_FORMULA: [Duration; 3] =
    [Duration::from_millis(20), Duration::from_millis(300), Duration::from_secs(3)];
/// No formula is started after this time.
const TOTAL_TIME: Duration = Duration::from_secs(15);
/// How often a long round reports what it has.
const REPORT_EVERY: Duration = Duration::from_millis(200);
/// The characters of a value that are shown beside its formula.
const MAX_HINT_LENGTH: usize = 80;

/// The clock and the alarm of an evaluation. The front end supplies them, since they differ from platform to platform.
pub trait Timekeeper {
    /// The time since any fixed moment.
    fn now(&self) -> Duration;

    /// The flag that the evaluation obeys.
    fn stop(&self) -> &Stop;

    /// Clears the flag, and sees that it is set once `time` has passed. Gives false if the evaluation is no longer wanted.
    fn allow(&self, time: Duration) -> bool;
}

/// A script that is ready to be evaluated. It can be sent to another thread.
pub struct EvaluationJob {
    pub(super) script_id: String,
    /// Which analysis of the workspace it comes from.
    pub(super) revision: u64,
    pub(super) program: Arc<Program>,
    /// The script's own file, as opposed to those that it imports.
    pub(super) file: FileId,
    /// The whole statement of each definition, by the name or symbol that it defines.
    pub(super) statement_by_target: FxHashMap<Span, Span>,
}

/// All that the evaluation of one script has found so far. It is for `Workspace::accept`.
pub struct EvaluationReport {
    pub script_id: String,
    pub(super) revision: u64,
    pub(super) findings: ScriptFindings,
}

/// The values and the errors of a script.
#[derive(Clone, Default)]
pub(super) struct ScriptFindings {
    pub values: Vec<FormulaValue>,
    pub diagnostics: Vec<RuntimeDiagnostic>,
    /// Whether every formula has a value or an error, or has been given up.
    pub is_complete: bool,
}

/// The value of one formula, as text.
#[derive(Clone)]
pub(super) struct FormulaValue {
    /// The name that is defined, or the formula that is printed.
    pub subject: Span,
    /// What the hint is shown after. `None` where the text says the value already, as in `x = 40`.
    pub shown_after: Option<Span>,
    /// The value in a few words, such as `= 0.64`.
    pub hint: String,
    /// The value with one level of `explain`.
    pub explanation: String,
}

/// An error or a warning that showed only when the script was evaluated.
#[derive(Clone)]
pub(super) struct RuntimeDiagnostic {
    pub diagnostic: Diagnostic,
    /// The definition or the statement that was being evaluated.
    pub evaluating: Span,
}

/// Computes the values of scripts. It keeps the tables that they load from one run to the next.
pub struct LiveEvaluator {
    files: Files,
}

impl Default for LiveEvaluator {
    fn default() -> Self {
        Self { files: Files::refusing_streams() }
    }
}

impl LiveEvaluator {
    /// Evaluates the jobs, and reports on each from time to time and when it ends.
    pub fn run(
        &self,
        jobs: &[EvaluationJob],
        timekeeper: &dyn Timekeeper,
        report: &dyn Fn(EvaluationReport),
    ) {
        let evaluate = || with_deep_stack(|| self.run_rounds(jobs, timekeeper, report));
        let Err(panic) = catch_panic(|| timekeeper.stop().watch(evaluate)) else { return };
        let diagnostic = Diagnostic::error(panic.to_string());
        let findings = ScriptFindings {
            values: Vec::new(),
            diagnostics: vec![RuntimeDiagnostic { diagnostic, evaluating: Span::default() }],
            is_complete: true,
        };
        for job in jobs {
            report(job.report(&findings));
        }
    }

    fn run_rounds(
        &self,
        jobs: &[EvaluationJob],
        timekeeper: &dyn Timekeeper,
        report: &dyn Fn(EvaluationReport),
    ) {
        let mut unfinished: Vec<_> = jobs.iter().map(|job| ScriptEvaluation::new(job, &self.files)).collect();
        let deadline = timekeeper.now() + TOTAL_TIME;
        for (round, time) in TIME_PER_FORMULA.into_iter().enumerate() {
            for evaluation in &mut unfinished {
                let mut last_report = timekeeper.now();
                // The interpreter notes here each formula that runs out of time, and does not try it again in this round.
                evaluation.interpreter.start_time_slice();
                for step in std::mem::take(&mut evaluation.pending) {
                    if !timekeeper.allow(time) {
                        return;
                    }
                    if timekeeper.now() > deadline || !evaluation.attempt(&step) {
                        evaluation.pending.push(step);
                    }
                    if timekeeper.now() > last_report + REPORT_EVERY {
                        report(evaluation.job.report(&evaluation.findings));
                        last_report = timekeeper.now();
                    }
                }
                // The last step may have been stopped because it is no longer wanted, and not for being slow.
                if !timekeeper.allow(time) {
                    return;
                }
                if round + 1 == TIME_PER_FORMULA.len() {
                    evaluation.give_up();
                }
                evaluation.findings.is_complete = evaluation.pending.is_empty();
                report(evaluation.job.report(&evaluation.findings));
            }
            unfinished.retain(|evaluation| !evaluation.findings.is_complete);
        }
    }
}

/// A part of a script that is given a time of its own.
enum EvaluationStep<'p> {
    /// The value of a name that is defined.
    Definition { node: Node, shown_after: Option<Span> },
    /// A formula after `print` or `output`, or one that stands alone.
    Printed { node: Node, shown_after: Option<Span> },
    /// Any other statement, such as `assert`. It is run only for its errors.
    Action(&'p Action),
}

impl EvaluationStep<'_> {
    fn span(&self) -> Span {
        match self {
            Self::Definition { node, .. } | Self::Printed { node, .. } => node.span,
            Self::Action(action) => action.span,
        }
    }
}

impl EvaluationJob {
    fn report(&self, findings: &ScriptFindings) -> EvaluationReport {
        EvaluationReport {
            script_id: self.script_id.clone(),
            revision: self.revision,
            findings: findings.clone(),
        }
    }

    /// In the order of the text.
    fn steps(&self) -> Vec<EvaluationStep<'_>> {
        let mut steps = Vec::new();
        for (id, slot) in self.program.slots.iter().enumerate() {
            let SlotBody::Formula(formula) = &slot.body else { continue };
            // A table that is stated by its rates, as in `q_x = …`, has no statement `table = …`.
            let is_a_stated_table = id == TABLE && formula.is_implicit();
            let statement = self.statement_by_target.get(&slot.span).copied();
            if statement.is_some() || is_a_stated_table {
                let span = if is_a_stated_table { formula.span } else { slot.span };
                let shown_after = statement.filter(|_| !formula.is_literal());
                steps.push(EvaluationStep::Definition {
                    node: Node { kind: NodeKind::Slot(id), span },
                    shown_after,
                });
            }
        }
        for action in &self.program.actions {
            if matches!(action.kind, ActionKind::Print(_) | ActionKind::Output(_)) {
                for ActionFormula { node, .. } in action.nodes() {
                    let shown_after = (!node.is_literal()).then_some(node.span);
                    steps.push(EvaluationStep::Printed { node: node.clone(), shown_after });
                }
            } else {
                steps.push(EvaluationStep::Action(action));
            }
        }
        steps.sort_by_key(EvaluationStep::span);
        steps
    }
}

/// The state of one script's evaluation between rounds.
struct ScriptEvaluation<'p> {
    job: &'p EvaluationJob,
    interpreter: Interpreter<'p>,
    pending: Vec<EvaluationStep<'p>>,
    findings: ScriptFindings,
}

impl<'p> ScriptEvaluation<'p> {
    fn new(job: &'p EvaluationJob, files: &'p Files) -> Self {
        let interpreter = Interpreter::new(&job.program, files);
        Self { job, interpreter, pending: job.steps(), findings: ScriptFindings::default() }
    }

    /// Gives whether the step has ended in its time, with a value or an error.
    fn attempt(&mut self, step: &EvaluationStep) -> bool {
        let outcome = match step {
            EvaluationStep::Definition { node, shown_after }
            | EvaluationStep::Printed { node, shown_after } => self.record_value(node, *shown_after),
            EvaluationStep::Action(action) => self.interpreter.perform(action).map(drop),
        };
        if outcome.as_ref().is_err_and(Diagnostic::is_interruption) {
            return false;
        }
        for warning in self.interpreter.take_warnings() {
            self.record_diagnostic(warning, step);
        }
        if let Err(error) = outcome
            && self.is_worth_showing(&error, step)
        {
            self.record_diagnostic(error, step);
        }
        true
    }

    fn is_worth_showing(&self, error: &Diagnostic, step: &EvaluationStep) -> bool {
        // A definition need not have a value of its own: it may be for use under `with`, or by another script.
        let may_lack_a_value = matches!(step, EvaluationStep::Definition { .. })
            && (error.is_script_error() || step.span().file != self.job.file);
        !(may_lack_a_value || error.is_already_reported())
    }

    fn record_value(&mut self, node: &Node, shown_after: Option<Span>) -> Result<()> {
        let value = self.interpreter.value(node)?;
        let hint = format!("= {}", shorten(&Style::default().text(&value), MAX_HINT_LENGTH));
        let explanation = match self.interpreter.explain(node, 1) {
            Ok(step) => explanation::draw_step(&step),
            Err(_) => hint.clone(),
        };
        self.findings.values.push(FormulaValue { subject: node.span, shown_after, hint, explanation });
        Ok(())
    }

    fn record_diagnostic(&mut self, diagnostic: Diagnostic, step: &EvaluationStep) {
        let known = &mut self.findings.diagnostics;
        let is_new = !known.iter().any(|earlier| diagnostic.repeats(&earlier.diagnostic));
        if is_new && known.len() < limits::MAX_REPORTED_ERRORS {
            known.push(RuntimeDiagnostic { diagnostic, evaluating: step.span() });
        }
    }

    /// Marks the steps that are left as too slow.
    fn give_up(&mut self) {
        for step in std::mem::take(&mut self.pending) {
            let shown_after = match step {
                EvaluationStep::Definition { shown_after, .. }
                | EvaluationStep::Printed { shown_after, .. } => shown_after,
                EvaluationStep::Action(action) => Some(action.span),
            };
            self.findings.values.push(FormulaValue {
                subject: step.span(),
                shown_after,
                hint: "… too slow".to_owned(),
                explanation: "This takes too long for the editor. Run the script.".to_owned(),
            });
        }
    }
}
