//! The steps that are no vector arithmetic: a built-in's own kernel, or one operation that the interpreter is asked for.
//! Each is tabulated by the values of its operands.

use smallvec::SmallVec;

use super::shortcut::Shortcut;
use super::table::Table;
use super::term::{FAILED, Objects, Type};
use crate::diagnostic::Diagnostic;
use crate::interpreter::Interpreter;
use crate::interpreter::operation::Operation;
use crate::value::Value;

/// Past this weight of objects, a lane that would make another goes to the interpreter.
pub const MAX_OBJECTS: usize = 1 << 20;
/// The words of all tables together.
pub const TABLE_WORDS: usize = 1 << 21;

pub enum Work {
    Unary(fn(f64) -> f64),
    Function(fn(&[f64]) -> f64),
    Walk(Box<Operation>, Option<Shortcut>),
}

pub struct Site {
    pub work: Work,
    /// With the values of those that are the same for every lane.
    pub operands: Vec<f64>,
    pub types: SmallVec<[Type; 8]>,
    /// The positions of the others.
    pub lanes: Vec<usize>,
    pub gives: Type,
    pub table: Table,
}

/// The interpreter, as the engine uses it.
pub struct Oracle<'p> {
    pub interpreter: Interpreter<'p>,
    pub objects: Objects,
    /// The warnings that some policy has really earned. Any other fails its lane, and the interpreter decides.
    pub warnings: Vec<Diagnostic>,
    pub room: usize,
}

impl Oracle<'_> {
    fn walk(&mut self, operation: &Operation, operands: &[f64], types: &[Type], gives: Type) -> Option<f64> {
        let values = operands.iter().zip(types).map(|(bits, of)| self.objects.value(*bits, *of));
        let value = self.interpreter.operate(operation, values.collect::<Option<SmallVec<[Value; 8]>>>()?);
        match (self.interpreter.has_new_warning(&self.warnings), value.ok()?, gives) {
            (false, Value::Number(number), Type::Number | Type::Any) => Some(number),
            (false, Value::Boolean(truth), Type::Truth) => Some(f64::from(truth)),
            (false, other, Type::Any) if self.objects.weight < MAX_OBJECTS => Some(self.objects.bits(other)),
            _ => None,
        }
    }
}

impl Site {
    #[inline]
    pub fn compute(&self, oracle: &mut Oracle) -> f64 {
        let finite = |value: f64| if value.is_finite() { value } else { FAILED };
        match &self.work {
            Work::Walk(operation, shortcut) => {
                match shortcut.as_ref().and_then(|own| own.value(&self.operands, &oracle.objects)) {
                    Some(_) if oracle.interpreter.has_new_warning(&oracle.warnings) => FAILED,
                    Some(value) => value,
                    None => oracle.walk(operation, &self.operands, &self.types, self.gives).unwrap_or(FAILED),
                }
            }
            _ if !self.operands.iter().all(|operand| operand.is_finite()) => FAILED,
            Work::Unary(function) => finite(function(self.operands[0])),
            Work::Function(function) => finite(function(&self.operands)),
        }
    }

    /// Gives how many lanes had to be worked out.
    pub fn run(&mut self, columns: &[&[f64]], out: &mut [f64], oracle: &mut Oracle) -> usize {
        // Like policies stand together, so a whole block often asks one question.
        let is_level = |column: &&[f64]| column.iter().all(|value| value.to_bits() == column[0].to_bits());
        if out.len() > 1 && columns.iter().all(is_level) {
            let firsts: SmallVec<[&[f64]; 8]> = columns.iter().map(|column| &column[..1]).collect();
            let computed = self.run(&firsts, &mut out[..1], oracle);
            self.table.lookups += out.len() - 1;
            out.fill(out[0]);
            return computed;
        }
        if self.table.is_in_vain() && !matches!(self.work, Work::Walk(_, None)) {
            self.table.give_up(&mut oracle.room);
        }
        if self.table.is_given_up {
            for (lane, out) in out.iter_mut().enumerate() {
                self.lanes.iter().zip(columns).for_each(|(at, column)| self.operands[*at] = column[lane]);
                *out = self.compute(oracle);
            }
            return out.len();
        }
        self.table.lookups += out.len();
        match *columns {
            [a] if self.table.get_small([a], out, &mut oracle.room) => 0,
            [a, b] if self.table.get_small([a, b], out, &mut oracle.room) => 0,
            [a] => self.lanes(out, oracle, |lane| [a[lane].to_bits()]),
            [a, b] => self.lanes(out, oracle, |lane| [a[lane], b[lane]].map(f64::to_bits)),
            [a, b, c] => self.lanes(out, oracle, |lane| [a[lane], b[lane], c[lane]].map(f64::to_bits)),
            _ => self.lanes(out, oracle, |lane| {
                columns.iter().map(|column| column[lane].to_bits()).collect::<SmallVec<[u64; 8]>>()
            }),
        }
    }

    #[inline(always)]
    fn lanes<K: AsRef<[u64]>>(
        &mut self,
        out: &mut [f64],
        oracle: &mut Oracle,
        key: impl Fn(usize) -> K,
    ) -> usize {
        let mut computed = 0;
        for (lane, out) in out.iter_mut().enumerate() {
            let key = key(lane);
            *out = self.table.get(key.as_ref()).unwrap_or_else(|| {
                computed += 1;
                self.missed(key.as_ref(), oracle)
            });
        }
        computed
    }

    #[inline(never)]
    fn missed(&mut self, key: &[u64], oracle: &mut Oracle) -> f64 {
        self.lanes.iter().zip(key).for_each(|(at, bits)| self.operands[*at] = f64::from_bits(*bits));
        let result = self.compute(oracle);
        if !self.table.is_given_up {
            self.table.insert(key, result, &mut oracle.room);
        }
        result
    }
}
