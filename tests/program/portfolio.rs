//! `halo value`.

use calamine::{Data, Reader, Xlsx};
use proptest::prelude::*;

use crate::common::{Folder, seeded, utf16, xlsx};
use crate::process::halo_in;
use crate::random_formulas::Grammar;

const SCRIPT: &str = "input sum_insured = 1\ninput sex = \"F\"\ninput n = 2\ncost = sum_insured / n * if sex == \"F\" then 1 else -2\noutput cost\n";
const POLICIES: &str = "id,Sex,n,Sum Insured\n007,F,2,1000.5\n008,M,4,0.001\n";

fn folder() -> Folder {
    Folder::with(&[("p.halo", SCRIPT), ("in.csv", POLICIES)])
}

fn value<'a>(rest: &[&'a str]) -> Vec<&'a str> {
    [&["value", "p.halo", "in.csv"], rest].concat()
}

#[test]
fn rows_come_out_in_order_with_their_columns() {
    let folder = folder();
    assert_eq!(
        folder.output(&value(&[])),
        "id,Sex,n,Sum Insured,cost\n007,F,2,1000.5,500.25\n008,M,4,0.001,-0.0005\n"
    );
    assert_eq!(
        folder.output(&value(&["--keep", "id", "--decimals", "2"])),
        "id,cost\n007,500.25\n008,0.00\n"
    );
    assert_eq!(
        folder.output(&value(&["--keep", "id", "--set", "sex=M", "--map", "sum_insured=n"])),
        "id,cost\n007,-2\n008,-2\n"
    );
    assert_eq!(
        folder.output(&value(&["--total", "--by", "sex"])),
        "Sex,policies,cost\nF,1,500.25\nM,1,-0.0005\n"
    );
    assert_eq!(
        halo_in(&folder.path(""), &["value", "p.halo", "-", "--total"], POLICIES.as_bytes()).out,
        "policies,cost\n2,500.2495\n"
    );
    folder.write("in.csv", "id,sex,sum_insured\n1,F,1\n");
    assert!(folder.failure(&value(&[])).contains("--set n="));
    assert!(folder.failure(&value(&["-o", "in.csv"])).contains("overwritten"));
}

#[test]
fn policy_files_open_as_they_are_saved() {
    let folder = folder();
    for (bytes, expected) in [
        (utf16(&POLICIES.replace('\n', "\r\n")), "id,cost\n007,500.25\n008,0.00\n"),
        (POLICIES.replace('\n', "\r").replace(',', "\t").into_bytes(), "id,cost\n007,500.25\n008,0.00\n"),
        (
            b"Bestand M\xE4rz\n\nid;sex;n;sum insured;\nM\xFC;F;2;1.000,5;\n;;;\nx;F;1;2.000".to_vec(),
            "id;cost\nMü;500,25\nx;2000,00\n",
        ),
        (
            "\u{feff}\"id\",sex,n,sum_insured\r\n\"a\r\nb\",\"F\",2,\"1,000.5\"\r\n=cmd(),F,1,1\r\n".into(),
            "id,cost\n\"a\nb\",500.25\n'=cmd(),1.00\n",
        ),
        (
            xlsx(&[("Notes", "Read me"), ("Book", "A title\n\nid|sex|n|sum_insured\n'007|F|2|1000.5")]),
            "id,cost\n007,500.25\n",
        ),
    ] {
        folder.write("in.csv", bytes);
        assert_eq!(folder.output(&value(&["--keep", "id", "--decimals", "2"])), expected);
    }
    for text in ["sex\tn\tsum_insured\nF\t1\t2.000\n", "sex,n,sum_insured\nF,1,\"12,5\"\nF,1,\"250,000\"\n"] {
        folder.write("in.csv", text);
        assert!(folder.failure(&value(&[])).contains("--decimal-mark"), "{text}");
    }
    folder.write("in.csv", "sex;n;sum_insured\nF;1;2.000\n");
    assert!(folder.failure(&value(&[])).contains("--decimal-mark"));
    assert!(folder.output(&value(&["--decimal-mark", ","])).ends_with(";2000\n"));
}

