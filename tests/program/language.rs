//! What scripts mean.

use crate::common::{BASIS, Folder, assert_identities, assert_near, assert_refused, run};

#[track_caller]
fn prints(cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        assert_eq!(run(script).as_deref().map(str::trim_end), Ok(*expected), "{script}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    prints(&[
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-1 + 8 / 4 / 2 - 1 - 1", "-0.5"),
        ("not 1 > 2 and 1 < 2 <= 2 or 1 / 0 > 0", "true"),
        ("1 + if 1 > 2 then 10 else 20 * 2", "41"),
        ("a = 1; a + 1 with a = 2 * a + 1", "4"),
        ("a = 1; b = 2; a - b with (a = b, b = a)", "1"),
        ("[1, [2, 3]][2][1]", "2"),
        ("round(2.5) - round(-0.125, 2) + mod(-1, 12)", "14.13"),
    ]);
}

#[test]
fn ranges_include_both_ends() {
    prints(&[
        ("sum(t in 1..4, t)", "10"),
        ("n = 0; sum(t in 1..n, t / n) + product(t in 1..n, t)", "1"),
        ("list(t in 0.1..0.3 step 0.1, t == 0.3)", "[false, false, true]"),
        ("list(t in 3..1 step -1, t)", "[3, 2, 1]"),
        ("f(a, b) = a - b; f(sum(t in 1..2, t), b = sum(k in 1..3, sum(j in 1..k, j)))", "-7"),
    ]);
}

#[test]
fn subscripts_are_parameters_unless_the_name_is_plain() {
    prints(&[
        ("V_t = 2 * V_{t-1}; V_0 = 1; V_10", "1024"),
        ("V_t = 2 * V_{t-1}; V_0 = 1; V_2 with V_0 = 5", "20"),
        ("n = 3; V_n = 8; V_t = V_{t+1} / 2; V_0", "1"),
        ("n = 3; V_n = 8 * n; V_t = V_{t+1} / 2; V_0", "3"),
        ("x_m = 65; y_m = x_m + 1; y_m^2", "4356"),
        ("a_t = b_t + 1; b_t = t; a_3", "4"),
        ("c_0 = 1; c_t = 5; c_0 + c_7", "6"),
        ("lapse_{t} = 5%; lapse_9", "0.05"),
        ("k_1 = 2; k_2 = 3; sum(j in 1..2, k_j)", "5"),
        ("B_{x,z:n|} = x + 10 * z + 100 * n; B_{1,2:3|}", "321"),
        ("D^aw_{x,y} = x - y; D_{5,2}^aw", "3"),
        ("t_W^(m)_x = t * m * x; 2_W^(3)_4", "24"),
        ("B_{0,k} = 1; B_{n,k} = k * B_{n-1,k}; B_{3,2}", "8"),
        ("a = 1; a_x = 2 * x; a + a_3", "7"),
        ("rate = 3; max(a, b) = a + b; max(rate, 1)", "4"),
        ("F_0 = 0; F_1 = 1; F_t = F_{t-1} + F_{t-2}; F_70", "190392490709135"),
        ("F_0 = 0; F_t = F_{t-1} + t; F_100000", "5000050000"),
    ]);
}

#[test]
fn a_varied_name_reaches_everything_that_depends_on_it() {
    prints(&[
        (
            "a = 1; b = a + 1; c = 10 * b; [c, c with a = 2, c with b = 7, (c with b = 7) with a = 5, c]",
            "[20, 30, 70, 70, 20]",
        ),
        ("a = 1; V_0 = a; V_t = V_{t-1} + a; [V_3, V_3 with a = 2, V_3]", "[4, 8, 4]"),
        ("b = 2 * t; sum(t in 1..3, b with t = t)", "12"),
        ("k = 4; f = if k == 0 then 1 else k * (f with k = k - 1); f", "24"),
        ("s = 2; total = sum(t in 1..3, t * s); [total, total with s = 0, total with s = 3]", "[12, 0, 18]"),
    ]);
}

