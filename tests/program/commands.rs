//! `run`, `eval`, `check`, `explain`, `report`, and the files that scripts write.

use std::io::Read;
use std::process::{Command, Stdio};

use calamine::{Data, Reader, Xlsx};

use crate::common::{Folder, root, utf16};
use crate::process::{halo, halo_in};

const PRODUCT: &str =
    "input x = 40\ninput sex = \"F\"\ndouble = 2 * x / 3\noutput double, sex\ntabulate x in 1..2: double\n";

#[test]
fn every_example_runs_without_a_warning() {
    let scripts: Vec<_> = root()
        .join("examples")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "halo"))
        .collect();
    assert!(scripts.len() > 15);
    for script in scripts {
        for command in ["run", "report"] {
            let outcome = halo(&[command, script.to_str().unwrap()]);
            assert!(
                outcome.code == Some(0) && !outcome.err.contains("warning"),
                "{}\n{}",
                script.display(),
                outcome.err
            );
        }
    }
}

#[test]
fn settings_digits_and_formats() {
    let folder = Folder::with(&[("p.halo", PRODUCT)]);
    let run = |extra: &[&str]| {
        folder.output(
            &[&["run", "p.halo", "--set", "x=2*2", "--set", "sex=M", "--digits", "3"], extra].concat(),
        )
    };
    assert_eq!(run(&[]), "double = 2.67\nsex = M\n\nx  double\n─  ──────\n1   0.667\n2   1.33\n");
    assert_eq!(run(&["--format", "csv"]), "double,sex\n2.67,M\n\nx,double\n1,0.667\n2,1.33\n");
    let json: serde_json::Value = serde_json::from_str(&run(&["--format", "json"])).unwrap();
    assert_eq!((&json["outputs"]["double"], &json["tables"][0]["rows"][1][1]), (&2.67.into(), &1.33.into()));
    assert_eq!(folder.output(&["eval", "-1 / 4", "--format", "json"]), "-0.25\n");
    assert_eq!(folder.output(&["eval", "a = 2; a", "--set", "a=a+1"]), "3\n");
    assert_eq!(folder.output(&["eval", "ä_{n|}", "--set", "i=0", "--set", "n=3"]), "3\n");
    assert!(folder.failure(&["run", "p.halo", "--set", "doubel=1"]).contains("did you mean `double`"));
    for usage in
        [&["run"][..], &["eval", "1", "--digits", "18"], &["eval", "1", "--set", "x"], &["frobnicate"]]
    {
        assert_eq!(folder.halo(usage).code, Some(2), "{usage:?}");
    }
}

#[test]
fn scripts_open_as_editors_save_them() {
    let text = "# Prämie\r\ni\u{a0}=\u{202f}0\r\nä_{3|} +\r\n  1\r\n";
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        utf16(text),
        text.replace("\r\n", "\r").into_bytes(),
        b"i = 0\n\xE4_{4|}".to_vec(),
    ] {
        assert_eq!(halo_in(root(), &[], &bytes).out, "4\n");
    }
    assert!(halo_in(root(), &[], b"1 +").err.contains("ends too early"));
}

#[test]
fn check_reports_every_error_in_one_pass() {
    let script = "table = sult\ninput unused = 1\na = (1 +\nb = a + 2x\nc = premum + a\npremium = ä_{x:n}\ne = p_{40:3|}\nf = rated(sult, tims = 2)\ng = h; h = g\n";
    let folder = Folder::with(&[("a.halo", script), ("good.halo", PRODUCT)]);
    insta::assert_snapshot!(format!("{script}\n{}", folder.failure(&["check", "a.halo", "good.halo"])));
    let found: serde_json::Value =
        serde_json::from_str(&folder.halo(&["check", "a.halo", "--format", "json"]).out).unwrap();
    let summary =
        |at: usize| format!("{} {}:{}", found[at]["severity"], found[at]["line"], found[at]["column"]);
    assert_eq!([summary(0), summary(1)], ["\"warning\" 2:7", "\"error\" 3:5"]);
    assert_eq!(folder.output(&["check", "good.halo", "--format", "json"]), "[]\n");
}

