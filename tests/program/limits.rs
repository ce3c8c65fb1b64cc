//! Input past the limits is refused with a diagnostic. On Linux each case runs within 1 GB of memory.

use std::process::Command;

use crate::common::{Folder, ods, zipped};

fn within_a_gigabyte(folder: &Folder, arguments: &[&str]) -> std::process::Output {
    let mut command = Command::new(if cfg!(target_os = "linux") { "sh" } else { env!("CARGO_BIN_EXE_halo") });
    if cfg!(target_os = "linux") {
        command.args(["-c", "ulimit -v 1000000; exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_halo")]);
    }
    command.args(arguments).current_dir(folder.path("")).output().unwrap()
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &[&str], words: &str) {
    let output = within_a_gigabyte(folder, arguments);
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && said.contains(words) && said.len() < 100_000,
        "{words}: {:?}\n{said:.2000}",
        output.status
    );
}

#[test]
fn scripts() {
    let folder = Folder::with(&[("b.halo", "import \"a.halo\"")]);
    for (script, words) in [
        (format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000)), "200 deep"),
        ("(".repeat(100_000), "200 deep"),
        (format!("\"{{{}1{}}}\"", "(".repeat(100_000), ")".repeat(100_000)), "200 deep"),
        (format!("{}1", "-".repeat(100_000)), "1000 levels"),
        (format!("{}1", "2^".repeat(100_000)), "1000 levels"),
        (format!("a{}", "[1]".repeat(100_000)), "1000 levels"),
        (format!("a{}", " with a = 1".repeat(100_000)), "1000 levels"),
        (format!("{}1", "if true then 1 else ".repeat(50_000)), "1000 conditions"),
        (format!("{}*", "1 + ".repeat(262_144)), "expected a value"),
        (format!("{}oops", "1 + ".repeat(262_144)), "`oops` is not defined"),
        ("$\n".repeat(100_000), "not part of the language"),
        ("a = (\n".repeat(100_000), "200 deep"),
        ("#".repeat(9 << 20), "limit of 8 MB"),
        ("sum(t in 0..1e18, t)".to_owned(), "steps at most"),
        ("list(t in 0..1e7, t)".to_owned(), "a list may hold"),
        ("tabulate t in 0..1e7: t".to_owned(), "a list may hold"),
        ("integral(t in 0..1e18, t)".to_owned(), "years at most"),
        ("i = 1%; Ia_{1e18|}".to_owned(), "too long"),
        ("life_table(x in 0..1e9, q = 0)".to_owned(), "0..1000"),
        ("k = 1; F_t = F_{t+k}; F_0".to_owned(), "has not ended"),
        ("F_0 = 1; F_t = 2 * F_{t-1}; F_{-1}".to_owned(), "has missed the case"),
        ("F_9 = 1; F_t = 1 - F_{t+1}; F_{2.5}".to_owned(), "has missed the case"),
        ("f(a, t) = if t == 0 then a else f(a, t - 2) + 1; f(1, 7)".to_owned(), "has missed the case"),
        ("x = 0; a = x + (a with x = x + 1); a".to_owned(), "has not ended"),
        ("f(k) = integral(t in 0..1, f(k + 1)); f(0)".to_owned(), "has not ended"),
        ("f(k) = solve(z, z == f(k + 1)); f(0)".to_owned(), "has not ended"),
        ("B_0 = [1]; B_t = [B_{t-1}, B_{t-1}]; B_99".to_owned(), "a list may hold"),
        ("B_0 = \"ab\"; B_t = \"{B_{t-1}}{B_{t-1}}\"; B_99".to_owned(), "a text may be"),
        ("B_0 = sult; B_t = rated(B_{t-1}); B_9999".to_owned(), "times over"),
        ("import \"b.halo\"".to_owned(), "a.halo → b.halo → a.halo"),
        ("\0\x01\x02\u{ff}binary".to_owned(), "not text"),
    ] {
        folder.write("a.halo", script);
        assert_refused(&folder, &["run", "a.halo"], words);
    }
    for k in 0..70 {
        folder.write(&format!("{k}.halo"), format!("import \"{}.halo\"", k + 1));
    }
    assert_refused(&folder, &["run", "0.halo"], "64 deep");
    assert_refused(&folder, &["run", "."], "directory");
}

