//! Codes that are run again and again within a block: for each scenario, and for each guess of `solve`.

use smallvec::SmallVec;

use super::lanes::{Lanes, WIDTH};
use super::{Block, Runner};
use crate::actuarial::numeric::root::{self, Outcome};
use crate::engine::build::Role;
use crate::engine::code::Code;
use crate::engine::graph::{Form, Nested};
use crate::engine::site::MAX_OBJECTS;
use crate::engine::term::{FAILED, Type};
use crate::interpreter::solve::steps_beside;
use crate::value::Value;

/// A search that takes more guesses is left to the interpreter.
const MAX_GUESSES: usize = 200;
/// The values that are held at a time.
const MAX_VALUES: usize = 1 << 16;

impl Runner<'_, '_> {
    pub(super) fn nested(
        &mut self,
        nested: &Nested,
        code: &Code,
        operands: &[Lanes],
        inputs: &[Lanes],
        out: &mut [f64],
    ) {
        let Form::Over(indices, reduce) = &nested.form else {
            return self.solve(nested, code, operands, inputs, out);
        };
        out.fill(FAILED);
        let at_a_time = (MAX_VALUES / indices.len().max(1)).max(1);
        for (first, out) in
            (0..).step_by(at_a_time).zip(out.chunks_mut(at_a_time)).filter(|_| !indices.is_empty())
        {
            // The lanes of one scenario stand together, so that what depends on it alone is looked up.
            let lanes = first..first + out.len();
            let pairs: Vec<_> =
                indices.iter().flat_map(|index| lanes.clone().map(|lane| (lane, *index))).collect();
            let values = self.at_each(nested, code, inputs, &pairs);
            for (at, out) in out.iter_mut().enumerate() {
                let own: Vec<f64> = values[at..].iter().step_by(lanes.len()).copied().collect();
                let objects = &mut self.oracle.objects;
                *out = match reduce {
                    _ if !own.iter().all(|value| value.is_finite()) => FAILED,
                    Some(reduce) => reduce(&own),
                    None if objects.weight > MAX_OBJECTS => FAILED,
                    None => Value::numbers(own).map_or(FAILED, |list| objects.bits(list)),
                };
            }
        }
    }

    /// The body's value for each pair of a lane and a value of the parameter.
    fn at_each(&mut self, nested: &Nested, code: &Code, outer: &[Lanes], pairs: &[(usize, f64)]) -> Vec<f64> {
        let mut inputs = vec![[0.0; WIDTH]; outer.len().max(nested.parameter + 1)];
        let (mut block, mut values) =
            (Block::new(&[(Role::Output, Type::Number)]), Vec::with_capacity(pairs.len()));
        for pairs in pairs.chunks(WIDTH) {
            if self.oracle.interpreter.check_interrupt(Default::default()).is_err() {
                break;
            }
            for (own, outer) in inputs.iter_mut().zip(outer) {
                own.iter_mut().zip(pairs).for_each(|(own, pair)| *own = outer[pair.0]);
            }
            inputs[nested.parameter].iter_mut().zip(pairs).for_each(|(own, pair)| *own = pair.1);
            self.run(code, &inputs, pairs.len(), &mut block);
            values.extend(&block.outputs[0].1[..pairs.len()]);
        }
        values.resize(pairs.len(), FAILED);
        values
    }

    /// Each lane goes through the interpreter's own search from its start, as far as the answers that it has had so far.
    fn solve(&mut self, nested: &Nested, code: &Code, operands: &[Lanes], inputs: &[Lanes], out: &mut [f64]) {
        out.fill(FAILED);
        let mut answers = vec![SmallVec::<[f64; 16]>::new(); out.len()];
        let mut searching: Vec<usize> =
            (0..out.len()).filter(|lane| operands.iter().all(|own| own[*lane].is_finite())).collect();
        let mut beside = Vec::new();
        for _ in 0..MAX_GUESSES {
            let mut guesses = Vec::with_capacity(searching.len());
            for lane in searching.drain(..) {
                let mut known = answers[lane].iter();
                let mut miss = |guess: f64| known.next().map(|miss| Some(*miss)).ok_or(guess);
                let outcome = match operands {
                    [from, to] => root::between(from[lane], to[lane], &mut miss),
                    _ => root::near(operands.first().map(|guess| guess[lane]), &mut miss),
                };
                match outcome {
                    Err(guess) => guesses.push((lane, guess)),
                    Ok(Outcome::Root(root)) => {
                        out[lane] = root;
                        beside.extend(steps_beside(root, true).map(|step| (lane, root + step)));
                    }
                    Ok(_) => {}
                }
            }
            // A failure may be the plan's and not the guess's, so only the interpreter can go on from it.
            for ((lane, _), miss) in guesses
                .iter()
                .zip(self.at_each(nested, code, inputs, &guesses))
                .filter(|pair| pair.1.is_finite())
            {
                answers[*lane].push(miss);
                searching.push(*lane);
            }
            if searching.is_empty() {
                break;
            }
        }
        for ((lane, _), miss) in beside.iter().zip(self.at_each(nested, code, inputs, &beside)) {
            if miss == 0.0 || !miss.is_finite() {
                out[*lane] = FAILED;
            }
        }
    }
}
