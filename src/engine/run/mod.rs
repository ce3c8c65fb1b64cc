//! Runs a code on one block of lanes.

mod exact;
pub mod lanes;
mod nested;

use std::sync::LazyLock;
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};
use smallvec::SmallVec;

use super::build::Role;
use super::code::{Code, Instruction, Operand};
use super::graph::{Graph, Op};
use super::profile::Profile;
use super::site::{Oracle, Site, Work};
use super::term::{Type, has_failed};
use exact::split_sum;
use lanes::{Column, Lanes, PACK, Source, WIDTH, arithmetic, fill, fused};

/// `HALO_PLAIN_INSTRUCTIONS` keeps to the instructions that every processor has. The results are the same.
static ARCH: LazyLock<Arch> = LazyLock::new(|| {
    if std::env::var_os("HALO_PLAIN_INSTRUCTIONS").is_some() { Arch::Scalar } else { Arch::new() }
});

pub struct Runner<'a, 'p> {
    pub graph: &'a Graph,
    pub sites: &'a mut [Site],
    pub oracle: &'a mut Oracle<'p>,
    /// Columns that no code is using.
    pub spare: &'a mut Vec<Vec<Column>>,
    pub profile: Option<&'a mut Profile>,
}

/// What a block gives.
pub struct Block<'a> {
    roles: &'a [(Role, Type)],
    count: usize,
    /// 0 for the lanes whose roots all have values, and else NaN.
    pub health: Lanes,
    /// For each output, its root and its lanes.
    pub outputs: Vec<(usize, Lanes)>,
    /// For each total, its root and one of the numbers that make it up.
    pub parts: Vec<(usize, f64)>,
}

impl<'a> Block<'a> {
    pub fn new(roles: &'a [(Role, Type)]) -> Self {
        Self { roles, count: 0, health: [0.0; WIDTH], outputs: Vec::new(), parts: Vec::new() }
    }

    /// Into a column for each root.
    pub fn copy_outputs(&self, rows: &[u32], columns: &mut [Vec<f64>]) {
        for (root, lanes) in &self.outputs {
            let column = &mut columns[*root];
            rows.iter().zip(lanes).for_each(|(row, value)| column[*row as usize] = *value);
        }
    }

    #[inline(always)]
    fn store(&mut self, root: usize, source: Source) {
        if let (Source::Constant(0.0), (Role::Summed | Role::Assertion, _)) = (source, self.roles[root]) {
            return;
        }
        let mut lanes = source.lanes();
        let (role, of) = self.roles[root];
        if self.count < WIDTH {
            lanes[self.count..].fill(0.0);
        }
        if role == Role::Summed && split_sum(&lanes, |part| self.parts.push((root, part))) {
            return;
        }
        let checked = self.health.iter_mut().zip(&lanes);
        match of {
            _ if role == Role::Part => {}
            Type::Any => {
                checked.filter(|pair| has_failed(*pair.1)).for_each(|(health, _)| *health = f64::NAN)
            }
            _ => checked.for_each(|(health, value)| *health += value * 0.0),
        }
        match role {
            Role::Assertion | Role::Summed => {}
            Role::Output | Role::Part => self.outputs.push((root, lanes)),
            Role::Largest => {
                self.parts.push((root, lanes[..self.count].iter().copied().fold(f64::MIN, f64::max)))
            }
        }
    }
}

/// Some instructions, ready to be compiled once for each kind of processor.
struct Stretch<'r, 'a, 'p, 'b> {
    runner: &'r mut Runner<'a, 'p>,
    code: &'r Code,
    instructions: &'r [Instruction],
    columns: &'r [Column],
    inputs: &'r [Lanes],
    block: &'r mut Block<'b>,
}

impl WithSimd for Stretch<'_, '_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { runner, code, instructions, columns, inputs, block } = self;
        let packs = block.count.div_ceil(PACK);
        let Some((spare, columns)) = columns.split_first_chunk() else { return };
        for instruction in instructions {
            match *instruction {
                Instruction::Arithmetic(op, out, [a, b, c]) => {
                    let sources =
                        [source(a, code, columns), source(b, code, columns), source(c, code, columns)];
                    arithmetic(op, &columns[out as usize], packs, sources)
                }
                Instruction::Fused(ops, is_swapped, out, [a, b, c]) => {
                    let sources =
                        [source(a, code, columns), source(b, code, columns), source(c, code, columns)];
                    fused(ops, is_swapped, &columns[out as usize], packs, sources, spare)
                }
                Instruction::Other(Op::Input(position), out, _) => {
                    fill(&columns[out as usize], &inputs[position as usize])
                }
                Instruction::Other(op, out, [start, end, nested]) => {
                    let mut operands = SmallVec::<[Lanes; 4]>::new();
                    for operand in &code.lists[start as usize..end as usize] {
                        operands.push(source(*operand, code, columns).lanes());
                    }
                    let mut result = [0.0; WIDTH];
                    runner.other(
                        op,
                        code.nested.get(nested as usize),
                        &operands,
                        inputs,
                        &mut result[..block.count],
                    );
                    fill(&columns[out as usize], &result);
                }
                Instruction::Store(root, operand) => {
                    block.store(root as usize, source(operand, code, columns))
                }
            }
        }
    }
}

#[inline(always)]
fn source<'a>(operand: Operand, code: &Code, columns: &'a [Column]) -> Source<'a> {
    match operand.place() {
        Ok(column) => Source::Column(&columns[column]),
        Err(constant) => Source::Constant(code.constants[constant]),
    }
}

impl Runner<'_, '_> {
    pub fn run(&mut self, code: &Code, inputs: &[Lanes], count: usize, block: &mut Block) {
        let mut columns = self.spare.pop().unwrap_or_default();
        // The first three hold the constants of a fused step.
        columns.resize_with(columns.len().max(code.columns + 3), Column::default);
        (block.count, block.health) = (count, [0.0; WIDTH]);
        block.outputs.clear();
        block.parts.clear();
        let mut stretch = |runner: &mut Self, instructions: &[Instruction]| {
            ARCH.dispatch(Stretch { runner, code, instructions, columns: &columns, inputs, block })
        };
        if self.profile.is_none() {
            stretch(self, &code.instructions);
        }
        let mut done = 0;
        for alike in code.formulas.chunk_by(|a, b| a == b) {
            let before = self.profile.as_mut().map(|profile| profile.begin(alike[0]));
            let started = Instant::now();
            stretch(self, &code.instructions[done..done + alike.len()]);
            self.profile
                .iter_mut()
                .zip(before)
                .for_each(|(profile, before)| profile.end(before, started.elapsed()));
            done += alike.len();
        }
        self.spare.push(columns);
    }

    #[inline(never)]
    fn other(
        &mut self,
        op: Op,
        nested: Option<&Code>,
        operands: &[Lanes],
        inputs: &[Lanes],
        out: &mut [f64],
    ) {
        match (op, nested) {
            (Op::Nested(place), Some(code)) => {
                self.nested(&self.graph.nested[place as usize], code, operands, inputs, out)
            }
            (Op::Ask(site), _) => {
                let site = &mut self.sites[site as usize];
                let columns: SmallVec<[&[f64]; 8]> =
                    operands.iter().map(|lanes| &lanes[..out.len()]).collect();
                let computed = site.run(&columns, out, self.oracle);
                if let (Some(profile), Work::Walk(operation, _)) = (&mut self.profile, &site.work) {
                    profile.count_walks(computed, operation.whole.is_some());
                }
            }
            _ => out.fill(f64::NAN),
        }
    }
}
