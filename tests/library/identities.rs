//! Identities of one life, over random tables, ages, terms and rates.

use proptest::prelude::*;

use crate::common::{assert_identities, assert_near, number, seeded};

/// Sets `table` (ages 20 to at least 50), `i`, `x`, `n` and perhaps `fractional`. `x` may be fractional.
fn basis(fractions: &'static [f64]) -> impl Strategy<Value = String> {
    let table = prop_oneof![
        Just("sult".to_owned()),
        Just("de_moivre(60)".to_owned()),
        Just("rated(swiss1939, times = 1.7, plus = 1‰)".to_owned()),
        Just("decrements(death = sult, lapse = 4%, late = at_year_end(2%))".to_owned()),
        (1e-4..0.01, 1e-5..1e-3, 1.02..1.1)
            .prop_map(|(a, b, c)| format!("makeham({a}, {b}, {c}, ages = 20..70)")),
        prop::collection::vec(0.0..0.3, 31..40)
            .prop_map(|rates| format!("life_table(a in 20..{}, q = {rates:?}[a - 19])", 19 + rates.len())),
    ];
    let rate = prop_oneof![Just(0.0), -0.03..0.0, 0.0..0.12];
    let fractional = prop::sample::select(vec![
        "",
        "fractional = \"udd\"",
        "fractional = \"constant_force\"",
        "fractional = \"balducci\"",
    ]);
    (table, rate, 20..35, prop::sample::select(fractions), 1..15, fractional).prop_map(
        |(table, i, x, part, n, fractional)| {
            format!("table = {table}; i = {i}; x = {x} + {part}; n = {n}; {fractional}")
        },
    )
}

