//! `--policies`: finds every total that a script needs before its first statement runs.

mod engines;
mod evaluator;
mod found;
pub mod parts;
mod passes;

use std::path::PathBuf;
use std::sync::Arc;

use super::bad_rows::{Rejected, Rejects, SHOWN_IN_FULL, summary};
use super::inputs::warn_of_moved_inputs;
use super::options::Portfolio;
use super::progress::Progress;
use super::source::Source;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result, Sources, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::book::{Purpose, Sums};
use crate::interpreter::files::Files;
use crate::output::Console;
use crate::output::rows::misnamed_rows;
use crate::resolve::gather::Unit;
use crate::resolve::program::{ActionKind, Node, Program, SlotId};
use crate::resolve::scope::input_of_statement;
use crate::resolve::{Mode, resolve};
use crate::value::Value;
use passes::{Passes, Settled};

pub struct Request<'a> {
    pub portfolio: &'a Portfolio,
    /// The inputs that `--set` gives.
    pub fixed: &'a [String],
    pub purpose: Purpose,
    pub shows_progress: bool,
}

/// The policies of a run.
#[derive(Default)]
pub struct Book {
    policies: Policies,
    /// The files that were read or written for it.
    paths: Vec<PathBuf>,
    /// Which policies they are, in words.
    pub description: Option<String>,
    /// The headings of their columns.
    pub columns: Vec<String>,
    /// The rows that are in no total.
    pub rejected: Vec<Rejected>,
}

#[derive(Default)]
enum Policies {
    #[default]
    TheScriptsOwn,
    /// Each input's name, slot and value.
    One(Vec<(String, SlotId, Value)>),
    Several(Arc<Sums>, Vec<Diagnostic>),
}

impl Book {
    pub fn read(
        program: &Program,
        files: &Files,
        request: &Request,
        console: &mut dyn Console,
    ) -> Result<Self> {
        let Request { portfolio, fixed, .. } = request;
        let Some(path) = &portfolio.policies else { return Ok(Self::default()) };
        warn_of_moved_inputs(program, fixed, console);
        let mut guard = portfolio.guard(program, files)?;
        let mut source = Source::open(&mut Interpreter::new(program, files), portfolio, fixed)?;
        let mut book = Self {
            paths: [path].into_iter().chain(&portfolio.rejects).cloned().collect(),
            columns: source.file.layout.header.columns.clone(),
            ..Self::default()
        };
        if let Some((line, values)) = source.only_policy()?.filter(|_| portfolio.by.is_empty()) {
            let inputs = source.wanted.iter().zip(&source.slots).zip(values);
            book.policies = Policies::One(
                inputs.map(|((input, slot), value)| (input.input.clone(), *slot, value)).collect(),
            );
            book.description = Some(format!("the policy on line {line}{}", filters(portfolio)));
        } else {
            let settled = settle(program, files, request, &mut source, console)?;
            book.take(settled, &source, portfolio, &program.sources, console)?;
            book.paths.extend(files.paths());
        }
        if let Some(path) = &portfolio.rejects {
            guard.check_after_loading(files)?;
            misnamed_rows(path).iter().for_each(|warning| console.report(warning, &program.sources));
            Rejects::write(path, &source.file.layout, &book.rejected)?;
        }
        Ok(book)
    }

    fn take(
        &mut self,
        settled: Settled,
        source: &Source,
        portfolio: &Portfolio,
        sources: &Sources,
        console: &mut dyn Console,
    ) -> Result<()> {
        self.rejected = settled.rejected.unwrap_or_default().into_values().collect();
        let (bad_rows, mut errors) =
            (self.rejected.len(), self.rejected.iter().filter_map(|row| row.error.as_ref()));
        if settled.policies == 0 {
            return Err(errors.next().map_or_else(
                || source.no_policies(),
                |error| error.clone().note("every row is bad, so there is no total"),
            ));
        }
        let left_out =
            if bad_rows == 0 { String::new() } else { format!(", without {}", count(bad_rows, "bad row")) };
        self.description =
            Some(format!("{}{}{left_out}", count(settled.policies, "row"), filters(portfolio)));
        self.policies = Policies::Several(settled.sums, settled.warnings);
        errors.take(SHOWN_IN_FULL).for_each(|error| console.report(error, sources));
        if let Some(path) = portfolio.rejects.as_ref().filter(|_| bad_rows > 0) {
            let summary = summary(bad_rows, settled.policies + bad_rows);
            console.remark(&format!("{summary}; they are in {}, and in no total.\n", path.display()));
        }
        Ok(())
    }

