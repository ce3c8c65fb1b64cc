//! A graph with its codes. It sorts policies into blocks of like terms, and runs each on a code made for those.

use rustc_hash::FxHashMap;

use super::build::Role;
use super::code::{Code, Compiler};
use super::common::Part;
use super::extent::{Bounds, extents, settled};
use super::graph::Graph;
use super::profile::Profile;
use super::run::lanes::{Column, Lanes, WIDTH};
use super::run::{Block, Runner};
use super::site::{Oracle, Site};
use super::term::{Term, Type};

/// The instructions of all the codes that are kept.
const MAX_INSTRUCTIONS: usize = 700_000;
/// Making a code takes about as long as running it for a few blocks, so each step of terms must have some.
const ROWS_FOR_A_STEP: usize = 32 * WIDTH;
const MAX_STEPS: usize = 64;

pub struct Stage {
    part: Part,
    roles: Vec<(Role, Type)>,
    extents: Vec<Term>,
    of_extents: Code,
    /// By the upper bound of the extent that the policies are sorted by, with the bounds of all the extents.
    codes: FxHashMap<Option<u64>, (Vec<Bounds>, Code)>,
    /// What the bounds are rounded to. It only shrinks.
    step: f64,
    spare: Vec<Vec<Column>>,
}

/// The policies that a stage is run on, and what it needs for that.
pub struct Batch<'a, 'p> {
    pub columns: &'a [&'a [f64]],
    pub oracle: &'a mut Oracle<'p>,
    pub sites: &'a mut [Site],
    pub profile: Option<&'a mut Profile>,
    /// All the rows that the engine has had.
    pub rows_so_far: usize,
}

fn gather(columns: &[&[f64]], rows: &[u32], inputs: &mut [Lanes]) {
    for (lanes, column) in inputs.iter_mut().zip(columns) {
        lanes.iter_mut().zip(rows).for_each(|(lane, row)| *lane = column[*row as usize]);
    }
}

