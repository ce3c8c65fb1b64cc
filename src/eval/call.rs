//! Runs a built-in function, evaluating its arguments as it asks for them.

use std::rc::Rc;

use super::Machine;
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
    machine: &'a mut Machine<'p>,
    site: &'a CallSite,
    node: &'a Node,
}

impl Machine<'_> {
    pub(super) fn call(&mut self, site: &CallSite, node: &Node) -> Result<Value> {
        let Body::General(body) = site.function.body else {
            unreachable!("other bodies have nodes of their own")
        };
        match self
            .untraced(site.function.has_index(), |machine| body(&mut Invocation { machine, site, node }))
        {
            Ok(Value::Table(table)) => {
                self.watch_for_doubts(&table, node.span);
                Ok(Value::Table(table))
            }
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => self.finite(f64::NAN, node).map(Value::Number),
            Err(error) if error.labels.is_empty() => Err(self.located(error, node)),
            Err(error) => Err(error),
        }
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
        let Some(index) = index else { return self.machine.value(node) };
        self.machine.check_interrupt(node.span)?;
        self.machine.at_index(Value::Number(index), |machine| machine.value(node))
    }

    fn breaks(&mut self, argument: Argument, (from, to): (f64, f64)) -> Result<Vec<f64>> {
        self.site.arguments[argument.0]
            .as_ref()
            .map_or(Ok(Vec::new()), |formula| self.machine.breaks(formula, from, to))
    }

    fn decide(&mut self, choice: f64) {
        self.machine.decide(choice);
    }

    fn basis_table(&mut self) -> Result<Rc<Table>> {
        self.machine.table(self.node.span)
    }

    fn interest(&mut self) -> Result<Interest> {
        self.machine.interest(self.node.span)
    }

    fn basis(&mut self, needs_interest: bool) -> Result<Basis> {
        self.machine.basis(if needs_interest { self.node.basis() } else { &[FRACTIONAL] }, self.node.span)
    }

    fn report(&mut self, basis: &Basis) {
        self.machine.report(basis, self.node.span);
    }

    fn load(&mut self, path: &str, options: &Options) -> Result<Value> {
        self.machine.load(path, options, self.node.span)
    }
}
