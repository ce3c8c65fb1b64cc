//! Whether rates by age look like mortality. The bounds are wide enough for impaired lives and old tables.

/// A rate and its age, by rising age.
pub type Rate = (i32, f64);

const UNITS: [f64; 4] = [100.0, 1000.0, 10_000.0, 100_000.0];
/// No table has less at these ages and above.
const FLOORS: [(i32, f64); 3] = [(80, 0.004), (90, 0.02), (100, 0.06)];
/// Between these ages mortality grows by more than this each year.
const AGEING: (i32, i32, f64) = (30, 90, 1.015);
const TELLING_YEARS: i32 = 10;

pub fn rises(rates: &[Rate]) -> bool {
    let after_infancy = rates.iter().find(|rate| rate.0 >= 2).filter(|_| rates.len() > 4).or(rates.first());
    after_infancy.zip(rates.last()).is_some_and(|(first, last)| last.1 > first.1)
}

pub fn is_mortality(rates: &[Rate]) -> bool {
    let Some(&(last_age, last_rate)) = rates.last() else { return false };
    if !rates.iter().all(|rate| (0.0..=1.0).contains(&rate.1)) {
        return false;
    }
    // Some tables are filled up with zeros or ones after their end.
    let given: Vec<Rate> = rates.iter().copied().filter(|rate| 0.0 < rate.1 && rate.1 < 1.0).collect();
    let is_too_low = |rate: &Rate| FLOORS.iter().any(|floor| rate.0 >= floor.0 && rate.1 < floor.1);
    let adult: Vec<Rate> =
        given.iter().copied().filter(|rate| (AGEING.0..=AGEING.1).contains(&rate.0)).collect();
    match adult.first().zip(adult.last()).filter(|(young, old)| old.0 - young.0 >= TELLING_YEARS) {
        _ if given.iter().any(is_too_low) => false,
        Some((young, old)) => old.1 / young.1 >= AGEING.2.powi(old.0 - young.0).min(1.0 / young.1.sqrt()),
        None if last_rate == 1.0 => true,
        // Of the young, few die.
        None if last_age < 40 => {
            let mut young = given.iter().filter(|rate| rate.0 >= 2);
            young.all(|rate| rate.1 < 0.005) || rates.len() < TELLING_YEARS as usize && rises(rates)
        }
        None => given.first().zip(given.last()).is_some_and(|(first, last)| last.1 >= first.1),
    }
}

/// The units that would make these numbers mortality of a usual level.
pub fn units(numbers: &[Rate]) -> Vec<f64> {
    let usual = |age: i32| (0.0005 + 0.00003 * 1.1_f64.powi(age)).min(0.6);
    let mut levels: Vec<f64> =
        numbers.iter().filter(|rate| rate.1 > 0.0).map(|rate| rate.1 / usual(rate.0)).collect();
    levels.sort_by(f64::total_cmp);
    let fits = |per: &f64| {
        let rates: Vec<Rate> = numbers.iter().map(|rate| (rate.0, rate.1 / per)).collect();
        let is_closed = rates.last().is_some_and(|last| last.1 == 1.0);
        let is_usual =
            levels.get(levels.len() / 2).is_some_and(|level| (0.05..=25.0).contains(&(level / per)));
        is_mortality(&rates) && rises(&rates) && (is_usual || is_closed)
    };
    UNITS.into_iter().filter(fits).collect()
}
