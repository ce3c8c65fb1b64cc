//! `cargo bench`: compiling, single values, a portfolio through the whole program, and an edit in an editor.

#[path = "../tests/common/editor.rs"]
#[allow(dead_code)]
mod editor;

use std::fmt::Write;
use std::process::Command;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use halo::Script;

const POLICIES: u64 = 200_000;

fn evaluate(text: &str) -> f64 {
    Script::from_text(text).and_then(|script| script.calculator().number("result")).expect("the script runs")
}

fn chain(lines: usize) -> String {
    let steps: String =
        (1..=lines).map(|k| format!("step{k} = step{} * v + ä_{{40:{}|}}\n", k - 1, k % 30)).collect();
    format!("table = sult; i = 3%; step0 = 0\n{steps}result = step{lines}")
}

/// Ten times the lines should take ten times as long.
fn script_length(criterion: &mut Criterion) {
    for lines in [1_000, 10_000] {
        let text = chain(lines);
        criterion.bench_function(&format!("{lines} lines"), |bencher| bencher.iter(|| evaluate(&text)));
    }
}

fn single_values(criterion: &mut Criterion) {
    for formula in ["ä_65", "ā_{65,62}", "Ā_{before(65,62)}", "solve(i, ä_65 == 12)", "F_100000"] {
        let text = format!("table = sult; i = 3%; F_0 = 0; F_t = F_{{t-1}} + t; result = {formula}");
        criterion.bench_function(formula, |bencher| bencher.iter(|| evaluate(&text)));
    }
}

fn portfolio(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let mut rows = String::from("id,sex,age,term,duration,sum_insured,rating\n");
    for k in 0..POLICIES {
        let (sex, term) = (if k % 2 == 0 { "F" } else { "M" }, 5 + k % 31);
        _ = writeln!(
            rows,
            "{k},{sex},{},{term},{},{},1.{}",
            20 + k % 41,
            k % 5,
            1000 * (10 + k % 991),
            k % 997
        );
    }
    std::fs::write(folder.path().join("in.csv"), rows).expect("the policies are written");
    let mut command = Command::new(env!("CARGO_BIN_EXE_halo"));
    command.args(["value", concat!(env!("CARGO_MANIFEST_DIR"), "/examples/portfolio.halo"), "in.csv"]);
    command.args(["-o", "out.csv", "--keep", "id", "--decimals", "2"]).current_dir(folder.path());
    let mut group = criterion.benchmark_group("value");
    group.throughput(Throughput::Elements(POLICIES));
    group.bench_function("portfolio", |bencher| {
        bencher.iter(|| assert!(command.status().is_ok_and(|status| status.success())))
    });
}

/// From sending a changed text of 1,000 lines until its diagnostics have come back.
fn diagnostics(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let (mut editor, text) = (editor::Editor::start(folder.path()), chain(1_000));
    for (name, mistake) in
        [("an unknown name in 1000 lines", "reslut"), ("a failed evaluation in 1000 lines", "result / 0")]
    {
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| {
                editor.write("a.halo", &format!("{text}\n{mistake}"));
                assert_eq!(editor.diagnostics("a.halo", 1).len(), 1);
            })
        });
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = script_length, single_values, portfolio, diagnostics);
criterion_main!(benches);
