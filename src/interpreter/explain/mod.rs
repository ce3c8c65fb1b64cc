//! The tree of formulas behind a value. It asks the evaluator for each part, which mostly knows it already.

mod changed_names;

use rustc_hash::FxHashSet;

use super::Interpreter;
use crate::builtins::Form;
use crate::diagnostic::suggest::{count, listing, shorten};
use crate::diagnostic::{Result, Span};
use crate::resolve::program::*;
use crate::support::number::show;
use crate::syntax::ast::Operator;
use crate::syntax::with_deep_stack;
use crate::value::Value;

/// A sum with more terms shows its first two and its last.
const TERMS_IN_FULL: usize = 4;
/// How often one symbol is opened on the way down a recursion.
const STEPS_IN_FULL: usize = 2;
const MAX_STEPS: usize = 2_000;

#[derive(Default)]
pub struct Step {
    pub heading: String,
    pub place: Option<String>,
    /// The formula, the formula with its values put in, and what a built-in means.
    pub details: Vec<String>,
    pub children: Vec<Step>,
}

struct Explainer<'a, 'p> {
    interpreter: &'a mut Interpreter<'p>,
    /// The slots being explained, outermost first.
    path: Vec<SlotId>,
    seen: FxHashSet<String>,
    steps: usize,
}

impl Interpreter<'_> {
    pub fn explain(&mut self, node: &Node, depth: usize) -> Result<Step> {
        with_deep_stack(|| {
            let value = self.value(node)?;
            let mut explainer =
                Explainer { interpreter: self, path: Vec::new(), seen: FxHashSet::default(), steps: 0 };
            if is_reference(node) {
                return Ok(explainer.reference(node, depth)?.unwrap_or_default());
            }
            let mut step = Step {
                heading: format!("{} = {}", explainer.quote(node.span), value.quote()),
                ..Step::default()
            };
            explainer.open(node, false, &mut step, depth)?;
            Ok(step)
        })
    }
}

/// A part that gets a step of its own, and is replaced by its value in the formula around it.
fn is_reference(node: &Node) -> bool {
    use Kind::*;
    matches!(
        node.as_written().kind,
        Local(_)
            | Slot(_)
            | Apply(..)
            | Symbol(_)
            | Loop(_)
            | With(..)
            | Solve(_)
            | Derivative(..)
            | Call(_)
            | Total(_)
            | Moment(..)
    )
}

