//! Several lives, disability, models of several states, reserves, surplus and curves.

use proptest::prelude::*;

use crate::common::{BASIS, assert_identities, assert_near, assert_refused, number, seeded};

fn table() -> impl Strategy<Value = String> {
    prop_oneof![
        Just("sult".to_owned()),
        Just("swiss1939".to_owned()),
        (1e-4..0.005, 1e-5..1e-4, 1.07..1.1)
            .prop_map(|(a, b, c)| format!("makeham({a}, {b}, {c}, ages = 20..110)")),
    ]
}

/// Sets `table`, `i`, `x`, `n`, and a life `y` on a table of its own.
fn couple(fractions: &'static [f64]) -> impl Strategy<Value = String> {
    (
        table(),
        table(),
        prop_oneof![Just(0.0), -0.01..0.08],
        25..60,
        25..60,
        prop::sample::select(fractions),
        2..25,
    )
        .prop_map(|(his, hers, i, x, y, part, n)| {
            format!("men = {his}; i = {i}; x = {x} + {part}; y = {y}@{hers}; n = {n}")
        })
}

const DISABILITY: &str = "table = disability(active = men, incidence = life_table(a in 20..64, q = 1e-4 * (a - 15)^1.3), disabled = rated(men, times = 2, plus = 2%))";

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn joint_and_last_survivor_make_the_two_lives(couple in couple(&[0.0, 0.4])) {
        let setup = format!("{couple}; table = men");
        for symbol in ["ä_{#}", "a^(4)_{#:n|}", "ā_{#}", "Iä_{#}", "A_{#}", "Ā_{#:n|}", "{n|}_A^(2)_{#}", "IĀ_{#}", "n_p_{#}", "n_E_{#}", "e̊_{#}", "²A_{#}", "moment(ä_{#}, 2)"] {
            let on = |status: &str| symbol.replace('#', status);
            assert_identities(&setup, &format!("{} + {} ≡ {} + {}", on("x"), on("y"), on("x,y"), on("last(x,y)")));
        }
        assert_identities(&setup, "
            ā_{x|y:n|} ≡ ā_{y:n|} - ā_{x,y:n|}
            moment(ä_{x|y:3|}, 2) ≡ sum(s in 0..2, sum(t in 0..2, v^(s + t) * {min(s, t)}_q_x * {max(s, t)}_p_y))
            (N_{x,y} - N_{x+n,y+n}) / D_{x,y} ≡ ä_{x,y:n|}
            R̄_{x,y} / D_{x,y} ≡ IĀ_{x,y}
            N_{x|y} / D_{x,y} ≡ ä_{x|y}
            μ_{x,y} ≡ μ_x + μ_y
            1_V_{x,y:n|} ≡ 1 - ä_{x+1,y+1:n-1|} / ä_{x,y:n|}");
    }

    #[test]
    fn the_orders_of_death_sum_to_the_joint_assurance(couple in couple(&[0.0, 0.4])) {
        assert_identities(&format!("{couple}; table = men"), "
            Ā^1_{x,y} + Ā^1_{y,x} ≡ Ā_{x,y}
            A_{before(x,y):n|} + A_{before(y,x):n|} ≡ A^1_{joint(x,y):n|}
            A^1_{x,y} + A^2_{x,y} ≡ A_x
            Ā_{after(x,y)} + Ā_{after(y,x)} ≡ Ā_{last(x,y)}
            n_q^1_{x,y,50} + n_q^2_{x,y,50} + n_q_{after(x,y,50)} ≡ n_q_x
            M^1_{x,y} / D_{x,y} ≡ A^1_{x,y}");
    }

    #[test]
    fn guettingers_relation_holds_with_first_sums_only(couple in couple(&[0.0])) {
        let setup = format!("{couple}; {DISABILITY}");
        assert_identities(&setup, "
            guettinger(l^aa_x, l_x, N^iw_{x|y} / D^i_{x,y}, N^w_{x|y} / D_{x,y}) ≡ N^aw_{x|y} / D^aa_{x,y}
            guettinger(l^aa_x, l_x, A^i_x, A_x) ≡ A^a_x
            guettinger(l^aa_x, l_x, ä^i_x, ä_x) ≡ ä^aa_x + ä^ai_x
            ä^aaw_{x|y} + ä^aiw_{x|y} ≡ ä^aw_{x|y}
            D^aw_{x|y} ≡ N^aw_{x|y} - N^aw_{x+1|y+1}
            S^{aw,(2)}_{x|y} ≡ higher_sum(t in 0..120, N^aw_{x+t|y+t}, order = 2)
            A^aa_x + A^ai_x ≡ A^a_x
            Ā^a_{x+0.3} ≡ 1 - δ * (ā^aa_{x+0.3} + ā^ai_{x+0.3})
            l^aa_{x+1} ≡ l^aa_x * (1 - q^aa_x) * (1 - i_x)
            l^ii_{x+1} ≡ l^ii_x * (1 - q^i_x) + l^aa_x * transfer(i_x, q^aa_x, q^i_x)
            widow_pension(x, y) ≡ ä^aw_{x|y}");
        let with_s = number(&setup, "guettinger(l^aa_x, l_x, S^iw_{x|y} / D^i_{x,y}, S^w_{x|y} / D_{x,y}) / (S^aw_{x|y} / D^aa_{x,y})");
        prop_assert!((with_s - 1.0).abs() > 1e-3, "{with_s}");
    }

    #[test]
    fn thieles_equation_gives_the_prospective_reserve(couple in couple(&[0.0, 0.4])) {
        assert_identities(&format!("{couple}; table = men"), "
            thiele(t in 1.5..n, x, premium = P̄_{x:n|}, benefit = 1, maturity = 1) ≡ 1.5_V̄_{x:n|}
            thiele(t in 0..200, x, benefit = ceil(t), annuity = t) ≡ IĀ_x + Īā_x
            thiele(t in 0..n, x, benefit = 1, lapse = 1) with table = decrements(death = men, lapse = at_year_end(5%)) ≡ Ā^1_{x:n|} with table = decrements(death = men, lapse = at_year_end(5%))
            zillmer_reserve(x, n, 1, 3%) ≡ 1 - 1.03 * ä_{x+1:n-1|} / ä_{x:n|}
            gross_premium(x, n, 3%, 2%, 1‰) * 0.98 * ä_{x:n|} ≡ A_{x:n|} + 0.03 + 0.001 * ä_{x:n|}");
    }

    #[test]
    fn the_four_sources_sum_to_the_accounts_surplus(couple in couple(&[0.0]), lapse in 0.0..0.1, earned in 0.0..0.08) {
        let setup = format!("{couple}; table = men; actual = rated(men, times = 0.8, on = \"force\"); V_t = t_V̄_{{x:n|}}
            s = surplus(t in 1..2, x, reserve = V_t, premium = 0.1, reserve_premium = P̄_{{x:n|}}, mortality = actual, lapse = {lapse}, surrender = 0.9 * V_t, earned = {earned}, spent = 0.002)
            stay(k) = k_p_{{x+1@actual}} * exp(-{lapse} * k)
            account = integral(k in 0..1, stay(k) * (0.1 - 0.002 - μ_{{x+1+k@actual}} + (ln(1 + {earned}) - 0.9 * {lapse}) * V_{{1+k}})) - (stay(1) * V_2 - V_1)");
        assert_identities(&setup, "s.mortality + s.lapse + s.interest + s.loading ≡ account");
    }

    #[test]
    fn two_states_are_a_life_table(a in 1e-4..0.005, c in 1.08..1.12, x in 20.0..100.0) {
        let setup = format!("i = 4%; x = {x}; table = multistate(y in 20..130, alive->dead = {a} + 2e-5 * {c}^y); life = x@makeham({a}, 2e-5, {c}, ages = 20..130)");
        assert_identities(&setup, "
            7.5_p^{alive->alive}_x ≡ 7.5_p_{life}
            ä^{alive->alive,(12)}_x ≡ ä^(12)_{life}
            ā^{alive->alive}_x ≡ ā_{life}
            Ā^{alive->dead}_x ≡ Ā_{life}
            A^{alive->dead}_{x:10|} ≡ A^1_{life:10|}
            thiele(t in 0..200, x, benefit = 1, alive = 2) ≡ Ā_{life} + 2 * ā_{life}
            ä_x ≡ ä_{life}");
    }

    #[test]
    fn a_flat_curve_is_a_level_rate(couple in couple(&[0.0, 0.4])) {
        for formula in ["ä_x", "ā_{x,y}", "Ā_{before(x,y)}", "²A_x", "variance(a^(4)_{x:n|})", "1.5_V_{x:n|}", "s̈_{n|}", "zillmer_reserve(x, n, 1, 3%)", "thiele(t in 0..n, x, annuity = 1)"] {
            for curve in ["spot_rates(list(k in 1..120, i))", "forward_rates([i], beyond = \"flat\")"] {
                assert_identities(&format!("{couple}; table = men"), &format!("{formula} with i = {curve} ≡ {formula}"));
            }
        }
    }
}

#[test]
fn zwinggis_surplus_figures() {
    let setup = format!("{BASIS}; zillmer = zillmer_premium(x, n, 3.5%, timing = \"continuous\"); V_t = zillmer_reserve(x, n, t, 3.5%, timing = \"continuous\")
        s = surplus(t in 10..11, x, reserve = V_t, premium = 0.028, reserve_premium = zillmer, mortality = rated(table, times = 0.8, on = \"force\"),
                    lapse = 0.04, surrender = 0.9 * V_t, earned = 6%, spent = 0.002)");
    for (formula, value) in [
        ("zillmer", 0.0236589879),
        ("V_10", 0.2392989884),
        ("s.mortality", 0.0001760169),
        ("s.lapse", 0.0010059955),
        ("s.interest", 0.0023838936),
        ("s.loading", 0.0022937253),
        ("s.total", 0.0058596314),
        ("s.account", 0.0058596314),
    ] {
        assert_near(&setup, formula, value, 6e-11);
    }
}

#[test]
fn recovery_with_constant_forces_has_its_closed_form() {
    assert_identities(
        "i = 3%; table = multistate(a in 0..120, well->ill = 0.2, ill->well = 150, well->dead = 0.01, ill->dead = 0.01)",
        "
        5_p^{well->ill}_30 ≡ exp(-0.05) * 0.2 / 150.2 * (1 - exp(-751))
        0.01_p^{ill->ill}_30 ≡ exp(-0.0001) * (0.2 + 150 * exp(-1.502)) / 150.2
        Ā^{well->ill}_{30:10|} ≡ 0.2 * ā^{well->well}_{30:10|}
        ā^well_{30:10|} ≡ (1 - exp(-10 * (δ + 0.01))) / (δ + 0.01)
        ā^{well->dead}_{110:30|} + ā^well_110 ≡ ā_{30|}
        thiele(t in 0..10, 30, state = \"ill\", well->ill = 1) ≡ Ā^{ill->ill}_{30:10|}",
    );
}

#[test]
fn transfers_and_curves() {
    assert_identities(BASIS, "
        transfer(0.02, 0.01, 0.3, method = \"exact\") ≡ 0.7 * 0.02 * integral(t in 0..1, (1 - 0.01 * t) / (1 - 0.3 * t))
        widow_pension(60, 55, remarriage = 100%) ≡ 0
        a_{3|} with i = spot_rates([2%, 3%, 4%]) ≡ 1.02^-1 + 1.03^-2 + 1.04^-3
        discount(1.5) with i = forward_rates([2%, 4%]) ≡ 1 / 1.02 / 1.04^0.5
        1_V_{x:2|} with i = forward_rates([2%, 4%]) ≡ 1 / 1.04 - (q_x + p_x / 1.04) / (1.02 + p_x)");
    let unchanged = "table = disability(sult, 1%, sult); i = 3%";
    assert_identities(unchanged, "ä^aw_{45|40} ≡ ä^w_{45|40}");
}

#[test]
fn what_has_no_meaning_is_refused() {
    assert_refused(
        BASIS,
        &[
            ("D_x with i = spot_rates([2%])", "needs a level rate"),
            ("v with i = spot_rates([2%])", "needs a level rate"),
            ("ä_x with i = spot_rates([2%])", "the curve ends at 1"),
            ("ä_{before(x,45)}", "x|y"),
            ("ä_x with table = multistate(a in 0..99, s->t = 0.1, t->u = 0.1)", "must say where"),
            ("ä^{s->u}_x with table = multistate(a in 0..99, s->t = 0.1, t->u = 0.1)", "for ever"),
            ("multistate(a in 0..99, s->t = -0.1)", "negative"),
            ("ä^aw_x with table = disability(sult, 1%, sult)", "{x|y}"),
            (
                "surplus(t in 1..2, x, reserve = t_V_{x:n|}, premium = 0.1, reserve_premium = 0.5)",
                "miss the account",
            ),
        ],
    );
}
