//! Features in combination: status × kind of table × timing × assumption, against plain sums written here.

use halo::Script;
use proptest::prelude::*;

use crate::common::{assert_identities, assert_near, assert_refused, number, run, seeded};

const LAPSE: f64 = 0.05;
const RATE: f64 = 0.04;
const TERM: f64 = 12.0;
/// Every kink and step below falls on this grid.
const STEPS_A_YEAR: f64 = 600.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Law,
    Rates,
    Rated,
    Lapses,
    LapsesPooled,
    LapsesAtYearEnd,
    States,
}

impl Kind {
    const ALL: [Kind; 7] = [
        Kind::Law,
        Kind::Rates,
        Kind::Rated,
        Kind::Lapses,
        Kind::LapsesPooled,
        Kind::LapsesAtYearEnd,
        Kind::States,
    ];

    fn table(self) -> &'static str {
        match self {
            Kind::Law => "sult",
            Kind::Rates => "life_table(a in 20..129, q = q_{a@sult})",
            Kind::Rated => "rated(sult, times = 3)",
            Kind::Lapses => "decrements(lapse = 5%, death = sult)",
            Kind::LapsesPooled => "decrements(lapse = 5%, death = sult, assume = \"constant_force\")",
            Kind::LapsesAtYearEnd => "decrements(lapse = at_year_end(5%), death = sult)",
            Kind::States => {
                "multistate(a in 20..110, in_force->lapsed = -ln(0.95), in_force->died = μ_{a@sult})"
            }
        }
    }
}

/// The probability of surviving between two ages under the Makeham law of `sult`.
fn sult_survival(from: f64, to: f64) -> f64 {
    (-0.00022 * (to - from) - 2.7e-6 * (1.124_f64.powf(to) - 1.124_f64.powf(from)) / 1.124_f64.ln()).exp()
}

/// The probability of staying for the fraction `s` of the year from `age`. Exits at the end of the year
/// count only if `s` is 1.
fn within_a_year(kind: Kind, fractional: &str, age: f64, s: f64) -> f64 {
    let q = (1.0 - sult_survival(age, age + 1.0)) * if kind == Kind::Rated { 3.0 } else { 1.0 };
    let has_lapses = matches!(kind, Kind::Lapses | Kind::LapsesPooled | Kind::States);
    let p = (1.0 - q) * if has_lapses { 1.0 - LAPSE } else { 1.0 };
    let at_the_end = if kind == Kind::LapsesAtYearEnd && s == 1.0 { 1.0 - LAPSE } else { 1.0 };
    at_the_end
        * match (fractional, kind) {
            ("constant_force", _) | ("", Kind::LapsesPooled) => p.powf(s),
            ("balducci", _) => p / (1.0 - (1.0 - s) * (1.0 - p)),
            ("", Kind::Law) => sult_survival(age, age + s),
            ("", Kind::States) => sult_survival(age, age + s) * (1.0 - LAPSE).powf(s),
            ("", Kind::Lapses) => (1.0 - s * q) * (1.0 - s * LAPSE),
            _ => 1.0 - s * (1.0 - p),
        }
}

/// The probability that a life aged `age` has neither died nor lapsed after `time` years.
fn staying(kind: Kind, fractional: &str, age: f64, time: f64) -> f64 {
    let alive = |exact: f64| {
        let exact = exact + 1e-12;
        let years = (age as u32..exact as u32).map(|year| within_a_year(kind, fractional, year.into(), 1.0));
        years.product::<f64>() * within_a_year(kind, fractional, exact.floor(), exact.fract())
    };
    alive(age + time) / alive(age)
}

