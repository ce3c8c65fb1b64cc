//! Evaluates the outputs for many policies at once, a step at a time over columns of numbers.
//!
//! Only arithmetic, conditions and the yearly symbols are steps. Every other part is asked of the machine once
//! for each combination of the inputs that it depends on. NaN marks a policy that the steps cannot finish,
//! errors included; the machine then does that policy whole. Steps give the machine's own bits.

mod compile;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Machine;
use crate::actuarial::table::Table;
use crate::actuarial::table::rating::Rating;
use crate::actuarial::value::annual::Annual;
use crate::number;
use crate::resolve::program::Node;
use crate::syntax::ast::Operator;
use crate::value::Value;

/// Policies at a time: few enough that the columns stay in the processor's cache.
pub const WIDTH: usize = 256;
/// A part that depends on more inputs than this is not worth looking up.
const KEY_LENGTH: usize = 4;
const KEPT_VALUES: usize = 1 << 16;
const KEPT_TABLES: usize = 256;

/// A column. The first hold the inputs, with a text as a number that stands for it.
type Register = usize;

enum Step {
    Binary(Operator, Register, Register),
    Power(Register, Register),
    Unary(fn(f64) -> f64, Register),
    Extreme(fn(f64, f64) -> f64, Register, Register),
    Round(Register, i32),
    Choose([Register; 3]),
    Annual(Box<AnnualStep>),
}

struct AnnualStep {
    annual: Annual,
    table: Register,
    /// The `times`, `plus` and `years` of a table rated for each policy.
    rating: Option<[Register; 3]>,
    age: Register,
    years: Register,
    rate: Register,
    /// In a branch that may not be taken, reaching a table's end must not give a warning.
    is_conditional: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    Number,
    /// As 1 or 0.
    Truth,
    /// As its place in `Batch::tables`.
    Table,
}

/// The parts that the machine evaluates and that depend on the same inputs.
struct Lookup {
    inputs: Vec<Register>,
    parts: Vec<(Node, Wanted, Register)>,
    places: FxHashMap<[u32; 2 * KEY_LENGTH], usize>,
    values: Vec<f64>,
}

pub struct Batch {
    columns: Vec<[f64; WIDTH]>,
    lookups: Vec<Lookup>,
    steps: Vec<(Step, Register)>,
    asserts: Vec<Register>,
    outputs: Vec<Register>,
    tables: Vec<Rc<Table>>,
}

impl Batch {
    pub fn input(&mut self, position: usize) -> &mut [f64; WIDTH] {
        &mut self.columns[position]
    }

    /// `turn_to` gives the machine a policy's inputs, and says whether it could.
    pub fn evaluate(
        &mut self,
        count: usize,
        machine: &mut Machine,
        turn_to: &mut dyn FnMut(&mut Machine, usize) -> bool,
    ) {
        self.look_up(count, machine, turn_to);
        for (step, target) in &self.steps {
            let (done, rest) = self.columns.split_at_mut(*target);
            step.run(done, &self.tables, &mut rest[0][..count]);
        }
    }

    /// Whether a policy's assertions hold and its outputs are all known.
    #[inline]
    pub fn has_finished(&self, policy: usize) -> bool {
        self.asserts.iter().all(|holds| self.columns[*holds][policy] == 1.0)
            && !self.outputs(policy).any(f64::is_nan)
    }

    #[inline]
    pub fn outputs(&self, policy: usize) -> impl Iterator<Item = f64> + Clone + '_ {
        self.outputs.iter().map(move |output| self.columns[*output][policy])
    }

    pub fn all_assertions_hold(&self, count: usize) -> bool {
        self.asserts.iter().all(|holds| self.columns[*holds][..count].iter().all(|holds| *holds == 1.0))
    }

    pub fn output_columns(&self) -> impl Iterator<Item = &[f64; WIDTH]> {
        self.outputs.iter().map(|output| &self.columns[*output])
    }

    fn look_up(
        &mut self,
        count: usize,
        machine: &mut Machine,
        turn_to: &mut dyn FnMut(&mut Machine, usize) -> bool,
    ) {
        let Self { columns, lookups, tables, .. } = self;
        let most_values = KEPT_VALUES / lookups.len().max(1);
        for policy in 0..count {
            let mut has_turned = None;
            // A part that no input touches fills its whole column, and then has nothing more to do.
            for lookup in
                lookups.iter_mut().filter(|lookup| !lookup.inputs.is_empty() || lookup.values.is_empty())
            {
                let mut key = [0; 2 * KEY_LENGTH];
                for (halves, input) in key.chunks_mut(2).zip(&lookup.inputs) {
                    let bits = columns[*input][policy].to_bits();
                    (halves[0], halves[1]) = ((bits >> 32) as u32, bits as u32);
                }
                let place = lookup.places.get(&key).copied().or_else(|| {
                    let is_readable = lookup.inputs.iter().all(|input| !columns[*input][policy].is_nan());
                    if !(is_readable && *has_turned.get_or_insert_with(|| turn_to(machine, policy))) {
                        return None;
                    }
                    if lookup.values.len() > most_values {
                        lookup.places.clear();
                        lookup.values.clear();
                    }
                    let place = lookup.values.len();
                    lookup.values.extend(
                        lookup
                            .parts
                            .iter()
                            .map(|part| ask(machine, &part.0, part.1, tables).unwrap_or(f64::NAN)),
                    );
                    lookup.places.extend((lookup.inputs.len() <= KEY_LENGTH).then_some((key, place)));
                    Some(place)
                });
                let policies = if lookup.inputs.is_empty() { 0..WIDTH } else { policy..policy + 1 };
                for (at, part) in lookup.parts.iter().enumerate() {
                    columns[part.2][policies.clone()]
                        .fill(place.map_or(f64::NAN, |place| lookup.values[place + at]));
                }
            }
            if lookups.iter().all(|lookup| lookup.inputs.is_empty() && !lookup.values.is_empty()) {
                return;
            }
        }
    }
}