#[test]
fn a_workbook_keeps_ids_as_text() {
    let folder = folder();
    folder.output(&value(&["-o", "out.xlsx", "--decimals", "1"]));
    let sheet = calamine::open_workbook::<Xlsx<_>, _>(folder.path("out.xlsx"))
        .unwrap()
        .worksheet_range_at(0)
        .unwrap()
        .unwrap();
    assert_eq!(
        sheet.rows().nth(1).unwrap(),
        [
            Data::String("007".into()),
            Data::String("F".into()),
            Data::Float(2.0),
            Data::Float(1000.5),
            Data::Float(500.3)
        ]
    );
}

#[test]
fn no_policy_is_lost_in_silence() {
    let folder = folder();
    folder.write(
        "in.csv",
        "n,sum_insured,sex\n1,1,F\n0,1,F\n\n1,x,F\n1,1\n1,1,F,extra\n1,,F\n1,1,\n2,1,F\n1,1,\"F\n1,1,F\n",
    );
    folder.write("out.csv", "earlier");
    insta::assert_snapshot!(format!(
        "{SCRIPT}\n{}\n{}",
        folder.read("in.csv"),
        folder.failure(&value(&["-o", "out.csv"]))
    ));
    assert_eq!(
        (folder.read("out.csv").as_str(), folder.path("").read_dir().unwrap().count()),
        ("earlier", 3)
    );
    assert_eq!(folder.halo(&value(&[])).out, "");
    assert!(folder.failure(&value(&["-o", "out.csv", "--rejects", "bad.csv"])).contains("7 bad rows in 10"));
    assert_eq!(folder.read("out.csv"), "n,sum_insured,sex,cost\n1,1,F,1\n2,1,F,0.5\n1,1,F,1\n");
    let rejects = folder.read("bad.csv");
    assert!(
        rejects.contains("0,1,F,3,division by zero (in `cost`)\n")
            && rejects.contains(",extra\n")
            && rejects.contains("11,the row has a quote that is not closed"),
        "{rejects}"
    );
}

#[test]
fn a_life_takes_its_age_from_the_file_and_its_table_from_its_formula() {
    let basis = "i = 3%; table = ilt; input sex = \"M\"; mort = if sex == \"M\" then sssm else rated(sssm, times = em); input em";
    let folder = Folder::with(&[("in.csv", "sex,em,x\nM,2,65\nF,2,65\nF,3,50\n")]);
    for (life, same) in [
        ("40@mort", "AGE@mort"),
        ("own([40]@mort)", "([AGE]+0)@mort"),
        ("if sex == \"F\" then 1@ilt else 2@sult", "AGE@(if sex == \"F\" then ilt else sult)"),
    ] {
        folder.write(
            "p.halo",
            format!("{basis}; own(a) = a; input x = {life}; output ä_x, (ä_x with sex = \"M\") as \"m\""),
        );
        for (row, (sex, em, age)) in folder.output(&value(&["--keep", ""])).lines().skip(1).zip([
            ("M", 2, 65),
            ("F", 2, 65),
            ("F", 3, 50),
        ]) {
            let settings = [format!("--set=sex={sex}"), format!("--set=em={em}"), "--format=csv".to_owned()];
            let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
            let written_out = format!(
                "{basis}; x = {}; print ä_x, (ä_x with sex = \"M\")",
                same.replace("AGE", &age.to_string())
            );
            assert_eq!(
                folder.output(&[&["eval", &written_out], &settings[..]].concat()).trim_end(),
                row,
                "{life}"
            );
            let set = folder.output(&[&["run", "p.halo", &format!("--set=x={age}")], &settings[..]].concat());
            assert_eq!(set.lines().nth(1), Some(row), "{life}");
        }
    }
}

#[test]
fn a_fault_of_the_script_is_reported_once() {
    let folder = folder();
    folder.write("p.halo", "table = load(\"missing.csv\")\ninput n = 1\noutput q_n");
    let said = folder.failure(&value(&["--rejects", "bad.csv"]));
    assert!(said.matches("cannot read").count() == 1 && !folder.path("bad.csv").exists(), "{said}");
}

#[test]
fn a_killed_run_leaves_the_earlier_file() {
    use std::io::Write;
    let folder = folder();
    folder.write("out.csv", "earlier");
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_halo"));
    let mut child = command
        .args(["value", "p.halo", "-", "-o", "out.csv"])
        .current_dir(folder.path(""))
        .stdin(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // More than a pipe holds, so rows have been valued and written by the time this returns.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(format!("sex,n,sum_insured\n{}", "F,1,1\n".repeat(500_000)).as_bytes())
        .unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("out.csv"), "earlier");
}