/// The probability that a status holds, from the probabilities that x and y are in force and that the term
/// certain still runs.
type Chance = fn(f64, f64, f64) -> f64;
const STATUSES: [(&str, Chance); 7] = [
    ("x", |x, _, _| x),
    ("joint(x,y)", |x, y, _| x * y),
    ("last(x,y)", |x, y, _| x + y - x * y),
    ("last(x,g|)", |x, _, certain| x.max(certain)),
    ("x|y", |x, y, _| (1.0 - x) * y),
    ("x|g|", |x, _, certain| (1.0 - x) * certain),
    ("g| | x", |x, _, certain| (1.0 - certain) * x),
];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_combination_is_the_plain_sum(
        kind in prop::sample::select(Kind::ALL.to_vec()),
        (status, chance) in prop::sample::select(STATUSES.to_vec()),
        head in prop::sample::select(vec!["ä", "ä^(12)", "a^(4)", "ā", "A", "Ā", "A^(4)"]),
        fractional in prop::sample::select(vec!["", "udd", "constant_force", "balducci"]),
        mthly in prop::sample::select(vec!["exact", "woolhouse3"]),
        (x, guarantee, deferral) in (prop::sample::select(vec![45.0, 62.0, 58.25]), prop::sample::select(vec![5.0, 7.5]), prop::sample::select(vec![0.0, 3.0])),
    ) {
        let is_assurance = head.contains(['A', 'Ā']);
        prop_assume!(!(is_assurance && status.contains('|')));
        let convention = if fractional.is_empty() { String::new() } else { format!("fractional = \"{fractional}\"") };
        let setup = format!("table = {}; i = {RATE}; x = {x}; y = 55@sult; g = {guarantee}; mthly = \"{mthly}\"; {convention}", kind.table());
        let value = number(&setup, &format!("{{{deferral}|}}_{head}_{{{status}:{TERM}|}}"));
        let holds = |time: f64, is_in_arrear: bool| {
            let is_certain = time < guarantee + if is_in_arrear { 1e-9 } else { -1e-9 };
            chance(staying(kind, fractional, x, time), staying(Kind::Law, fractional, 55.0, time), f64::from(is_certain))
        };
        let m = match head {
            "ä" | "A" => 1.0,
            "ä^(12)" => 12.0,
            "a^(4)" | "A^(4)" => 4.0,
            _ => STEPS_A_YEAR,
        };
        let v = |time: f64| (1.0 + RATE).powf(-time);
        let period = |k: u32| {
            let [from, middle, to] = [0.0, 0.5, 1.0].map(|part| deferral + (f64::from(k) + part) / m);
            match head {
                "ä" | "ä^(12)" => v(from) * holds(from, false) / m,
                "a^(4)" => v(to) * holds(to, true) / m,
                "ā" => v(middle) * holds(middle, false) / m,
                "Ā" => v(middle) * (holds(from, false) - holds(to - 1e-9, false)) + v(to) * (holds(to - 1e-9, false) - holds(to, false)),
                _ => v(to) * (holds(from, false) - holds(to, false)),
            }
        };
        let maturity = f64::from(is_assurance) * v(deferral + TERM) * holds(deferral + TERM, false);
        let expected = (0..(TERM * m) as u32).map(period).sum::<f64>() + maturity;
        // Woolhouse's formula is for a smooth force, and the assumptions make it step at each birthday.
        let is_smooth = fractional.is_empty() && matches!(kind, Kind::Law | Kind::States);
        let is_approximate = mthly != "exact" && ["ä^(12)", "a^(4)"].contains(&head);
        let allowance = if !is_approximate { 1e-7 } else if is_smooth { 2e-5 } else { 3e-3 };
        prop_assert!((value - expected).abs() < allowance, "{value} is not {expected}");
    }
}

fn warnings(script: &str) -> String {
    let script = Script::from_text(script).unwrap();
    let mut calculator = script.calculator();
    calculator.run().unwrap();
    calculator.take_warnings().iter().map(|warning| warning.message.clone()).collect()
}

