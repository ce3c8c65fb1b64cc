//! The slots that one formula uses.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use crate::diagnostic::Span;
use crate::resolve::program::{Node, NodeKind, Program, SlotId};
use crate::resolve::visit::ChildEvaluation;

/// One formula's use of a slot.
#[derive(Clone)]
pub struct SlotUse {
    pub slot: SlotId,
    pub span: Span,
    /// The slots that the formula varies around the use, whose outer values therefore do not reach it.
    pub rebound: Vec<SlotId>,
    /// Whether evaluating the formula always evaluates the slot, in the same state.
    pub is_certain: bool,
    pub is_in_a_total: bool,
}

/// A part of a formula that has a slot of its own.
pub struct CachedPart<'a> {
    pub slot: SlotId,
    pub formula: &'a Node,
}

/// The uses in a formula, including those inside its cached parts.
pub fn uses(formula: &Node) -> Vec<SlotUse> {
    let mut collector = UseCollector { uses: Vec::new(), parts: None };
    collector.collect(formula, Surroundings::AT_THE_ROOT);
    collector.uses
}

/// The uses in a formula, where a cached part counts as a use of its slot, and those parts.
pub fn uses_and_cached_parts(formula: &Node) -> (Vec<SlotUse>, Vec<CachedPart<'_>>) {
    let mut collector = UseCollector { uses: Vec::new(), parts: Some(Vec::new()) };
    collector.collect(formula, Surroundings::AT_THE_ROOT);
    (collector.uses, collector.parts.unwrap_or_default())
}

/// Every slot that the formulas use, directly or through others, the nearest first.
pub fn reached_slots(program: &Program, formulas: &[&Node]) -> Vec<SlotId> {
    let mut reached: IndexSet<SlotId> =
        formulas.iter().flat_map(|formula| uses(formula)).map(|used| used.slot).collect();
    let mut done = 0;
    while let Some(&slot) = reached.get_index(done) {
        for formula in program.slots[slot].body.nodes() {
            reached.extend(uses(formula).iter().map(|used| used.slot));
        }
        done += 1;
    }
    reached.into_iter().collect()
}

/// The bits of the variables on which a part of a resolved program may depend.
pub fn variables_of(program: &Program, node: &Node) -> FixedBitSet {
    let mut variables = FixedBitSet::new();
    for used in uses(node) {
        let set = program.cache_indices[used.slot].dependency_set as usize;
        variables.union_with(&program.dependency_sets[set].variables);
    }
    variables
}

/// What lies between the root of a formula and one of its nodes. The fields are as in [`SlotUse`].
#[derive(Clone, Copy)]
struct Surroundings<'a> {
    rebound: &'a [SlotId],
    is_certain: bool,
    is_in_a_total: bool,
}

impl Surroundings<'_> {
    const AT_THE_ROOT: Self = Self { rebound: &[], is_certain: true, is_in_a_total: false };
}

struct UseCollector<'a> {
    uses: Vec<SlotUse>,
    /// If set, a cached part counts as a slot and is listed here. If not, the search goes on inside it.
    parts: Option<Vec<CachedPart<'a>>>,
}

impl<'a> UseCollector<'a> {
    fn collect(&mut self, node: &'a Node, around: Surroundings) {
        let uncertain = Surroundings { is_certain: false, ..around };
        if let NodeKind::Cached(slot, formula) = &node.kind
            && let Some(parts) = &mut self.parts
        {
            parts.push(CachedPart { slot: *slot, formula });
            self.add(*slot, node.span, around);
            return;
        }
        for &slot in node.basis() {
            self.add(slot, node.span, uncertain);
        }
        if let Some(read) = node.slot_read() {
            self.add(read.slot, node.span, if read.is_certain { around } else { uncertain });
        }
        node.visit_children(|child, evaluation| match evaluation {
            ChildEvaluation::Always => self.collect(child, around),
            ChildEvaluation::OnCondition | ChildEvaluation::OverIndex => self.collect(child, uncertain),
            ChildEvaluation::Varying(varied) => {
                let rebound = [varied, around.rebound].concat();
                self.collect(child, Surroundings { rebound: &rebound, ..uncertain });
            }
            ChildEvaluation::PerPolicy => self.collect(child, Surroundings { is_in_a_total: true, ..around }),
        });
    }

    fn add(&mut self, slot: SlotId, span: Span, around: Surroundings) {
        let Surroundings { rebound, is_certain, is_in_a_total } = around;
        self.uses.push(SlotUse { slot, span, rebound: rebound.to_vec(), is_certain, is_in_a_total });
    }
}