impl<'p> Explainer<'_, 'p> {
    fn quote(&self, span: Span) -> String {
        shorten(self.interpreter.program.sources.text(span), 200)
    }

    /// The references that evaluation reaches, which leaves out the branches not taken.
    fn references<'n>(&mut self, node: &'n Node, found: &mut Vec<&'n Node>) -> Result<()> {
        match &node.kind {
            _ if is_reference(node) => found.push(node),
            Kind::If(parts) => {
                let branch = if self.interpreter.truth(&parts[0])? { 1 } else { 2 };
                self.references(&parts[0], found)?;
                self.references(&parts[branch], found)?;
            }
            Kind::Logic(_, rest) => {
                for operand in node.children() {
                    self.references(operand, found)?;
                    if self.interpreter.truth(operand)? == (rest[0].0 == Operator::Or) {
                        break;
                    }
                }
            }
            Kind::Interpolated(_) => {}
            _ => node.children().into_iter().try_for_each(|child| self.references(child, found))?,
        }
        Ok(())
    }

    /// Adds a formula's text, its text with values, and a step for each thing that it uses.
    fn open(&mut self, formula: &Node, shows_text: bool, step: &mut Step, depth: usize) -> Result<()> {
        let mut used = Vec::new();
        self.references(formula, &mut used)?;
        let program = self.interpreter.program;
        let between =
            |from: u32, to: u32| program.sources.text(Span { start: from, end: to, ..formula.span });
        let (mut with_values, mut done) = (String::new(), formula.span.start);
        for part in used.iter().take(200) {
            let Ok(value @ (Value::Number(_) | Value::Boolean(_) | Value::Text(_) | Value::Date(_))) =
                self.interpreter.value(part)
            else {
                continue;
            };
            if part.span.start >= done
                && program
                    .sources
                    .text(part.span)
                    .chars()
                    .next()
                    .is_some_and(|c| crate::syntax::names::on_the_line(&c.to_string()).starts_with(c))
            {
                let shown = if value.as_number().is_some_and(|number| number < 0.0) {
                    format!("({})", value.quote())
                } else {
                    value.quote()
                };
                with_values += &format!("{}{shown}", between(done, part.span.start));
                done = part.span.end;
            }
        }
        let (text, with_values) =
            (self.quote(formula.span), shorten(&(with_values + between(done, formula.span.end)), 200));
        step.details.extend(shows_text.then(|| format!("= {text}")));
        step.details
            .extend((with_values != text && !is_reference(formula)).then(|| format!("= {with_values}")));
        self.children(&used, step, depth)
    }

    fn children(&mut self, used: &[&Node], step: &mut Step, depth: usize) -> Result<()> {
        let mut used = used.iter().filter(|part| !matches!(part.kind, Kind::Local(_))).peekable();
        if used.peek().is_some() && (depth == 0 || self.steps > MAX_STEPS) {
            step.heading += "  …";
            return Ok(());
        }
        for part in used.take(MAX_STEPS) {
            let child = stacker::maybe_grow(8 << 20, 16 << 20, || self.reference(part, depth - 1))?;
            step.children.extend(child.filter(|child| {
                step.children.iter().all(|other| !child.heading.starts_with(&other.heading))
            }));
        }
        Ok(())
    }

    fn parts(&mut self, parts: Vec<&Node>, step: &mut Step, depth: usize) -> Result<()> {
        let mut used = Vec::new();
        parts.into_iter().try_for_each(|part| self.references(part, &mut used))?;
        self.children(&used, step, depth)
    }

    /// `None` for a plain value that has been shown already.
    fn reference(&mut self, node: &Node, depth: usize) -> Result<Option<Step>> {
        let (value, node, program) =
            (self.interpreter.value(node)?, node.as_written(), self.interpreter.program);
        self.steps += 1;
        let mut name = self.quote(node.span);
        let mut arguments = Vec::new();
        if let Kind::Apply(slot, given) = &node.kind {
            arguments =
                given.iter().map(|argument| self.interpreter.value(argument)).collect::<Result<Vec<_>>>()?;
            name = format!(
                "{} at {}",
                program.slots[*slot].name,
                arguments.iter().map(Value::quote).collect::<Vec<_>>().join(", ")
            );
        }
        let mut step = Step { heading: format!("{name} = {}", value.quote()), ..Step::default() };
        if !self.seen.insert(step.heading.clone()) {
            let is_plain = matches!(node.kind, Kind::Slot(slot) if program.slots[slot].body.nodes().into_iter().all(Node::is_literal) || self.interpreter.cache.is_overridden(slot));
            step.heading += "  (see above)";
            return Ok((!is_plain).then_some(step));
        }
        match &node.kind {
            Kind::Slot(slot) if self.interpreter.cache.is_overridden(*slot) => step.heading += "  (varied)",
            Kind::Slot(slot) => {
                if let Body::Formula(formula) = &program.slots[*slot].body {
                    self.definition(*slot, formula, Vec::new(), &mut step, depth)?;
                }
            }
            Kind::Apply(slot, given) => {
                if let Body::Cases { cases, .. } = &program.slots[*slot].body {
                    let frame = self.interpreter.stack.top();
                    self.interpreter.stack.push_frame(arguments);
                    let case = self.interpreter.fitting_case(*slot, cases, frame, node.span);
                    let (formula, arguments) =
                        (&case?.body, self.interpreter.stack.arguments(frame).to_vec());
                    self.interpreter.stack.pop_frame(frame);
                    let (formula, arguments) = self.after_its_step(formula, arguments, &mut step)?;
                    self.definition(*slot, formula, arguments, &mut step, depth)?;
                    self.parts(given.iter().collect(), &mut step, depth)?;
                }
            }
            _ => self.built_in(node, &value, &mut step, depth)?,
        }
        Ok(Some(step))
    }

    /// For a case such as `V_{t+1} = …`, the formula as it is written and the values of its own parameters.
    fn after_its_step(
        &mut self,
        case: &'p Node,
        arguments: Vec<Value>,
        step: &mut Step,
    ) -> Result<(&'p Node, Vec<Value>)> {
        let program = self.interpreter.program;
        let Kind::Apply(slot, given) = &case.kind else { return Ok((case, arguments)) };
        let Slot { name, span, body } = &program.slots[*slot];
        if *span != case.span {
            return Ok((case, arguments));
        }
        let own: Vec<Value> = given
            .iter()
            .map(|part| self.interpreter.value_in(part, &arguments, &[]))
            .collect::<Result<_>>()?;
        step.details
            .push(format!("by {name} at {}", own.iter().map(Value::quote).collect::<Vec<_>>().join(", ")));
        Ok((body.nodes()[0], own))
    }

    /// The names in formulas such as `μ_x = A + B * c^x`, unless another table is in force.
    fn names_of_a_stated_table(&self) -> Vec<&'p Node> {
        let program = self.interpreter.program;
        let is_stated =
            |formula: &&Node| formula.is_implicit() && !self.interpreter.cache.is_overridden(TABLE);
        let mut pending: Vec<&Node> =
            program.slots[TABLE].body.nodes().into_iter().filter(is_stated).collect();
        let (mut names, mut opened) = (Vec::new(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            match &node.kind {
                Kind::Slot(slot) if *slot != TABLE && opened.insert(*slot) => names.push(node),
                Kind::Apply(slot, _) if opened.insert(*slot) => {
                    pending.extend(program.slots[*slot].body.nodes())
                }
                Kind::With(..) | Kind::Solve(_) | Kind::Derivative(..) if !node.is_implicit() => {}
                _ => pending.extend(node.children().into_iter().rev()),
            }
        }
        names
    }

    fn definition(
        &mut self,
        slot: SlotId,
        formula: &Node,
        arguments: Vec<Value>,
        step: &mut Step,
        depth: usize,
    ) -> Result<()> {
        let program = self.interpreter.program;
        let formula = match &formula.kind {
            // A fixed case such as `V_0` is a name of its own, defined in the same place.
            Kind::Slot(case) if program.slots[*case].span == formula.span => {
                program.slots[*case].body.nodes().pop().unwrap_or(formula)
            }
            _ => formula,
        };
        step.place = Some(program.sources.place(formula.span));
        if formula.is_literal() {
            return Ok(());
        }
        if self.path.iter().filter(|open| **open == slot).count() >= STEPS_IN_FULL {
            step.heading += "  (the recursion goes on)";
            return Ok(());
        }
        let frame = self.interpreter.stack.top();
        let outer = self.interpreter.stack.switch_to(frame);
        self.interpreter.stack.push_frame(arguments);
        self.path.push(slot);
        let opened = match formula.as_written() {
            Node {
                kind:
                    Kind::Symbol(_)
                    | Kind::Loop(_)
                    | Kind::With(..)
                    | Kind::Solve(_)
                    | Kind::Derivative(..)
                    | Kind::Total(_)
                    | Kind::Moment(..)
                    | Kind::Call(_),
                ..
            } => {
                step.details
                    .extend((!formula.is_implicit()).then(|| format!("= {}", self.quote(formula.span))));
                self.interpreter
                    .value(formula)
                    .and_then(|value| self.built_in(formula.as_written(), &value, step, depth))
            }
            _ => self.open(formula, true, step, depth),
        };
        self.path.pop();
        self.interpreter.stack.pop_frame(frame);
        self.interpreter.stack.switch_to(outer);
        opened
    }

    fn built_in(&mut self, node: &Node, value: &Value, step: &mut Step, depth: usize) -> Result<()> {
        match &node.kind {
            Kind::Symbol(used) => {
                step.details.push(self.meaning(used)?);
                step.details.extend(self.basis(node));
                let of_the_table =
                    if node.basis().contains(&TABLE) { self.names_of_a_stated_table() } else { Vec::new() };
                self.parts([node.children(), of_the_table].concat(), step, depth)
            }
            Kind::Call(site) => {
                step.details.push(
                    site.function.meaning.split(". ").next().unwrap_or("").trim_end_matches('.').to_owned(),
                );
                step.details.extend(self.basis(node));
                let is_of_the_index = |at: usize| {
                    site.function.has_index()
                        && site.function.parameters.get(at).is_none_or(|parameter| parameter.is_formula)
                };
                let plain = site.arguments.iter().enumerate().filter(|argument| !is_of_the_index(argument.0));
                self.parts(plain.filter_map(|argument| argument.1.as_ref()).collect(), step, depth)
            }
            Kind::With(body, bindings) => {
                let values = self.interpreter.binding_values(bindings)?;
                self.varied(&values, &[body], step, depth)?;
                self.parts(bindings.iter().map(|binding| &binding.1).collect(), step, depth)
            }
            Kind::Solve(solve) => {
                self.varied(&[(solve.unknown, value.clone())], &solve.sides.each_ref(), step, depth)
            }
            Kind::Derivative(..) => self.parts(node.children(), step, depth),
            Kind::Moment(..) => {
                step.details.push(
                    "over the time at which the status fails; the symbols below show their means".to_owned(),
                );
                self.parts(node.children(), step, depth)
            }
            Kind::Total(total) if self.interpreter.modes.aggregates.is_none() => {
                self.parts(vec![&total.body], step, depth)
            }
            Kind::Total(_) => {
                step.details.push("over the policies; `--where COLUMN=VALUE` shows one of them".to_owned());
                Ok(())
            }
            Kind::Loop(over) => self.terms(over, step, depth),
            _ => Ok(()),
        }
    }

    fn varied(
        &mut self,
        values: &[(SlotId, Value)],
        formulas: &[&Node],
        step: &mut Step,
        depth: usize,
    ) -> Result<()> {
        let program = self.interpreter.program;
        for (slot, value) in values {
            let before = self
                .interpreter
                .slot(*slot, Span::default())
                .map_or(String::new(), |old| format!(", in place of {}", old.quote()));
            step.details.push(format!("with {} = {}{before}", program.slots[*slot].name, value.quote()));
        }
        step.details.extend(self.interpreter.changed_names(values, formulas)?);
        let Explainer { interpreter, path, seen, steps } = self;
        interpreter.varying_all(values, &mut |interpreter| {
            let mut inner =
                Explainer { interpreter, path: path.clone(), seen: std::mem::take(seen), steps: *steps };
            let opened = formulas.iter().try_for_each(|formula| inner.open(formula, false, step, depth));
            (*seen, *steps) = (inner.seen, inner.steps);
            opened
        })
    }

    fn terms(&mut self, over: &Loop, step: &mut Step, depth: usize) -> Result<()> {
        let range = self.interpreter.value(&over.range)?;
        let (mut indices, mut total) = (Vec::new(), 0);
        match &range {
            Value::Range(range) if over.form == Form::Integral => {
                indices.push(Value::Number(0.5 * (range.from + range.to)))
            }
            _ => self.interpreter.for_each_index(&over.range, |_, index| {
                indices.truncate(TERMS_IN_FULL - 1);
                indices.push(index);
                total += 1;
                Ok(())
            })?,
        }
        let size = if over.form == Form::Integral {
            "the integrand in the middle".to_owned()
        } else {
            count(total, "term")
        };
        step.details.push(format!("{} in {}: {size}", over.index, range.quote()));
        for (at, index) in indices.into_iter().enumerate().filter(|_| depth > 0) {
            if total > TERMS_IN_FULL && at == TERMS_IN_FULL - 2 {
                step.children.push(Step { heading: format!("… {} more", total - 3), ..Step::default() });
                continue;
            }
            let mut term =
                Step { heading: format!("{} = {}:", over.index, index.quote()), ..Step::default() };
            self.interpreter.stack.push(index);
            let opened = self.interpreter.value(&over.body).and_then(|value| {
                term.heading += &format!(" {}", value.quote());
                self.open(&over.body, false, &mut term, if at == 0 { depth - 1 } else { 0 })
            });
            self.interpreter.stack.pop();
            opened?;
            step.children.push(term);
        }
        Ok(())
    }

    fn status(&mut self, status: &StatusNode) -> Result<String> {
        let mut all = |members: &[StatusNode]| {
            members.iter().map(|member| self.status(member)).collect::<Result<Vec<_>>>()
        };
        Ok(match status {
            StatusNode::Joint(members) if members.is_empty() => "certain".to_owned(),
            StatusNode::Joint(members) => format!("jointly {}", listing(all(members)?, "and")),
            StatusNode::Last(members) => format!("the last of {}", listing(all(members)?, "and")),
            StatusNode::Reversion(pair) => {
                all(pair).map(|pair| format!("to {} after {}", pair[1], pair[0]))?
            }
            StatusNode::Order(place, members) => all(members).map(|all| {
                format!("if {} is number {place} to die beside {}", all[0], all[1..].join(", "))
            })?,
            StatusNode::Life(life) => format!("age {}", self.interpreter.value(life)?.quote()),
            StatusNode::Certain(term) => format!("{} years certain", self.interpreter.value(term)?.quote()),
        })
    }

    fn meaning(&mut self, used: &SymbolUse) -> Result<String> {
        let mut words = vec![self.status(&used.status)?];
        let is_column =
            matches!(used.symbol.measure, crate::actuarial::value::measure::Measure::Column { .. });
        let frequency = if is_column { "summed # times" } else { "# times a year" };
        for (part, form) in [
            (&used.term, "term #"),
            (&used.time, "time #"),
            (&used.deferral, "deferred #"),
            (&used.frequency, frequency),
            (&used.power, "moment #"),
        ] {
            if let Some(part) = part {
                words.push(form.replace('#', &show(self.interpreter.number(part)?)));
            }
        }
        if used.symbol.is_about_an_assurance() && used.term.is_some() {
            let is_endowment =
                used.matures && used.label.is_none() && !matches!(used.status, StatusNode::Order(..));
            words.push(if is_endowment { "as an endowment" } else { "with nothing on survival" }.to_owned());
        }
        words.extend(
            used.label.as_ref().map(|label| {
                format!("for {label}{}", if used.is_independent { " acting alone" } else { "" })
            }),
        );
        words.extend(
            (used.force_multiple > 1)
                .then(|| format!("at {} times the force of interest", used.force_multiple)),
        );
        words.extend(
            (used.statistic == crate::actuarial::value::measure::Statistic::Variance)
                .then(|| "its variance".to_owned()),
        );
        Ok(format!("{}: {}", used.symbol.meaning.split(';').next().unwrap_or(""), words.join(", ")))
    }

    /// The parts of the basis that a built-in has read.
    fn basis(&mut self, node: &Node) -> Option<String> {
        let has_own_table = |life: &Node| matches!(self.interpreter.value(life), Ok(Value::Life(person)) if person.table.is_some());
        let skips_table = matches!(&node.kind, Kind::Symbol(used) if used.status.lives().all(has_own_table));
        let part = |slot: &SlotId| {
            Some(match (*slot, self.interpreter.slot(*slot, node.span).ok()?) {
                (TABLE, Value::Table(table)) => table.title(),
                (INTEREST, Value::Number(rate)) => format!("i = {}%", show(100.0 * rate)),
                (slot, value) => format!("{} = {}", BASIS[slot], value.quote()),
            })
        };
        let parts: Vec<String> =
            node.basis().iter().filter(|slot| !(skips_table && **slot == TABLE)).filter_map(part).collect();
        (!parts.is_empty()).then(|| format!("on {}", parts.join(", ")))
    }
}
