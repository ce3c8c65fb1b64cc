//! Lists the totals that a script needs next. Evaluation stops at the first that is missing; a survey goes on through
//! every part that does not wait for it. It ignores errors, which the real run will meet in their place.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Want;
use super::fingerprint::{Print, Printer};
use crate::builtins::Form;
use crate::diagnostic::Result;
use crate::interpreter::Interpreter;
use crate::resolve::program::{Action, ActionKind, Body, CallSite, Column, Kind, Node, SlotId};
use crate::support::limits;
use crate::syntax::ast::Operator;
use crate::syntax::with_deep_stack;
use crate::value::Value;

/// Past this depth of recursion, formulas are only evaluated, and give one total for each pass.
const DEEPEST: u32 = 5_000;

/// What the totals are wanted for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Statements,
    /// The statements and every definition.
    Report,
    /// The last statement, explained to this depth.
    Explanation(usize),
    Name(SlotId),
}

#[derive(Default)]
pub struct DiscoveryPass {
    wants: IndexMap<Print, Want>,
    /// The formulas that have been gone through, each in its state, and whether a total was missing there.
    visited: FxHashMap<Print, bool>,
    witness: Option<usize>,
    trials: usize,
}

impl Interpreter<'_> {
    /// The missing totals of a group that wait for no other, in the order of the script.
    pub fn survey(&mut self, group: Option<usize>, purpose: Purpose) -> Vec<Want> {
        self.turn_to_group(group);
        self.book
            .iter_mut()
            .for_each(|book| (book.survey, book.notes_origins) = (Some(DiscoveryPass::default()), true));
        let (program, warnings) = (self.program, (self.warnings.len(), self.warned.clone()));
        let statements: Vec<&Action> =
            program.actions.iter().filter(|action| program.has_totals(action)).collect();
        with_deep_stack(|| match purpose {
            Purpose::Name(slot) => self.discover_in_definition(slot, Vec::new()),
            Purpose::Statements => statements.iter().for_each(|action| self.discover_in_statement(action)),
            Purpose::Report => {
                statements.iter().for_each(|action| self.discover_in_statement(action));
                let shown: Vec<SlotId> =
                    program.slots_with_totals.ones().filter(|slot| self.has_one_value(*slot)).collect();
                shown.into_iter().for_each(|slot| self.discover_in_definition(slot, Vec::new()));
            }
            Purpose::Explanation(depth) => {
                for (formula, _) in program.actions.last().into_iter().flat_map(Action::nodes) {
                    self.discover_in_node(formula);
                    _ = self.explain(formula, depth);
                }
            }
        });
        self.warnings.truncate(warnings.0);
        self.warned = warnings.1;
        self.turn_to_group(group);
        self.stop_noting_origins();
        let survey = self.book.as_mut().and_then(|book| book.survey.take());
        survey.map_or(Vec::new(), |survey| survey.wants.into_values().collect())
    }

    fn surveying(&mut self) -> Option<&mut DiscoveryPass> {
        self.book.as_mut()?.survey.as_mut()
    }

    /// For a form whose `body` evaluates these formulas, and would stop at their first missing total.
    #[inline]
    pub(in crate::interpreter) fn with_discovery<T>(
        &mut self,
        formulas: &[Node],
        is_a_trial: bool,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if let Some(survey) = self.surveying() {
            survey.trials += usize::from(is_a_trial);
            formulas.iter().for_each(|formula| self.discover_in_node(formula));
        }
        let result = body(self);
        self.surveying().into_iter().for_each(|survey| survey.trials -= usize::from(is_a_trial));
        result
    }

    /// Lists a missing total, unless a policy is known to need another that is missing inside it.
    pub(super) fn add_pending(&mut self, mut want: Want) {
        let Some(sums) =
            self.book.as_ref().filter(|book| book.survey.is_some()).map(|book| book.sums.clone())
        else {
            return;
        };
        let (before, body) = (self.misses(), &want.total.body);
        for (at, policy) in sums.witnesses.iter().enumerate().filter(|_| self.program.needs_totals(body)) {
            let inputs = policy.iter().filter(|input| !self.varied.contains(&input.0));
            let inputs: Vec<_> = inputs.map(|(slot, item)| (*slot, Value::from_item(item.clone()))).collect();
            let outer = self.surveying().and_then(|survey| survey.witness.replace(at));
            self.as_policy(&inputs, &mut |interpreter| {
                interpreter.discover_in_node(body);
                _ = interpreter.value(body);
            });
            self.surveying().into_iter().for_each(|survey| survey.witness = outer);
        }
        if self.misses() == before
            && let Some(survey) =
                self.surveying().filter(|survey| survey.wants.len() < limits::TOTALS_IN_A_PASS)
        {
            let is_a_trial = survey.trials > 0;
            want.is_a_trial = is_a_trial;
            survey.wants.entry(want.print).or_insert(want).is_a_trial &= is_a_trial;
        }
    }

    fn discover_in_statement(&mut self, action: &Action) {
        match &action.kind {
            ActionKind::Tabulate(sweep) | ActionKind::Plot(sweep) => {
                let is_plot = matches!(action.kind, ActionKind::Plot(_));
                sweep.destination.iter().for_each(|path| self.discover_in_node(path));
                _ = self.discover_in_rows(&sweep.axes, &sweep.columns, is_plot, &mut 0);
            }
            _ => action.nodes().into_iter().for_each(|(node, _)| self.discover_in_node(node)),
        }
    }

    fn discover_in_rows(
        &mut self,
        axes: &[(SlotId, Column)],
        columns: &[Column],
        is_horizontal: bool,
        rows: &mut usize,
    ) -> Result<()> {
        let Some(((slot, axis), inner)) = axes.split_first() else {
            columns.iter().for_each(|column| self.discover_in_node(&column.value));
            *rows += 1;
            return Ok(());
        };
        self.discover_in_node(&axis.value);
        for value in self.axis(&axis.value, is_horizontal)? {
            self.check_interrupt(axis.value.span)?;
            if *rows > limits::GRID_ROWS {
                break;
            }
            _ = stacker::maybe_grow(8 << 20, 16 << 20, || {
                self.varying(*slot, value, |interpreter| {
                    interpreter.discover_in_rows(inner, columns, false, rows)
                })
            });
        }
        Ok(())
    }

    fn discover_in_node(&mut self, node: &Node) {
        if self.program.needs_totals(node) {
            _ = stacker::maybe_grow(8 << 20, 16 << 20, || self.discover_in_parts(node));
        }
    }

    fn discover_in_parts(&mut self, node: &Node) -> Result<()> {
        self.check_interrupt(node.span)?;
        node.basis().iter().for_each(|slot| self.discover_in_definition(*slot, Vec::new()));
        match &node.kind {
            Kind::Slot(slot) => self.discover_in_definition(*slot, Vec::new()),
            Kind::Apply(slot, arguments) => {
                arguments.iter().for_each(|argument| self.discover_in_node(argument));
                let arguments =
                    arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?;
                self.discover_in_definition(*slot, arguments);
            }
            Kind::If(parts) => {
                self.discover_in_node(&parts[0]);
                let branch = if self.truth(&parts[0])? { 1 } else { 2 };
                self.discover_in_node(&parts[branch]);
            }
            Kind::Logic(_, rest) => {
                for operand in node.children() {
                    self.discover_in_node(operand);
                    if self.truth(operand)? == (rest[0].0 == Operator::Or) {
                        break;
                    }
                }
            }
            Kind::With(body, bindings) => {
                bindings.iter().for_each(|binding| self.discover_in_node(&binding.1));
                self.with(bindings, &mut |interpreter| interpreter.discover_in_parts(body))?;
            }
            Kind::Loop(over) if over.form != Form::Integral => {
                self.discover_in_loop(&over.range, &[&over.body])?
            }
            Kind::Call(site) if site.function.has_index() => self.discover_in_indexed_call(site, node)?,
            Kind::Factored(factored) => self.discover_in_node(&factored.original),
            Kind::Total(_) | Kind::Loop(_) | Kind::Solve(_) | Kind::Derivative(..) => _ = self.value(node)?,
            _ => node.children().into_iter().for_each(|child| self.discover_in_node(child)),
        }
        Ok(())
    }

    fn discover_in_loop(&mut self, range: &Node, formulas: &[&Node]) -> Result<()> {
        self.discover_in_node(range);
        self.for_each_index(range, |interpreter, index| {
            interpreter
                .at_index(index, |interpreter| {
                    formulas.iter().try_for_each(|formula| interpreter.discover_in_parts(formula))
                })
                .or_else(|_| interpreter.check_interrupt(range.span))
        })
    }

    fn discover_in_indexed_call(&mut self, site: &CallSite, node: &Node) -> Result<()> {
        let (mut formulas, mut plain) = (Vec::new(), Vec::new());
        for (at, argument) in site.arguments.iter().enumerate() {
            let is_formula = site.function.parameters.get(at).is_none_or(|parameter| parameter.is_formula);
            if is_formula { &mut formulas } else { &mut plain }.extend(argument);
        }
        plain.iter().for_each(|argument| self.discover_in_node(argument));
        self.discover_in_loop(plain[0], &formulas)?;
        // It may ask for other values of its index too.
        self.value(node).map(drop)
    }

    /// Goes through a definition once for each state.
    fn discover_in_definition(&mut self, slot: SlotId, arguments: Vec<Value>) {
        if !self.program.slots_with_totals.contains(slot) || self.known(slot).is_some() {
            return;
        }
        let (state, before) = (self.state(slot, &arguments), self.misses());
        let Some(survey) = self.surveying() else { return };
        let has_room = survey.visited.len() < limits::TOTALS_IN_A_PASS;
        if let Some(has_missed) = state.and_then(|state| survey.visited.get(&state).copied()) {
            return self.book.iter_mut().for_each(|book| book.misses += usize::from(has_missed));
        }
        survey.visited.extend(state.filter(|_| has_room).map(|state| (state, false)));
        let (frame, defined) = (self.locals.len(), &self.program.slots[slot]);
        self.locals.extend(arguments);
        let formula = match &defined.body {
            Body::Formula(formula) => Some(formula),
            Body::Cases { cases, .. } => {
                self.case(slot, cases, frame, defined.span).ok().map(|case| &case.body)
            }
            Body::Unset | Body::Part => None,
        };
        match formula {
            Some(formula) if has_room && self.depth < DEEPEST => {
                let outer = std::mem::replace(&mut self.frame, frame);
                self.depth += 1;
                self.discover_in_node(formula);
                self.depth -= 1;
                self.frame = outer;
            }
            Some(formula) => _ = self.in_frame(frame, formula),
            None => {}
        }
        self.locals.truncate(frame);
        if let Some(state) = state.filter(|_| has_room && self.misses() > before) {
            self.surveying().into_iter().for_each(|survey| _ = survey.visited.insert(state, true));
        }
    }

    fn state(&mut self, slot: SlotId, arguments: &[Value]) -> Option<Print> {
        let mut hasher = Printer::default();
        hasher.number(slot);
        hasher.number(self.surveying()?.witness.map_or(0, |at| at + 1));
        hasher.bytes(&self.print_of_names(&self.varied_values())?);
        arguments.iter().for_each(|argument| self.add_to_print(&mut hasher, argument));
        hasher.finish()
    }
}
