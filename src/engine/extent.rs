//! The values that say how far a policy's projection goes, such as its last month. They show themselves by being
//! compared with many subscripts. For a block of like policies most of those comparisons are settled in advance, and
//! what lies past the block's longest term is never run.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Op};
use super::term::Term;

const FEWEST_COMPARISONS: usize = 12;
const MAX_EXTENTS: usize = 6;
const DEEPEST: u32 = 40;

/// The least and the greatest value of an extent in a block.
pub type Bounds = [f64; 2];

pub fn extents(graph: &Graph) -> Vec<Term> {
    let mut counts: FxHashMap<u32, usize> = FxHashMap::default();
    for step in graph.steps.iter().filter(|step| matches!(step.op, Op::Less | Op::AtMost | Op::Equal)) {
        if let [Term::Known(_), Term::Lane(node)] | [Term::Lane(node), Term::Known(_)] = step.operands[..] {
            *counts.entry(node).or_default() += 1;
        }
    }
    let is_early =
        |node: u32| graph.facts[node as usize].depth <= DEEPEST && !graph.facts[node as usize].is_nested;
    let mut found: Vec<_> =
        counts.into_iter().filter(|(node, count)| *count >= FEWEST_COMPARISONS && is_early(*node)).collect();
    found.sort_by_key(|(node, count)| (std::cmp::Reverse(*count), *node));
    found.into_iter().take(MAX_EXTENTS).map(|(node, _)| Term::Lane(node)).collect()
}

/// What each node comes to while the extents are within their bounds: a number, an earlier node, or itself.
pub fn settled(graph: &Graph, extents: &[Term], bounds: &[Bounds]) -> Vec<Term> {
    let bounds_of = |term: Term| match term.number() {
        Some(number) => Some([number; 2]),
        None => extents.iter().zip(bounds).find(|pair| *pair.0 == term).map(|pair| *pair.1),
    };
    let mut terms: Vec<Term> = Vec::with_capacity(graph.steps.len());
    // The conditions that cannot fail.
    let mut are_sure = vec![false; graph.steps.len()];
    for (node, step) in graph.steps.iter().enumerate() {
        let mut operands = [Term::of(0.0); 3];
        operands.iter_mut().zip(&step.operands).for_each(|(own, operand)| *own = resolved(&terms, *operand));
        let is_sure = |term: Term| {
            if let Term::Lane(node) = term { are_sure[node as usize] } else { term.number().is_some() }
        };
        let (sure, term) = match (step.op, operands[1].known()) {
            (Op::Less | Op::AtMost | Op::Equal, _)
                if let Some(sides) = bounds_of(step.operands[0]).zip(bounds_of(step.operands[1])) =>
            {
                (true, holds(step.op, sides).map(|holds| Term::of(holds.into())))
            }
            (Op::And, Some(0.0)) | (Op::Or, Some(1.0)) if is_sure(operands[0]) => (true, Some(operands[1])),
            (Op::And | Op::Or, _) => {
                (is_sure(operands[0]) && is_sure(operands[1]), step.op.folded(&operands))
            }
            _ => (false, step.op.folded(&operands)),
        };
        are_sure[node] = sure;
        terms.push(term.unwrap_or(Term::Lane(node as u32)));
    }
    terms
}

#[inline]
pub fn resolved(settled: &[Term], term: Term) -> Term {
    if let Term::Lane(node) = term { settled.get(node as usize).copied().unwrap_or(term) } else { term }
}

fn holds(op: Op, ([least, most], [other_least, other_most]): (Bounds, Bounds)) -> Option<bool> {
    let (always, never) = match op {
        Op::Less => (most < other_least, least >= other_most),
        Op::AtMost => (most <= other_least, least > other_most),
        _ => (most <= other_least && least >= other_most, most < other_least || least > other_most),
    };
    (always || never).then_some(always)
}
