//! Each snapshot holds scripts together with their diagnostics.

use halo::{Diagnostic, Script};

use crate::common::{BASIS, Folder};

const SYNTAX: &[&str] = &[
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
];

const NOTATION: &[&str] = &[
    "qx",
    "tpx",
    "tp_x",
    "l_xy",
    "age = 30; q_age",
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
];

const NAMES_AND_ARGUMENTS: &[&str] = &[
    "premium = 1; premum",
    "i = 4%",
    "v = 0.97",
    "q_x = 0.01",
    "V_{2*t} = V_t",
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
    "variance(A_x * ä_x)",
];

const EVALUATION: &[&str] = &[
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
];

const PASTED: &[&str] = &[
    "4_V = 1405",
    "₁₀V = 3",
    "P^e = 3",
    "G* = 2",
    "ä_x:n",
    "S = $5",
    "S = 100,000",
    "20E40",
    "Σ_{t=0}^{n-1} v^t + 1",
    r"\ddot{a}_{x:\angl{n}}",
    "{}_{n}p_{x}",
    r"P = \frac{1000 A^{1}_{x:\overline{n}|}}{\ddot{a}^{(12)}_{x:\overline{n|}}}",
    r"$\int_0^\infty e^{-\delta t}\, {}_tp_x \mu_{x+t}\,dt$",
    r"\sum_{k=0}^{\infty} v^{k+1} \,{}_{k|}q_x",
    r"{}^{2}\bar{A}_{x} - (\bar{A}_x)^2",
    r"y = 45; (I\ddot{a})_{\overline{xy}} + \overset{\circ}{e}_{40} \cdot 5\%",
    r"\unknown{x}",
    "qnorm(0.9)",
    "npv(3%, [1, 2])",
    "axn(x, n)",
    "life_table(a in 1..2, z = 3)",
    "solve(i, ä_x - 12)",
    "L = A_x - 0.01 * ä_x; variance(L)",
    "[1, 2] * 2",
    "ä_0",
    "2024-12-31",
];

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
    insta::assert_snapshot!(said(SYNTAX));
}

#[test]
fn notation() {
    insta::assert_snapshot!(said(NOTATION));
}

#[test]
fn names_and_arguments() {
    insta::assert_snapshot!(said(NAMES_AND_ARGUMENTS));
}

#[test]
fn evaluation() {
    insta::assert_snapshot!(said(EVALUATION));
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

#[test]
fn pasted_from_books_and_other_tools() {
    insta::assert_snapshot!(said(PASTED));
}

/// The errors and warnings of compiling and running.
fn diagnostics(script: &str) -> Vec<Diagnostic> {
    let script = match Script::from_text(script) {
        Ok(script) => script,
        Err(error) => return error.diagnostics().to_vec(),
    };
    let mut calculator = script.calculator();
    let failure = calculator.run().err().map_or(Vec::new(), |error| error.diagnostics().to_vec());
    [script.warnings(), failure, calculator.take_warnings()].concat()
}

#[test]
fn each_suggested_replacement_fixes_its_error() {
    let all = [SYNTAX, NOTATION, NAMES_AND_ARGUMENTS, EVALUATION, PASTED].concat();
    let scripts = all.iter().map(|script| format!("{script}\n{BASIS}"));
    let mut applied = 0;
    for script in scripts.chain(["μ^{01}_x = 0.03; μ^{12}_x = 0.05; 5_p^{01}_50".to_owned()]) {
        let found = diagnostics(&script);
        let Some(fault) = found.first() else { continue };
        let help = fault.help.as_deref().unwrap_or("");
        assert_eq!(
            help.contains("write `") || help.contains("did you mean"),
            !fault.fixes.is_empty(),
            "{script}\n{fault}"
        );
        for fix in &fault.fixes {
            let mut mended = script.clone();
            mended.replace_range(fix.range.clone(), &fix.text);
            // A name that the new text uses may still have to be defined.
            let left: Vec<_> = diagnostics(&mended)
                .into_iter()
                .filter(|left| !["`t` is not defined", "`y` is not defined"].contains(&left.message.as_str()))
                .collect();
            assert!(left.is_empty(), "{script}\nbecame\n{mended}\n{}", left[0]);
            applied += 1;
        }
    }
    assert!(applied > 60, "{applied}");
}

#[test]
fn each_table_to_choose_from_is_a_replacement() {
    let script = "table = load(\"examples/data/mortality.csv\"); q_40";
    let fixes = diagnostics(script).remove(0).fixes;
    assert_eq!(fixes.len(), 2);
    for fix in fixes {
        let mut mended = script.to_owned();
        mended.replace_range(fix.range, &fix.text);
        assert_eq!(diagnostics(&mended), [], "{mended}");
    }
}
