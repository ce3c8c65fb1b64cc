//! The outputs of each policy in a piece: from the engine, and from the interpreter for those that it gives back.

use std::sync::Mutex;

use super::bad_rows::fails_for_every_policy;
use super::inputs::{columns, input_types, turn_to};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::engine::profile::Profile;
use crate::engine::{Engine, Role, Root};
use crate::formats::policies::{Layout, Piece};
use crate::interpreter::Interpreter;
use crate::interpreter::files::Files;
use crate::output::Console;
use crate::resolve::program::{ActionKind, Node, Program, SlotId};
use crate::value::Value;

pub struct Valuer<'a> {
    engine: Engine<'a>,
    interpreter: Interpreter<'a>,
    layout: &'a Layout,
    /// The slot that each of the layout's inputs sets.
    slots: &'a [SlotId],
    asserts: Vec<&'a Node>,
    outputs: Vec<&'a Node>,
    /// For each output, the engine's bits by policy. Those that are finite are numbers.
    pub bits: Vec<Vec<f64>>,
    /// The outputs of the policy that was valued last.
    pub values: Vec<Value>,
    has_failed: bool,
}

/// Refuses a script that has no row to give for a policy.
pub fn check_outputs(program: &Program, console: &mut dyn Console) -> Result<()> {
    if program.outputs().next().is_none() {
        return Err(Diagnostic::error("the script has no `output`")
            .help("say what to write for each policy, as in `output premium`"));
    }
    if let Some(output) = program.outputs().find(|output| program.needs_totals(&output.value)) {
        return Err(Diagnostic::error(
            "this output uses a total, and `halo value` sees one policy at a time",
        )
        .at(output.value.span)
        .help(
            "`print` the total with `halo run --policies FILE`; for the sums of the outputs, add `--total`",
        ));
    }
    for action in program
        .actions
        .iter()
        .filter(|action| matches!(action.kind, ActionKind::Assert(_)) && program.has_totals(action))
    {
        let warning =
            Diagnostic::warning("`halo value` does not check an assertion on a total").at(action.span);
        console.report(&warning.help("`halo run --policies FILE` does"), &program.sources);
    }
    Ok(())
}

impl<'a> Valuer<'a> {
    pub fn new(
        program: &'a Program,
        files: &'a Files,
        layout: &'a Layout,
        slots: &'a [SlotId],
        profile: Option<&'a Mutex<Profile>>,
    ) -> Self {
        let asserts: Vec<&Node> = program.asserts().collect();
        let outputs: Vec<&Node> = program.outputs().map(|output| &output.value).collect();
        let root = |role: Role| {
            move |node: &&Node| Root { node: (*node).clone(), locals: Vec::new(), varied: Vec::new(), role }
        };
        let roots =
            asserts.iter().map(root(Role::Assertion)).chain(outputs.iter().map(root(Role::Output))).collect();
        Self {
            engine: Engine::new(Interpreter::new(program, files), input_types(layout, slots), roots, profile),
            interpreter: Interpreter::new(program, files),
            bits: Vec::new(),
            values: Vec::new(),
            has_failed: false,
            layout,
            slots,
            asserts,
            outputs,
        }
    }

    /// Runs the engine on some policies of a piece, and fills `bits` in their order.
    pub fn run(&mut self, piece: &Piece, places: impl ExactSizeIterator<Item = usize> + Clone) {
        let inputs = columns(&mut self.engine, self.layout, piece, places.clone());
        let mut results =
            self.engine.run(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(), places.len());
        (self.bits, self.has_failed) = (results.outputs.split_off(self.asserts.len()), false);
    }

    /// Fills `values` for the policy at a place in the piece and a lane in `bits`. The inner error is the policy's own.
    pub fn value(&mut self, piece: &Piece, at: usize, lane: usize) -> Result<Result<()>> {
        self.values.clear();
        self.values.extend(self.bits.iter().map_while(|column| self.engine.value(column[lane])));
        if self.values.len() == self.bits.len() {
            return Ok(Ok(()));
        }
        let Err(error) = self.walk(piece, at) else { return Ok(Ok(())) };
        let is_the_first = !std::mem::replace(&mut self.has_failed, true);
        if is_the_first && fails_for_every_policy(&mut self.interpreter, self.slots, &error) {
            return Err(error);
        }
        self.check_interrupt().map(|()| Err(error))
    }

    fn walk(&mut self, piece: &Piece, at: usize) -> Result<()> {
        turn_to(&mut self.interpreter, self.layout, self.slots, piece, at)?;
        self.asserts.iter().try_for_each(|condition| self.interpreter.assert(condition))?;
        self.values =
            self.outputs.iter().map(|output| self.interpreter.value(output)).collect::<Result<_>>()?;
        Ok(())
    }

    pub fn span_of(&self, output: usize) -> Span {
        self.outputs[output].span
    }

    pub fn check_interrupt(&self) -> Result<()> {
        self.interpreter.check_interrupt(self.span_of(0))
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        [self.engine.take_warnings(), self.interpreter.take_warnings()].concat()
    }
}