fn ask(machine: &mut Machine, part: &Node, wanted: Wanted, tables: &mut Vec<Rc<Table>>) -> Option<f64> {
    match (machine.value(part).ok()?, wanted) {
        (Value::Number(number), Wanted::Number) => Some(number),
        (Value::Boolean(truth), Wanted::Truth) => Some(f64::from(truth)),
        (Value::Table(table), Wanted::Table) => {
            let known = tables.iter().position(|known| Rc::ptr_eq(known, &table));
            let place = known.or((tables.len() < KEPT_TABLES).then_some(tables.len()))?;
            tables.extend(known.is_none().then_some(table));
            Some(place as f64)
        }
        _ => None,
    }
}

/// Turns infinity into NaN, without a branch.
#[inline(always)]
fn finite(value: f64) -> f64 {
    value + value * 0.0
}

#[inline(always)]
fn pairwise(out: &mut [f64], a: &[f64], b: &[f64], operation: impl Fn(f64, f64) -> f64) {
    out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out = operation(*a, *b));
}

/// For operations that can hide a NaN, as 1^NaN and comparisons do.
#[inline(always)]
fn strictly(out: &mut [f64], a: &[f64], b: &[f64], operation: impl Fn(f64, f64) -> f64) {
    pairwise(out, a, b, |a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { finite(operation(a, b)) });
}

impl Step {
    fn run(&self, columns: &[[f64; WIDTH]], tables: &[Rc<Table>], out: &mut [f64]) {
        match self {
            Step::Binary(operator, a, b) => {
                let (a, b) = (&columns[*a], &columns[*b]);
                match operator {
                    Operator::Add => pairwise(out, a, b, |a, b| finite(a + b)),
                    Operator::Subtract => pairwise(out, a, b, |a, b| finite(a - b)),
                    Operator::Multiply => pairwise(out, a, b, |a, b| finite(a * b)),
                    Operator::Divide => pairwise(out, a, b, |a, b| finite(a / b)),
                    Operator::And => pairwise(out, a, b, |a, b| if a == 1.0 { b } else { a }),
                    Operator::Or => pairwise(out, a, b, |a, b| if a == 0.0 { b } else { a }),
                    _ => strictly(out, a, b, |a, b| {
                        super::compare::numbers_hold(a, *operator, b, None).map_or(f64::NAN, f64::from)
                    }),
                }
            }
            Step::Power(base, exponent) => strictly(out, &columns[*base], &columns[*exponent], f64::powf),
            Step::Unary(function, a) => strictly(out, &columns[*a], &columns[*a], |a, _| function(a)),
            Step::Extreme(pick, a, b) => strictly(out, &columns[*a], &columns[*b], pick),
            Step::Round(a, decimals) => {
                strictly(out, &columns[*a], &columns[*a], |a, _| number::round(a, *decimals))
            }
            Step::Choose(parts) => {
                let [condition, then, otherwise] = parts.map(|part| &columns[part]);
                for (at, out) in out.iter_mut().enumerate() {
                    *out = if condition[at] == 1.0 {
                        then[at]
                    } else if condition[at] == 0.0 {
                        otherwise[at]
                    } else {
                        f64::NAN
                    };
                }
            }
            Step::Annual(step) => step.run(columns, tables, out),
        }
    }
}

impl AnnualStep {
    fn run(&self, columns: &[[f64; WIDTH]], tables: &[Rc<Table>], out: &mut [f64]) {
        let [places, ages, years, rates] =
            [self.table, self.age, self.years, self.rate].map(|register| &columns[register]);
        let rating = self.rating.map(|registers| registers.map(|register| &columns[register]));
        let is_level = |column: &[f64; WIDTH]| {
            column[..out.len()].iter().fold(true, |all, value| all & (*value == column[0]))
        };
        let shared = tables
            .get(places[0] as usize)
            .filter(|_| rating.is_none() && is_level(places) && is_level(rates));
        if shared.is_some_and(|table| self.annual.stored_values(table, rates[0], ages, years, out)) {
            return;
        }
        for (at, out) in out.iter_mut().enumerate().take(WIDTH) {
            let table = tables.get(places[at] as i32 as usize).filter(|table| {
                !(places[at].is_nan()
                    || rates[at].is_nan()
                    || self.is_conditional && table.open_end.is_some())
            });
            let value = table.and_then(|table| match rating {
                None => self.annual.value(table, ages[at], None, years[at], rates[at]),
                Some([times, plus, shift]) if f64::from(shift[at] as i8) == shift[at] => {
                    let rating = Rating {
                        times: times[at],
                        plus: plus[at],
                        years: shift[at] as i32,
                        ..Rating::default()
                    };
                    self.annual.rated_value(table, &rating, ages[at], years[at], rates[at])
                }
                Some(_) => None,
            });
            *out = value.map_or(f64::NAN, finite);
        }
    }
}
