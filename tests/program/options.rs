//! The options of a portfolio mean the same to every command, and to the library.

use halo::{Column, Portfolio, Script};

use crate::common::Folder;

const SCRIPT: &str = "input S = 1; output 100 / S as \"share\"; print total(100 / S)";
const POLICIES: &str = "id,sex,plan,S\n1,F,a,10\n2,M,a,0\n3,F,b,20\n4,M,b,x\n5,F,a,50\n";

fn folder() -> Folder {
    Folder::with(&[("p.halo", SCRIPT), ("in.csv", POLICIES)])
}

fn value<'a>(options: &[&'a str]) -> Vec<&'a str> {
    [&["value", "p.halo", "in.csv", "--keep", "id"], options].concat()
}

#[test]
fn value_keeps_the_rows_that_where_chooses_and_ignores_the_faults_of_others() {
    let folder = folder();
    assert_eq!(folder.output(&value(&["--where", "sex=F"])), "id,share\n1,10\n3,5\n5,2\n");
    assert_eq!(folder.output(&value(&["--where", "sex=F", "--where", "plan=a"])), "id,share\n1,10\n5,2\n");
    assert_eq!(folder.output(&value(&["--where", "id=3", "--where", "id=1"])), "id,share\n1,10\n3,5\n");
    assert!(folder.failure(&value(&["--where", "plan=a"])).contains("1 bad row in 3"));
    assert!(
        folder
            .failure(&value(&["--where", "sex=X", "-o", "o.csv"]))
            .contains("no policy of in.csv has `sex=X`")
    );
    assert!(!folder.path("o.csv").exists());
}

#[test]
fn rows_columns_and_totals_agree_on_groups_and_on_bad_rows() {
    let folder = folder();
    let sums = folder.halo(&value(&["--by", "plan", "--rejects", "of_value.csv"]));
    assert_eq!(sums.out, "plan,policies,share\na,2,12\nb,1,5\n");
    let totals =
        folder.halo(&["run", "p.halo", "--policies", "in.csv", "--by", "plan", "--rejects", "of_run.csv"]);
    assert_eq!(totals.out, "a 12\nb 5\n");
    assert_eq!((sums.code, totals.code), (Some(1), Some(1)));

    let portfolio =
        Portfolio::new(folder.path("in.csv")).option("rejects", folder.path("of_library.csv")).unwrap();
    let valuation = Script::from_text(SCRIPT).unwrap().value_each(&portfolio).unwrap();
    let shares = Column::Numbers(vec![Some(10.0), None, Some(5.0), None, Some(2.0)]);
    assert_eq!(valuation.result, [("share".to_owned(), shares)]);

    let rejects = folder.read("of_value.csv");
    let ids: Vec<&str> = rejects.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(ids, ["id", "2", "4"]);
    assert_eq!(folder.read("of_run.csv"), rejects);
    assert_eq!(folder.read("of_library.csv"), rejects);
}

#[test]
fn every_command_that_takes_policies_lists_every_option() {
    let folder = folder();
    for command in ["run", "eval", "explain", "report", "value"] {
        let help = folder.output(&[command, "--help"]);
        for option in halo::front_end::OPTIONS {
            assert!(help.contains(&format!("--{}", option.name)), "{command} lacks {}", option.name);
        }
    }
    let summary = |command| folder.output(&[command, "--help"]).lines().next().unwrap().to_owned();
    assert_eq!(summary("run"), "Run a script");
    assert_eq!(summary("value"), "Run a script for every policy of a CSV or xlsx file");
}

#[test]
fn the_manual_describes_every_option() {
    let manual = std::fs::read_to_string(crate::common::root().join("docs/portfolio.md")).unwrap();
    for option in halo::front_end::OPTIONS {
        assert!(
            manual.contains(&format!("| `--{}", option.name)),
            "docs/portfolio.md lacks --{}",
            option.name
        );
    }
}

#[test]
fn a_value_that_does_not_fit_is_bad_usage_and_an_error_in_the_library() {
    let folder = folder();
    for (option, bad, reason) in
        [("threads", "0", "from 1 to 256"), ("where", "sex", "`=`"), ("dates", "ymd", "dmy")]
    {
        let outcome = folder.halo(&value(&[&format!("--{option}"), bad]));
        assert_eq!(outcome.code, Some(2));
        assert!(outcome.err.contains(reason), "{}", outcome.err);
        let error = Portfolio::new("in.csv").option(option, bad).err().unwrap();
        assert!(error.to_string().contains(reason), "{error}");
    }
    assert_eq!(folder.halo(&["run", "p.halo", "--by", "sex"]).code, Some(2));
    let misspelled = Portfolio::new("in.csv").option("shet", "a").err().unwrap();
    assert!(misspelled.to_string().contains("did you mean `sheet`"));
}

