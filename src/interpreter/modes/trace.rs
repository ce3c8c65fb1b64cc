//! Traces the branches that an evaluation takes: the outcome of each comparison, `floor`, `min` and the like.
//!
//! An integral evaluates its integrand at several times and compares the traces: where they differ, the integrand steps
//! or bends in between. So a trace must hold every branch that depends on the time, and none that a later evaluation
//! would skip by finding a value in the cache.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::builtins::Function;
use crate::diagnostic::Result;
use crate::interpreter::Interpreter;
use crate::syntax::ast::Operator;
use crate::value::Value;

/// Records branches while a trace is running.
#[derive(Default)]
pub struct BranchTracer {
    current: Option<Box<BranchTrace>>,
    traces_started: u64,
}

/// The branches that one evaluation has taken.
#[derive(Default)]
pub struct BranchTrace {
    branches: FxHasher,
    pub has_branched: bool,
    /// Tells this trace from all others of the same interpreter.
    serial: u64,
    /// Whether a name has been overridden inside the trace. Through it, even a definition without arguments may depend
    /// on the time.
    is_varied: bool,
}

/// The trace, if any, that is set aside while branches are not to be recorded.
#[derive(Default)]
#[must_use]
pub struct Suspended {
    trace: Option<Box<BranchTrace>>,
}

/// The tracer's state outside an override.
#[must_use]
pub struct OuterOverride {
    was_varied: bool,
}

impl BranchTrace {
    /// Equal for evaluations that have taken the same branches.
    pub fn hash(&self) -> u64 {
        self.branches.finish()
    }
}

impl BranchTracer {
    #[inline(always)]
    pub fn record(&mut self, choice: f64) {
        if let Some(trace) = &mut self.current {
            // Adding 0 turns −0 into 0, and the rotation brings a whole number's bits to where the hasher spreads them.
            trace.branches.write_u64((choice + 0.0).to_bits().rotate_left(17));
            trace.branches.write_u8(1);
            trace.has_branched = true;
        }
    }

    #[inline(always)]
    pub fn record_unary(&mut self, function: &Function, argument: f64) {
        if self.current.is_some()
            && let Some(branch) = function.branch
        {
            self.record(branch(argument));
        }
    }

    /// Records which of two numbers is the greater, so that a trace shows them crossing even if they are tested for
    /// equality.
    #[inline(always)]
    pub fn record_order(&mut self, left: &Value, operator: Operator, right: &Value) {
        if let (Value::Number(a), Value::Number(b)) = (left, right) {
            let order = if matches!(operator, Operator::AtMost | Operator::Greater) { a > b } else { a < b };
            self.record(f64::from(order));
        }
    }

    /// A call on a life at a fractional age is taken to depend on the time. It is cached for this trace alone, since
    /// another trace that reused its value would miss its branches.
    #[inline(always)]
    pub fn cache_partition(&self, arguments: &[Value]) -> Option<u64> {
        let trace = self.current.as_ref()?;
        let is_fractional = |value: &Value| value.as_person().is_some_and(|person| person.age.fract() != 0.0);
        arguments.iter().any(is_fractional).then_some(trace.serial)
    }

    #[inline(always)]
    pub fn suspend(&mut self) -> Suspended {
        Suspended { trace: self.current.take() }
    }

    /// For work that goes into the cache. Under an override it may depend on the time, and so stays traced.
    #[inline(always)]
    pub fn suspend_unless_varied(&mut self) -> Suspended {
        Suspended { trace: self.current.take_if(|trace| !trace.is_varied) }
    }

    #[inline(always)]
    pub fn resume(&mut self, suspended: Suspended) {
        if suspended.trace.is_some() {
            self.current = suspended.trace;
        }
    }

    #[inline]
    pub fn begin_override(&mut self) -> OuterOverride {
        let Some(trace) = &mut self.current else { return OuterOverride { was_varied: false } };
        OuterOverride { was_varied: std::mem::replace(&mut trace.is_varied, true) }
    }

    #[inline]
    pub fn end_override(&mut self, outer: OuterOverride) {
        if let Some(trace) = &mut self.current {
            trace.is_varied = outer.was_varied;
        }
    }

    fn start(&mut self) -> Suspended {
        self.traces_started += 1;
        let trace = BranchTrace { serial: self.traces_started, ..BranchTrace::default() };
        Suspended { trace: self.current.replace(Box::new(trace)) }
    }

    fn finish(&mut self, outer: Suspended) -> BranchTrace {
        *std::mem::replace(&mut self.current, outer.trace).unwrap_or_default()
    }
}

impl Interpreter<'_> {
    /// Runs `body`, and gives the branches that it has taken beside its result.
    pub(in crate::interpreter) fn traced<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> (Result<T>, BranchTrace) {
        let outer = self.modes.tracer.start();
        let result = body(self);
        (result, self.modes.tracer.finish(outer))
    }
}