#[test]
fn a_death_benefit_is_not_paid_on_other_exits() {
    for table in ["decrements(lapse = 5%, death = sult)", "decrements(death = sult, lapse = at_year_end(5%))"]
    {
        assert_identities(
            &format!("table = {table}; i = 5%"),
            "thiele(t in 0..20, 40, benefit = 1) ≡ Ā^death_{40:20|}
             thiele(t in 0..200, 40.5, benefit = 1, lapse = 2) ≡ Ā^death_{40.5} + 2 * Ā^lapse_{40.5}
             annual_surplus(50, 0.2, 0.3, deaths = 0).mortality ≡ 0.75 * q_{50@sult}",
        );
    }
    let model =
        "table = multistate(a in 20..110, active->lapsed = 5%, active->died = 1%); i = 3%; k = 6% + δ";
    assert_identities(
        model,
        "thiele(t in 0..10, 40, benefit = 1) ≡ 1% * (1 - exp(-10 * k)) / k
         Ā^{active->lapsed}_100 ≡ 5% * (1 - exp(-10 * k)) / k
         annual_surplus(50, 0, 0, deaths = 0).mortality ≡ 1 - exp(-1%)
         surplus(t in 0..1, 40, reserve = (1 - exp(-(5 - t) * k)) / k * 1%, premium = 0, reserve_premium = 0, mortality = makeham(0, 0, 1)).mortality ≡ integral(t in 0..1, 1% * (1 - (1 - exp(-(5 - t) * k)) / k * 1%))",
    );
    // A husband who lapses with 5% a year leaves a widow if he dies first, in the middle of a year on average.
    let widows = "sum(t in 0..80, 0.95^t * t_p_45 * q_{45+t} * 0.975 * v^(t+1) * {t+1}_p_40 * ä_{41+t})";
    assert_near(
        "table = sult; i = 5%",
        "widow_pension(45@decrements(death = sult, lapse = 5%), 40)",
        number("table = sult; i = 5%", widows),
        1e-4,
    );
    assert_refused(
        "i = 3%",
        &[
            ("thiele(t in 0..9, 40@decrements(one = sult, other = 5%), benefit = 1)", "which cause is death"),
            ("thiele(t in 0..9, 40@decrements(lapse = 5%), benefit = 1)", "which cause is death"),
            (
                "thiele(t in 0..9, 40@multistate(a in 20..90, here->out = 5%, here->away = 1%), benefit = 1)",
                "which state is death",
            ),
            (
                "table = sult; orphan_pension(45@decrements(death = sult, lapse = 5%), 40, 20, until = 25)",
                "other exits",
            ),
        ],
    );
}

#[test]
fn integrals_find_a_short_interval_inside_a_year() {
    assert_identities(
        "table = sult; i = 5%; B_t = if 0.3 <= t < 0.3 + 1/365 then t else 0; s = 0; flag = if abs(s - 7.7) < 1e-4 then 1 else 0
         spiked = life_table(a in 20..60, μ = if floor(52 * a) == 2090 then 5.2 else 0)",
        "integral(t in 0..40, if floor(365 * t) == 4000 then 365 else 0) ≡ 1
         integral(t in 0..1, B_t) + integral(t in 0..1, 2 * B_t) ≡ 3 * (0.3 + 0.5/365) / 365
         integral(t in 0..30, flag with s = t) ≡ 2e-4
         integral(t in 0..9, max(0, 1e-3 - abs(t - 4.321))) * 1e6 ≡ 1
         integral(t in 0..2, integral(u in 0..1, if mod(u, 1) > 0.41 and u < 0.411 then t else 0)) ≡ 0.002
         integral(r in -1..1, exp(-((r - 0.05) / 0.002)^2 / 2) / 0.002 / sqrt(2 * pi)) ≡ 1
         thiele(t in 0..9, 40, annuity = if 3.25 <= t < 3.26 then 100 else 0) ≡ 100 * {3.25|}_ā_{40:0.01|}
         q_{40@spiked} ≡ 1 - exp(-0.1)
         Ā^1_{40@spiked:1|} with i = 0 ≡ 1 - exp(-0.1)
         thiele(t in 0..1, 40@spiked, benefit = 1) with i = 0 ≡ 1 - exp(-0.1)
         p^a_40 with table = multistate(x in 20..60, a->dead = if 40.2 <= x < 40.21 then 10 else 0) ≡ exp(-0.1)",
    );
}

