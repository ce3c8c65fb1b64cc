//! Computes the script's outputs for the policies of a chunk: in the engine, and in the interpreter for those that the
//! engine leaves unfinished. The sinks for rows and for columns both build on it.

use super::PortfolioJob;
use super::bad_rows::fails_for_every_policy;
use super::driver::{ChosenRows, Evaluation, PolicyFailure};
use super::inputs::{InputReader, as_slices};
use super::source::PolicySource;
use crate::diagnostic::{Diagnostic, Hint, Result, Span, Suggestion};
use crate::engine::{Engine, Role, Root};
use crate::formats::policies::PolicyChunk;
use crate::interpreter::Interpreter;
use crate::output::Console;
use crate::resolve::program::{ActionKind, Node, Program};
use crate::value::Value;

/// One thread's engine and interpreter for the outputs and the assertions.
pub struct OutputCalculator<'a> {
    engine: Engine<'a>,
    interpreter: Interpreter<'a>,
    inputs: InputReader<'a>,
    asserts: Vec<&'a Node>,
    outputs: Vec<&'a Node>,
    /// For each output, the engine's result for each selected policy. A finite one is that number.
    pub engine_results: Vec<Vec<f64>>,
    /// The outputs of the policy that was asked for last.
    values: Vec<Value>,
    failures: Vec<PolicyFailure>,
}

/// Refuses a script that has no row to give for a policy.
pub fn check_outputs(program: &Program, console: &mut dyn Console) -> Result<()> {
    if program.outputs().next().is_none() {
        return Err(Diagnostic::error("the script has no `output`")
            .help("say what to write for each policy, as in `output premium`"));
    }
    if let Some(output) = program.outputs().find(|output| program.needs_totals(&output.value)) {
        let help = Hint::new(
            "`print` the total with `{}`; for the sums of the outputs, add `{}`",
            [Suggestion::RunOnPolicies, Suggestion::SumOutputs],
        );
        return Err(Diagnostic::error(
            "this output uses a total, and a row is made from one policy at a time",
        )
        .at(output.value.span)
        .help(help));
    }
    for action in &program.actions {
        if matches!(action.kind, ActionKind::Assert(_)) && program.has_totals(action) {
            let warning = Diagnostic::warning("valuing each policy does not check an assertion on a total")
                .at(action.span)
                .help(Hint::new("`{}` does", [Suggestion::RunOnPolicies]));
            console.report(&warning, &program.sources);
        }
    }
    Ok(())
}

/// A formula for the engine that stands outside every `with` and every index.
pub fn plain_root(node: &Node, role: Role) -> Root {
    Root { node: node.clone(), locals: Vec::new(), varied: Vec::new(), role }
}

impl<'a> OutputCalculator<'a> {
    pub fn new(job: &'a PortfolioJob, source: &'a PolicySource) -> Self {
        let asserts: Vec<&Node> = job.program.asserts().collect();
        let outputs: Vec<&Node> = job.program.outputs().map(|output| &output.value).collect();
        let mut roots: Vec<Root> = asserts.iter().map(|node| plain_root(node, Role::Assertion)).collect();
        roots.extend(outputs.iter().map(|node| plain_root(node, Role::Output)));
        let inputs = source.input_reader();
        Self {
            engine: Engine::new(job.interpreter(), inputs.engine_types(), roots, job.profile.as_ref()),
            interpreter: job.interpreter(),
            inputs,
            asserts,
            outputs,
            engine_results: Vec::new(),
            values: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// Starts on a chunk, and fills `engine_results`.
    pub fn run_engine(&mut self, selection: &ChosenRows) -> Result<()> {
        let inputs = self.inputs.engine_columns(&mut self.engine, selection.chunk, selection.places);
        let mut results = self.engine.run(&as_slices(&inputs), selection.places.len());
        self.engine_results = results.outputs.split_off(self.asserts.len());
        self.check_interrupt()
    }

    /// The outputs of the selection's policy number `index`. `None` if it has failed, which is noted for `finish`.
    pub fn outputs_of(&mut self, selection: &ChosenRows, index: usize) -> Result<Option<&[Value]>> {
        self.values.clear();
        self.values.extend(self.engine_results.iter().map_while(|column| self.engine.value(column[index])));
        let is_complete = self.values.len() == self.outputs.len();
        let place = selection.places[index];
        if !is_complete && let Err(error) = self.interpret(selection.chunk, place) {
            // Asking is costly, and one answer for each chunk is enough.
            if self.failures.is_empty()
                && fails_for_every_policy(&mut self.interpreter, self.inputs.slots, &error)
            {
                return Err(error);
            }
            self.check_interrupt()?;
            self.failures.push(PolicyFailure { place, error });
            return Ok(None);
        }
        Ok(Some(&self.values))
    }

    fn interpret(&mut self, chunk: &PolicyChunk, place: usize) -> Result<()> {
        self.inputs.set_inputs(&mut self.interpreter, chunk, place)?;
        for condition in &self.asserts {
            self.interpreter.assert(condition)?;
        }
        self.values =
            self.outputs.iter().map(|output| self.interpreter.value(output)).collect::<Result<_>>()?;
        Ok(())
    }

    /// Ends the chunk, of which the caller has made `result`.
    pub fn finish<T>(&mut self, result: T) -> Evaluation<T> {
        Evaluation {
            result,
            failures: std::mem::take(&mut self.failures),
            warnings: [self.engine.take_warnings(), self.interpreter.take_warnings()].concat(),
            ends_the_pass: false,
        }
    }

    pub fn output_spans(&self) -> Vec<Span> {
        self.outputs.iter().map(|output| output.span).collect()
    }

    pub fn check_interrupt(&self) -> Result<()> {
        self.interpreter.check_interrupt(self.outputs[0].span)
    }
}