const ANY_AGE: &[f64] = &[0.0, 0.0, 0.5, 0.3];

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn an_assurance_is_one_less_discount_times_the_annuity(basis in basis(ANY_AGE)) {
        assert_identities(&basis, "
            A_x ≡ 1 - d * ä_x
            A_{x:n|} ≡ 1 - d * ä_{x:n|}
            A^(12)_x ≡ 1 - d^(12) * ä^(12)_x
            A^(4)_{x:n+0.25|} ≡ 1 - d^(4) * ä^(4)_{x:n+0.25|}
            Ā_x ≡ 1 - δ * ā_x
            Ā_{x:n+0.4|} ≡ 1 - δ * ā_{x:n+0.4|}
            IA_x ≡ ä_x - d * Iä_x
            ĪĀ_x ≡ ā_x - δ * Īā_x
            P_{x:n|} ≡ 1 / ä_{x:n|} - d
            P̄_x ≡ 1 / ā_x - δ");
    }

    #[test]
    fn commutation_forms_equal_direct_sums(basis in basis(ANY_AGE)) {
        assert_identities(&basis, "
            (N_x - N_{x+n}) / D_x ≡ sum(t in 0..n-1, v^t * t_p_x)
            (M_x - M_{x+n}) / D_x ≡ sum(t in 0..n-1, v^(t+1) * {t|}_q_x)
            S_x / D_x ≡ sum(t in 0..200, N_{x+t}) / D_x
            S^(3)_x / D_x ≡ sum(t in 0..200, S^(2)_{x+t}) / D_x
            R_x / D_x ≡ sum(t in 0..200, (t + 1) * C_{x+t}) / D_x
            (N̄_x - N̄_{x+n}) / D_x ≡ integral(t in 0..n, v^t * t_p_x)
            S̄_x / D_x ≡ sum(t in 0..200, (t + 1) * D̄_{x+t}) / D_x
            R̄_x / D_x ≡ sum(t in 0..200, (t + 1) * C̄_{x+t}) / D_x
            M̄_x / D_x ≡ Ā_x
            l_{x+n} / l_x ≡ n_p_x
            d_x ≡ l_x - l_{x+1}
            T_x ≡ sum(t in 0..200, L_{x+t})
            m_x ≡ d_x / L_x
            e_x ≡ sum(t in 1..200, t_p_x)");
    }

    #[test]
    fn term_and_deferred_make_whole_life(basis in basis(ANY_AGE)) {
        for (head, label) in [("ä", ""), ("a", ""), ("ā", ""), ("ä", "^(12)"), ("a", "^(2)")] {
            assert_identities(&basis, &format!("
                {head}{label}_{{x:n|}} + {{n|}}_{head}{label}_x ≡ {head}{label}_x
                {{n|}}_{head}{label}_{{x:3|}} ≡ n_E_x * {head}{label}_{{x+n:3|}}
                {{0.4|}}_{head}{label}_x ≡ 0.4_E_x * {head}{label}_{{x+0.4}}"));
        }
        assert_identities(&basis, "
            A^1_{x:n|} + {n|}_A_x ≡ A_x
            Ā^1_{x:n|} + {n|}_Ā_x ≡ Ā_x
            A^{1,(4)}_{x:n|} + {n|}_A^(4)_x ≡ A^(4)_x
            {2|n}_A_x ≡ 2_E_x * A^1_{x+2:n|}
            {n|}_IA_x ≡ n_E_x * IA_{x+n}
            IA^1_{x:n|} + DA^1_{x:n|} ≡ (n + 1) * A^1_{x:n|}
            IĀ^1_{x:n|} + DĀ^1_{x:n|} ≡ (n + 1) * Ā^1_{x:n|}
            Iä_{x:n|} + Dä_{x:n|} ≡ (n + 1) * ä_{x:n|}
            Ia_{x:n|} + Da_{x:n|} ≡ (n + 1) * a_{x:n|}
            Iā_{x:n|} + Dā_{x:n|} ≡ (n + 1) * ā_{x:n|}
            IA_{x:n|} ≡ IA^1_{x:n|} + n * n_E_x
            ä_{last(x,n|)} ≡ ä_{n|} + {n|}_ä_x
            a^(4)_{last(x:n|)} ≡ a^(4)_{n|} + {n|}_a^(4)_x");
    }

    #[test]
    fn deferred_mthly_annuities_hold_under_woolhouse(basis in basis(&[0.0])) {
        prop_assume!(!basis.contains("at_year_end"));
        assert_identities(&format!("{basis}; mthly = \"woolhouse2\""), "
            {n|}_ä^(12)_x ≡ {n|}_ä_x - 11 / 24 * n_E_x
            {n|}_a^(12)_{x:2|} ≡ {n|}_a_{x:2|} + 11 / 24 * (n_E_x - {n+2}_E_x)
            ä^(12)_{last(x,n|)} ≡ ä^(12)_{n|} + {n|}_ä^(12)_x
            ä^(12)_x with mthly = \"woolhouse3\" ≡ ä_x - 11 / 24 - 143 / 1728 * (δ + μ_x)");
    }

    #[test]
    fn prospective_and_retrospective_reserves_agree(basis in basis(ANY_AGE), share in 0.0..1.0) {
        assert_identities(&format!("{basis}; t = floor({share} * n); u = {share} * n"), "
            t_V_x * t_E_x ≡ P_x * ä_{x:t|} - A^1_{x:t|}
            t_V_{x:n|} * t_E_x ≡ P_{x:n|} * ä_{x:t|} - A^1_{x:t|}
            t_V^1_{x:n|} * t_E_x ≡ P^1_{x:n|} * ä_{x:t|} - A^1_{x:t|}
            t_V^(12)_{x:n|} * t_E_x ≡ P^(12)_{x:n|} * ä^(12)_{x:t|} - A^1_{x:t|}
            u_V̄_{x:n|} * u_E_x ≡ P̄_{x:n|} * ā_{x:u|} - Ā^1_{x:u|}
            {t+0.25}_V_{x:n|} ≡ v^0.75 * (0.75_q_{x+t+0.25} + 0.75_p_{x+t+0.25} * {t+1}_V_{x:n|})
            n_P_x * ä_{x:n|} ≡ A_x
            n_V_{x:n|} ≡ 1");
    }

    #[test]
    fn variances_equal_sums_over_the_year_of_death(basis in basis(ANY_AGE)) {
        let setup = format!("{basis}
            spread(values) = sum(k in 0..120, {{k|}}_q_x * values[k+1]^2) - sum(k in 0..120, {{k|}}_q_x * values[k+1])^2");
        assert_identities(&setup, "
            variance(A_x) ≡ spread(list(k in 0..120, v^(k+1)))
            variance(A_{x:n|}) ≡ spread(list(k in 0..120, v^min(k + 1, n)))
            variance(A^1_{x:n|}) ≡ spread(list(k in 0..120, if k < n then v^(k+1) else 0))
            variance({n|}_A_x) ≡ spread(list(k in 0..120, if k < n then 0 else v^(k+1)))
            variance(IA_x) ≡ spread(list(k in 0..120, (k + 1) * v^(k+1)))
            variance(DA^1_{x:n|}) ≡ spread(list(k in 0..120, max(n - k, 0) * v^(k+1)))
            variance(n_E_x) ≡ v^(2 * n) * n_p_x * n_q_x
            variance(ä_x) ≡ spread(list(k in 0..120, ä_{k+1|}))
            variance(a_{x:n|}) ≡ spread(list(k in 0..120, a_{min(k, n)|}))
            variance({n|}_ä_x) ≡ spread(list(k in 0..120, v^n * ä_{max(k + 1 - n, 0)|}))
            variance(Iä_{x:n|}) ≡ spread(list(k in 0..120, Iä_{min(k + 1, n)|}))
            δ^2 * variance(ā_{x:n|}) ≡ ²Ā_{x:n|} - (Ā_{x:n|})^2
            (d^(4))^2 * variance(ä^(4)_x) ≡ ²A^(4)_x - (A^(4)_x)^2
            moment(A_x, 3) ≡ A_x with i = (1 + i)^3 - 1");
    }

    #[test]
    fn unicode_and_ascii_give_identical_results(basis in basis(ANY_AGE)) {
        for (unicode, ascii) in [
            ("ä_{x:n⌉} × μₓ − δ·v²", "adue_{x:<n>} * mu_x - delta * v^2"),
            ("Ā_x + ā_x + e̊_x + s̈_{n|} + s̄_{n|} + ω", "Abar_x + abar_x + ecirc_x + sdue_{n|} + sbar_{n|} + omega"),
            ("(Iä)_x + IĀ_x + D̄_x + N̄_x + P̄_x + ₃V̄ₓ", "Iadue_x + IAbar_x + Dbar_x + Nbar_x + Pbar_x + 3_Vbar_x"),
            ("Σ(t in 0..n, ₜpₓ) + ∫(t in 0..1, 5‰)", "sum(t in 0..n, t_p_x) + integral(t in 0..1, 5 permille)"),
        ] {
            prop_assert_eq!(number(&basis, unicode), number(&basis, ascii));
        }
    }

    #[test]
    fn at_zero_interest_values_are_probabilities_and_expectations(basis in basis(ANY_AGE)) {
        for identity in ["A_x ≡ 1", "Ā_{x:n|} ≡ 1", "A^(12)_x ≡ 1", "A^1_{x:n|} ≡ n_q_x", "ä_x ≡ 1 + e_x", "ā_x ≡ e̊_x", "IA_x ≡ 1 + e_x",
                         "ĪĀ_x ≡ e̊_x", "M_x ≡ l_x", "ä^(12)_{n|} ≡ n", "s̄_{n|} ≡ n", "Ia_{n|} ≡ n * (n + 1) / 2", "i^(12) + d^(4) + δ ≡ 0",
                         "variance(A_x) ≡ 0", "s̈_{x:n|} ≡ ä_{x:n|} / n_p_x"] {
            let (left, right) = identity.split_once(" ≡ ").unwrap();
            assert_identities(&basis, &format!("({left}) with i = 0 ≡ ({right}) with i = 0"));
        }
    }
}

#[test]
fn every_symbol_holds_in_the_closing_year() {
    for table in [
        "sult",
        "swiss1939",
        "de_moivre(90)",
        "rated(ilt, times = 0.5)",
        "life_table(a in 0..9, l = 100 - 10 * a)",
    ] {
        for fractional in ["udd", "constant_force", "balducci"] {
            assert_identities(
                &format!("table = {table}; i = 4%; x = ω - 1; fractional = \"{fractional}\""),
                "
                q_x + p_x + 0.25_q_x + 0.25_q_{x+0.5} + μ_x + m_x ≡ 1 + 0 + 0.25 + 0.5 + 1 + 2
                e_x + e̊_x + a_x + ä_x + Iä_x + 1_E_x + {1|}_ä_x ≡ 0 + 0.5 + 0 + 1 + 1
                (L_x + T_x + d_x) / l_x ≡ 2
                (N_x + S_x + S^(4)_x + C_x + M_x + R_x) / D_x ≡ 3 + 3 * v
                A_x + IA_x + A_{x:5|} + A^1_{x:5|} + P_x ≡ 5 * v
                Ā_x + IĀ_x + M̄_x / D_x ≡ 3 * d / δ
                ā_x ≡ (δ - d) / δ^2
                ä^(2)_x ≡ 0.5 + 0.25 * v^0.5
                A^(2)_x ≡ 0.5 * (v^0.5 + v)
                variance(A_x) + variance(ä_x) ≡ 0
                l_{x+1} + d_{x+1} + D_{x+1} + N_{x+5} + M̄_{x+1} + T_{x+1} + 3_p_x ≡ 0",
            );
        }
    }
}

#[test]
fn continuous_values_hold_where_the_force_is_very_large() {
    let setup = "table = makeham(20_000, 0, 1); i = 5%";
    assert_identities(setup, "Ā_40 ≡ 20_000 / (20_000 + δ)\n20_000 * ā_40 ≡ Ā_40\nA^1_{40,50} ≡ v / 2");
}

#[test]
fn a_fractional_start_age_is_measured_from_where_it_stands_in_the_year() {
    let survival: [fn(f64) -> f64; 3] =
        [|t| 1.0 - 0.2 * t, |t| 0.8_f64.powf(t), |t| 0.8 / (1.0 - 0.2 * (1.0 - t))];
    for (name, within) in ["udd", "constant_force", "balducci"].into_iter().zip(survival) {
        let setup = format!("table = life_table(a in 0..50, q = 0.2); i = 0; fractional = \"{name}\"");
        assert_near(&setup, "0.25_p_{10.5}", within(0.75) / within(0.5), 1e-15);
        assert_near(&setup, "1.75_p_{10.5}", 0.64 * within(0.25) / within(0.5), 1e-15);
        assert_near(&setup, "l_{1.25} / l_0", 0.8 * within(0.25), 1e-15);
        assert_near(&setup, "μ_{10.5}", (within(0.5 - 1e-6) - within(0.5 + 1e-6)) / 2e-6 / within(0.5), 1e-9);
        assert_identities(&setup, "integral(t in 0..7.3, t_p_{10.37} * μ_{10.37+t}) ≡ 7.3_q_{10.37}");
    }
}

/// The Standard Ultimate and Select tables at 5% (Dickson, Hardy and Waters), and Bowers' table at 6%.
#[test]
fn published_values() {
    for (basis, formula, value, tolerance) in [
        ("table = sult; i = 5%", "A_63", 0.32785, 5.1e-6),
        ("table = sult; i = 5%", "ä_60", 14.9041, 5.1e-5),
        ("table = sult; i = 5%", "l_65", 94579.7, 0.051),
        ("table = sult; i = 5%", "ä^(4)_{80:10|} - (1 - 10_E_80) / 4", 6.373, 5.1e-4),
        ("table = sult; i = 5%", "ä_{60,60}", 13.2497, 5.1e-5),
        ("table = sssm; i = 5%", "500_000 * P_{[50]:20|}", 15114.33, 0.0051),
        ("table = ilt; i = 6%", "1000 * ²A_43", 59.4833, 5.1e-5),
        ("table = ilt; i = 6%", "ä_{last(50,60)}", 14.2178, 5.1e-5),
    ] {
        assert_near(basis, formula, value, tolerance);
    }
}

#[test]
fn every_symbol_works_on_a_select_life() {
    assert_identities(
        "table = sssm; i = 4%; x = 50; n = 10",
        "
        μ_{[x]+0.5} ≡ 0.9^1.5 * μ_{x+0.5}
        l_{[x]+2} ≡ l_{x+2}
        l_[x] ≡ l_{x+2} / 2_p_[x]
        N_{[x]+1} / D_{[x]+1} ≡ ä_{[x]+1}
        R_[x] ≡ M_[x] + M_{[x]+1} + R_{x+2}
        Ā_[x] ≡ 1 - δ * ā_[x]
        Ā^1_{[x+0.3]:n|} ≡ integral(t in 0..n, v^t * t_p_[x+0.3] * μ_{[x+0.3]+t})
        1_V_{[x]:n|} ≡ 1 - ä_{[x]+1:n-1|} / ä_{[x]:n|}
        q_{[x]+1} with table = rated(sssm, times = 2, years = 3) ≡ 2 * q_{[x+3]+1}
        q_{[x]+1} with table = project(sssm, 1%, base_year = 2000, born = 1960) ≡ 0.99^11 * q_{[x]+1}",
    );
}
