//! The slots that one formula uses.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use crate::diagnostic::Span;
use crate::resolve::program::{Kind, Node, Program, SlotId};
use crate::resolve::visit::Evaluation;

/// One formula's use of a slot.
#[derive(Clone)]
pub struct SlotUse {
    pub slot: SlotId,
    pub span: Span,
    /// The names varied around the use, whose outer values do not reach it.
    pub shielded: Vec<SlotId>,
    /// Whether evaluating the formula always evaluates the slot, in the same state.
    pub is_certain: bool,
    pub is_in_a_total: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum VariedBy {
    With,
    /// A named basis, of which a formula may need only a part.
    Basis,
    Derivative,
    Solve,
    Axis,
}

pub enum DeferredCheck {
    /// A parameter or index has the name of this slot.
    Hides {
        slot: SlotId,
        span: Span,
        uses: Vec<SlotUse>,
    },
    Varies {
        slot: SlotId,
        span: Span,
        uses: Vec<SlotUse>,
        by: VariedBy,
    },
}

pub fn uses(node: &Node) -> Vec<SlotUse> {
    let mut collector = UseCollector { uses: Vec::new(), parts: None };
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

pub struct UseCollector<'a> {
    pub uses: Vec<SlotUse>,
    /// If set, a cached part counts as a slot and is listed here; if not, it is looked through.
    pub parts: Option<Vec<(SlotId, &'a Node)>>,
}

impl<'a> UseCollector<'a> {
    pub fn walk(&mut self, node: &'a Node, shielded: &[SlotId], is_certain: bool) {
        let mut add = |slot: SlotId, is_certain: bool| {
            let shielded = shielded.to_vec();
            self.uses.push(SlotUse { slot, span: node.span, shielded, is_certain, is_in_a_total: false });
        };
        if let (Kind::Cached(slot, inner), Some(parts)) = (&node.kind, &mut self.parts) {
            add(*slot, is_certain);
            parts.push((*slot, inner));
            return;
        }
        for &slot in node.basis() {
            add(slot, false);
        }
        if let Some(read) = node.slot_read() {
            add(read.slot, is_certain && read.is_certain);
        }
        node.visit_children(|child, evaluation| match evaluation {
            Evaluation::Always => self.walk(child, shielded, is_certain),
            Evaluation::OnCondition | Evaluation::OverIndex => self.walk(child, shielded, false),
            Evaluation::Varying(varied) => self.walk(child, &[varied, shielded].concat(), false),
            Evaluation::PerPolicy => {
                let first = self.uses.len();
                self.walk(child, shielded, is_certain);
                for used in &mut self.uses[first..] {
                    used.is_in_a_total = true;
                }
            }
        });
    }
}
