//! Finds where a function is zero, knowing nothing of where it is defined.

/// A guess and the function's value there.
type Point = (f64, f64);

/// Gives `None` where the function has no value.
pub type Function<'a, E> = &'a mut dyn FnMut(f64) -> Result<Option<f64>, E>;

pub enum Outcome {
    Root(f64),
    /// The sign changes here without passing through zero.
    Jump(f64),
    /// The nearest miss, if the function had a value anywhere.
    NotFound(Option<Point>),
}

/// Typical rates, amounts and ages.
const FIRST_GUESSES: [f64; 10] = [0.05, 1.0, 0.0, 40.0, 65.0, 10.0, 100.0, 0.5, 1000.0, -1.0];
const SCAN_STEPS: usize = 100;
const MAX_NARROWINGS: usize = 600;

struct Search<'a, E> {
    function: Function<'a, E>,
    nearest: Option<Point>,
}

pub fn between<E>(from: f64, to: f64, function: Function<E>) -> Result<Outcome, E> {
    let mut search = Search { function, nearest: None };
    let scan = (0..=SCAN_STEPS).map(|k| from + (to - from) * k as f64 / SCAN_STEPS as f64);
    let found = match search.walk([from, to])? {
        None => search.walk(scan)?,
        found => found,
    };
    Ok(found.unwrap_or(Outcome::NotFound(search.nearest)))
}

pub fn near<E>(guess: Option<f64>, function: Function<E>) -> Result<Outcome, E> {
    let mut search = Search { function, nearest: None };
    for x in guess.into_iter().chain(FIRST_GUESSES) {
        let Some(start) = search.at(x)? else { continue };
        if start.1 == 0.0 {
            return Ok(Outcome::Root(x));
        }
        if let Some(outcome) = search.secant(start)? {
            return Ok(outcome);
        }
        for direction in [1.0, -1.0] {
            let steps = (0..110).map(|k| x + direction * 1e-3 * x.abs().max(1.0) * 1.4f64.powi(k));
            if let Some(outcome) = search.walk(std::iter::once(x).chain(steps))? {
                return Ok(outcome);
            }
        }
        break;
    }
    Ok(Outcome::NotFound(search.nearest))
}

impl<E> Search<'_, E> {
    fn at(&mut self, x: f64) -> Result<Option<Point>, E> {
        let value = if x.is_finite() { (self.function)(x)? } else { None };
        // A value that only fades away until it underflows is no root.
        let has_faded = self.nearest.is_some_and(|nearest| nearest.1 != 0.0 && nearest.1.abs() < 1e-200);
        let point = value.filter(|y| y.is_finite() && !(*y == 0.0 && has_faded)).map(|y| (x, y));
        if point.is_some_and(|point| self.nearest.is_none_or(|nearest| point.1.abs() < nearest.1.abs())) {
            self.nearest = point;
        }
        Ok(point)
    }

    /// Tries the guesses in turn until the sign changes.
    fn walk(&mut self, guesses: impl IntoIterator<Item = f64>) -> Result<Option<Outcome>, E> {
        let mut last: Option<Point> = None;
        for x in guesses {
            let point = self.at(x)?;
            match (last, point) {
                (_, Some((x, 0.0))) => return Ok(Some(Outcome::Root(x))),
                (Some(a), Some(b)) if (a.1 < 0.0) != (b.1 < 0.0) => return self.narrow(a, b).map(Some),
                _ => last = point,
            }
        }
        Ok(None)
    }

    fn secant(&mut self, mut last: Point) -> Result<Option<Outcome>, E> {
        let mut step = 0.1 * last.0.abs().max(0.1);
        let first_miss = last.1.abs();
        for _ in 0..100 {
            let Some(next) = self.at(last.0 + step)? else {
                step /= 2.0;
                continue;
            };
            if next.1 != 0.0 && (next.1 < 0.0) != (last.1 < 0.0) {
                return self.narrow(last, next).map(Some);
            }
            let has_settled = step.abs() <= 1e-14 * next.0.abs() && next.1.abs() <= 1e-12 * first_miss;
            if next.1 == 0.0 || has_settled {
                return Ok(Some(Outcome::Root(next.0)));
            }
            step = -next.1 * (next.0 - last.0) / (next.1 - last.1);
            last = next;
        }
        Ok(None)
    }

    /// Dekker's method with Brent's safeguard: secants while their steps shrink quickly, and else bisection.
    fn narrow(&mut self, mut a: Point, mut b: Point) -> Result<Outcome, E> {
        let first_miss = a.1.abs().min(b.1.abs());
        let first_slope = ((a.1 - b.1) / (a.0 - b.0)).abs();
        let (mut before, mut steps) = (a, [f64::INFINITY; 2]);
        for _ in 0..MAX_NARROWINGS {
            if a.1.abs() < b.1.abs() {
                (a, b, before) = (b, a, b);
            }
            let (half, least) = (0.5 * (a.0 - b.0), f64::EPSILON * b.0.abs() + 0.5e-30);
            if half.abs() <= least {
                break;
            }
            let secant = b.1 * (before.0 - b.0) / (b.1 - before.1);
            let is_good = (0.0..1.0).contains(&(secant / half)) && secant.abs() < 0.5 * steps[0];
            let step = if is_good && steps[0] > least { secant } else { half };
            steps = [if step == half { half.abs() } else { steps[1] }, step.abs()];
            let x = b.0 + step.abs().max(least).copysign(half);
            let Some(next) = self.at(x)? else { return Ok(Outcome::Jump(x)) };
            if next.1 == 0.0 {
                return Ok(Outcome::Root(x));
            }
            if (next.1 < 0.0) != (b.1 < 0.0) {
                a = b;
            }
            (before, b) = (b, next);
        }
        let best = if a.1.abs() < b.1.abs() { a } else { b };
        let is_noise = (a.1 - b.1).abs() <= 1e-9 * first_miss.max(first_slope * best.0.abs().max(1e-3));
        let is_pole = best.1.abs() > first_miss;
        Ok(if is_noise && !is_pole || best.1.abs() <= 1e-13 {
            Outcome::Root(best.0)
        } else {
            Outcome::Jump(best.0)
        })
    }
}
