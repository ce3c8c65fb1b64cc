//! Ratings and extra premiums. Jecklin's printed tables are checked by `examples/jecklin.halo`.

use crate::common::{assert_identities, assert_near, assert_refused};

const BASIS: &str = "table = swiss1939; i = 3%; x = 35; n = 20";

#[test]
fn jecklins_figures() {
    for (formula, value, tolerance) in [
        ("1000 * two_point_rating(x, n, 1.5, 2).plus", -1.1201, 5e-5),
        ("two_point_rating(x, n, 1.5, 2).shift", 8.478, 5e-4),
        ("two_point_rating(x, n, 1.5, 2).rule", 8.231, 5e-4),
        ("1000 * two_point_rating(x, n, 2, 1).plus", 3.8602, 5e-5),
        ("two_point_rating(x, n, 2, 1).shift", -3.495, 5e-4),
        ("two_point_rating(x, n, 2, 1).rule", -3.394, 5e-4),
        ("level_rating(x, n, plus = -1‰, years = 8)", 0.7889, 5e-5),
        ("level_rating(x, n, plus = 4‰, years = -3)", 0.3458, 5e-5),
        ("level_rating(x, n, plus = -1‰, years = 8, by = \"risk\")", 0.7086, 5e-5),
        ("level_rating(x, n, plus = 4‰, years = -3, by = \"risk\")", 0.5282, 5e-5),
        ("level_rating(x, n, plus = -1‰, years = 8, by = \"premium\", method = \"half\")", 0.695, 5e-4),
        ("level_rating(x, n, plus = 4‰, years = -3, by = \"premium\", method = \"half\")", 0.594, 5e-4),
        ("de_finetti(0.004, 0.002)", 19.597257784, 1e-9),
        ("de_finetti(0.004, 0.002, timing = \"immediate\")", 19.100221018, 1e-9),
        ("ä_{0@makeham(0.004, 0.002, exp(0.1)):20|}", 14.318068348, 1e-9),
        // That figure is the exact sum, which de Finetti's step from ā to ä misses by 3e-8.
        ("de_finetti(0.004, 0.002, n = 20, timing = \"due\")", 14.318068348, 4e-8),
        ("fit_makeham(table).a", 0.810008e-3, 1e-14),
        ("fit_makeham(table, from = 30, width = 10).b", 0.105148e-3, 1e-14),
        ("fit_makeham(table).c", 1.093543226, 1e-12),
    ] {
        assert_near(BASIS, formula, value, tolerance);
    }
}

#[test]
fn de_finettis_annuity_is_its_integral_for_every_order() {
    for (i, a, b) in [(0.0, 0.0, 0.002), (0.0, 0.1, 1e-6), (-0.02, 0.001, 0.05), (0.05, 0.3, 0.4)] {
        let integral = format!("integral(t in 0..250, v^t * exp(-{a} * t - {b} / 0.1 * (exp(0.1 * t) - 1)))");
        assert_identities(&format!("i = {i}"), &format!("de_finetti({a}, {b}) ≡ {integral}"));
    }
}

#[test]
fn each_plan_is_the_difference_of_its_premiums() {
    assert_identities(&format!("{BASIS}; ill = x@rated(table, times = 2, plus = 1‰)"), "
        extra_premium(x, n, times = 2, plus = 1‰) ≡ P_{ill:n|} - P_{x:n|}
        extra_premium(x, n, times = 2, plus = 1‰, plan = \"term\") ≡ P^1_{ill:n|} - P^1_{x:n|}
        extra_premium(x, times = 2, plus = 1‰, plan = \"whole_life\") ≡ P_{ill} - P_x
        extra_premium(x, n, times = 2, plus = 1‰, plan = \"fixed_term\") ≡ v^n / ä_{ill:n|} - v^n / ä_{x:n|}
        extra_premium(x, n, times = 2, plus = 1‰, plan = \"family_income\") ≡ ä_{ill|n|} / ä_{ill:n|} - ä_{x|n|} / ä_{x:n|}
        extra_premium(x, n, method = \"geometric\") ≡ 0");
}

#[test]
fn ratings() {
    assert_identities(
        "table = sult; i = 0",
        "
        q_{40@rated(sult, times = 2, plus = 1‰, years = 3)} ≡ 2 * q_43 + 0.001
        μ_{40.5@rated(sult, times = 2, plus = 1‰, years = -3, on = \"force\")} ≡ 2 * μ_37.5 + 0.001
        0.5_q_{40@rated(sult, times = 2)} ≡ q_40
        10_p_{40@rated(sult, times = 2, on = \"force\", until = 45)} ≡ (5_p_40)^2 * 5_p_45
        10_p_{40@rated(sult, years = 7, until = 45)} ≡ 5_p_47 * 5_p_45
        A_{40@rated(rated(sult, times = 0.1), years = 5)} ≡ 1
        ä_{100@rated(swiss1939, times = 5)} ≡ 1
        μ_{40@danish_class(\"A\", [1‰, 2‰, 3‰, 4‰], 1e-5, 1.1)} ≡ 0.003 + 1e-5 * 1.1^54
        de_finetti_rating(0.01, 0.002, k = 0.5, h = 0.1).A ≡ 0.004",
    );
}

#[test]
fn bad_input_is_refused() {
    assert_refused(
        BASIS,
        &[
            ("q_20 with table = rated(table, plus = -5%)", "negative at age 20"),
            ("ä_20 with table = rated(table, plus = -5%)", "negative at age 20"),
            ("rated(table, years = 1.5)", "whole number"),
            ("extra_premium(x, n, times = 2, method = \"half\")", "`plus`"),
            ("extra_premium(x, n, plus = 1‰, method = \"joint\")", "`times`"),
            ("extra_premium(x, n, plus = 1‰, method = \"half\", plan = \"term\")", "exact"),
            ("fit_makeham(table, width = 40)", "up to age"),
        ],
    );
}
