//! Turns a program's outputs and assertions into steps over columns.

use rustc_hash::FxHashMap;

use super::{AnnualStep, Batch, Lookup, Register, Step, WIDTH, Wanted};
use crate::resolve::program::*;
use crate::resolve::variables_of;
use crate::syntax::ast::Operator;

/// The nodes that may be visited, which bounds the columns and the unfolding of functions.
const MOST_NODES: usize = 2_000;
const DEEPEST: usize = 200;

struct Compiler<'p> {
    program: &'p Program,
    /// Each input's slot, and what it is if the steps can use it.
    inputs: &'p [(SlotId, Option<Wanted>)],
    batch: Batch,
    slots: FxHashMap<(SlotId, Wanted), Register>,
    /// The arguments of the function being unfolded.
    locals: Vec<Register>,
    /// Inside a branch the machine is not asked for anything, since the branch may not be taken.
    is_conditional: bool,
    visited: usize,
    depth: usize,
}

impl Batch {
    /// `inputs` says of each whether it is a number.
    pub fn new(program: &Program, inputs: &[(SlotId, bool)]) -> Option<Self> {
        let inputs: Vec<_> =
            inputs.iter().map(|(slot, is_number)| (*slot, is_number.then_some(Wanted::Number))).collect();
        let columns = vec![[f64::NAN; WIDTH]; inputs.len()];
        let batch = Batch {
            columns,
            lookups: Vec::new(),
            steps: Vec::new(),
            asserts: Vec::new(),
            outputs: Vec::new(),
            tables: Vec::new(),
        };
        let mut compiler = Compiler {
            program,
            inputs: &inputs,
            batch,
            slots: FxHashMap::default(),
            locals: Vec::new(),
            is_conditional: false,
            visited: 0,
            depth: 0,
        };
        let asserts = program
            .asserts()
            .map(|condition| compiler.compile(condition, Wanted::Truth))
            .collect::<Option<_>>()?;
        let outputs = program
            .outputs()
            .map(|output| compiler.compile(&output.value, Wanted::Number))
            .collect::<Option<_>>()?;
        (compiler.batch.columns.len() <= 2 * MOST_NODES).then_some(Batch {
            asserts,
            outputs,
            ..compiler.batch
        })
    }
}

