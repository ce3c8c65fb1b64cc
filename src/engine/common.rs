//! The part of a graph that depends only on inputs with few values, such as an age and a term. It is run once for each
//! combination of them, and the rest of the graph takes its results as further inputs.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::graph::{Facts, Graph, Op, Step, lanes};
use super::term::Term;

const SAMPLE: usize = 1024;
/// An input has few values if the sample has this many rows for each.
const ROWS_FOR_A_VALUE: usize = 8;
const MAX_RESULTS: usize = 48;
/// Looking a row's results up costs as much as running some hundreds of steps.
const FEWEST_STEPS: usize = 300;
const STEPS_FOR_A_RESULT: usize = 40;
const MAX_STORED: usize = 1 << 18;

/// A graph with the terms that are wanted of it.
pub struct Part {
    pub graph: Graph,
    pub roots: Vec<Term>,
}

pub struct Split {
    pub common: Part,
    pub rest: Part,
    pub store: Store,
}

/// The common part's results by the bits of its inputs.
pub struct Store {
    inputs: Vec<usize>,
    /// Where the results stand among the inputs of the rest: after the policy's own and the nested parameters.
    pub first_input: usize,
    places: FxHashMap<SmallVec<[u64; 4]>, u32>,
    /// A column for each result.
    pub results: Vec<Vec<f64>>,
}

impl Store {
    /// Each row's place among the results, and the rows that have been given new places, in the order of those.
    pub fn places(&mut self, columns: &[&[f64]], rows: &[u32]) -> (Vec<u32>, Vec<u32>) {
        let mut new = Vec::new();
        let place = |row: &u32| {
            // Whole numbers differ only in their high bits, which the hasher would not spread.
            let key = self.inputs.iter().map(|input| columns[*input][*row as usize].to_bits().swap_bytes());
            let next = self.places.len() as u32;
            *self.places.entry(key.collect()).or_insert_with(|| {
                new.push(*row);
                next
            })
        };
        (rows.iter().map(place).collect(), new)
    }

    pub fn clear(&mut self) {
        self.places.clear();
        self.results.iter_mut().for_each(Vec::clear);
    }

    pub fn is_full(&self) -> bool {
        self.places.len() * (self.results.len() + 6) > MAX_STORED
    }
}

fn has_few_values(column: &[f64]) -> bool {
    let sample = column.iter().step_by(column.len().div_ceil(SAMPLE).max(1));
    sample.clone().map(|value| value.to_bits().swap_bytes()).collect::<FxHashSet<_>>().len()
        * ROWS_FOR_A_VALUE
        <= sample.len()
}

/// Which nodes the roots need, without looking behind the `given` ones.
fn needed(graph: &Graph, roots: &[Term], given: &[usize]) -> Vec<bool> {
    let mut needed = vec![false; graph.steps.len()];
    lanes(roots).for_each(|node| needed[node] = true);
    for node in (0..needed.len()).rev() {
        if needed[node] && given.binary_search(&node).is_err() {
            graph.sources(node).for_each(|source| needed[source] = true);
        }
    }
    needed
}

/// What the roots need. The `given` nodes become inputs, from `first_input` on.
fn part(graph: &Graph, roots: &[Term], given: &[usize], first_input: usize) -> Part {
    let mut own =
        Graph { nested: graph.nested.clone(), policy_inputs: graph.policy_inputs, ..Graph::default() };
    let mut places = vec![0; graph.steps.len()];
    let moved =
        |places: &[u32], term: Term| lanes(&[term]).next().map_or(term, |node| Term::Lane(places[node]));
    for (node, _) in needed(graph, roots, given).into_iter().enumerate().filter(|pair| pair.1) {
        let (mut step, mut facts) = (graph.steps[node].clone(), graph.facts[node]);
        step.operands.iter_mut().for_each(|operand| *operand = moved(&places, *operand));
        if let Ok(at) = given.binary_search(&node) {
            step = Step { op: Op::Input((first_input + at) as u32), operands: SmallVec::new(), ..step };
            facts = Facts { depth: 0, accumulates: false, is_nested: false, ..facts };
        }
        places[node] = own.steps.len() as u32;
        own.steps.push(step);
        own.facts.push(facts);
    }
    own.nested.iter_mut().for_each(|nested| nested.body = moved(&places, nested.body));
    Part { roots: roots.iter().map(|root| moved(&places, *root)).collect(), graph: own }
}

/// For each node, a bit for each input and parameter that it depends on.
fn dependence(graph: &Graph) -> Vec<u128> {
    let mut all: Vec<u128> = Vec::with_capacity(graph.steps.len());
    for (node, step) in graph.steps.iter().enumerate() {
        let of_sources = graph.sources(node).fold(0, |bits, source| bits | all[source]);
        all.push(match step.op {
            Op::Input(position) => 1 << position,
            Op::Nested(at) => of_sources & !(1 << graph.nested[at as usize].parameter),
            _ => of_sources,
        });
    }
    all
}

/// `None` unless most of the work is common, and has few results. The columns are a sample of the policies.
pub fn split(Part { graph, roots }: &Part, columns: &[&[f64]]) -> Option<Split> {
    let first_input =
        graph.nested.iter().map(|nested| nested.parameter + 1).max().unwrap_or(graph.policy_inputs);
    if columns.is_empty() || first_input > u128::BITS as usize {
        return None;
    }
    let few = (0..columns.len()).filter(|at| has_few_values(columns[*at])).fold(0, |bits, at| bits | 1 << at);
    let (dependence, needed) = (dependence(graph), needed(graph, roots, &[]));
    let is_common = |node: &usize| dependence[*node] & !few == 0;
    let (common, others): (Vec<usize>, Vec<usize>) =
        (0..needed.len()).filter(|node| needed[*node]).partition(is_common);
    let mut results: Vec<usize> =
        others.iter().flat_map(|node| graph.sources(*node)).chain(lanes(roots)).collect();
    results.retain(|node| is_common(node) && !matches!(graph.steps[*node].op, Op::Input(_)));
    results.sort_unstable();
    results.dedup();
    let is_worth_it = common.len() >= FEWEST_STEPS.max(STEPS_FOR_A_RESULT * results.len()).max(others.len())
        || results.iter().any(|node| matches!(graph.steps[*node].op, Op::Nested(_)));
    if !is_worth_it || results.len() > MAX_RESULTS {
        return None;
    }
    let used = results.iter().fold(0, |bits, node| bits | dependence[*node]);
    let terms: Vec<Term> = results.iter().map(|node| Term::Lane(*node as u32)).collect();
    Some(Split {
        common: part(graph, &terms, &[], 0),
        rest: part(graph, roots, &results, first_input),
        store: Store {
            inputs: (0..columns.len()).filter(|at| used >> at & 1 == 1).collect(),
            places: FxHashMap::default(),
            results: vec![Vec::new(); results.len()],
            first_input,
        },
    })
}
