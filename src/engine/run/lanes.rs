//! Arithmetic over the lanes of a block. All of it is inlined into one function for each kind of processor.

use std::cell::Cell;

use crate::engine::code::Plain;
use crate::engine::graph::Op;
pub use crate::engine::term::WIDTH;

pub const PACK: usize = 16;

pub type Lanes = [f64; WIDTH];

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Pack(pub [f64; PACK]);

/// In cells, so that a step may write the column that it reads.
pub type Column = [Cell<Pack>; WIDTH / PACK];

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Column(&'a Column),
    Constant(f64),
}

impl Source<'_> {
    #[inline(always)]
    pub fn lanes(self) -> Lanes {
        let mut lanes = [0.0; WIDTH];
        match self {
            Source::Constant(value) => lanes.fill(value),
            Source::Column(column) => {
                lanes.as_chunks_mut().0.iter_mut().zip(column).for_each(|(lanes, pack)| *lanes = pack.get().0)
            }
        }
        lanes
    }
}

#[inline(always)]
pub fn fill(column: &Column, lanes: &Lanes) {
    column.iter().zip(lanes.as_chunks().0).for_each(|(pack, lanes)| pack.set(Pack(*lanes)));
}

/// Binds `$pack` to a reader of the source, in a copy of `$body` for each kind of source.
macro_rules! reading {
    ($source:expr, $pack:ident, $body:expr) => {
        match $source {
            Source::Column(column) => {
                let $pack = |at: usize| column[at].get().0;
                $body
            }
            Source::Constant(value) => {
                let $pack = |_: usize| [value; PACK];
                $body
            }
        }
    };
}

#[inline(always)]
fn each_pack<A, B, C>(out: &Column, packs: usize, (a, b, c): (A, B, C), step: impl Fn(f64, f64, f64) -> f64)
where
    A: Fn(usize) -> [f64; PACK],
    B: Fn(usize) -> [f64; PACK],
    C: Fn(usize) -> [f64; PACK],
{
    for (at, out) in out.iter().enumerate().take(packs) {
        let (a, b, c, mut result) = (a(at), b(at), c(at), [0.0; PACK]);
        for lane in 0..PACK {
            result[lane] = step(a[lane], b[lane], c[lane]);
        }
        out.set(Pack(result));
        // Or the compiler would gather its vectors across the packs, and not take them from within one.
        std::hint::black_box(());
    }
}

#[inline(always)]
pub fn arithmetic(op: Op, out: &Column, packs: usize, [a, b, c]: [Source; 3]) {
    let unused = |_: usize| [0.0; PACK];
    macro_rules! by_op {
        (one: $($unary:ident)*; two: $($binary:ident)*) => {
            match op {
                $(Op::$unary => reading!(a, a, each_pack(out, packs, (a, unused, unused), |a, b, c| Op::$unary.apply(a, b, c))),)*
                $(Op::$binary => reading!(a, a, reading!(b, b, {
                    each_pack(out, packs, (a, b, unused), |a, b, c| Op::$binary.apply(a, b, c))
                })),)*
                _ => reading!(a, a, reading!(b, b, reading!(c, c, {
                    each_pack(out, packs, (a, b, c), |a, b, c| Op::Select.apply(a, b, c))
                }))),
            }
        };
    }
    by_op!(one: Floor Abs AsTruth Exists IsBlank; two: Add Subtract Multiply Divide Least Greatest Less AtMost Equal And Or)
}

/// A constant is read as a pack that never moves on, so that one loop serves for every kind of source.
#[inline(always)]
fn strided<'a>(source: Source<'a>, spare: &'a Column) -> impl Fn(usize) -> [f64; PACK] + 'a {
    let (column, mask) = match source {
        Source::Column(column) => (column, WIDTH / PACK - 1),
        Source::Constant(value) => {
            spare[0].set(Pack([value; PACK]));
            (spare, 0)
        }
    };
    move |at: usize| column[at & mask & (WIDTH / PACK - 1)].get().0
}

#[inline(always)]
pub fn fused(
    ops: [Plain; 2],
    is_swapped: bool,
    out: &Column,
    packs: usize,
    sources: [Source; 3],
    spare: &[Column; 3],
) {
    let readers =
        (strided(sources[0], &spare[0]), strided(sources[1], &spare[1]), strided(sources[2], &spare[2]));
    macro_rules! by_second {
        ($first:ident; $($second:ident)*) => {
            match ops[1] {
                Plain::Subtract if is_swapped => each_pack(out, packs, readers, |a, b, c| c - Op::$first.apply(a, b, 0.0)),
                $(Plain::$second => each_pack(out, packs, readers, |a, b, c| Op::$second.apply(Op::$first.apply(a, b, 0.0), c, 0.0)),)*
            }
        };
    }
    macro_rules! by_first {
        ($($first:ident)*) => {
            match ops[0] {
                $(Plain::$first => by_second!($first; Add Subtract Multiply Divide Least Greatest),)*
            }
        };
    }
    by_first!(Add Subtract Multiply Divide Least Greatest)
}
