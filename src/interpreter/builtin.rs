//! Runs a built-in function, evaluating its arguments as it asks for them.

use std::rc::Rc;

use super::Interpreter;
use super::aggregate::FingerprintHasher;
use super::modes::Suspended;
use crate::actuarial::interest::Interest;
use crate::actuarial::table::LifeTable;
use crate::actuarial::value::measure::Basis;
use crate::builtins::call::{ArgumentIndex, Call};
use crate::builtins::{Function, Implementation};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::formats::tables::options::LoadOptions;
use crate::resolve::program::{CallSite, FRACTIONAL, Node};
use crate::value::Value;

/// One call of a built-in function in progress, through which the function reaches the interpreter.
struct BuiltinInvocation<'a, 'p> {
    interpreter: &'a mut Interpreter<'p>,
    site: &'a CallSite,
    node: &'a Node,
    /// Hashes all that the function is given, if the origin of its result is to be recorded.
    origin: Option<Box<FingerprintHasher>>,
}

impl Interpreter<'_> {
    pub(super) fn call_builtin(&mut self, site: &CallSite, node: &Node) -> Result<Value> {
        let Implementation::General(body) = site.function.body else {
            unreachable!("other bodies have nodes of their own")
        };
        let suspended =
            if site.function.has_index() { self.modes.before_iteration() } else { Suspended::default() };
        let origin = self.modes.before_making(site.function.names[0]);
        let mut invocation = BuiltinInvocation { interpreter: self, site, node, origin };
        let result = body(&mut invocation);
        let origin = invocation.origin;
        self.modes.resume(suspended);

        let value = match result {
            Ok(value) => value,
            Err(error) if error.labels.is_empty() => return Err(self.located(error, node)),
            Err(error) => return Err(error),
        };
        if let Some(origin) = origin {
            self.record_origin(&value, site, node, *origin);
        }
        self.modes.on_value(node.span, &value);
        if let Value::Table(table) = &value {
            self.warnings.watch(table, node.span);
        } else if let Value::Curve(curve) = &value {
            self.warnings.watch_each(curve.deferred_warnings(), node.span);
        } else if !value.is_finite() {
            return Err(self.not_finite(node));
        }
        Ok(value)
    }

    /// `origin` holds the arguments. The result also depends on their names, and on the basis.
    #[cold]
    fn record_origin(&mut self, value: &Value, site: &CallSite, node: &Node, mut origin: FingerprintHasher) {
        for name in &site.rest_names {
            origin.bytes(name.as_bytes());
        }
        // A number is known by its value, and needs no origin.
        if value.as_number().is_some() {
            return;
        }
        for slot in node.basis() {
            if let Ok(part) = self.slot(*slot, node.span) {
                self.modes.on_ingredient(&mut origin, &part);
            }
        }
        self.modes.after_making(value, origin);
    }
}

impl<'a> BuiltinInvocation<'a, '_> {
    /// `None` if the call leaves the argument out.
    #[inline]
    fn formula(&self, ArgumentIndex(position): ArgumentIndex) -> Option<&'a Node> {
        self.site.arguments[position].as_ref()
    }
}

impl Call for BuiltinInvocation<'_, '_> {
    fn function(&self) -> &'static Function {
        self.site.function
    }

    fn has(&self, argument: ArgumentIndex) -> bool {
        self.formula(argument).is_some()
    }

    fn span(&self, argument: ArgumentIndex) -> Span {
        self.formula(argument).unwrap_or(self.node).span
    }

    fn rest(&self) -> Vec<(String, ArgumentIndex)> {
        let positions = self.site.function.parameters.len()..;
        self.site.rest_names.iter().cloned().zip(positions.map(ArgumentIndex)).collect()
    }

    fn rest_count(&self) -> usize {
        self.site.rest_names.len()
    }

    fn evaluate(&mut self, argument: ArgumentIndex, index: Option<f64>) -> Result<Value> {
        let node = self.formula(argument).ok_or_else(|| Diagnostic::error("an argument is missing"))?;
        let value = match index {
            None => self.interpreter.value(node)?,
            Some(index) => {
                self.interpreter.check_interrupt(node.span)?;
                self.interpreter.at_index(Value::Number(index), |interpreter| interpreter.value(node))?
            }
        };
        if let Some(origin) = &mut self.origin {
            let ArgumentIndex(position) = argument;
            origin.number(position);
            self.interpreter.modes.on_ingredient(origin, &value);
        }
        Ok(value)
    }

    fn breaks(&mut self, argument: ArgumentIndex, (from, to): (f64, f64)) -> Result<Vec<f64>> {
        match self.formula(argument) {
            Some(formula) => self.interpreter.breaks(formula, from, to),
            None => Ok(Vec::new()),
        }
    }

    fn record_branch(&mut self, choice: f64) {
        self.interpreter.modes.on_branch(choice);
    }

    fn basis_table(&mut self) -> Result<Rc<LifeTable>> {
        self.interpreter.table(self.node.span)
    }

    fn interest(&mut self) -> Result<Interest> {
        self.interpreter.interest(self.node.span)
    }

    fn basis(&mut self, needs_interest: bool) -> Result<Basis> {
        self.interpreter.basis(if needs_interest { self.node.basis() } else { &[FRACTIONAL] }, self.node.span)
    }

    fn warn_of_caveat(&mut self, basis: &Basis) {
        self.interpreter.report_caveat(basis, self.node.span);
    }

    fn warn(&mut self, argument: ArgumentIndex, warning: Diagnostic) {
        let span = self.span(argument);
        self.interpreter.warnings.add(warning, span);
    }

    fn load(&mut self, path: &str, options: &LoadOptions) -> Result<Value> {
        self.interpreter.load(path, options, self.node.span)
    }
}