impl Compiler<'_> {
    fn constant(&mut self, value: f64) -> Register {
        self.batch.columns.push([value; WIDTH]);
        self.batch.columns.len() - 1
    }

    fn step(&mut self, step: Step) -> Option<Register> {
        if self.batch.columns.len() > 2 * MOST_NODES {
            return None;
        }
        let target = self.constant(f64::NAN);
        self.batch.steps.push((step, target));
        Some(target)
    }

    fn compile(&mut self, node: &Node, wanted: Wanted) -> Option<Register> {
        let asked: Vec<usize> = self.batch.lookups.iter().map(|lookup| lookup.parts.len()).collect();
        let (steps, columns) = (self.batch.steps.len(), self.batch.columns.len());
        (self.visited, self.depth) = (self.visited + 1, self.depth + 1);
        let register = (self.visited < MOST_NODES && self.depth < DEEPEST)
            .then(|| self.as_steps(node, wanted))
            .flatten();
        self.depth -= 1;
        register.or_else(|| {
            // What the attempt has added is of no use now.
            self.batch.steps.truncate(steps);
            self.batch.columns.truncate(columns);
            self.batch.lookups.truncate(asked.len());
            self.batch.lookups.iter_mut().zip(asked).for_each(|(lookup, parts)| lookup.parts.truncate(parts));
            self.slots.retain(|_, register| *register < columns);
            let is_closed =
                self.locals.is_empty() || !node.any(&|inner| matches!(inner.kind, Kind::Local(_)));
            (is_closed && (!self.is_conditional || wanted == Wanted::Table)).then(|| self.ask(node, wanted))
        })
    }

    fn ask(&mut self, node: &Node, wanted: Wanted) -> Register {
        let variables = variables_of(self.program, node);
        let inputs: Vec<Register> = (0..self.inputs.len())
            .filter(|at| variables.contains(self.program.variables[&self.inputs[*at].0]))
            .collect();
        let register = self.constant(f64::NAN);
        let part = (node.clone(), wanted, register);
        match self.batch.lookups.iter_mut().find(|lookup| lookup.inputs == inputs) {
            Some(lookup) => lookup.parts.push(part),
            None => self.batch.lookups.push(Lookup {
                inputs,
                parts: vec![part],
                places: FxHashMap::default(),
                values: Vec::new(),
            }),
        }
        register
    }

    fn number(&mut self, node: &Node) -> Option<Register> {
        self.compile(node, Wanted::Number)
    }

    fn conditional(&mut self, node: &Node, wanted: Wanted) -> Option<Register> {
        let outer = std::mem::replace(&mut self.is_conditional, true);
        let register = self.compile(node, wanted);
        self.is_conditional = outer;
        register
    }

    fn chain(&mut self, first: Register, rest: &Chain) -> Option<Register> {
        rest.iter().try_fold(first, |left, (operator, operand)| {
            let right = if operator.is_arithmetic() {
                self.number(operand)?
            } else {
                self.conditional(operand, Wanted::Truth)?
            };
            self.step(Step::Binary(*operator, left, right))
        })
    }

    /// Whether a node is sure to be a number if it is anything, so that a step can take it.
    fn is_number(&self, node: &Node, depth: usize) -> bool {
        match &node.as_written().kind {
            _ if matches!(node.kind, Kind::Aged(..)) => false,
            Kind::Slot(slot) => {
                match (self.inputs.iter().find(|input| input.0 == *slot), &self.program.slots[*slot].body) {
                    (Some(input), _) => input.1.is_some(),
                    (None, Body::Formula(formula)) => depth > 0 && self.is_number(formula, depth - 1),
                    _ => false,
                }
            }
            Kind::Sum(first, rest) => {
                rest.iter().all(|link| link.0 != Operator::On) && self.is_number(first, depth)
            }
            Kind::If(parts) => self.is_number(&parts[1], depth),
            Kind::Text(_)
            | Kind::Interpolated(_)
            | Kind::Boolean(_)
            | Kind::List(_)
            | Kind::Comparison(..)
            | Kind::Logic(..)
            | Kind::Not(_) => false,
            _ => true,
        }
    }

    fn as_steps(&mut self, node: &Node, wanted: Wanted) -> Option<Register> {
        match (&node.kind, wanted) {
            (Kind::Slot(slot), _) => self.slot(*slot, node, wanted),
            (_, Wanted::Table) => None,
            (Kind::Number(number), Wanted::Number) => Some(self.constant(*number)),
            (Kind::Boolean(truth), Wanted::Truth) => Some(self.constant(f64::from(*truth))),
            (Kind::Local(local), Wanted::Number) => self.locals.get(*local).copied(),
            (Kind::Sum(first, rest) | Kind::Product(first, rest), Wanted::Number)
                if self.is_number(node, DEEPEST) =>
            {
                self.number(first).and_then(|first| self.chain(first, rest))
            }
            (Kind::Logic(first, rest), Wanted::Truth) => {
                self.compile(first, wanted).and_then(|first| self.chain(first, rest))
            }
            (Kind::Comparison(first, rest, None), Wanted::Truth)
                if rest.len() == 1 && self.is_number(first, DEEPEST) =>
            {
                let step = Step::Binary(rest[0].0, self.number(first)?, self.number(&rest[0].1)?);
                self.step(step)
            }
            (Kind::Not(inner), Wanted::Truth) => self
                .compile(inner, wanted)
                .and_then(|inner| self.step(Step::Unary(|truth| 1.0 - truth, inner))),
            (Kind::Negate(inner), Wanted::Number) => {
                self.number(inner).and_then(|inner| self.step(Step::Unary(|number| -number, inner)))
            }
            (Kind::Unary(_, function, inner), Wanted::Number) => {
                self.number(inner).and_then(|inner| self.step(Step::Unary(*function, inner)))
            }
            (Kind::Power(pair), Wanted::Number) => {
                let step = Step::Power(self.number(&pair[0])?, self.number(&pair[1])?);
                self.step(step)
            }
            (Kind::If(parts), _) => {
                let step = Step::Choose([
                    self.compile(&parts[0], Wanted::Truth)?,
                    self.conditional(&parts[1], wanted)?,
                    self.conditional(&parts[2], wanted)?,
                ]);
                self.step(step)
            }
            (Kind::Factored(factored), Wanted::Number) => {
                // The factors of a sum of 0 may have no value, so the machine decides.
                let sum = self.number(&factored.sum).and_then(|sum| {
                    self.step(Step::Unary(|sum| if sum == 0.0 { f64::NAN } else { sum }, sum))
                })?;
                self.chain(sum, &factored.factors)
            }
            (Kind::Apply(slot, arguments), _) => self.unfolded(*slot, arguments, wanted),
            (Kind::Call(site), Wanted::Number) => self.call(site),
            (Kind::Symbol(used), Wanted::Number) => self.symbol(used, node),
            _ => None,
        }
    }

    fn slot(&mut self, slot: SlotId, node: &Node, wanted: Wanted) -> Option<Register> {
        if let Some(position) = self.inputs.iter().position(|input| input.0 == slot) {
            return (self.inputs[position].1 == Some(wanted)).then_some(position);
        }
        if let Some(register) = self.slots.get(&(slot, wanted)) {
            return Some(*register);
        }
        let program = self.program;
        let Body::Formula(formula) = &program.slots[slot].body else { return None };
        let outer = std::mem::take(&mut self.locals);
        // What is no step is asked for by its name, under which the machine remembers it.
        let asked_before = self.batch.columns.len();
        let register = self.compile(formula, wanted);
        self.locals = outer;
        let parts = self.batch.lookups.iter_mut().flat_map(|lookup| &mut lookup.parts);
        parts
            .filter(|part| Some(part.2) == register && part.2 >= asked_before && part.0.span == formula.span)
            .for_each(|part| part.0 = node.clone());
        self.slots.insert((slot, wanted), register?);
        register
    }

    /// A function without cases or recursion is its formula with the arguments put in.
    fn unfolded(&mut self, slot: SlotId, arguments: &[Node], wanted: Wanted) -> Option<Register> {
        let program = self.program;
        let Body::Cases { cases, .. } = &program.slots[slot].body else { return None };
        let [Case { fixed, body }] = &cases[..] else { return None };
        if !fixed.is_empty()
            || body.any(&|inner| matches!(inner.kind, Kind::Apply(called, _) if called == slot))
        {
            return None;
        }
        let arguments: Vec<Register> = arguments
            .iter()
            .map(|argument| self.is_number(argument, DEEPEST).then(|| self.number(argument))?)
            .collect::<Option<_>>()?;
        let outer = std::mem::replace(&mut self.locals, arguments.clone());
        let register = self.compile(body, wanted);
        self.locals = outer;
        // An argument's error counts even if the formula does not use the argument.
        arguments.into_iter().try_fold(register?, |value, argument| {
            self.step(Step::Extreme(|value, _| value, value, argument))
        })
    }

    fn call(&mut self, site: &CallSite) -> Option<Register> {
        let arguments: Vec<&Node> = site.arguments.iter().flatten().collect();
        let pick = match (site.function.names[0], &arguments[..]) {
            ("round", [value]) => {
                return self.number(value).and_then(|value| self.step(Step::Round(value, 0)));
            }
            ("round", [value, Node { kind: Kind::Number(decimals), .. }])
                if decimals.fract() == 0.0 && decimals.abs() <= 20.0 =>
            {
                return self.number(value).and_then(|value| self.step(Step::Round(value, *decimals as i32)));
            }
            ("min", [_, _, ..]) => f64::min,
            ("max", [_, _, ..]) => f64::max,
            _ => return None,
        };
        let first = self.number(arguments[0])?;
        arguments[1..].iter().try_fold(first, |best, next| {
            self.number(next).and_then(|next| self.step(Step::Extreme(pick, best, next)))
        })
    }

    fn symbol(&mut self, used: &SymbolUse, node: &Node) -> Option<Register> {
        let (annual, StatusNode::Life(age)) = (used.annual?, &used.status) else { return None };
        let basis = |slot: SlotId| Node { kind: Kind::Slot(slot), span: node.span };
        let years = used.term.as_ref().or(used.time.as_ref());
        if !self.is_number(age, DEEPEST) {
            return None;
        }
        let (table, rating) = match self.rating() {
            Some((table, rating)) => (self.compile(&table, Wanted::Table)?, Some(rating)),
            None => (self.compile(&basis(TABLE), Wanted::Table)?, None),
        };
        let step = AnnualStep {
            annual,
            table,
            rating,
            age: self.number(age)?,
            years: if let Some(years) = years {
                self.number(years)?
            } else {
                self.constant(used.symbol.measure.usual_years())
            },
            rate: if annual.needs_interest() { self.number(&basis(INTEREST))? } else { self.constant(0.0) },
            is_conditional: self.is_conditional,
        };
        self.step(Step::Annual(Box::new(step)))
    }

    /// If the basis is a table rated by the policy's inputs: the normal table, and the rating's three numbers.
    fn rating(&mut self) -> Option<(Node, [Register; 3])> {
        let program = self.program;
        let Body::Formula(formula @ Node { kind: Kind::Call(site), .. }) = &program.slots[TABLE].body else {
            return None;
        };
        let ("rated", [Some(table), times, plus, years, None, None, None]) =
            (site.function.names[0], &site.arguments[..])
        else {
            return None;
        };
        let variables = variables_of(program, formula);
        if !self
            .inputs
            .iter()
            .any(|input| input.1.is_some() && variables.contains(program.variables[&input.0]))
        {
            return None;
        }
        let outer = std::mem::take(&mut self.locals);
        let mut part = |given: &Option<Node>, default: f64| {
            if let Some(given) = given { self.number(given) } else { Some(self.constant(default)) }
        };
        let rating = [part(times, 1.0), part(plus, 0.0), part(years, 0.0)];
        self.locals = outer;
        Some((table.clone(), [rating[0]?, rating[1]?, rating[2]?]))
    }
}
