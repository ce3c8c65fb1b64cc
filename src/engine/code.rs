//! Puts the nodes that some roots need in the order of time, and gives them as few columns as will do.

use super::extent::resolved;
use super::graph::{Graph, Op, lanes};
use super::term::Term;
use crate::resolve::program::SlotId;

const NONE: u32 = u32::MAX;
const MORE: u32 = u32::MAX - 1;
const UNUSED: Entry = Entry { sources: [NONE; 3], depth: 0, uses: 0, column: NONE };

/// A column, or with the top bit, a constant.
#[derive(Clone, Copy)]
pub struct Operand(u32);

/// The steps that can share a sweep.
#[derive(Clone, Copy, PartialEq)]
pub enum Plain {
    Add,
    Subtract,
    Multiply,
    Divide,
    Least,
    Greatest,
}

impl Plain {
    fn of(op: Op) -> Option<Self> {
        Some(match op {
            Op::Add => Self::Add,
            Op::Subtract => Self::Subtract,
            Op::Multiply => Self::Multiply,
            Op::Divide => Self::Divide,
            Op::Least => Self::Least,
            Op::Greatest => Self::Greatest,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy)]
pub enum Instruction {
    Arithmetic(Op, u32, [Operand; 3]),
    /// Two steps in one sweep: the first on two operands, and the second on that and the third. With `true`, the third
    /// stands on the left.
    Fused([Plain; 2], bool, u32, [Operand; 3]),
    /// The operands of an `Ask` or a `Nested` are a range of `Code::lists`. The last is the place of a nested code.
    Other(Op, u32, [u32; 3]),
    Store(u32, Operand),
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub constants: Vec<f64>,
    pub lists: Vec<Operand>,
    pub nested: Vec<Code>,
    pub columns: usize,
    /// Each instruction's formula, if a profile is wanted.
    pub formulas: Vec<Option<SlotId>>,
}

pub struct Compiler<'a> {
    graph: &'a Graph,
    /// What each node comes to. It may be empty.
    settled: &'a [Term],
    keeps_formulas: bool,
    entries: Vec<Entry>,
    free: Vec<u32>,
}

/// What scheduling needs of a node, packed so that a large graph stays in the cache.
#[derive(Clone, Copy)]
struct Entry {
    /// The first of its operands that are nodes. `MORE` as the last says that there are others.
    sources: [u32; 3],
    depth: u32,
    /// How many of its uses are still to come.
    uses: u32,
    column: u32,
}

impl Operand {
    const CONSTANT: u32 = 1 << 31;

    /// The column, or else the place of the constant.
    #[inline(always)]
    pub fn place(self) -> Result<usize, usize> {
        if self.0 & Self::CONSTANT == 0 {
            Ok(self.0 as usize)
        } else {
            Err((self.0 ^ Self::CONSTANT) as usize)
        }
    }
}

impl Code {
    pub fn size(&self) -> usize {
        self.instructions.len() + self.nested.iter().map(Code::size).sum::<usize>()
    }
}

impl<'a> Compiler<'a> {
    pub fn new(graph: &'a Graph, settled: &'a [Term], keeps_formulas: bool) -> Self {
        Self { graph, settled, keeps_formulas, entries: Vec::new(), free: Vec::new() }
    }

    fn operands(&self, node: usize) -> impl Iterator<Item = Term> + use<'a> {
        let settled = self.settled;
        self.graph.steps[node].operands.iter().map(move |operand| resolved(settled, *operand))
    }