    /// If there is just one policy, writes its inputs into the script, so that `explain` and `report` show them.
    pub fn move_into(&mut self, unit: &mut Unit, program: &mut Program, mode: Mode) -> Result<()> {
        let Policies::One(inputs) = &self.policies else { return Ok(()) };
        for (name, _, value) in inputs {
            let literal = value.literal().ok_or_else(|| {
                Diagnostic::error(format!(
                    "the policy's `{name}`, {}, cannot be written in a script",
                    value.quote()
                ))
            })?;
            unit.set(name, &literal)?;
        }
        self.policies = Policies::TheScriptsOwn;
        *program = resolve(unit, mode).map_err(|mut found| {
            found.swap_remove(found.iter().position(|error| !error.is_warning()).unwrap_or(0))
        })?;
        Ok(())
    }

    /// An interpreter whose totals are those of these policies.
    pub fn interpreter<'p>(&self, program: &'p Program, files: &'p Files) -> Interpreter<'p> {
        let mut interpreter = Interpreter::new(program, files);
        interpreter.count_as_loaded(&self.paths);
        match &self.policies {
            Policies::TheScriptsOwn => {}
            Policies::One(inputs) => {
                inputs.iter().for_each(|(_, slot, value)| interpreter.set(*slot, value.clone()))
            }
            Policies::Several(sums, warnings) => {
                interpreter.open_book(sums.clone());
                interpreter.take_over(warnings);
            }
        }
        interpreter
    }
}

fn filters(portfolio: &Portfolio) -> String {
    portfolio.filters.iter().map(|(name, value)| format!(", {name} = {value}")).collect()
}

fn settle(
    program: &Program,
    files: &Files,
    request: &Request,
    source: &mut Source,
    console: &mut dyn Console,
) -> Result<Settled> {
    let (passes, mut settled) = start(program, files, request, source)?;
    let outcome = passes.settle(source, &mut settled);
    passes.progress.clear();
    passes
        .profile
        .iter()
        .for_each(|profile| console.remark(&crate::support::sequencer::locked(profile).text(program)));
    outcome.map(|()| settled)
}

/// How passes are made, and what is known before the first.
fn start<'a>(
    program: &'a Program,
    files: &'a Files,
    request: &Request,
    source: &Source,
) -> Result<(Passes<'a>, Settled)> {
    let is_read = |span: Span| source.wanted.iter().any(|wanted| wanted.span == span);
    let inputs: Vec<SlotId> =
        program.inputs.iter().filter(|input| is_read(input.span)).map(|input| input.slot).collect();
    let passes = Passes {
        asserts: asserts_about_one_policy(program, &inputs, request.purpose)?,
        purpose: request.purpose,
        profile: request.portfolio.profile.then(Default::default),
        threads: request.portfolio.threads(),
        progress: Progress::new(source.file.size, request.shows_progress),
        program,
        files,
    };
    let by = source.groups.iter().map(|column| source.file.layout.header.columns[*column].clone()).collect();
    Ok((
        passes,
        Settled::new(Sums { inputs, by, ..Sums::default() }, request.portfolio.leaves_out_bad_rows()),
    ))
}

/// Refuses what is to be shown, if it is about one policy and cannot be passed over.
fn asserts_about_one_policy<'p>(
    program: &'p Program,
    inputs: &[SlotId],
    purpose: Purpose,
) -> Result<Vec<&'p Node>> {
    let mut asserts = Vec::new();
    for (at, action) in program.actions.iter().enumerate() {
        let Some((input, span)) = input_of_statement(program, action, inputs) else { continue };
        let name = &program.slots[input].name;
        let refused = |message: String| {
            Err(Diagnostic::error(message).label(span, format!("differs with each policy's `{name}`")).help(
                format!(
                    "move `{}` inside `total(…)`, or choose one policy with `--where COLUMN=VALUE`",
                    program.sources.quote(span)
                ),
            ))
        };
        let is_explained = matches!(purpose, Purpose::Explanation(_)) && at + 1 == program.actions.len();
        let is_run = is_explained || matches!(purpose, Purpose::Statements | Purpose::Report);
        match &action.kind {
            _ if program.has_totals(action) && is_run => {
                return refused(format!("this uses a total of all policies, and the `{name}` of one"));
            }
            _ if is_explained => {
                return refused(format!("this uses the `{name}` of one policy, and there are several"));
            }
            ActionKind::Assert(condition) if !program.has_totals(action) => asserts.push(condition),
            _ => {}
        }
    }
    Ok(asserts)
}