#[test]
fn texts_interpolate() {
    prints(&[
        (
            r#""{1234.5:,.2} {0.035:.1%} {0.002:‰} {12345:.2e} {7:4}|{{x}} \"{if true then "a" else "b"}\"""#,
            r#"1,234.50 3.5% 2‰ 1.23e4    7|{x} "a""#,
        ),
        (r#"print "C:\new", -0.0001 * 0, "{-0.001:.2}""#, r"C:\new 0 0.00"),
    ]);
}

#[test]
fn integrals_hold_across_steps_and_singular_ends() {
    for (formula, value) in [
        ("integral(t in 0..3, floor(t + 0.37))", 1.0 + 2.0 + 3.0 * 0.37),
        ("integral(t in 0..1, if t < 0.9991 then 1 else 5)", 0.9991 + 5.0 * 0.0009),
        ("integral(t in 0..2, abs(t - 0.7))", 0.245 + 0.845),
        ("integral(t in 0..1, 1 / sqrt(t))", 2.0),
        ("integral(t in 2..0, integral(s in 0..t, s * t))", -2.0),
    ] {
        assert_near("", formula, value, 1e-10);
    }
    assert_identities(
        "table = swiss1939; i = 3%; x = 40.3; f(t) = t_p_x * μ_{x+t}",
        "integral(t in 0..20, f(t)) ≡ 20_q_x",
    );
}

#[test]
fn solve_finds_rates_ages_terms_and_amounts() {
    assert_identities(
        BASIS,
        "
        solve(i, ä_x == (ä_x with i = -1%)) ≡ -0.01
        solve(x, ā_x == ā_72.5) ≡ 72.5
        solve(y, ā_y == ā_101) ≡ 101
        solve(n, ä_{n|} == 10) ≡ ln(1 - 10 * d) / ln(v)
        solve(G, G * ä_x == 1e9) ≡ 1e9 / ä_x
        solve(z, z^2 == 2, between = -5..0) ≡ -sqrt(2)",
    );
    assert_refused(
        BASIS,
        &[
            ("solve(z, z^2 == -1)", "no value of `z`"),
            ("solve(z, floor(z) == 2.5)", "jump"),
            ("solve(z, 1 / z == 0, between = -1..2)", "no value"),
            ("solve(z, exp(z) == 0)", "no value"),
            ("solve(t, t_p_x == 0)", "a whole range"),
        ],
    );
}

#[test]
fn no_infinity_or_nan_escapes() {
    assert_refused(
        BASIS,
        &[
            ("1e308 * 10", "too large"),
            ("1e308 + 1e308", "too large"),
            ("1e999", "too large"),
            ("sqrt(-1)", "no finite value"),
            ("ln(0)", "no finite value"),
            ("(-8)^0.5", "negative"),
            ("0^-1", "zero"),
            ("ä_x with i = -0.999999999", "too large"),
            ("ä_x with i = -1", "above -100%"),
            ("P_{x:0|}", "term of zero"),
            ("ä^(12)_128 with mthly = \"woolhouse3\"", "too heavy"),
            ("s_{x:200|}", "nobody survives"),
            ("integral(t in 0..1, 1 / t)", "converge"),
        ],
    );
}

#[test]
fn imports_are_relative_to_the_file_that_names_them() {
    let folder = Folder::with(&[
        ("product/main.halo", "import \"lib/basis.halo\"\nimport \"lib/rates.halo\"\nq_1 + extra"),
        ("product/lib/basis.halo", "import \"rates.halo\"\ntable = load(\"t.csv\")\nprint \"not run\""),
        ("product/lib/rates.halo", "extra = 1"),
        ("product/lib/t.csv", "age,qx\n0,0.1\n1,0.25\n2,1\n"),
    ]);
    assert_eq!(folder.output(&["run", "product/main.halo"]), "1.25\n");
}
