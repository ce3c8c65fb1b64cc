//! Evaluates the open scripts on a thread of its own. Each formula has a short time at first, and those that need more
//! get it after all the others. Nothing is written, and a total is that of the script's own policy.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::alarm::Alarm;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::files::Files;
use crate::output::{Style, explanation};
use crate::resolve::program::{Action, ActionKind, Body, Kind, Node, Program, TABLE};
use crate::syntax::with_deep_stack;

/// A formula's time in each round, and the time of all rounds together.
const SLICES: [Duration; 3] = [Duration::from_millis(20), Duration::from_millis(300), Duration::from_secs(3)];
const BUDGET: Duration = Duration::from_secs(15);
/// How often a long round reports what it has.
const REPORT_EVERY: Duration = Duration::from_millis(200);
const HINT_LENGTH: usize = 80;

pub struct Job {
    pub uri: String,
    pub program: Arc<Program>,
    /// Each definition's target, with its whole statement.
    pub definitions: Vec<(Span, Span)>,
}

/// What is known of a script so far.
#[derive(Clone, Default)]
pub struct Findings {
    pub values: Vec<Found>,
    /// Each with the formula of the script whose evaluation met it.
    pub diagnostics: Vec<(Diagnostic, Span)>,
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct Found {
    /// The name that is defined, or the formula that is printed.
    pub subject: Span,
    /// What the value is shown after, unless the text says it already.
    pub shown_after: Option<Span>,
    pub hint: String,
    pub explanation: String,
}

pub struct Report {
    pub uri: String,
    pub edits: u64,
    pub findings: Findings,
}

enum Task<'p> {
    Formula { node: Node, shown_after: Option<Span>, is_a_definition: bool },
    Action(&'p Action),
}

struct Evaluation<'p> {
    job: &'p Job,
    interpreter: Interpreter<'p>,
    tasks: Vec<Task<'p>>,
    findings: Findings,
}

pub fn work(batches: &Receiver<(u64, Vec<Job>)>, alarm: &Alarm, report: &dyn Fn(Report)) {
    let files = Files::refusing_streams();
    while let Ok(batch) = batches.recv() {
        let (edits, jobs) = batches.try_iter().last().unwrap_or(batch);
        let report = |job: &Job, findings: Findings| report(Report { uri: job.uri.clone(), edits, findings });
        let so_far = |evaluation: &Evaluation| report(evaluation.job, evaluation.findings.clone());
        if let Err(fault) = surviving(|| {
            with_deep_stack(|| in_rounds(&jobs, &files, &|time| alarm.allow(time, edits), &so_far))
        }) {
            let findings = Findings {
                values: Vec::new(),
                diagnostics: vec![(fault, Span::default())],
                is_complete: true,
            };
            jobs.iter().for_each(|job| report(job, findings.clone()));
        }
    }
}

/// A fault of Halo's own costs one answer, and not the server.
pub fn surviving<T>(work: impl FnOnce() -> T) -> Result<T> {
    let fault = |_| Diagnostic::error("Halo has a fault of its own; please report it with your script");
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(fault)
}

/// `None` once an edit has come.
fn in_rounds(
    jobs: &[Job],
    files: &Files,
    allow: &dyn Fn(Duration) -> bool,
    report: &dyn Fn(&Evaluation),
) -> Option<()> {
    let mut open: Vec<Evaluation> = jobs.iter().map(|job| Evaluation::new(job, files)).collect();
    let started = Instant::now();
    for slice in SLICES {
        for evaluation in &mut open {
            let mut reported = Instant::now();
            evaluation.interpreter.postponed = Some(FxHashSet::default());
            for task in std::mem::take(&mut evaluation.tasks) {
                allow(slice).then_some(())?;
                if started.elapsed() > BUDGET || !evaluation.attempt(&task) {
                    evaluation.tasks.push(task);
                }
                if reported.elapsed() > REPORT_EVERY {
                    report(evaluation);
                    reported = Instant::now();
                }
            }
            allow(slice).then_some(())?;
            if Some(&slice) == SLICES.last() {
                evaluation.give_up();
            }
            evaluation.findings.is_complete = evaluation.tasks.is_empty();
            report(evaluation);
        }
        open.retain(|evaluation| !evaluation.findings.is_complete);
    }
    Some(())
}