#[test]
fn a_table_is_written_under_every_name_that_rows_are() {
    let folder = Folder::with(&[("p.halo", "input k = 1; output 2 * k"), ("in.csv", "k\n1\n2\n")]);
    for (ending, expected) in [("tab", "k\t2 * k\n1\t2\n2\t4\n"), ("txt", "k,2 * k\n1,2\n2,4\n")] {
        folder.output(&["value", "p.halo", "in.csv", "-o", &format!("rows.{ending}")]);
        folder.output(&["eval", &format!("tabulate k in 1..2: 2 * k to \"table.{ending}\"")]);
        assert_eq!(folder.read(&format!("rows.{ending}")), expected);
        assert_eq!(folder.read(&format!("table.{ending}")), expected);
    }
    let misnamed = folder.halo(&["eval", "tabulate k in 1..2: k to \"table.pdf\""]);
    assert!(misnamed.err.contains("written as CSV, not as pdf"));
    assert!(folder.failure(&["eval", "tabulate k in 1..2: k to \"table.xls\""]).contains("not as xls"));
    assert!(folder.failure(&["eval", "tabulate k in 1..2: k to \"-\""]).contains("leave out `to`"));
    folder.failure(&["eval", "tabulate k in 1..2: k to \"new/\""]);
    assert!(!folder.path("new").exists());
}

#[test]
fn where_hides_no_row_whose_fields_may_have_moved() {
    for (policies, reason) in [
        ("id,g,S\n1,a,100\n2,b,200\ng,id,S\na,3,300\na,4,400\n", "line 4 is a second header"),
        ("id,g,S\n1,a,100\n2,b,200\nS,id,g\n300,3,a\n", "line 5"),
        ("id,g,S\n1,a,100\n2,\"a,200\n3,a,5\n", "a quote that is not closed"),
        ("id,g,S\n1,a,100\n2,b,a,200\n", "4 fields"),
    ] {
        let folder =
            Folder::with(&[("p.halo", "input S = 1; output S; print total(S)"), ("in.csv", policies)]);
        for command in [&["value", "p.halo", "in.csv"][..], &["run", "p.halo", "--policies", "in.csv"]] {
            let error = folder.failure(&[command, &["--where", "g=a"]].concat());
            assert!(error.contains(reason), "{policies}{error}");
        }
    }
    let moved_group =
        Folder::with(&[("p.halo", "input S = 1; total(S)"), ("in.csv", "id,g,S\n1,a,1\ng,id,S\na,3,3\n")]);
    let error =
        moved_group.failure(&["run", "p.halo", "--policies", "in.csv", "--by", "g", "--rejects", "r.csv"]);
    assert!(error.contains("second header"));
}

#[test]
fn options_that_contradict_each_other_are_not_taken_in_silence() {
    let twice = Portfolio::new("in.csv").option("dates", "dmy").unwrap().option("dates", "mdy");
    assert!(twice.err().unwrap().to_string().contains("given twice"));
    let mapped = folder().halo(&value(&["--where", "id=5", "--map", "S=id", "--map", "S=sex"]));
    assert_eq!(mapped.out, "id,share\n5,20\n");
    assert!(mapped.err.contains("takes the column `id`, and not `sex`"));
}

#[test]
fn an_empty_column_for_groups_gives_value_its_sums_and_is_an_error_elsewhere() {
    let folder = folder();
    assert_eq!(folder.output(&value(&["--where", "sex=F", "--by", ""])), "policies,share\n3,17\n");
    assert!(folder.failure(&["run", "p.halo", "--policies", "in.csv", "--by", ""]).contains("no column"));
}

#[test]
fn a_setting_that_moves_the_default_of_any_form_of_interest_warns() {
    for (input, setting) in [("i", "i=i+1%"), ("δ", "δ=δ+1%"), ("δ", "i=i+1%"), ("i", "d=d+1%")] {
        let script = format!("input {input} = 5%; output v");
        let folder =
            Folder::with(&[("p.halo", &script), ("in.csv", &format!("id,{input}\n1,0.02\n2,0.03\n"))]);
        let warnings = folder.halo(&value(&["--set", setting])).err;
        assert!(warnings.contains(&format!("every policy gets one `{input}`")), "{setting}: {warnings}");
        assert_eq!(folder.halo(&value(&["--set", "i=4%"])).err, "");
    }
}