#[test]
fn the_rate_that_closes_a_table_is_not_taken_for_a_given_rate() {
    assert_identities(
        "i = 3%; short = makeham(0.001, 0, 1, ages = 20..64); table = decrements(death = sult, other = project(rated(short, times = 2), 50%, base_year = 2020, year = 2021))",
        "q'^other_64 ≡ 1 - exp(-0.001)
         q'^other_65 ≡ 0
         91_V^death_{40:91|} ≡ 0
         e_{100@rated(sult, years = -3, until = 131)} ≡ sum(t in 1..31, t_p_{97@sult})
         q_{131@rated(sult, years = -3, until = 131)} ≡ 1",
    );
    for (script, words) in [
        ("e̊_{40@makeham(0.02, 0, 1)}", "cut off at age 130"),
        ("e_{40@rated(makeham(0.02, 0, 1), times = 2)}", "cut off at age 130"),
        ("e_{40@decrements(death = 1%, lapse = 2%)}", "cut off at age 130"),
        (
            "e_{40@makeham(0.02, 0, 1, ages = 0..130)}; 50_p_{40@makeham(0.02, 0, 1)}; e_{0@makeham(0.3, 0, 1)}",
            "",
        ),
        ("μ_{35@life_table(x in 0..60, l = (1 - x/60)^(1/3))}", "UDD"),
        (
            "q_{35@life_table(x in 0..60, l = (1 - x/60)^(1/3))}; μ_{35@life_table(x in 0..60, l = 60 - x)}",
            "",
        ),
        ("table = sult; i = 5%; N_{last(40,50),60}", "last-survivor column"),
        ("table = sult; i = 5%; {10|}_ä_{last(55,5|)}", "before the deferral"),
    ] {
        let said = warnings(script);
        assert!(said.contains(words) && said.is_empty() == words.is_empty(), "{script}: {said}");
    }
}

#[test]
fn assumptions_reach_everything() {
    for assume in ["udd_single", "udd_multiple", "constant_force"] {
        assert_identities(
            &format!(
                "table = decrements(death = rated(sult, plus = 10%), lapse = 40%, late = at_year_end(10%), assume = \"{assume}\")"
            ),
            "μ'^lapse_{40.3} ≡ μ^lapse_{40.3}
             1.5_p'^lapse_{40.3} * 1.5_p'^death_{40.3} * 1.5_p'^late_{40.3} ≡ 1.5_p_{40.3}
             0.5_q'^late_40 ≡ 0
             q'^lapse_40 ≡ 0.4",
        );
    }
    for fractional in ["udd", "constant_force", "balducci"] {
        assert_identities(
            &format!(
                "table = disability(active = sult, incidence = 8%, disabled = rated(sult, plus = 20%)); i = 4%; fractional = \"{fractional}\"; y = 50@sult"
            ),
            "ā^a_{40.5} ≡ ā^aa_{40.5} + ā^ai_{40.5}
             Ā^a_40 ≡ 1 - δ * ā^a_40
             Ā^a_{before(y,40)} ≡ Ā^aa_{before(y,40)} + Ā^ai_{before(y,40)}",
        );
    }
    assert_identities(
        "table = sult; i = 5%",
        "moment(ä^(12)_40, 1) with mthly = \"woolhouse2\" ≡ sum(k in 0..1092, {k/12}_E_40) / 12",
    );
}

#[test]
fn states_on_several_lives() {
    assert_identities(
        "table = multistate(a in 20..110, h->s = 0.3, s->h = 2, h->dead = 0.01, s->dead = 0.02); i = 3%; y = 30@sult
         ever(t) = 0.3 / 0.31 * (1 - exp(-0.31 * t))",
        "ä^{h->dead}_{80,y} ≡ sum(t in 0..101, t_p^{h->dead}_80 * t_E_y)
         ä^{h->s}_{40|y:50|} ≡ sum(t in 0..49, ever(t) * t_E_y)
         20_q^{h->s}_40 ≡ ever(20)",
    );
}