#[test]
fn a_deep_recursion_that_ends_is_not_taken_for_a_runaway() {
    for script in [
        "F_0 = 0; F_t = 1 + F_{t-1}; F_2000",
        "F_0 = 5; F_{-3000} = 0; F_t = 1 + F_{t-1}; F_{-1000}",
        "F_0 = 5; F_t = if t == 2001 then 0 else 1 + F_{t+1}; F_1",
        "F_0 = 5; F_t = 1 + (if t > 1999 then 0 else F_{t+1}); F_1",
        "f(a, t) = if t == 0 then 5 else if a == 0 then 0 else 1 + f(a - 1, t + 1); f(2000, 1)",
    ] {
        assert_eq!(Folder::with(&[]).halo(&["eval", script]).out, "2000\n", "{script}");
    }
}

#[test]
fn long_scripts_within_the_limits_run() {
    let chain: String = (1..=10_000).map(|k| format!("name{k} = name{} + 1\n", k - 1)).collect();
    let folder = Folder::with(&[
        ("a.halo", &format!("name0 = {}0\n{chain}name10000", "1 + ".repeat(50_000))),
        ("empty.halo", ""),
    ]);
    assert_eq!(folder.output(&["run", "a.halo"]), "60000\n");
    assert_eq!(folder.output(&["run", "empty.halo"]), "");
}

#[test]
fn table_files() {
    let folder = Folder::with(&[]);
    let entities = "<?xml version=\"1.0\"?><!DOCTYPE a [<!ENTITY a \"aaaaaaaaaa\"><!ENTITY b \"&a;&a;&a;&a;&a;&a;\">]><XTbML>&b;</XTbML>";
    for (bytes, words) in [
        (entities.as_bytes().to_vec(), "entities are not expanded"),
        (format!("{}{}", "<a>".repeat(200_000), "</a>".repeat(200_000)).into_bytes(), "nest more than"),
        (ods(&[(1_000_000, &[1.0; 60])]), "limit of 4000000 cells"),
        (zipped(&[("xl/sharedStrings.xml", &vec![b' '; 257 << 20])]), "unpacks to more"),
        (b"PK\x03\x04 and then nothing".to_vec(), "cannot be read as a workbook"),
        (
            [&[0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1][..], &[7; 2000]].concat(),
            "cannot be read as a workbook",
        ),
        ((0..5000_u32).map(|k| (k * k / 7) as u8).collect(), "not text"),
        (Vec::new(), "holds no table"),
        (",".repeat(5_000_000).into_bytes(), "limit of 4000000 cells"),
    ] {
        folder.write("t", bytes);
        assert_refused(&folder, &["table", "t"], words);
    }
    folder.write("t", ods(&[(1_000_000, &[1.0, 0.5])]));
    assert_refused(&folder, &["eval", "load(\"t\")"], "holds no table");
    assert_refused(&folder, &["eval", "load(\".\")"], "directory");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_and_an_endless_row() {
    let folder = Folder::with(&[
        ("p.halo", "input x = 1; output x"),
        ("in.csv", "x\n1\n"),
        ("long.csv", &format!("x\n{}", "1 ".repeat(1 << 20))),
    ]);
    assert_refused(&folder, &["value", "p.halo", "in.csv", "-o", "/dev/full"], "no space left");
    assert_refused(&folder, &["report", "p.halo", "-o", "/dev/full"], "no space left");
    assert_refused(&folder, &["value", "p.halo", "long.csv"], "longer than 1 MB");
}

#[test]
fn large_work_fits_in_a_gigabyte() {
    let folder = Folder::with(&[
        ("sum.halo", &format!("input amount = 1; output {}0 as \"sum\"", "amount + ".repeat(100_000))),
        ("double.halo", "input amount = 1; output 2 * amount"),
        (
            "endless.halo",
            "input amount = 1; f(k) = if amount == 1 then 0 else integral(t in 0..1, f(k + amount)); output f(0)",
        ),
        ("two.csv", "id,amount\na,1\nb,2\n"),
        ("many.csv", &format!("amount\n{}", format!("2\n{}", "1\n".repeat(100_000)).repeat(3))),
    ]);
    for (arguments, end) in [
        (
            &["eval", "tabulate t in 1..1e6: t, t^2, t/4, t/8", "--format", "json"][..],
            "1000000000000,250000,125000]]}]}\n",
        ),
        (&["value", "sum.halo", "two.csv", "--total", "--threads", "2"], "2,300000\n"),
        (&["value", "double.halo", "many.csv", "--total", "--threads", "64"], "300003,600012\n"),
    ] {
        let output = within_a_gigabyte(&folder, arguments);
        assert!(
            output.stdout.ends_with(end.as_bytes()),
            "{arguments:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
    assert_refused(
        &folder,
        &["value", "endless.halo", "many.csv", "--threads", "64"],
        "3 bad rows in 300003",
    );
}