fn bounds_of(values: &[f64], rows: &[u32]) -> Bounds {
    let widen = |[least, most]: Bounds, row: &u32| {
        [least.min(values[*row as usize]), most.max(values[*row as usize])]
    };
    rows.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

impl Batch<'_, '_> {
    fn run(
        &mut self,
        graph: &Graph,
        spare: &mut Vec<Vec<Column>>,
        code: &Code,
        inputs: &[Lanes],
        count: usize,
        block: &mut Block,
    ) {
        let profile = self.profile.as_deref_mut();
        Runner { graph, sites: self.sites, oracle: self.oracle, spare, profile }
            .run(code, inputs, count, block);
    }
}

impl Stage {
    pub fn new(part: Part, roles: impl Iterator<Item = Role>, is_profiled: bool) -> Self {
        let extents = extents(&part.graph);
        let typed = |(role, term): (Role, &Term)| {
            (role, if role == Role::Output { part.graph.type_of(*term) } else { Type::Number })
        };
        Self {
            roles: roles.zip(&part.roots).map(typed).collect(),
            of_extents: Compiler::new(&part.graph, &[], is_profiled).code(&extents),
            codes: FxHashMap::default(),
            step: f64::INFINITY,
            spare: Vec::new(),
            extents,
            part,
        }
    }

    /// Passes each block that has run well to `take`, and gives the other rows, with the short terms first.
    pub fn run(
        &mut self,
        mut rows: Vec<u32>,
        batch: &mut Batch,
        take: &mut dyn FnMut(&Block, &[u32]),
    ) -> Vec<u32> {
        let mut inputs = vec![[0.0; WIDTH]; batch.columns.len()];
        let values = self.extents_of(&rows, batch, &mut inputs);
        let unsorted: Vec<u32> =
            rows.extract_if(.., |row| values.iter().any(|own| !own[*row as usize].is_finite())).collect();
        let spread =
            |at: &usize| Some(bounds_of(&values[*at], &rows)).map_or(0.0, |[least, most]| most - least);
        let main = (0..values.len()).max_by(|a, b| spread(a).total_cmp(&spread(b)));
        let steps = (batch.rows_so_far / ROWS_FOR_A_STEP)
            .clamp(4, MAX_STEPS)
            .min(MAX_INSTRUCTIONS / self.part.graph.steps.len().max(1))
            .max(1);
        let step =
            main.map_or(1.0, |main| ((spread(&main) / steps as f64) as usize).next_power_of_two() as f64);
        main.into_iter().for_each(|main| rows.sort_unstable_by_key(|row| values[main][*row as usize] as i32));
        let step =
            if rows.len() < 4 * WIDTH && self.step.is_finite() { self.step } else { step.min(self.step) };
        if std::mem::replace(&mut self.step, step) > step {
            self.codes.clear();
        }
        let (roles, mut left) = (self.roles.clone(), Vec::new());
        let mut block = Block::new(&roles);
        let blocks = rows
            .chunks(WIDTH)
            .map(|rows| (rows, main))
            .chain(unsorted.chunks(WIDTH).map(|rows| (rows, None)));
        for (rows, main) in blocks {
            let rounded = |own: &Vec<f64>| {
                Some(bounds_of(own, rows))
                    .map(|[least, most]| [(least / step).floor() * step, (most / step).ceil() * step])
            };
            let bounds: Vec<Bounds> = values.iter().filter(|_| main.is_some()).filter_map(rounded).collect();
            let key = main.map(|main| bounds[main][1].to_bits());
            self.make_code(key, bounds, batch.profile.is_some());
            let mut rows = rows.to_vec();
            while !rows.is_empty() && batch.oracle.interpreter.check_interrupt(Default::default()).is_ok() {
                gather(batch.columns, &rows, &mut inputs);
                batch.run(
                    &self.part.graph,
                    &mut self.spare,
                    &self.codes[&key].1,
                    &inputs,
                    rows.len(),
                    &mut block,
                );
                if block.health[..rows.len()].iter().all(|health| *health == 0.0) {
                    take(&block, &rows);
                    rows.clear();
                }
                // The block's sums have the failed lanes in them, so it is run again without those.
                let mut health = block.health.iter();
                left.extend(rows.extract_if(.., |_| health.next().is_some_and(|health| health.is_nan())));
            }
            left.extend(rows);
        }
        left
    }

    /// For each extent, the row in which it is greatest.
    pub fn farthest(&mut self, rows: &[u32], batch: &mut Batch) -> Vec<u32> {
        let values = self.extents_of(rows, batch, &mut vec![[0.0; WIDTH]; batch.columns.len()]);
        let greatest = |own: &Vec<f64>| {
            let known = rows.iter().copied().filter(|row| own[*row as usize].is_finite());
            known.max_by(|a, b| own[*a as usize].total_cmp(&own[*b as usize]))
        };
        values.iter().filter_map(greatest).collect()
    }

    fn extents_of(&mut self, rows: &[u32], batch: &mut Batch, inputs: &mut [Lanes]) -> Vec<Vec<f64>> {
        let length = rows.iter().max().map_or(0, |last| *last as usize + 1);
        let mut values = vec![vec![0.0; length]; self.extents.len()];
        let roles = vec![(Role::Output, Type::Number); self.extents.len()];
        let mut block = Block::new(&roles);
        for rows in rows.chunks(WIDTH).filter(|_| !roles.is_empty()) {
            gather(batch.columns, rows, inputs);
            batch.run(&self.part.graph, &mut self.spare, &self.of_extents, inputs, rows.len(), &mut block);
            block.copy_outputs(rows, &mut values);
        }
        values
    }

    fn make_code(&mut self, key: Option<u64>, mut bounds: Vec<Bounds>, is_profiled: bool) {
        if let Some((known, _)) = self.codes.get(&key) {
            bounds
                .iter_mut()
                .zip(known)
                .for_each(|(own, known)| *own = [own[0].min(known[0]), own[1].max(known[1])]);
            if bounds == *known {
                return;
            }
        }
        if self.codes.values().map(|known| known.1.size()).sum::<usize>() > MAX_INSTRUCTIONS {
            self.codes.clear();
        }
        let settled = settled(&self.part.graph, &self.extents, &bounds);
        let code = Compiler::new(&self.part.graph, &settled, is_profiled).code(&self.part.roots);
        self.codes.insert(key, (bounds, code));
    }
}
