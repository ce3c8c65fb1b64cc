//! The slots that one formula uses.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::program::{Kind, Node, Program, SlotId};
use crate::diagnostic::Span;

/// One formula's use of a slot.
#[derive(Clone)]
pub struct Use {
    pub slot: SlotId,
    pub span: Span,
    /// The names varied around the use, whose outer values do not reach it.
    pub shielded: Vec<SlotId>,
    /// Whether evaluating the formula always evaluates the slot, in the same state.
    pub is_certain: bool,
    pub is_in_a_total: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Variation {
    With,
    /// A named basis, of which a formula may need only a part.
    Basis,
    Derivative,
    Solve,
    Axis,
}

pub enum Check {
    /// A parameter or index has the name of this slot.
    Hides {
        slot: SlotId,
        span: Span,
        uses: Vec<Use>,
    },
    Varies {
        slot: SlotId,
        span: Span,
        uses: Vec<Use>,
        by: Variation,
    },
}

pub fn uses(node: &Node) -> Vec<Use> {
    let mut collector = Collector { uses: Vec::new(), parts: None };
    collector.walk(node, &[], true);
    collector.uses
}

/// Every slot that the formulas use, directly or through others, the nearest first.
pub fn reached_slots(program: &Program, formulas: &[&Node]) -> Vec<SlotId> {
    let mut reached: IndexSet<SlotId> =
        formulas.iter().flat_map(|formula| uses(formula)).map(|used| used.slot).collect();
    let mut done = 0;
    while let Some(slot) = reached.get_index(done) {
        reached.extend(program.slots[*slot].body.nodes().into_iter().flat_map(uses).map(|used| used.slot));
        done += 1;
    }
    reached.into_iter().collect()
}

/// The variable names that a part of a resolved program may depend on.
pub fn variables_of(program: &Program, node: &Node) -> FixedBitSet {
    let classes =
        uses(node).into_iter().map(|used| &program.classes[program.homes[used.slot].class as usize]);
    classes.fold(FixedBitSet::new(), |all, class| &all | &class.variables)
}

pub struct Collector<'a> {
    pub uses: Vec<Use>,
    /// If set, a cached part counts as a slot and is listed here; if not, it is looked through.
    pub parts: Option<Vec<(SlotId, &'a Node)>>,
}

impl<'a> Collector<'a> {
    pub fn walk(&mut self, node: &'a Node, shielded: &[SlotId], is_certain: bool) {
        let mut add = |slot: SlotId, is_certain: bool| {
            self.uses.push(Use {
                slot,
                span: node.span,
                shielded: shielded.to_vec(),
                is_certain,
                is_in_a_total: false,
            })
        };
        node.basis().iter().for_each(|slot| add(*slot, false));
        let mut varied = Vec::new();
        // Of the children, those in this range see the names varied, or may not be evaluated.
        let inner = match &node.kind {
            Kind::Slot(slot) => return add(*slot, is_certain),
            Kind::Cached(slot, inner) if self.parts.is_some() => {
                add(*slot, is_certain);
                return self.parts.iter_mut().for_each(|parts| parts.push((*slot, inner)));
            }
            Kind::Total(total) => {
                let first = self.uses.len();
                self.walk(&total.body, shielded, is_certain);
                return self.uses[first..].iter_mut().for_each(|used| used.is_in_a_total = true);
            }
            Kind::Apply(slot, _) | Kind::Aged(slot, _) => {
                add(*slot, false);
                0..0
            }
            Kind::With(_, bindings) => {
                varied.extend(bindings.iter().map(|binding| binding.0));
                0..1
            }
            Kind::Derivative(slot, _) => {
                varied.push(*slot);
                0..1
            }
            Kind::Solve(solve) => {
                solve.has_guess.then(|| add(solve.unknown, false));
                varied.push(solve.unknown);
                0..2
            }
            Kind::If(_) | Kind::Logic(..) | Kind::Loop(_) => 1..usize::MAX,
            Kind::Comparison(..) => 2..usize::MAX,
            Kind::Call(site) if site.function.has_index() => 1..usize::MAX,
            _ => 0..0,
        };
        varied.extend(shielded);
        for (at, child) in node.children().into_iter().enumerate() {
            self.walk(
                child,
                if inner.contains(&at) { &varied } else { shielded },
                is_certain && !inner.contains(&at),
            );
        }
    }
}
