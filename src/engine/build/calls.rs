//! Built-in functions, by the kernels that they declare.

use smallvec::SmallVec;

use super::Builder;
use crate::builtins::{Kernel, ParameterKind as Takes};
use crate::engine::graph::Op;
use crate::engine::site::Work;
use crate::engine::term::{Term, Type};
use crate::resolve::program::{CallSite, FRACTIONAL, Node, SlotBody, SlotId};

pub type Parts = SmallVec<[Term; 4]>;

impl Builder<'_, '_> {
    pub(super) fn parts(&mut self, node: &Node) -> Parts {
        node.children().into_iter().map(|part| self.term(part)).collect()
    }

    /// The parts of the basis that the node may read and that have a value.
    pub(super) fn basis(&mut self, node: &Node) -> Vec<(SlotId, Term)> {
        let mut slots = node.basis().to_vec();
        slots.extend((!slots.is_empty() && !slots.contains(&FRACTIONAL)).then_some(FRACTIONAL));
        slots.retain(|slot| {
            self.bound(*slot).is_some() || !matches!(self.program.slots[*slot].body, SlotBody::Unset)
        });
        slots.into_iter().map(|slot| (slot, self.slot(slot, node))).collect()
    }

    pub(super) fn call(&mut self, site: &CallSite, node: &Node) -> Term {
        if site.function.has_index() {
            return self.indexed_call(site, node);
        }
        let (parts, kernel) = (self.parts(node), site.function.kernel);
        let are_numbers = self.is_on_numbers(node, &parts);
        match kernel {
            Kernel::Least | Kernel::Greatest if are_numbers && parts.len() > 1 => {
                let op = if matches!(kernel, Kernel::Least) { Op::Least } else { Op::Greatest };
                parts[1..].iter().fold(parts[0], |best, next| self.graph.number(op, best, *next))
            }
            Kernel::Numbers(function)
                if parts.iter().all(|part| self.graph.type_of(*part) == Type::Number)
                    && let Some(numbers) = with_defaults(site, &parts) =>
            {
                self.function(Work::Function(function), node, 3, &numbers)
            }
            Kernel::Rating => self.deferred(node, &parts),
            _ => {
                let basis = self.basis(node);
                self.operation_on(node, &parts, &basis)
            }
        }
    }
}

/// The arguments given, with the numbers that stand for those left out. `None` if a choice or an option is given.
pub fn with_defaults(site: &CallSite, parts: &[Term]) -> Option<Parts> {
    let (mut given, mut all) = (parts.iter(), Parts::new());
    for (at, argument) in site.arguments.iter().enumerate() {
        match (site.function.parameters.get(at).map(|parameter| parameter.kind), argument) {
            (None | Some(Takes::Required | Takes::Number(_)), Some(_)) => all.push(*given.next()?),
            (Some(Takes::Number(default)), None) => all.push(Term::of(default)),
            (_, Some(_)) => return None,
            (_, None) => {}
        }
    }
    Some(all)
}
