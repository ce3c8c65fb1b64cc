//! The first release's examples, with what it printed for them. `tests/released` is never regenerated.

#[path = "../released/4c9cb1c/embed.rs"]
#[allow(dead_code)]
mod embed;

use crate::common::root;
use crate::process::halo_in;

#[test]
fn its_scripts_print_what_they_printed() {
    let folder = root().join("tests/released/4c9cb1c");
    let outputs = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let outputs: Vec<_> = outputs.filter(|path| path.extension().is_some_and(|end| end == "out")).collect();
    assert!(outputs.len() > 12);
    for output in outputs {
        let script = output.with_extension("halo");
        let outcome = halo_in(&folder, &["run", script.to_str().unwrap()], b"");
        assert_eq!((outcome.code, outcome.err.as_str()), (Some(0), ""), "{}", script.display());
        assert_eq!(outcome.out, std::fs::read_to_string(&output).unwrap(), "{}", script.display());
    }
}

#[test]
fn its_portfolio_gives_the_same_rows() {
    let folder = root().join("tests/released/4c9cb1c");
    let outcome = halo_in(&folder, &["value", "portfolio.halo", "data/policies.csv", "--decimals", "6"], b"");
    assert_eq!(outcome.out, std::fs::read_to_string(folder.join("portfolio.csv")).unwrap());
}
