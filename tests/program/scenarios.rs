//! Named bases, statistics, random numbers, derivatives and curves.

use crate::common::{BASIS, Folder, assert_identities, assert_near, assert_refused, number};

#[test]
fn a_named_basis_is_its_bindings_written_out() {
    assert_identities(
        &format!(
            "{BASIS}; pricing = (i = 1%, x = x + 1); shock = (table = rated(table, times = 1.5))
             held = P_{{x:n|}} with pricing; bel = A_x - held * ä_x"
        ),
        "ä_x with pricing ≡ ä_41 with i = 1%
         (q_x with shock) with shock ≡ 2.25 * q_x
         held with i = 9% ≡ held",
    );
}

#[test]
fn explain_shows_a_premium_that_a_stress_has_priced_again() {
    let script = |basis: &str| {
        format!(
            "{BASIS}; shock = (table = rated(table, times = 2)); tariff = (table = sult)
             premium = P_x {basis}; bel = A_x - premium * ä_x"
        )
    };
    let folder = Folder::with(&[("loose.halo", &script("")), ("held.halo", &script("with tariff"))]);
    let explained = |file: &str| folder.output(&["explain", file, "bel with shock", "--depth", "1"]);
    assert!(explained("loose.halo").contains("moves premium from"));
    assert!(
        explained("held.halo").contains("moves bel from")
            && !explained("held.halo").contains("moves premium")
    );
}

/// The quantile and the standard deviation are numpy's.
#[test]
fn statistics_follow_their_definitions() {
    assert_identities(
        "sample = [3, 9, 1, 4, 7]",
        "mean(sample) ≡ 4.8
         stdev(s in 1..5, sample[s]) ≡ 3.1937438845342627
         stdev(s in 1..5, 1e9 + sample[s]) ≡ 3.1937438845342627
         quantile(sample, 90%) ≡ 8.2
         quantile(sample, 0) + quantile(sample, 1) ≡ 10
         tail_mean(sample, 70%) ≡ (9 + 7 / 2) / 1.5
         tail_mean(sample, 0) ≡ 4.8
         max(s in sample, -s) ≡ -min(sample)",
    );
    assert_refused("", &[("stdev([1])", "no standard deviation"), ("mean(s in 1..0, s)", "no values")]);
}

/// The values are scipy's.
#[test]
fn the_normal_distribution_keeps_its_digits_in_the_tails() {
    for (formula, expected) in [
        ("Φ(1.96)", 0.9750021048517795),
        ("Φ(-10)", 7.61985302416047e-24),
        ("Φ(-37)", 5.7255712225239266e-300),
        ("normal_quantile(99.5%)", 2.5758293035489004),
        ("normal_quantile(1e-20)", -9.262340089798409),
        ("normal_quantile(1e-300)", -37.0470962993612),
    ] {
        assert_near("", formula, expected, 1e-12 * f64::abs(expected));
    }
    assert_refused("", &[("normal_quantile(1)", "no finite value")]);
}

/// Users' scenarios rest on these. They come from a second implementation of the steps in `docs/methods.md`.
#[test]
fn random_numbers_never_change_and_are_uncorrelated() {
    assert_eq!(number("", "random_uniform(42, 1)"), 0.011596286542993606);
    assert_eq!(number("", "random_uniform(7, \"A-01\", 3)"), 0.09220563245739288);
    assert_near("", "random_normal(42, 1, 12)", 1.2061181331687278, 1e-15);
    let (setup, four_errors) = ("z(a, b) = random_normal(1, a, b)", 4.0 / 100.0);
    for product in ["z(s, 1)", "z(s, 1) * z(s + 1, 1)", "z(s, 1) * z(s, 2)", "z(s, 0) * z(0, s)"] {
        assert_near(setup, &format!("mean(s in 1..10_000, {product})"), 0.0, four_errors);
    }
    assert_near(setup, "stdev(s in 1..10_000, z(s, 1))", 1.0, four_errors);
}

#[test]
fn derivatives_agree_with_their_closed_forms_and_refuse_a_step() {
    assert_identities(
        &format!("{BASIS}; k = 2; curve = spot_rates([2%, 3%])"),
        "derivative(A_x, i) ≡ -v * (IA)_x
         derivative(exp(k * x / 40), k) ≡ exp(2)
         derivative(discount(2), i) with i = curve ≡ -2 / 1.03^3",
    );
    assert_refused(
        "k = 2",
        &[("derivative(floor(k), k)", "steps or bends"), ("derivative(abs(k - 2), k)", "steps or bends")],
    );
}

/// Smith–Wilson's far values come from solving its linear system with numpy.
#[test]
fn curves_shift_fill_gaps_and_extrapolate() {
    assert_identities(
        "rates = [2%, 2.4%, 2.7%]; i = smith_wilson(rates, ufr = 3.3%, alpha = 0.12); gaps = spot_rates(t in [1, 5], t / 100)",
        "discount(2) ≡ 1.024^-2
         discount(10) ≡ 0.7327944287002026
         discount(60) ≡ 0.14412736345860563
         discount(250) / discount(251) ≡ 1.033
         discount(3) with i = gaps ≡ sqrt(1.01^-1 * 1.05^-5)
         discount(3) with i = shifted(spot_rates(rates), 1%) ≡ 1.037^-3
         discount(2) with i = shifted(2%, [1%, 3%]) ≡ 1.05^-2
         shifted(2%, 1%) ≡ 3%",
    );
}
