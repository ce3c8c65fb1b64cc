//! Runs a built-in function, evaluating its arguments as it asks for them.

use std::rc::Rc;

use super::Interpreter;
use super::book::Printer;
use crate::actuarial::interest::Interest;
use crate::actuarial::table::Table;
use crate::actuarial::value::measure::Basis;
use crate::builtins::call::{Argument, Call};
use crate::builtins::{Body, Function};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::formats::tables::options::Options;
use crate::resolve::program::{CallSite, FRACTIONAL, Node};
use crate::value::Value;

struct Invocation<'a, 'p> {
    interpreter: &'a mut Interpreter<'p>,
    site: &'a CallSite,
    node: &'a Node,
    /// All that the call has been given, where the origin of its result is noted.
    hasher: Option<Box<Printer>>,
}

impl Interpreter<'_> {
    pub(super) fn call(&mut self, site: &CallSite, node: &Node) -> Result<Value> {
        let Body::General(body) = site.function.body else {
            unreachable!("other bodies have nodes of their own")
        };
        let (result, hasher) = self.untraced(site.function.has_index(), |interpreter| {
            let hasher = interpreter.printer_for(site.function.names[0]);
            let mut invocation = Invocation { interpreter, site, node, hasher };
            (body(&mut invocation), invocation.hasher)
        });
        if let (Ok(value), Some(hasher)) = (&result, hasher) {
            self.note_call(value, site, node, *hasher);
        }
        result.iter().for_each(|value| self.cover_value(node.span, value));
        match result {
            Ok(Value::Table(table)) => {
                self.watch_deferred_warnings(&table, node.span);
                Ok(Value::Table(table))
            }
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => self.finite(f64::NAN, node).map(Value::Number),
            Err(error) if error.labels.is_empty() => Err(self.located(error, node)),
            Err(error) => Err(error),
        }
    }

    #[cold]
    fn note_call(&mut self, value: &Value, site: &CallSite, node: &Node, mut hasher: Printer) {
        site.rest_names.iter().for_each(|name| hasher.bytes(name.as_bytes()));
        for slot in node.basis().iter().filter(|_| value.as_number().is_none()) {
            if let Ok(part) = self.slot(*slot, node.span) {
                self.add_to_print(&mut hasher, &part);
            }
        }
        self.note_origin(value, hasher);
    }
}

impl Call for Invocation<'_, '_> {
    fn function(&self) -> &'static Function {
        self.site.function
    }

    fn has(&self, argument: Argument) -> bool {
        self.site.arguments[argument.0].is_some()
    }

    fn span(&self, argument: Argument) -> Span {
        self.site.arguments[argument.0].as_ref().unwrap_or(self.node).span
    }

    fn rest(&self) -> Vec<(String, Argument)> {
        self.site
            .rest_names
            .iter()
            .cloned()
            .zip((self.site.function.parameters.len()..).map(Argument))
            .collect()
    }

    fn rest_count(&self) -> usize {
        self.site.rest_names.len()
    }

    fn evaluate(&mut self, argument: Argument, index: Option<f64>) -> Result<Value> {
        let node = self.site.arguments[argument.0]
            .as_ref()
            .ok_or_else(|| Diagnostic::error("an argument is missing"))?;
        let value = match index {
            None => self.interpreter.value(node)?,
            Some(index) => {
                self.interpreter.check_interrupt(node.span)?;
                self.interpreter.at_index(Value::Number(index), |interpreter| interpreter.value(node))?
            }
        };
        if let Some(hasher) = &mut self.hasher {
            hasher.number(argument.0);
            self.interpreter.add_to_print(hasher, &value);
        }
        Ok(value)
    }

    fn breaks(&mut self, argument: Argument, (from, to): (f64, f64)) -> Result<Vec<f64>> {
        self.site.arguments[argument.0]
            .as_ref()
            .map_or(Ok(Vec::new()), |formula| self.interpreter.breaks(formula, from, to))
    }

    fn decide(&mut self, choice: f64) {
        self.interpreter.decide(choice);
    }

    fn basis_table(&mut self) -> Result<Rc<Table>> {
        self.interpreter.table(self.node.span)
    }

    fn interest(&mut self) -> Result<Interest> {
        self.interpreter.interest(self.node.span)
    }

    fn basis(&mut self, needs_interest: bool) -> Result<Basis> {
        self.interpreter.basis(if needs_interest { self.node.basis() } else { &[FRACTIONAL] }, self.node.span)
    }

    fn report(&mut self, basis: &Basis) {
        self.interpreter.report_caveat(basis, self.node.span);
    }

    fn warn(&mut self, argument: Argument, warning: Diagnostic) {
        self.interpreter.warn(warning, self.span(argument));
    }

    fn load(&mut self, path: &str, options: &Options) -> Result<Value> {
        self.interpreter.load(path, options, self.node.span)
    }
}
