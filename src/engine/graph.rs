//! A script with its recursions and sums unrolled: arithmetic on lanes, in which equal steps are one node.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::term::{BLANK, FAILED, FALSE, TRUE, Term, Type, has_failed};
use crate::resolve::program::SlotId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    /// A policy's input, or past those, the index or the unknown of a nested plan.
    Input(u32),
    Add,
    Subtract,
    Multiply,
    Divide,
    Least,
    Greatest,
    Floor,
    Abs,
    Less,
    AtMost,
    Equal,
    And,
    Or,
    /// The second operand where the first holds, and else the third.
    Select,
    /// A condition that is held as any value, as 1 or 0.
    AsTruth,
    /// 1 unless any value has failed.
    Exists,
    /// 1 where a policy's input is blank, and else 0.
    IsBlank,
    /// By its site.
    Ask(u32),
    Nested(u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Step {
    pub op: Op,
    pub operands: SmallVec<[Term; 3]>,
    pub gives: Type,
}

#[derive(Clone, Copy)]
pub struct Facts {
    /// The longest way from an input.
    pub depth: u32,
    /// Whether it is a running total. Those are scheduled by depth, which fuses sums over one range.
    pub accumulates: bool,
    /// Whether it depends on a nested plan or its parameter.
    pub is_nested: bool,
    pub formula: Option<SlotId>,
}

/// A formula that is run again and again with one more input.
#[derive(Clone)]
pub struct Nested {
    pub parameter: usize,
    pub body: Term,
    pub form: Form,
}

#[derive(Clone)]
pub enum Form {
    /// Its operands are none, a guess, or the two ends of a range.
    Solve,
    /// The body at each of these values, reduced to one number, or else as a list.
    Over(Vec<f64>, Option<fn(&[f64]) -> f64>),
}

#[derive(Default)]
pub struct Graph {
    pub steps: Vec<Step>,
    /// Each step's hash and node, while the graph grows.
    pub places: HashTable<(u32, u32)>,
    pub facts: Vec<Facts>,
    pub nested: Vec<Nested>,
    pub policy_inputs: usize,
    /// The formula that new nodes belong to.
    pub formula: Option<SlotId>,
}

/// 0 if both are finite, and else NaN.
#[inline(always)]
fn poison(a: f64, b: f64) -> f64 {
    a * 0.0 + b * 0.0
}

#[inline(always)]
fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}

impl Op {
    /// One lane of arithmetic. Infinity counts as a failure, so only the steps that could hide it look for it.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        let choose = |holds: bool, then: f64, otherwise: f64| if holds { then } else { otherwise };
        match self {
            Op::Add => a + b,
            Op::Subtract => a - b,
            Op::Multiply => a * b,
            Op::Divide => a / b + b * 0.0,
            Op::Least => choose(b < a, b, a) + poison(a, b),
            Op::Greatest => choose(b > a, b, a) + poison(a, b),
            Op::Floor => a.floor(),
            Op::Abs => a.abs(),
            Op::Less => truth(a < b) + poison(a, b),
            Op::AtMost => truth(a <= b) + poison(a, b),
            Op::Equal => truth(a == b) + poison(a, b),
            Op::And => choose(a == 1.0, b, a),
            Op::Or => choose(a == 0.0, b, a),
            Op::Select => choose(a == 1.0, b, choose(a == 0.0, c, FAILED)),
            Op::AsTruth => choose(
                a.to_bits() == TRUE.to_bits(),
                1.0,
                choose(a.to_bits() == FALSE.to_bits(), 0.0, FAILED),
            ),
            Op::Exists => choose(has_failed(a), FAILED, 1.0),
            Op::IsBlank => truth(a.to_bits() == BLANK.to_bits()),
            Op::Input(_) | Op::Ask(_) | Op::Nested(_) => FAILED,
        }
    }

    /// The step's value where its operands settle it.
    pub fn folded(self, operands: &[Term]) -> Option<Term> {
        let known = |at: usize| operands.get(at).map_or(Some(0.0), |operand| operand.known());
        let is_unfit = |operand: &Term| operand.known().is_some_and(|value| !value.is_finite());
        match (self, known(0), known(1)) {
            (Op::Input(_) | Op::Ask(_) | Op::Nested(_), ..) => None,
            (Op::Select, Some(1.0), _) | (Op::And, Some(1.0), _) | (Op::Or, Some(0.0), _) => {
                Some(operands[1])
            }
            (Op::Select, Some(0.0), _) => Some(operands[2]),
            (Op::And, Some(0.0), _)
            | (Op::Or, Some(1.0), _)
            | (Op::And, None, Some(1.0))
            | (Op::Or, None, Some(0.0)) => Some(operands[0]),
            (Op::Select | Op::And | Op::Or, condition, _) => condition.map(|_| Term::FAILED),
            (Op::AsTruth | Op::Exists | Op::IsBlank, value, _) => {
                value.map(|value| Term::of(self.apply(value, 0.0, 0.0)))
            }
            _ if operands.iter().any(is_unfit) => Some(Term::FAILED),
            (_, Some(a), Some(b)) => Some(
                Some(self.apply(a, b, 0.0)).filter(|value| value.is_finite()).map_or(Term::FAILED, Term::of),
            ),
            (Op::Multiply | Op::Divide, None, Some(1.0)) | (Op::Add | Op::Subtract, None, Some(0.0)) => {
                Some(operands[0])
            }
            (Op::Multiply, Some(1.0), None) | (Op::Add, Some(0.0), None) => Some(operands[1]),
            _ => None,
        }
    }
}