#[test]
fn locals_and_ranges_of_solutions() {
    assert_eq!(run("n = 3; V_n = 1; V_t = 0.5 * V_{t+1}; sum(n in 0..3, V_n)").as_deref(), Ok("1.875\n"));
    assert_refused(
        "",
        &[
            ("solve(x, floor(x) == 5000)", "whole range"),
            ("solve(x, round(x, 2) == 123456.78)", "whole range"),
        ],
    );
    assert_near("", "solve(x, max(x, 0) + 1e6 == 1e6 + 2)", 2.0, 1e-9);
}

/// The forms that the manual gives for the papers' formulas.
#[test]
fn the_papers_in_halo() {
    assert_identities(
        "table = disability(active = sult, incidence = 2%, disabled = rated(sult, plus = 5%)); i = 3%; x = 45; y = 40@sult",
        "d^aa_{x,y} / (l^aa_x * l_y) ≡ integral(t in 0..1, q^aa_x * (1 - t * i_x) * t_p_y)
         d^disablement_{x,y} / (l_x * l_y) with table = decrements(death = sult, disablement = 2%) ≡ integral(t in 0..1, i_x * (1 - t * q^aa_x) * t_p_y)
         q^aa_{before(x,y)} ≡ q_{before(x@sult,y)}
         integral(t in 0..91, N̄_{y+t}) / D_y ≡ Īā_y",
    );
    // Zwinggi's (37) with α₁ = 0.5 and α₂ = 1 against even exits: ∫(1 − q′(t/2 + t²/2)) dt.
    assert_near(
        "",
        "dependent([0.1, 0.2], shape = [[0, 1], [0, 0.5, 1/2]])[1]",
        0.1 * (1.0 - 0.2 * (0.25 + 1.0 / 6.0)),
        1e-15,
    );
}

#[test]
fn a_husband_who_can_leave_only_at_the_years_end_is_at_risk_all_year() {
    assert_identities(
        "table = sult; i = 4%; widow(t) = t_p_55 * q_{55+t} * v^(t+1) * {t+1}_p_50 * ä_{51+t}",
        "widow_pension(55@decrements(death = sult, retired = at_age(65)), 50) ≡ sum(t in 0..9, widow(t))
         widow_pension(55@decrements(death = sult, lapse = at_year_end(30%)), 50) ≡ sum(t in 0..70, 0.7^t * widow(t))",
    );
}

#[test]
fn approximate_ratings_do_not_take_lapses_for_mortality() {
    let calls = [
        "extra_premium(50, 10, times = 2, method = \"joint\")",
        "extra_premium(50, 10, times = 2, method = \"expectation\")",
        "level_rating(50, 10, times = 2)",
        "level_rating(50, 10, times = 2, by = \"risk\")",
        "two_point_rating(35, 20, 1.5, 2)",
    ];
    assert_refused(
        "i = 4%; table = decrements(death = sult, lapse = 5%)",
        &calls.map(|call| (call, "other exits too")),
    );
}

#[test]
fn experience_that_follows_a_table_with_lapses_leaves_no_surplus() {
    let basis = "i = 4%; table = decrements(death = sult, lapse = 5%)";
    let year = "annual_surplus(55, 0.4, 0.5, deaths = q^death_55, lapses = q^lapse_55)";
    assert!(number(basis, &format!("abs({year}.lapse) + abs({year}.mortality)")) < 1e-6);
}

#[test]
fn woolhouses_third_term_follows_the_steps_of_a_curve() {
    let basis = "table = sult; i = forward_rates([1%, 6%], beyond = \"flat\")";
    assert_near(
        basis,
        "ä^(12)_65 with mthly = \"woolhouse3\"",
        number(basis, "sum(k in 0..780, discount(k / 12) * {k/12}_p_65) / 12"),
        1e-6,
    );
}

#[test]
fn a_stress_of_the_force_drops_no_exits_at_set_times() {
    let stressed = "ä_{60:10|} with μ_x = 1 * μ_x";
    for exits in ["at_year_end(10%)", "at_age(65)"] {
        assert_refused(
            &format!("i = 4%; table = decrements(death = de_moivre(100), lapse = {exits})"),
            &[(stressed, "set times")],
        );
    }
}
