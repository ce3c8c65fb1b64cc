//! The examples of each release still print what that release printed for them.
//!
//! `tests/released/COMMIT/` holds frozen copies, which are never edited or regenerated. A release's folder has
//! only the files that are new or differ from those of the releases before it. `NAME.out` is the output of
//! `halo run NAME.halo`.

// Both releases have this same example of the Rust interface. It is only compiled.
#[path = "../released/4c9cb1c/embed.rs"]
#[allow(dead_code)]
mod embed;

use crate::common::{Folder, root};

/// The commits that were released, oldest first.
const RELEASES: &[&str] = &["4c9cb1c", "5879448"];

/// The examples of one release and their outputs: its folder, copied over those of the earlier releases.
fn examples_of(release: &str) -> Folder {
    let position = RELEASES.iter().position(|commit| *commit == release).unwrap();
    let folder = Folder::with(&[]);
    for commit in &RELEASES[..=position] {
        folder.copy_from(&root().join("tests/released").join(commit));
    }
    folder
}

/// The one warning that a released example earns: its term runs past the last of its lapse rates.
const LAPSES_END: &str = "data/lapses.csv ends in policy year 5";

/// `halo COMMAND` succeeds without any other warning, and prints the content of the file `expected`.
#[track_caller]
fn assert_prints(folder: &Folder, command: &str, expected: &str) {
    let arguments: Vec<&str> = command.split(' ').collect();
    let outcome = folder.halo(&arguments);
    let is_earned = command == "run yield_curve.halo"
        && outcome.err.contains(LAPSES_END)
        && outcome.err.matches("warning:").count() == 1;
    let said = if is_earned { "" } else { outcome.err.as_str() };
    assert_eq!((outcome.code, said), (Some(0), ""), "{command}");
    assert_eq!(outcome.out, folder.read(expected), "{command}");
}

#[test]
fn scripts_print_what_they_printed() {
    for release in RELEASES {
        let folder = examples_of(release);
        let mut scripts = 0;
        for entry in folder.root().read_dir().unwrap() {
            let file = entry.unwrap().file_name().into_string().unwrap();
            if let Some(name) = file.strip_suffix(".out") {
                assert_prints(&folder, &format!("run {name}.halo"), &file);
                scripts += 1;
            }
        }
        assert!(scripts > 12, "{release}");
    }
}

#[test]
fn portfolios_give_the_same_rows() {
    let value = "value portfolio.halo data/policies.csv";
    assert_prints(&examples_of("4c9cb1c"), &format!("{value} --decimals 6"), "portfolio.csv");
    assert_prints(&examples_of("5879448"), &format!("{value} --keep id --decimals 2"), "portfolio_by_id.csv");
}

#[test]
fn portfolios_give_the_same_totals() {
    let folder = examples_of("5879448");
    for (command, expected) in [
        ("run capital.halo --policies data/book.csv", "capital_book.txt"),
        ("run cash_flows.halo --policies data/book.csv", "cash_flows_book.txt"),
        ("run pension_scheme.halo --policies data/members.csv --by section", "pension_scheme_members.txt"),
    ] {
        assert_prints(&folder, command, expected);
    }
}

/// Only the report's printed line and table rows are frozen, so that its styling is free to change.
#[test]
fn a_portfolios_report_has_the_same_figures() {
    let folder = examples_of("5879448");
    let report = folder.output(&["report", "cash_flows.halo", "--policies", "data/book.csv"]);
    for line in folder.read("cash_flows_report.txt").lines() {
        assert!(report.contains(line), "the report lacks {line}");
    }
}