    fn lane_operands(&self, node: usize) -> impl Iterator<Item = usize> + use<'a> {
        self.operands(node)
            .filter_map(|term| if let Term::Lane(node) = term { Some(node as usize) } else { None })
    }

    pub fn code(&mut self, roots: &[Term]) -> Code {
        let roots: Vec<Term> = roots.iter().map(|root| resolved(self.settled, *root)).collect();
        // Running totals and roots are taken by their depth, so that all the sums over one recursion advance together.
        let depth =
            |term: &Term| lanes(&[*term]).next().map(|node| (self.graph.facts[node].depth, node as u32));
        let mut goals: Vec<_> = roots.iter().zip(0..).map(|(root, at)| (depth(root), at)).collect();
        goals.extend(self.count_uses(&roots).into_iter().map(|total| (Some(total), NONE)));
        goals.sort_unstable();
        let mut pending = Vec::new();
        let (mut code, mut bodies) = (Code::default(), Vec::new());
        self.free.clear();
        for (goal, root) in goals {
            pending.extend(goal.map(|(_, node)| node as usize));
            self.emit_all(&mut pending, &mut code, &mut bodies);
            if root != NONE {
                let operand = self.used(roots[root as usize], &mut code);
                code.instructions.push(Instruction::Store(root, operand));
                code.formulas.extend(self.keeps_formulas.then_some(None));
            }
        }
        code.nested = bodies.into_iter().map(|body| self.code(&[body])).collect();
        code
    }

    /// Fills in the entries of the nodes that are needed. Gives the running totals among them, each with its depth.
    fn count_uses(&mut self, roots: &[Term]) -> Vec<(u32, u32)> {
        self.entries.clear();
        self.entries.resize(lanes(roots).max().map_or(0, |last| last + 1), UNUSED);
        lanes(roots).for_each(|node| self.entries[node].uses += 1);
        let mut totals = Vec::new();
        for node in (0..self.entries.len()).rev() {
            if self.entries[node].uses == 0 {
                continue;
            }
            let (facts, mut sources) = (self.graph.facts[node], [NONE; 3]);
            for (at, source) in self.lane_operands(node).enumerate() {
                self.entries[source].uses += 1;
                sources[at.min(2)] = if at > 2 { MORE } else { source as u32 };
            }
            self.entries[node] = Entry { sources, depth: facts.depth, ..self.entries[node] };
            totals.extend(facts.accumulates.then_some((facts.depth, node as u32)));
        }
        totals
    }

    /// The deepest comes first, so that no column waits for a whole recursion.
    fn next_missing(&self, node: usize) -> Option<usize> {
        let is_missing = |source: &usize| self.entries.get(*source).is_some_and(|entry| entry.column == NONE);
        let depth = |source: &usize| self.entries[*source].depth;
        match self.entries[node].sources {
            [_, _, MORE] => self.lane_operands(node).filter(is_missing).max_by_key(depth),
            few => few.into_iter().map(|source| source as usize).filter(is_missing).max_by_key(depth),
        }
    }

    fn emit_all(&mut self, pending: &mut Vec<usize>, code: &mut Code, bodies: &mut Vec<Term>) {
        while let Some(&node) = pending.last() {
            if self.entries[node].column != NONE {
                pending.pop();
            } else if let Some(source) = self.next_missing(node) {
                pending.push(source);
            } else {
                self.emit(node, code, bodies);
                pending.pop();
            }
        }
    }

    fn emit(&mut self, node: usize, code: &mut Code, bodies: &mut Vec<Term>) {
        let (op, start) = (self.graph.steps[node].op, code.lists.len());
        for operand in self.operands(node) {
            let operand = self.used(operand, code);
            code.lists.push(operand);
        }
        let last =
            code.instructions.last().copied().and_then(|last| self.fusable(last, op, &code.lists[start..]));
        let column = self.free.pop().unwrap_or(code.columns as u32);
        code.columns = code.columns.max(column as usize + 1);
        self.entries[node].column = column;
        let instruction = match (op, last) {
            (Op::Input(_) | Op::Ask(_) | Op::Nested(_), _) => {
                let places = [start as u32, code.lists.len() as u32, bodies.len() as u32];
                if let Op::Nested(nested) = op {
                    bodies.push(self.graph.nested[nested as usize].body);
                }
                Instruction::Other(op, column, places)
            }
            (_, Some((ops, is_swapped, operands))) => {
                code.instructions.pop();
                code.formulas.pop();
                code.lists.truncate(start);
                Instruction::Fused(ops, is_swapped, column, operands)
            }
            (_, None) => {
                let operands = std::array::from_fn(|at| code.lists[(start + at).min(code.lists.len() - 1)]);
                code.lists.truncate(start);
                Instruction::Arithmetic(op, column, operands)
            }
        };
        code.instructions.push(instruction);
        code.formulas.extend(self.keeps_formulas.then_some(self.graph.facts[node].formula));
    }

    /// A step can take in the one before it, if nothing else needs that one's column.
    fn fusable(
        &self,
        last: Instruction,
        op: Op,
        operands: &[Operand],
    ) -> Option<([Plain; 2], bool, [Operand; 3])> {
        let (Instruction::Arithmetic(first, column, [a, b, _]), &[left, right]) = (last, operands) else {
            return None;
        };
        let (ops, is_swapped) = ([Plain::of(first)?, Plain::of(op)?], right.0 == column);
        let is_used_up =
            (left.0 == column) != is_swapped && self.free.iter().rev().take(2).any(|free| *free == column);
        (is_used_up && !(is_swapped && op == Op::Divide)).then_some((
            ops,
            is_swapped,
            [a, b, if is_swapped { left } else { right }],
        ))
    }

    /// After its last use, a column is free even for the step that reads it.
    fn used(&mut self, term: Term, code: &mut Code) -> Operand {
        let Term::Lane(node) = term else {
            code.constants.push(term.known().unwrap_or(f64::NAN));
            return Operand((code.constants.len() as u32 - 1) | Operand::CONSTANT);
        };
        let entry = &mut self.entries[node as usize];
        entry.uses -= 1;
        self.free.extend((entry.uses == 0).then_some(entry.column));
        Operand(entry.column)
    }
}
