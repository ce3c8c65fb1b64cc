//! What is written, and what is never written over.

use calamine::{Data, Reader, Xlsx};

use crate::common::Folder;

const TABLE: &str = "age,qx\n60,0.25\n61,1\n";

fn folder() -> Folder {
    Folder::with(&[
        (
            "p.halo",
            "import \"lib.halo\"; input amount = 1; output amount > 1 as \"large\", amount * q_60 as \"cost\"",
        ),
        (
            "lib.halo",
            "table = load(if true then \"t.csv\" else \"other.csv\"); of(name) = load(\"{name}.csv\")",
        ),
        ("t.csv", TABLE),
        ("other.csv", TABLE),
        ("late.csv", TABLE),
        ("in.csv", "\u{feff}id;start;amount\n1.10;2020-03-01;2,50\n"),
    ])
}

#[test]
fn nothing_that_a_run_reads_is_overwritten() {
    let folder = folder();
    std::fs::hard_link(folder.path("t.csv"), folder.path("twin.csv")).unwrap();
    for file in ["t.csv", "./other.csv", "twin.csv", "lib.halo", "p.halo"] {
        let before = folder.read(file);
        for command in [
            &["value", "p.halo", "in.csv", "-o"][..],
            &["value", "p.halo", "in.csv", "--rejects"],
            &["report", "p.halo", "-o"],
        ] {
            assert!(folder.failure(&[command, &[file]].concat()).contains("would be overwritten"), "{file}");
        }
        assert_eq!(folder.read(file), before);
    }
    for file in ["t", "late"] {
        let script = format!("import \"lib.halo\"; tabulate k in 1..2: k to \"{file}.csv\"; of(\"{file}\")");
        assert!(folder.failure(&["eval", &script]).contains("would be overwritten"));
        assert_eq!(folder.read(&format!("{file}.csv")), TABLE);
    }
    folder.output(&["eval", "import \"lib.halo\"; tabulate k in 1..1: k to \"late.csv\"; of(\"t\")"]);
    assert_eq!(folder.read("late.csv"), "k,k\n1,1\n");
}

#[test]
fn two_outputs_never_share_a_file_or_a_name() {
    let folder = folder();
    assert!(
        folder
            .failure(&["value", "p.halo", "in.csv", "-o", "o.csv", "--rejects", "./o.csv"])
            .contains("named twice")
    );
    assert!(
        folder
            .failure(&["eval", "tabulate k in 1..2: k to \"o.csv\"; tabulate k in 3..4: k to \"./o.csv\""])
            .contains("named twice")
    );
    assert!(!folder.path("o.csv").exists());
    assert!(
        folder.failure(&["eval", "output 1 as \"a\", 2 as \"a\"", "--format", "json"]).contains("used twice")
    );
}

#[test]
fn the_format_follows_the_name() {
    let folder = folder();
    let value_to = |name: &str| folder.halo(&["value", "p.halo", "in.csv", "-o", name]);
    let written = |name: &str| {
        value_to(name);
        folder.read(name)
    };
    assert_eq!(written("o.csv"), "\u{feff}id;start;amount;large;cost\n1.10;2020-03-01;2,50;true;0,625\n");
    assert!(written("o.tsv").ends_with("1.10\t2020-03-01\t2,50\ttrue\t0,625\n"));
    assert!(written("o.json").contains("[\"1.10\",\"2020-03-01\",2.5,true,0.625]"));
    assert!(value_to("o.parquet").err.contains("written as CSV, not as parquet"));
    assert!(folder.path("o.parquet").is_file());
    value_to("o.xlsx");
    let sheet = calamine::open_workbook::<Xlsx<_>, _>(folder.path("o.xlsx"))
        .unwrap()
        .worksheet_range_at(0)
        .unwrap()
        .unwrap();
    let row = sheet.rows().nth(1).unwrap();
    assert!(
        matches!(row, [Data::String(_), Data::DateTime(day), Data::Float(2.5), Data::Bool(true), _] if day.as_f64() == 43891.0),
        "{row:?}"
    );
    folder.write("in.csv", format!("note,amount\na,1\n{},1\n", "x".repeat(40_000)));
    assert!(
        folder.failure(&["value", "p.halo", "in.csv", "-o", "o.xlsx"]).contains("row 3, column A (`note`)")
    );
}

#[test]
fn a_total_says_what_it_leaves_out() {
    let folder = Folder::with(&[
        ("list.halo", "input n = 1; output [n, 2]"),
        ("some.halo", "input n = 1; output if n > 1 then n else \"-\""),
        ("in.csv", "n\n1\n5\n"),
    ]);
    assert!(folder.failure(&["value", "list.halo", "in.csv", "--total"]).contains("found the list"));
    assert!(folder.halo(&["value", "some.halo", "in.csv", "--total"]).err.contains("the 1 of 2"));
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_a_closed_pipe_hides_no_failure() {
    let folder = folder();
    let shell = |line: &str| {
        let mut command = std::process::Command::new("bash");
        command.args(["-c", line, env!("CARGO_BIN_EXE_halo")]).current_dir(folder.path(""));
        String::from_utf8(command.output().unwrap().stdout).unwrap()
    };
    assert_eq!(
        shell(
            "ln -s new.csv link.csv; \"$0\" value p.halo in.csv -o link.csv; test -L link.csv && grep -c . new.csv"
        ),
        "2\n"
    );
    assert_eq!(
        shell("echo first > log; \"$0\" value p.halo in.csv -o /dev/stdout >> log; cut -c1-2 log"),
        "fi\nid\n1.\n"
    );
    assert_eq!(shell("\"$0\" value p.halo - -o in.csv < in.csv; echo $?"), "1\n");
    assert_eq!(
        shell("\"$0\" eval 'tabulate x in 1..100000: x; assert 1 == 2' | true; echo ${PIPESTATUS[0]}"),
        "1\n"
    );
}

#[test]
fn a_table_that_a_setting_replaces_is_not_overwritten() {
    let table = "age,q\n60,0.5\n61,1\n";
    let folder = Folder::with(&[
        ("s.halo", "table = load(\"m.csv\"); input x = 60; output q_x"),
        ("m.csv", table),
        ("p.csv", "x\n60\n"),
    ]);
    assert!(
        folder
            .failure(&["value", "s.halo", "p.csv", "--set", "table=sult", "-o", "m.csv"])
            .contains("overwritten")
    );
    assert_eq!(folder.read("m.csv"), table);
}