impl Graph {
    pub fn add(&mut self, op: Op, operands: &[Term], gives: Type) -> Term {
        let keeps_its_type = |term: &Term| !matches!(term, Term::Lane(_)) || self.type_of(*term) == gives;
        if let Some(folded) = op.folded(operands).filter(keeps_its_type) {
            return folded;
        }
        let hash = FxBuildHasher.hash_one((op, operands)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |(own, node): &(u32, u32)| {
            let step = &self.steps[*node as usize];
            *own == hash && step.op == op && step.gives == gives && step.operands[..] == *operands
        };
        if let Some((_, node)) = self.places.find(spread(hash), is_it) {
            return Term::Lane(*node);
        }
        let (node, inner) = (self.steps.len() as u32, || lanes(operands).map(|operand| self.facts[operand]));
        let is_a_parameter = matches!(op, Op::Input(position) if position as usize >= self.policy_inputs);
        self.facts.push(Facts {
            depth: inner().map(|facts| facts.depth + 1).max().unwrap_or(0),
            is_nested: is_a_parameter || matches!(op, Op::Nested(_)) || inner().any(|facts| facts.is_nested),
            accumulates: false,
            formula: self.formula,
        });
        self.steps.push(Step { op, operands: SmallVec::from_slice(operands), gives });
        self.places.insert_unique(spread(hash), (hash, node), |place| spread(place.0));
        Term::Lane(node)
    }

    /// The nodes that a node is made from, with the body of a nested plan.
    pub fn sources(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let step = &self.steps[node];
        let body = if let Op::Nested(at) = step.op {
            std::slice::from_ref(&self.nested[at as usize].body)
        } else {
            &[]
        };
        lanes(&step.operands).chain(lanes(body))
    }

    pub fn number(&mut self, op: Op, a: Term, b: Term) -> Term {
        self.add(op, &[a, b], Type::Number)
    }

    pub fn truth(&mut self, op: Op, a: Term, b: Term) -> Term {
        self.add(op, &[a, b], Type::Truth)
    }

    pub fn type_of(&self, term: Term) -> Type {
        match term {
            Term::Lane(node) => self.steps[node as usize].gives,
            Term::Known(_) if term.number().is_some() || term.has_failed() => Type::Number,
            Term::Known(_) | Term::Made(_) => Type::Any,
        }
    }

    pub fn accumulated(&mut self, term: Term) -> Term {
        lanes(&[term]).for_each(|node| self.facts[node].accumulates = true);
        term
    }
}

pub fn lanes(terms: &[Term]) -> impl Iterator<Item = usize> + '_ {
    terms.iter().filter_map(|term| if let Term::Lane(node) = term { Some(*node as usize) } else { None })
}