#[test]
fn results_and_line_numbers_are_identical_on_any_number_of_threads() {
    let folder = folder();
    let row = |k: u64| {
        format!("\"{k}\n\",{},{},{}.1\n", ["F", "M"][k as usize % 2], (k + 1) % 49_999, k * k % 9973)
    };
    folder.write("in.csv", format!("id,sex,n,sum_insured\n{}", (0..60_000).map(row).collect::<String>()));
    let run = |threads| {
        (
            folder
                .halo(&value(&["--by", "sex", "-o", "out.csv", "--rejects", "bad.csv", "--threads", threads]))
                .out,
            folder.read("out.csv"),
            folder.read("bad.csv"),
        )
    };
    let single = run("1");
    let (totals, _, rejects) = &single;
    assert!(totals.contains("F,29999,") && rejects.contains(",99998,division by zero"), "{totals} {rejects}");
    assert!(single == run("2") && single == run("7"));
}

fn formulas() -> impl Strategy<Value = String> {
    let leaves = &[
        "x",
        "n",
        "r",
        "2",
        "0",
        "ä_{x:n|}",
        "A_{x+n}",
        "P^1_{x:n|}",
        "n_p_x",
        "N_x / D_{x+1}",
        "ā_{x:n|}",
        "V_n",
        "V_{n-1}",
        "f(n, r)",
        "shared",
        "v^n",
        "sum(t in 1..n, t_E_x * r / n)",
        "(shared with n = n + 1)",
        "(ä_x with i = r / 100)",
        "A_{life:n|}",
    ];
    let forms = &[
        "(X + Y)",
        "(X - Y)",
        "X * Y",
        "X / (Y)",
        "-(X)",
        "(X)^2",
        "sqrt(X)",
        "round(X, 2)",
        "max(X, Y)",
        "f(X, Y)",
        "(if X > Y then X else n)",
        "(if sex == \"F\" or n < 3 then X else Y)",
    ];
    Grammar { leaves, forms }.formulas(3, 12)
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn value_and_run_give_identical_results(
        table in prop::sample::select(vec!["sult", "rated(sult, times = r, years = 2)", "if sex == \"F\" then sult else swiss1939", "rated(ilt, plus = r / 1000, on = \"force\")"]),
        (first, second) in (formulas(), formulas()),
        policies in prop::collection::vec((prop::sample::select(vec![19.0, 40.0, 40.5, 61.0, 100.0, 128.0]), 0..6_u8, prop::sample::select(vec![0.0, 1.0, 1.7]), any::<bool>()), 6),
    ) {
        let script = format!("input x = 40; input n = 5; input r = 1; input sex = \"F\"; table = {table}; i = 3%; life = x@ilt
            f(a, b) = a * n + 1; V_0 = r; V_t = V_{{t-1}} * p_{{x+t}}; shared = sum(t in 0..n, t_p_x); first = {first}; second = {second}
            assert n != 4; output first, second");
        let policies: Vec<[String; 4]> = policies.iter().map(|(x, n, r, is_man)| [x.to_string(), n.to_string(), r.to_string(), if *is_man { "M" } else { "F" }.to_owned()]).collect();
        // Each policy comes often enough for cached sums and recursions to be reused.
        let rows: String = policies.iter().map(|policy| policy.join(",") + "\n").collect();
        let folder = Folder::with(&[("p.halo", &script), ("in.csv", &format!("x,n,r,sex\n{}", rows.repeat(50)))]);
        let single = |policy: &[String; 4]| {
            let settings: Vec<String> = ["x", "n", "r", "sex"].iter().zip(policy).map(|(name, value)| format!("--set={name}={value}")).collect();
            let outcome = folder.halo(&[vec!["run", "p.halo", "--format=csv"], settings.iter().map(String::as_str).collect()].concat());
            outcome.out.lines().nth(1).map(|outputs| format!("{},{outputs}\n", policy.join(",")))
        };
        let expected: String = policies.iter().filter_map(single).collect();
        let valued = folder.halo(&value(&["--rejects", "bad.csv"]));
        prop_assert!(valued.out == format!("x,n,r,sex,first,second\n{}", expected.repeat(50)) || expected.is_empty() && valued.code == Some(1), "{script}\n{expected}\n{}", valued.err);
    }
}
