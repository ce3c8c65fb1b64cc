//! Dependent and independent rates, and tables of several causes.

use proptest::prelude::*;

use crate::common::{BASIS, assert_identities, assert_near, assert_refused, seeded};

fn rates() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(prop_oneof![4 => 0.0..0.2, 2 => 0.0..0.95, 1 => Just(0.0)], 1..6)
}

fn assumption() -> impl Strategy<Value = &'static str> {
    prop::sample::select(vec!["udd_single", "udd_multiple", "constant_force"])
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn conversion_keeps_the_survivors_and_round_trips(rates in rates(), assume in assumption()) {
        let setup = format!("given = {rates:?}; k = length(given); how = \"{assume}\"; qs = dependent(given, assume = how)
                             turned(values) = list(j in 1..k, values[k + 1 - j])
                             gap(a, b) = sum(j in 1..k, abs(a[j] - b[j]))");
        assert_identities(&setup, "
            1 - sum(qs) ≡ product(q in given, 1 - q)
            gap(independent(qs, assume = how), given) ≡ 0
            gap(turned(dependent(turned(given), assume = how)), qs) ≡ 0
            gap(turned(independent(turned(qs), assume = how)), given) ≡ 0
            1 - sum(dependent(given, shape = [0, 0.5, 0, 0.5])) ≡ product(q in given, 1 - q)
            product(q in independent(qs, shape = [0, 0, 1]), 1 - q) ≡ 1 - sum(qs)");
    }

    #[test]
    fn shapes_agree_with_the_defining_integrals(a in 0.0..0.3, b in 0.0..0.3) {
        assert_identities(&format!("a = {a}; b = {b}; shapes = [[0, 2, -1], [0, 0, 1]]"), "
            dependent([a, b], shape = shapes)[2] ≡ integral(t in 0..1, (1 - a * (2 * t - t^2)) * 2 * t * b)
            independent([a, b], shape = shapes)[2] ≡ 1 - exp(-integral(t in 0..1, 2 * t * b / (1 - a * (2 * t - t^2) - b * t^2)))
            independent([a, b] , shape = shapes, terms = 400)[1] ≡ independent([a, b], shape = shapes)[1]
            independent([a, b], terms = 2)[1] ≡ independent([a, b], approx = \"first_order\")[1]");
    }

    #[test]
    fn the_series_agrees_with_quadrature(end in 8000.0..12000.0, a in 1.0..900.0, b in 1.0..900.0) {
        let setup = format!("end = {end}; a = {a}; b = {b}; shapes = [[0, 0.5, 0.5], [0, 1]]
            L(t) = 10000 + (end - 10000) * (0.7 * t + 0.3 * t^2); force(t) = a * (0.5 + t) / L(t)
            alone = 1 - exp(-integral(t in 0..1, force(t)))
            together = integral(t in 0..1, exp(-integral(s in 0..t, force(s) + b / L(s))) * force(t))");
        for terms in ["", ", terms = 80"] {
            let call = format!("(10000, end, [a, b], exit_shape = shapes, stock_shape = [0, 0.7, 0.3]{terms})[1]");
            assert_identities(&setup, &format!("observed_independent{call} ≡ alone\nobserved_dependent{call} ≡ together"));
        }
        assert_identities(&setup, "observed_dependent(10000, end, [a, b], terms = 80)[2] ≡ observed_dependent(10000, end, [a, b])[2]");
    }

    #[test]
    fn the_causes_of_a_table_add_up(assume in assumption(), lapse in 0.0..0.3, x in 30.0..60.0, given in prop::sample::select(vec!["independent", "dependent"])) {
        let setup = format!("i = 3%; x = {x}; table = decrements(death = sult, lapse = life_table(a in 20..70, q = {lapse}), retire = at_age(62, 40%), assume = \"{assume}\", given = \"{given}\")");
        for symbol in ["q^#_x", "2.5_q^#_x", "d^#_x", "μ^#_x", "C^#_x", "M̄^#_x", "A^#_x", "Ā^#_x", "A^{#,(12)}_x", "IA^#_x", "R^#_x", "P^#_x", "m^#_x"] {
            let parts = ["death", "lapse", "retire"].map(|cause| symbol.replace('#', cause)).join(" + ");
            assert_identities(&setup, &format!("{parts} ≡ {}", symbol.replace("^#", "").replace("#,", "")));
        }
        assert_identities(&setup, "
            p_61 ≡ p'^death_61 * p'^lapse_61 * p'^retire_61
            Ā^lapse_{x:20|} ≡ integral(t in 0..20, v^t * t_p_x * μ^lapse_{x+t})");
    }
}

#[test]
fn rates_of_zero_and_one_and_the_limits_of_the_closed_forms() {
    assert_identities("", "
        dependent([1, 0.1])[1] ≡ 0.95
        dependent([1, 0.1], assume = \"constant_force\")[1] ≡ 1
        sum(independent([0.5, 0.5])) ≡ 2
        independent([0.95, 0.05])[2] ≡ 0.1
        independent([0.9, 0.1], shape = [[0, 1], [0, 2, -1]])[2] ≡ 1 - exp(-integral(u in 0..1, 0.2 / (0.9 + 0.1 * u)))
        sum(independent([0, 0], assume = \"udd_multiple\")) ≡ 0
        observed_independent(100, 100, [10])[1] ≡ 1 - exp(-0.1)
        observed_dependent(100, 0, [60, 40])[1] ≡ 0.6
        sum(observed_dependent(100, 90, [0, 0])) ≡ 0
        observed_independent(100, 400, [30], stock_shape = [1, 3])[1] ≡ 1 - 4^-0.1");
    assert_near("", "dependent([0.01, 0.03, 0.06])[1]", 0.009556, 5.1e-7);
}

#[test]
fn causes_by_duration_exact_age_and_rating() {
    assert_identities(
        "i = 4%; table = decrements(death = sssm, lapse = [10%, 5%], retire = at_age(65))",
        "
        q'^lapse_{[40]+1} + q'^lapse_{[40]+2} + q'^retire_[40] ≡ 0.05
        q'^death_{[40]+1} ≡ q_{[40]+1@sssm}
        ä_[60] ≡ ä_{[60]:5|}
        Ā^retire_[60] ≡ v^5 * 5_p_{[60]@sssm} * 0.9 * 0.95
        l_{[40]+1} / l_[40] ≡ p_[40]
        q'^death_[40] with table = rated(table, times = 2) ≡ 2 * q_{[40]@sssm}
        q'^lapse_[40] with table = rated(table, times = 2, cause = \"lapse\") ≡ 0.2",
    );
    assert_identities(
        "table = decrements(death = sult, lapse = life_table(a in 20..59, q = 5%))",
        "q'^lapse_59 + q'^lapse_60 + q'^lapse_130 + 200_q'^lapse_60 ≡ 0.05",
    );
}

#[test]
fn bad_input_is_refused() {
    assert_refused(
        BASIS,
        &[
            ("dependent([1.2, 0.1])", "1.2, outside 0..1"),
            ("independent([0.7, 0.4])", "sum to 1.1"),
            ("dependent([0.1], shape = [[0, 2]])", "rises from 0 to 1"),
            ("dependent([0.1], shape = [[0, 4, -3]])", "falls"),
            ("dependent([0.1, 0.1], shape = [[0, 1]])", "2 causes"),
            ("dependent([0.1], approx = \"midyear\", assume = \"udd_single\")", "together"),
            ("observed_dependent(100, 90, [5], first_half = [6])", "do not fit"),
            ("observed_dependent(0, 90, [5])", "above 0"),
            ("decrements(death = sult, lapse = 5)", "outside 0..1"),
            ("q_x with table = decrements(death = 0.6, lapse = 0.6, given = \"dependent\")", "at age 40"),
            ("q_x with table = decrements(death = sult, lapse = [5%])", "[x]"),
            ("ä^lapse_x with table = decrements(death = sult, lapse = 5%)", "takes no cause"),
        ],
    );
}
