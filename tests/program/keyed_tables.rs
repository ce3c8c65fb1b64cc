//! Tables by key, bands, `range` and `born`.

use proptest::prelude::*;

use crate::common::{Folder, seeded, xlsx};

const TARIFF: &str = "Tariff 2024\nsex,smoker,age,rate\nM,N,30,1\n,,40,3\n,Y,30,2\nF,N,35,0.5\n";
const LOADED: &str = "tariff = load(\"t.csv\", keys = [\"sex\", \"smoker\", \"age\"])";

#[test]
fn rows_are_found_exactly_by_band_or_between() {
    let folder = Folder::with(&[("t.csv", TARIFF)]);
    for (formula, expected) in [
        (r#"rate(tariff, "M", "N", 40)"#, "3"),
        (r#"rate(tariff, "M", "Y", 30)"#, "2"),
        (r#"rate(tariff, "M", "N", 39, match = "floor")"#, "1"),
        (r#"rate(tariff, "M", "N", 90, match = "floor")"#, "3"),
        (r#"rate(tariff, "M", "N", 32.5, match = "linear")"#, "1.5"),
        (r#"rate(tariff, "F", "Y", 35, default = 9)"#, "9"),
        (r#"lookup(tariff, "M", "N", 39, match = "floor").age"#, "30"),
    ] {
        assert_eq!(folder.output(&["eval", &format!("{LOADED}; {formula}")]).trim(), expected, "{formula}");
    }
    for (formula, words) in [
        (r#"rate(tariff, "M", "N", 35)"#, "30 and 40"),
        // A band never reaches into another sex's rows.
        (r#"rate(tariff, "M", "Y", 29, match = "floor")"#, "has no row"),
        (r#"rate(tariff, "M", "N", 41, match = "linear")"#, "has no row"),
        (r#"rate(tariff, "M", 30)"#, "takes 3 keys"),
        (r#"lookup(tariff, "M", "N", 30).rat"#, "`rate`"),
    ] {
        let error = folder.failure(&["eval", &format!("{LOADED}; {formula}")]);
        assert!(error.contains(words), "{formula}\n{error}");
    }
}

#[test]
fn fields_keep_their_kinds_and_faults_name_their_lines() {
    let folder = Folder::with(&[("twice.csv", "id,a\n1,5\n2,6\n1,7\n"), ("cut.csv", "id,a\n1,5\n2\n3,7\n")]);
    folder.write(
        "s.xlsx",
        xlsx(&[(
            "Specs",
            "Spec ID|Load Rate|Is WL|Note|From\nA|0.1|TRUE||45657@yyyy-mm-dd\n'007|#N/A|TRUE|old|",
        )]),
    );
    let fields = |formula: &str| {
        format!("specs = load(\"s.xlsx\", keys = \"spec_id\"); a = lookup(specs, \"A\"); {formula}")
    };
    let shown = folder.output(&[
        "eval",
        &fields("print a.load_rate, a.is_wl, a.note == \"\", a.from, lookup(specs, \"007\").note"),
    ]);
    assert_eq!(shown, "0.1 true true 2024-12-31 old\n");
    assert!(
        folder.failure(&["eval", &fields("lookup(specs, \"007\").load_rate")]).contains("s.xlsx, line 3")
    );
    assert!(folder.failure(&["eval", &fields("rate(specs, \"A\")")]).contains("column ="));
    assert!(folder.failure(&["eval", "load(\"twice.csv\", keys = \"id\")"]).contains("lines 2 and 4"));
    assert!(folder.failure(&["eval", "load(\"cut.csv\", keys = \"id\")"]).contains("cut.csv, line 3"));
}

#[test]
fn a_missing_key_names_the_policy_and_the_formula() {
    let folder = Folder::with(&[("t.csv", TARIFF), ("p.csv", "id,age\nP1,30\nP2,31\n")]);
    let script = format!("{LOADED}; input age = 30; price = rate(tariff, \"M\", \"N\", age); total(price)");
    let error = folder.failure(&["eval", &script, "--policies", "p.csv"]);
    assert!(
        ["t.csv has no row", "p.csv, line 3: id = P2", "in `price`"]
            .iter()
            .all(|words| error.contains(words)),
        "{error}"
    );
}

#[test]
fn a_range_cuts_out_a_table_or_a_cell_and_born_takes_a_diagonal() {
    let folder = Folder::with(&[(
        "years.csv",
        "age,2020,2021,2022\n60,0.1,0.09,0.08\n61,0.2,0.19,0.18\n62,0.3,0.29,0.28\n",
    )]);
    folder.write(
        "b.xlsx",
        xlsx(&[("Basis", "interest|0.03||age|qx\n|||60|0.25\ncode|fee||61|0.5\nx|12||62|1")]),
    );
    for (script, expected) in [
        (r#"load("b.xlsx", range = "B1")"#, "0.03"),
        (r#"q_61 with table = load("b.xlsx", range = "D1:E4")"#, "0.5"),
        (r#"rate(load("b.xlsx", range = "A3:B4", keys = "code"), "x")"#, "12"),
        (r#"list(x in 60..62, q_x) with table = load("years.csv", born = 1960)"#, "[0.1, 0.19, 0.28]"),
    ] {
        assert_eq!(folder.output(&["eval", script]).trim(), expected, "{script}");
    }
    assert!(folder.failure(&["eval", r#"load("b.xlsx", range = "A2")"#]).contains("is empty"));
    assert!(folder.failure(&["eval", r#"load("years.csv", born = 1900)"#]).contains("2020..2022"));
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn every_key_finds_what_a_plain_map_does(rows in prop::collection::hash_map((0..4, -9..9, 0..12), -999..999, 1..150)) {
        let lines = rows.iter().map(|((a, b, c), rate): (&(i32, i32, i32), &i32)| format!("k{a},{b},{c},{rate}\n"));
        let folder = Folder::with(&[("t.csv", &["a,b,c,rate\n".to_owned()].into_iter().chain(lines).collect::<String>())]);
        let script = r#"own = load("t.csv", keys = ["a", "b", "c"])
            tabulate a in 0..3, b in -9..8, c in 0..11: rate(own, "k{a}", b, c, match = "floor", default = 1000)"#;
        for line in folder.output(&["eval", script, "--format", "csv"]).lines().skip(1) {
            let [a, b, c, rate] = line.split(',').map(|field| field.parse().unwrap()).collect::<Vec<i32>>()[..] else { panic!("{line}") };
            prop_assert_eq!(rate, *(0..=c).rev().find_map(|start| rows.get(&(a, b, start))).unwrap_or(&1000));
        }
    }
}