#[test]
fn what_a_windows_shell_leaves_to_the_program() {
    let folder = Folder::with(&[("a.halo", "1 +"), ("b.halo", "b"), ("c.txt", "c")]);
    assert!(folder.failure(&["check", "*.halo"]).ends_with("2 errors, 0 warnings\n"));
    assert!(folder.failure(&["check", "*.none"]).contains("cannot read *.none"));
    assert!(folder.failure(&["eval", r#"load("C:\out\")"#]).contains(r#"load("C:/out/")"#));
    let help = folder.output(&["--help"]);
    let example = help.split("halo eval \"").nth(1).unwrap().trim_end().trim_end_matches('"');
    assert!(!example.contains(['%', '"', '$']) && folder.output(&["eval", example]).starts_with("17."));
}

#[test]
fn explain_opens_formulas_and_folds_sums_and_recursions() {
    let script = "table = sult\ni = 3%\nx = 40\nn = 20\nnet = 1000 * A_{x:n|} / annuity\nannuity = sum(t in 0..n-1, v^t * t_p_x)\n\
                  V_0 = 0\nV_t = (V_{t-1} + net) * (1 + i)\nloaded = if x < 50 then (net with i = 2%) - 1 else 1 / 0\n";
    let folder = Folder::with(&[("a.halo", script)]);
    let explained = [&["net"][..], &["V_9", "--depth", "3"], &["loaded", "--depth", "2"]]
        .map(|rest| folder.output(&[&["explain", "a.halo"], rest].concat()));
    insta::assert_snapshot!(format!("{script}\n{}", explained.join("\n")));
}

#[test]
fn plots_have_axes_a_legend_and_a_log_scale() {
    let script = "plot x in 0..4, k in [2, 10]: k^x on log scale";
    let folder = Folder::with(&[]);
    insta::assert_snapshot!(format!("{script}\n{}", folder.output(&["eval", script])));
    folder.output(&["eval", "plot x in 0..4: x as \"<b>&\" to \"p.svg\""]);
    let svg = folder.read("p.svg");
    let tree = roxmltree::Document::parse(&svg).unwrap();
    assert!(tree.descendants().any(|node| node.text().is_some_and(|text| text.trim() == "<b>&")));
    assert!(folder.failure(&["eval", "plot x in 0..4: x on log scale"]).contains("above 0"));
}

#[test]
fn written_tables_keep_text_as_text_and_load_again() {
    let folder = Folder::with(&[]);
    folder.output(&[
        "eval",
        r#"tabulate k in ["=1+1", "a,\"b\""]: -2 to "t.csv"; tabulate k in ["=1+1"]: -2 to "t.xlsx""#,
    ]);
    assert_eq!(folder.read("t.csv"), "k,-2\n'=1+1,-2\n\"a,\"\"b\"\"\",-2\n");
    let sheet = calamine::open_workbook::<Xlsx<_>, _>(folder.path("t.xlsx"))
        .unwrap()
        .worksheet_range_at(0)
        .unwrap()
        .unwrap();
    assert_eq!(sheet.rows().nth(1).unwrap(), [Data::String("=1+1".into()), Data::Float(-2.0)]);
    for file in ["q.csv", "q.xlsx"] {
        folder.output(&[
            "eval",
            &format!("table = sult; tabulate x in 20..130: q_x, l_x, D_x with i = 0 to \"{file}\""),
        ]);
        assert_eq!(
            folder.output(&["eval", &format!("i = 3%; ä_{{20@load(\"{file}\")}} == ä_{{20@sult}}")]),
            "true\n"
        );
    }
    assert!(
        folder
            .failure(&["eval", "table = load(\"q.csv\"); tabulate x in 20..21: q_x to \"q.csv\""])
            .contains("overwritten")
    );
}

#[test]
fn the_report_typesets_formulas_and_escapes_text() {
    let script = "# <script>Title</script>\n\n# 100% of $x & \\y\ntable = load(\"t.csv\")\ni = 0\nx = 0\n\
                  net = A^1_{x:2|} / 2_p_x # a <remark>\nprint \"<img>\"\nassert net < 0\n";
    let folder = Folder::with(&[("a.halo", script), ("t.csv", "<b>title</b>\nage,qx\n0,0.5\n1,0.5\n2,1\n")]);
    assert!(folder.failure(&["report", "a.halo", "-o", "n.html"]).contains("does not hold"));
    let page = folder.read("n.html");
    let checksum: String = <sha2::Sha256 as sha2::Digest>::digest(folder.read("t.csv"))
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    for part in [
        "<h1>&lt;script&gt;Title",
        "class=\"angle\"",
        "<mover>",
        "<mprescripts>",
        "<mfrac>",
        "\"value\">3<",
        "FAILS",
        &checksum,
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(["<script", "<img", "<remark", "<b>", "http"].iter().all(|part| !page.contains(part)));
    let latex = folder.halo(&["report", "a.halo", "--format", "latex"]).out;
    for part in [
        r"100\% of \$x \& \textbackslash{}y",
        r"\nthtop{1}{x} {:} \angl{\text{2}}",
        r"\actsymb[{\text{2}}]{p}{x}",
    ] {
        assert!(latex.contains(part), "{part}\n{latex}");
    }
}

#[test]
fn a_closed_pipe_is_no_fault_and_pipes_get_no_colour() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_halo"));
    let mut child = command
        .args(["eval", "tabulate x in 1..100000: x"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    let outcome = halo(&["eval", "plot x in 1..3: x; 1 / 0"]);
    assert!(!(outcome.out + &outcome.err).contains('\x1b'));
    assert!(halo(&["completions", "bash"]).out.contains("--rejects"));
}

#[test]
fn a_setting_amends_the_table_as_with_does() {
    let value = |arguments: &[&str]| halo(&[&["eval"], arguments].concat()).out;
    assert_eq!(value(&["table = sult; l_46 / l_45", "--set", "q_45=0.25"]), "0.75\n");
    assert_eq!(value(&["table = sult; l_45", "--set", "q_45=0.25"]), value(&["table = sult; l_45"]));
    assert_eq!(value(&["table = sult; 2_p_45", "--set", "q_45=0.25", "--set", "q_46=0.5"]), "0.375\n");
    for later in ["q_x=0.5", "table=life_table(a in 0..100, q = 0.5)"] {
        assert_eq!(value(&["table = sult; 2_p_45", "--set", "q_45=0.25", "--set", later]), "0.375\n");
    }
    assert_eq!(
        value(&["table = sult; 10_p_45", "--set", "μ_y=2*μ_y"]),
        value(&["table = sult; (10_p_45)^2"])
    );
}

#[test]
fn a_life_keeps_its_table_at_an_age_that_a_setting_computes() {
    let script = "table = sult; input y = 60@life_table(a in 0..100, q = 0.25); q_y";
    for setting in ["y=65", "y=y+5", "y=age(y)+5", "y=max(age(y), 65)"] {
        assert_eq!(halo(&["eval", script, "--set", setting]).out, "0.25\n", "{setting}");
    }
}
