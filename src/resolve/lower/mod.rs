//! Sequencer definitions, statements and expressions into nodes.

mod basis;
mod call;
mod moment;
mod optimise;
mod other_names;
mod symbol;
mod unknown;
mod with;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::builtins::call::unknown_choice;
use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::Mode;
use crate::resolve::analyse::uses::{DeferredCheck, VariedBy, uses};
use crate::resolve::declare::{Declarations, LAW, SymbolFamily};
use crate::resolve::gather::Unit;
use crate::resolve::lint;
use crate::resolve::program::*;
use crate::resolve::stated::Stated;
use crate::support::limits;
use crate::syntax::ast::{self, Binding, Expr, ExprKind, Operator, Statement, StatementKind, TextPart};

pub struct Lowerer<'a> {
    pub unit: &'a Unit,
    pub declared: &'a Declarations<'a>,
    pub slots: Vec<Slot>,
    /// The frame's parameters and indices. One that a `with` has rebound has an empty name meanwhile.
    pub locals: Vec<String>,
    /// The formula being lowered.
    pub owner: Option<SlotId>,
    pub checks: Vec<DeferredCheck>,
    pub total_count: usize,
    /// The named bases that are being written out.
    pub open_bases: Vec<SlotId>,
    /// Set in the statements that make up the table, and in those of its select period.
    pub is_in_the_table: bool,
    pub is_in_a_select_rate: bool,
    /// Each is reported once for a formula.
    unknown_names: FxHashSet<(Option<SlotId>, String)>,
    mode: Mode,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl<'a> Lowerer<'a> {
    pub fn new(
        unit: &'a Unit,
        declared: &'a Declarations<'a>,
        mode: Mode,
        found: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            unit,
            declared,
            slots: declared.slots.clone(),
            locals: Vec::new(),
            owner: None,
            checks: Vec::new(),
            total_count: 0,
            open_bases: Vec::new(),
            is_in_the_table: false,
            is_in_a_select_rate: false,
            unknown_names: FxHashSet::default(),
            mode,
            diagnostics: found,
        }
    }

    pub fn finish(self) -> (Vec<Slot>, Vec<DeferredCheck>) {
        (self.slots, self.checks)
    }

    pub fn quote(&self, span: Span) -> String {
        self.unit.sources.quote(span)
    }

    pub fn has_reported_enough(&self) -> bool {
        self.diagnostics.len() >= limits::REPORTED_ERRORS
    }

    pub fn fail(&mut self, error: Diagnostic) -> Kind {
        if !self.has_reported_enough() || self.diagnostics.iter().all(|found| found.is_warning()) {
            self.diagnostics.push(error.clone());
        }
        Kind::Fail(error)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.diagnostics.len() < limits::REPORTED_ERRORS / 2 {
            self.diagnostics.push(warning);
        }
    }

    /// Reports what a lint has found.
    pub fn report(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in found {
            if diagnostic.is_warning() {
                self.warn(diagnostic);
            } else {
                self.fail(diagnostic);
            }
        }
    }

    /// An unknown name, which may only be the echo of an earlier error, or still to come in the REPL.
    pub fn fail_unknown(&mut self, name: &str, error: impl FnOnce(&Self) -> Diagnostic) -> Kind {
        let head = |word: &'_ str| word.split('_').next().map(str::to_owned);
        if self.unit.is_incomplete || self.unit.broken_names.iter().any(|broken| head(broken) == head(name)) {
            return Kind::Fail(Diagnostic::already_reported());
        }
        if !self.unknown_names.insert((self.owner, name.to_owned()))
            && self.owner.is_some()
            && self.mode != Mode::Interactive
        {
            return Kind::Fail(Diagnostic::already_reported());
        }
        let error = error(self);
        if self.mode == Mode::Interactive && self.owner.is_some() {
            self.diagnostics.push(error.clone().into_warning());
            return Kind::Fail(error);
        }
        self.fail(error)
    }

    pub fn lower_definitions(&mut self) {
        let declared = self.declared;
        for &(slot, body) in &declared.formulas {
            self.owner = Some(slot);
            self.is_in_the_table =
                matches!(Stated::of_word(&self.slots[slot].name), Some(Stated::Single(..)));
            self.check_choice(slot, body);
            if let ExprKind::Basis(bindings) = &body.kind {
                self.check_basis(slot, bindings);
            }
            let formula = match self.lower(body) {
                Node { kind: Kind::Cached(_, inner), .. } => *inner,
                node => node,
            };
            self.slots[slot].body = Body::Formula(match declared.age_slots.get(&slot) {
                Some(age) => Node { span: formula.span, kind: Kind::Aged(*age, Box::new(formula)) },
                None => formula,
            });
        }
        self.is_in_the_table = false;
        for &(slot, parameters, body) in &declared.function_bodies {
            self.owner = Some(slot);
            let body = self.lower_with_locals(
                parameters.iter().map(|name| (name.text.as_str(), name.span)).collect(),
                body,
            );
            let is_memoised = body.any(&Node::is_costly);
            self.slots[slot].body =
                Body::Cases { cases: vec![Case { fixed: Vec::new(), body }], is_memoised };
        }
        for (shape, family) in &declared.families {
            (self.owner, self.is_in_the_table) = (Some(family.slot), shape == LAW);
            self.slots[family.slot].body = Body::Cases { cases: self.cases(family), is_memoised: true };
        }
        (self.owner, self.is_in_the_table) = (None, false);
        self.lower_basis();
    }

    fn cases(&mut self, family: &SymbolFamily) -> Vec<Case> {
        let mut cases = Vec::new();
        for (subscript, slot) in &family.named_cases {
            let span = self.slots[*slot].span;
            let time = subscript
                .parse()
                .map_or_else(|_| Kind::Slot(self.declared.plain_names[subscript]), Kind::Number);
            cases.push(Case {
                fixed: vec![(0, Node { kind: time, span })],
                body: Node { kind: Kind::Slot(*slot), span },
            });
        }
        for (symbol, body) in &family.cases {
            let parts = symbol.parts();
            let fixed = parts
                .iter()
                .enumerate()
                .filter(|part| part.1.as_parameter().is_none())
                .map(|(at, part)| (at, self.lower(part)))
                .collect();
            let parameters =
                parts.iter().map(|part| (part.as_parameter().map_or("", |own| own.0), part.span)).collect();
            let body = self.lower_with_locals(parameters, body);
            cases.push(Case { fixed, body: self.stepped(symbol, body) });
        }
        cases.sort_by_key(|case| std::cmp::Reverse(case.fixed.len()));
        cases
    }

    /// The formula of `V_{t+1} = …` is a function of t, which the case calls with the step taken back.
    fn stepped(&mut self, symbol: &ast::Symbol, body: Node) -> Node {
        let (span, parts) = (symbol.span, symbol.parts());
        if parts.iter().all(|part| part.as_parameter().is_none_or(|own| own.1.is_none())) {
            return body;
        }
        let argument = |(at, part): (usize, &&Expr)| {
            let own = Node { kind: Kind::Local(at), span: part.span };
            let Some((_, Some((operator, step)))) = part.as_parameter() else { return own };
            let back = if *operator == Operator::Add { Operator::Subtract } else { Operator::Add };
            Node { kind: Kind::Sum(Box::new(own), vec![(back, self.lower(step))]), span: part.span }
        };
        let arguments = parts.iter().enumerate().map(argument).collect();
        let body = Body::Cases { cases: vec![Case { fixed: Vec::new(), body }], is_memoised: false };
        self.slots.push(Slot { name: self.quote(span), span, body });
        Node { kind: Kind::Apply(self.slots.len() - 1, arguments), span }
    }

    fn check_choice(&mut self, slot: SlotId, value: &Expr) {
        let choices = match slot {
            FRACTIONAL => FRACTIONAL_CHOICES,
            MTHLY => MTHLY_CHOICES,
            _ => return,
        };
        if let Some(word) = value.as_literal_text().filter(|word| !choices.contains(word)) {
            self.fail(unknown_choice(BASIS[slot], word, choices).at(value.span));
        }
    }

    /// Lowers a formula with more locals in scope.
    pub fn lower_with_locals(&mut self, locals: Vec<(&str, Span)>, body: &Expr) -> Node {
        let outer = self.locals.len();
        for (name, span) in &locals {
            if !name.is_empty() && self.locals[outer..].iter().any(|other| other == name) {
                self.fail(Diagnostic::error(format!("there are two parameters named `{name}`")).at(*span));
            }
            self.locals.push((*name).to_owned());
        }
        let node = self.lower(body);
        self.locals.truncate(outer);
        for (name, span) in locals {
            if let Some(&slot) = self.declared.plain_names.get(name).or(self.declared.stated_slots.get(name))
            {
                self.checks.push(DeferredCheck::Hides { slot, span, uses: uses(&node) });
            }
        }
        node
    }

    /// Lowers formulas in which some names are varied, and so no longer mean the locals of those names.
    pub fn lower_varying<const N: usize>(&mut self, names: &[&str], bodies: [&Expr; N]) -> [Node; N] {
        let outer = self.locals.clone();
        self.locals.iter_mut().filter(|local| names.contains(&local.as_str())).for_each(String::clear);
        let is_in_the_table = std::mem::take(&mut self.is_in_the_table);
        let nodes = bodies.map(|body| self.lower(body));
        (self.locals, self.is_in_the_table) = (outer, is_in_the_table);
        nodes
    }

    /// The slots and values of `with` or of a table's axes, which must matter to the bodies.
    pub fn bindings(&mut self, bindings: &[Binding], bodies: &[&Node], by: VariedBy) -> Vec<(SlotId, Node)> {
        let mut lowered: Vec<(SlotId, Node)> = Vec::new();
        for Binding { name, value } in bindings {
            let bound = match by {
                VariedBy::Axis => {
                    Some(self.lower(value)).and_then(|node| Some((self.varied_slot(&name.text)?, node)))
                }
                _ => self.binding(name, value, &mut lowered),
            };
            let Some((slot, node)) = bound else { continue };
            if lowered.iter().any(|earlier| earlier.0 == slot) {
                self.fail(Diagnostic::error(format!("`{}` is varied twice here", name.text)).at(name.span));
            }
            self.check_choice(slot, value);
            self.checks.push(DeferredCheck::Varies {
                slot,
                span: name.span,
                uses: bodies.iter().flat_map(|body| uses(body)).collect(),
                by,
            });
            lowered.push((slot, node));
        }
        lowered
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn action(&mut self, statement: &Statement) -> Option<Action> {
        let kind = match &statement.kind {
            StatementKind::Output(columns) => ActionKind::Output(self.columns(columns)),
            StatementKind::Print(values) => ActionKind::Print(self.lower_all(values)),
            StatementKind::Assert(condition) => ActionKind::Assert(self.lower(condition)),
            StatementKind::Tabulate(sweep) => ActionKind::Tabulate(self.sweep(sweep)),
            StatementKind::Plot(sweep) => ActionKind::Plot(self.sweep(sweep)),
            StatementKind::Define(..) | StatementKind::Input(..) | StatementKind::Import(_) => return None,
        };
        Some(Action { kind, span: statement.span })
    }

    fn columns(&mut self, columns: &[ast::Column]) -> Vec<Column> {
        let column = |column: &ast::Column| Column {
            heading: column.heading.clone().unwrap_or_else(|| self.quote(column.value.span)),
            value: self.lower(&column.value),
        };
        columns.iter().map(column).collect()
    }

    fn sweep(&mut self, sweep: &ast::Sweep) -> Sweep {
        let mut columns = self.columns(&sweep.columns);
        for Binding { name, .. } in sweep.axes.iter().rev() {
            columns.iter_mut().for_each(|column| {
                column.value = self.bound_to_stand_in(&name.text, name.span, column.value.clone())
            });
        }
        let axes = self.bindings(
            &sweep.axes,
            &columns.iter().map(|column| &column.value).collect::<Vec<_>>(),
            VariedBy::Axis,
        );
        let axes = axes
            .into_iter()
            .zip(&sweep.axes)
            .map(|((slot, value), axis)| (slot, Column { heading: self.quote(axis.name.span), value }))
            .collect();
        Sweep {
            axes,
            columns,
            log_scale: sweep.log_scale,
            destination: sweep.destination.as_ref().map(|path| self.lower(path)),
        }
    }

    pub fn lower_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Node> {
        exprs.into_iter().map(|expr| self.lower(expr)).collect()
    }

    fn boxed(&mut self, expr: &Expr) -> Box<Node> {
        Box::new(self.lower(expr))
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn lower(&mut self, expr: &Expr) -> Node {
        let kind = match &expr.kind {
            ExprKind::Bracket(inner) => return self.lower(inner),
            ExprKind::Number(number) => {
                self.report(lint::notation::endowment_as_exponent(&self.unit.sources, expr.span));
                Kind::Number(*number)
            }
            ExprKind::Boolean(truth) => Kind::Boolean(*truth),
            ExprKind::Text(parts) => self.text(expr, parts),
            ExprKind::Name(name) => self.name(name, expr.span),
            ExprKind::Symbol(symbol) => self.symbol(symbol, expr.span),
            ExprKind::List(items) => {
                self.report(lint::notation::commas_in_numbers(&self.unit.sources, expr));
                Kind::List(self.lower_all(items))
            }
            ExprKind::Negate(inner) => match self.lower(inner) {
                Node { kind: Kind::Number(number), .. } => Kind::Number(-number),
                inner => Kind::Negate(Box::new(inner)),
            },
            ExprKind::Not(inner) => Kind::Not(self.boxed(inner)),
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Within(comparison, tolerance) => {
                let mut kind = self.lower(comparison).kind;
                if let Kind::Comparison(_, _, within) = &mut kind {
                    *within = Some(self.boxed(tolerance));
                }
                kind
            }
            ExprKind::Power(base, exponent) => self.power(base, exponent, expr.span),
            ExprKind::Range(..) => Kind::Range(self.lower_all(expr.children())),
            ExprKind::If(parts) => Kind::If(Box::new(parts.each_ref().map(|part| self.lower(part)))),
            ExprKind::With(body, bindings) => self.with(body, bindings, None),
            ExprKind::WithBasis(body, name) => self.with_basis(body, name),
            ExprKind::Basis(_) => {
                let name = self.owner.map_or("it", |owner| &self.slots[owner].name);
                let error = Diagnostic::error(format!("`{name}` is a basis, and has no value")).at(expr.span);
                Kind::Fail(error.help(format!("use it as in `premium with {name}`")).in_the_script())
            }
            ExprKind::Call(name, arguments) => {
                self.report(lint::notation::commas_in_numbers(&self.unit.sources, expr));
                self.call(name, arguments, expr.span)
            }
            ExprKind::Index(list, index) => Kind::Index(Box::new([self.lower(list), self.lower(index)])),
            ExprKind::Field(record, field) => Kind::Field(self.boxed(record), field.text.clone()),
        };
        self.optimised(Node { kind, span: expr.span })
    }

    fn text(&mut self, text: &Expr, parts: &[TextPart<Expr>]) -> Kind {
        let part = |part: &TextPart<Expr>| match part {
            TextPart::Literal(text) => TextPart::Literal(text.clone()),
            TextPart::Hole(value, format) => TextPart::Hole(self.lower(value), *format),
        };
        text.as_literal_text().map_or_else(
            || Kind::Interpolated(parts.iter().map(part).collect()),
            |text| Kind::Text(Arc::new(text.to_owned())),
        )
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Kind {
        let sources = &self.unit.sources;
        let operands: Vec<&Expr> =
            [first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect();
        for (left, (operator, right)) in operands.iter().zip(rest) {
            let is_a_plain_name = |symbol: &ast::Symbol| self.as_plain(symbol).is_some();
            self.report(lint::notation::operator_beside_symbol(
                sources,
                left,
                *operator,
                right,
                is_a_plain_name,
            ));
        }
        let text = operands.iter().find(|operand| matches!(operand.kind, ExprKind::Text(_)));
        if let Some(text) =
            text.filter(|_| rest.iter().all(|link| link.0.is_arithmetic() && link.0 != Operator::On))
        {
            self.fail(
                Diagnostic::error("a text takes no arithmetic")
                    .at(text.span)
                    .help("join texts by putting them in one: `\"{a}{b}\"`"),
            );
        }
        self.report(lint::notation::dates_as_subtractions(sources, &operands));
        let (operator, first) = (rest[0].0, self.boxed(first));
        let rest = rest.iter().map(|(operator, operand)| (*operator, self.lower(operand))).collect();
        match operator {
            _ if operator.is_product() => Kind::Product(first, rest),
            _ if operator.is_arithmetic() => Kind::Sum(first, rest),
            _ if operator.is_comparison() => Kind::Comparison(first, rest, None),
            _ => Kind::Logic(first, rest),
        }
    }

    pub fn local_or_plain(&self, name: &str) -> Option<Kind> {
        self.locals
            .iter()
            .rposition(|local| local == name)
            .map(Kind::Local)
            .or_else(|| self.declared.plain_names.get(name).copied().map(Kind::Slot))
    }

    fn name(&mut self, name: &str, span: Span) -> Kind {
        if let Some(kind) = self.local_or_plain(name) {
            return kind;
        }
        match crate::builtins::function(name, false)
            .filter(|function| function.is_constant() && !self.declared.functions.contains_key(name))
        {
            Some(function) => {
                Kind::Call(Box::new(CallSite { function, arguments: Vec::new(), rest_names: Vec::new() }))
            }
            None => self.fail_unknown(name, |lowerer| lowerer.unknown_name(name, span)),
        }
    }
}