fn tasks(job: &Job) -> Vec<Task<'_>> {
    let program = &*job.program;
    let statements: FxHashMap<Span, Span> = job.definitions.iter().copied().collect();
    let mut tasks = Vec::new();
    for (at, slot) in program.slots.iter().enumerate() {
        let Body::Formula(formula) = &slot.body else { continue };
        let is_a_stated_table = at == TABLE && formula.is_implicit();
        let statement = statements.get(&slot.span).copied();
        let node =
            Node { kind: Kind::Slot(at), span: if is_a_stated_table { formula.span } else { slot.span } };
        let shown_after = statement.filter(|_| !formula.is_literal());
        tasks.extend((statement.is_some() || is_a_stated_table).then_some(Task::Formula {
            node,
            shown_after,
            is_a_definition: true,
        }));
    }
    for action in &program.actions {
        let shown = |(node, _): (&Node, _)| {
            let shown_after = Some(node.span).filter(|_| !node.is_literal());
            Task::Formula { node: node.clone(), shown_after, is_a_definition: false }
        };
        match action.kind {
            ActionKind::Print(_) | ActionKind::Output(_) => {
                tasks.extend(action.nodes().into_iter().map(shown))
            }
            _ => tasks.push(Task::Action(action)),
        }
    }
    tasks.sort_by_key(Task::span);
    tasks
}

impl Task<'_> {
    fn span(&self) -> Span {
        match self {
            Task::Formula { node, .. } => node.span,
            Task::Action(action) => action.span,
        }
    }
}

impl<'p> Evaluation<'p> {
    fn new(job: &'p Job, files: &'p Files) -> Self {
        Self {
            job,
            interpreter: Interpreter::new(&job.program, files),
            tasks: tasks(job),
            findings: Findings::default(),
        }
    }

    /// Gives whether it has come to an end in its time.
    fn attempt(&mut self, task: &Task) -> bool {
        let outcome = match task {
            Task::Formula { node, shown_after, .. } => self.formula(node, *shown_after),
            Task::Action(action) => self.interpreter.perform(action).map(drop),
        };
        if outcome.as_ref().is_err_and(Diagnostic::is_interruption) {
            return false;
        }
        // A definition need not have a value of its own: it may be for use under `with`, or by another script.
        let is_a_definition = matches!(task, Task::Formula { is_a_definition: true, .. });
        let error = outcome.err().filter(|error| {
            !error.is_already_reported()
                && !(is_a_definition && (error.is_script_error() || task.span().file != 0))
        });
        for new in self.interpreter.take_warnings().into_iter().chain(error) {
            let is_known = |(known, _): &(Diagnostic, Span)| {
                (known.span(), &known.message) == (new.span(), &new.message)
            };
            if self.findings.diagnostics.len() < crate::support::limits::REPORTED_ERRORS
                && !self.findings.diagnostics.iter().any(is_known)
            {
                self.findings.diagnostics.push((new, task.span()));
            }
        }
        true
    }

    fn formula(&mut self, node: &Node, shown_after: Option<Span>) -> Result<()> {
        let value = self.interpreter.value(node)?;
        let hint = format!("= {}", shorten(&Style::default().text(&value), HINT_LENGTH));
        let explanation =
            self.interpreter.explain(node, 1).map_or_else(|_| hint.clone(), |step| explanation::drawn(&step));
        self.findings.values.push(Found { subject: node.span, shown_after, hint, explanation });
        Ok(())
    }

    fn give_up(&mut self) {
        for task in std::mem::take(&mut self.tasks) {
            let (hint, explanation) =
                ("… too slow".to_owned(), "This takes too long for the editor. Run the script.".to_owned());
            let shown_after =
                if let Task::Formula { shown_after, .. } = task { shown_after } else { Some(task.span()) };
            self.findings.values.push(Found { subject: task.span(), shown_after, hint, explanation });
        }
    }
}
