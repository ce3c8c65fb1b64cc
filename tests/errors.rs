//! Each snapshot holds scripts together with what is said about them.

mod common;

use common::{BASIS, Folder};

fn said(scripts: &[&str]) -> String {
    let folder = Folder::with(&[("basis.halo", BASIS)]);
    let one = |script: &&str| {
        folder.write("a.halo", format!("{script}\nimport \"basis.halo\"\n"));
        let outcome = folder.halo(&["run", "a.halo"]);
        assert!(!outcome.err.is_empty(), "{script}");
        format!("{script}\n--- exit {}\n{}", outcome.code.unwrap(), outcome.err)
    };
    scripts.iter().map(one).collect()
}

#[test]
fn syntax() {
    insta::assert_snapshot!(said(&[
        "2x",
        "10p_x",
        "2A_x",
        "r = 3,5%",
        "s = 100 000",
        "t = load(“a.csv”)",
        "t = load('a.csv')",
        "1 – q_x",
        "рremium = 1",
        "ä_{x:n|",
        "(1 + 2]",
        "v**n",
        "v^{n}",
        "assert x = 40",
        "if x > 1 then 2",
        "a = 1 *\n* 2",
        "a = 1\n  - 2",
        "l_",
        "S^(k+1)_x",
        ".5",
        "x %",
        "ouput x",
        "\"P = {x +}\"",
        "tabulate x in 1..2 q_x",
        "with = 3",
        "a = ;",
    ]));
}

#[test]
fn notation() {
    insta::assert_snapshot!(said(&[
        "qx",
        "tpx",
        "tp_x",
        "l_xy",
        "age = 3; q_age",
        "äxn",
        "q(40)",
        "ä_{40:20}",
        "A^1_{x,45:n|}",
        "p_x^2",
        "A_{x,45}^2",
        "A^2_x",
        "i^(n+1)",
        "ν^n",
        "Α_x",
        "p_{x:n|}",
        "E_x",
        "DA_{x:n|}",
        "A_{x|45}",
        "q^death_x",
        "l_x+1",
        "year_t = t; v^year_t",
        "net_premium_t = 2 * t",
        "lapse_t = 5%; lapse_3",
    ]));
}

#[test]
fn names_and_arguments() {
    insta::assert_snapshot!(said(&[
        "premium = 1; premum",
        "i = 4%",
        "v = 0.97",
        "q_x = 0.01",
        "V_{t+1} = V_t",
        "a = b + 1; b = c; c = a",
        "ä_x with intrest = 4%",
        "f(i) = ä_x; f(4%)",
        "price = ä_x; sum(x in 30..32, price)",
        "b = 2 * t; tabulate t in 1..2: b; b",
        "x(1 + i)",
        "min(100,000, x)",
        "[2,5%, 3%]",
        "P_x = 1000 * A_40; P_40",
        "V_1 = 1; V_{1} = 2",
        "log(2)",
        "rated(sult, time = 2)",
        "extra_premium(x, n, method = half)",
        "fractional = \"linear\"",
        "sum(1, 2)",
        "f(a, b) = a; f(1)",
        "variance(2 * A_x)",
    ]));
}

#[test]
fn evaluation() {
    insta::assert_snapshot!(said(&[
        "value = 2 * V_95\nV_t = ä_{x+t}\nvalue",
        "ä_10",
        "ä_{x:n-30|}",
        "1 / (x - 40)",
        "assert ä_x ≈ 2 * n within 0.1",
        "assert 0.1 + 0.2 == 0.3",
        "(65@sult) * 2",
        "[1, 2][0]",
        "fit_makeham(sult).d",
        "q_[x]",
        "ä_{x:2.5|}",
        "ä_x with table = \"t.csv\"",
        "tabulate x in 129..131: q_x",
    ]));
}

#[test]
fn the_chain_of_formulas_crosses_imports() {
    let folder = Folder::with(&[
        ("main.halo", "import \"lib.halo\"\nx = 110\npremium = 1000 * benefit\noutput premium\n"),
        ("lib.halo", "table = sult\ni = 3%\nn = 25\nbenefit = v^n * A_{x + n}\n"),
    ]);
    insta::assert_snapshot!(format!(
        "{}{}{}",
        folder.read("main.halo"),
        folder.read("lib.halo"),
        folder.failure(&["run", "main.halo"])
    ));
}
