//! Policy files: typed cells, and every row accounted for.

use proptest::prelude::*;

use crate::common::{Folder, ods_of, seeded, xlsx};

const AMOUNT: &str = "input amount = 1; output amount as \"out\"";
const SEX: &str = "input sex = \"F\"; output if sex == \"F\" then 1 else 2 as \"out\"";

/// The exit code of `halo value`, and its output followed by its diagnostics on one line.
fn value(script: &str, policies: impl AsRef<[u8]>, options: &[&str]) -> (Option<i32>, String) {
    let folder = Folder::with(&[("p.halo", script)]);
    folder.write("in", policies);
    let outcome = folder.halo(&[&["value", "p.halo", "in"], options].concat());
    (
        outcome.code,
        outcome.out
            + &outcome.err.split_whitespace().filter(|word| *word != "│").collect::<Vec<_>>().join(" "),
    )
}

#[track_caller]
fn assert_total(script: &str, policies: impl AsRef<[u8]>, options: &[&str], total: &str) {
    let expected = format!("policies{}out\n{total}\n", if total.contains(';') { ';' } else { ',' });
    assert_eq!(value(script, policies, &[&["--total"], options].concat()), (Some(0), expected));
}

#[track_caller]
fn assert_says(script: &str, policies: impl AsRef<[u8]>, code: i32, words: &str) {
    let (found, said) = value(script, policies, &["--total"]);
    assert!(found == Some(code) && said.contains(words), "{words}: {found:?} {said}");
}

fn sheet(text: &str) -> Vec<u8> {
    xlsx(&[("Book", text)])
}

#[test]
fn a_decimal_mark_is_for_texts_only() {
    assert_total(AMOUNT, sheet("id|amount\n1|'100.000\n2|'2.500,50\n3|1.125"), &[], "3,102501.625");
    assert_total(AMOUNT, sheet("id|amount\n1|1.125\n2|'1,125"), &["--decimal-mark", ","], "2,2.25");
    assert_says(AMOUNT, sheet("id|amount\n1|1.5\n2|'1.125"), 1, "--decimal-mark");
    assert_total(AMOUNT, "id,amount\n1,\"$1,000.50\"\n2,($500)\n", &[], "2,500.5");
    assert_says(AMOUNT, "id,amount\n1,$5\n2,€6\n", 1, "the amounts above it are in $");
}

#[test]
fn errors_dates_and_uncalculated_formulas_are_no_values() {
    for policies in [sheet("id|sex\n1|F\n2|#N/A"), "id,sex\n1,F\n2,#N/A\n".into()] {
        assert_says(SEX, policies, 1, "`sex` is the spreadsheet error #N/A");
    }
    assert_says(AMOUNT, sheet("id|amount\n1|43891@yyyy-mm-dd"), 1, "\"2020-03-01\", not a number");
    assert_says(AMOUNT, sheet("id|amount\n1|5\n=A2+1|=B2*2"), 1, "saved without its value");
    let (code, said) = value(AMOUNT, include_bytes!("../data/formats.xls"), &["--sheet", "Formulas"]);
    assert!(code == Some(1) && said.contains("saved without its value"), "{said}");
}

#[test]
fn hidden_sheets_merged_cells_and_remarks() {
    let book = xlsx(&[("Now", "id|sum\n1|5"), ("(Old)", "id|amount\n1|7")]);
    assert_says(AMOUNT, &book, 1, "no column `amount`");
    assert_total(AMOUNT, &book, &["--sheet", "old"], "1,7");
    let merged = sheet("scheme|Money\n^|amount\nA|1||checked\n^|2\nB|4\n|||by us");
    assert_eq!(value(AMOUNT, merged, &["--by", "scheme"]).1, "scheme,policies,out\nA,2,3\nB,1,4\n");
}

#[test]
fn copied_cells_stay_what_they_were_in_every_kind_of_workbook() {
    let cells = "37@00000|43891.5@dd.mm.yy hh:mm|0.375@h:mm|1.5@[h]:mm|TRUE|'0123|0.25@0%";
    let folder = Folder::with(&[("p.halo", AMOUNT)]);
    folder.write("in.xlsx", sheet(&format!("a|b|c|d|e|f|amount\n{cells}")));
    folder.output(&["value", "p.halo", "in.xlsx", "-o", "out.xlsx"]);
    for file in ["in.xlsx", "out.xlsx"] {
        let rows = folder.output(&["value", "p.halo", file, "--keep", "a,b,c,d,e,f,amount"]);
        assert_eq!(
            rows.lines().nth(1),
            Some("00037,2020-03-01 12:00:00,09:00:00,36:00:00,true,0123,0.25,0.25")
        );
    }
    assert_eq!(
        value(AMOUNT, include_bytes!("../data/formats.xls"), &[]).1,
        "id,scheme,amount (%),out\n00001,A,1.5,1.5\n00002,A,1.25,1.25\n"
    );
    let cell = |attributes: &str, shown: &str| {
        format!("<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>")
    };
    let text = |shown: &str| cell("office:value-type=\"string\"", shown);
    let number = |shown: &str| cell(&format!("office:value-type=\"float\" office:value=\"{shown}\""), shown);
    let rows = [
        [text("id"), text("born"), text("amount")].concat(),
        [
            number("007"),
            cell(
                "table:number-rows-spanned=\"2\" office:value-type=\"date\" office:date-value=\"1980-02-29\"",
                "",
            ),
            number("1"),
        ]
        .concat(),
        [number("8"), "<table:covered-table-cell/>".to_owned(), number("2")].concat(),
    ];
    let book = ods_of(&rows.map(|row| format!("<table:table-row>{row}</table:table-row>")).concat());
    assert_eq!(value(AMOUNT, book, &[]).1, "id,born,amount,out\n007,1980-02-29,1,1\n8,1980-02-29,2,2\n");
}

#[test]
fn neither_a_title_nor_a_policy_is_taken_for_the_header() {
    assert_total(AMOUNT, "Amount,in EUR,as at 31 Dec\nid,amount\n1,5\n", &[], "1,5");
    assert_total(AMOUNT, "amount,the sum insured\n\nid,amount,2024\n1,5,6\n", &[], "1,5");
    assert_says(
        "input n = 1; output n",
        "id,term,smoker\n1,20,Y\n2,10,N\n3,5,Y\n",
        1,
        "columns are id, term, smoker",
    );
    assert_says("input n = 1; output n", "name,smoker\nAl,N\nBo,Y\n", 1, "columns are name, smoker");
    assert_says(AMOUNT, "1,5\nid,amount\n2,6\n", 0, "line 1 looks like a policy");
    assert_says(AMOUNT, "id,amount\n\n", 0, "has no policies");
}

#[test]
fn a_repeated_header_is_skipped_and_a_reordered_one_is_refused() {
    assert_says(SEX, "name,sex\nAl,M\nname,sex\nBo,F\n", 0, "2,3\n");
    assert_says(AMOUNT, "id,amount\n1,x\nid,amount\n2,5\n", 1, "1 bad row in 2");
    let (code, said) = value(AMOUNT, "id,amount\n1,5\namount,id\n6,2\n", &["--rejects", "bad.csv"]);
    assert!(code == Some(1) && said.starts_with("× in, line 3 is a second header"), "{said}");
    assert_total(&SEX.replace("sex", "smoker"), "name,smoker\nAl,smoker\n", &[], "1,2");
}

#[test]
fn totals_are_known_by_label_by_a_missing_id_or_by_their_sum() {
    for totals in ["Total,3000", "Grand total,2999", ",3000", "合計,3000", "Σύνολο,3000", "Total"] {
        let policies = format!("id,amount\n1,1000\n2,2000\n{totals}\n");
        assert_says(AMOUNT, &policies, 1, "line 4");
        assert_total(AMOUNT, &policies, &["--totals-row", "skip"], "2,3000");
    }
    assert_says(AMOUNT, "amount\n101.5\n202\n40\n343.5\n", 1, "holds totals");
    assert_total(AMOUNT, "amount\n101.5\n202\n40\n343.5\n", &["--totals-row", "policy"], "4,687");
    assert_says(AMOUNT, "id,amount\n1,10\n2,10\n3,10\n4,30\n", 0, "line 5 may hold totals");
    assert_total(AMOUNT, "id,amount\n1,1000\n2,2000\n3,3000\n", &[], "3,6000");
    assert_total(AMOUNT, "id,cover,amount\n1,Total,5\n2,Partial,5\n3,Total,6\n", &[], "3,16");
}

#[test]
fn quotes_line_ends_and_encodings_do_not_depend_on_the_chunk() {
    assert_total(AMOUNT, "id,address,amount\n1,\"Mr Smith\nHigh St, Leeds\",1000\r2,x,5\r\n", &[], "2,1005");
    assert_says(AMOUNT, "id,name,amount\n1,\"Bud,1000\n2,Al\",2000\n3,Eve,5\n", 1, "1 bad row in 3");
    let rows = |end: &str| format!("Müller,1{end}").repeat(30_000);
    let legacy: Vec<u8> = rows("\r").chars().map(|c| c as u8).collect();
    let joined = [format!("name,amount\n{}", rows("\r\n")).into_bytes(), legacy].concat();
    let (code, said) = value(AMOUNT, joined, &["--by", "name"]);
    assert!(
        code == Some(0)
            && said.contains("\nMüller,60000,60000\n")
            && said.contains("Windows-1252 on line 30002"),
        "{said}"
    );
    let open_to_the_end = format!("id,amount\n\"1,1\n{}", "2,1\n".repeat(400_000));
    assert_says(AMOUNT, open_to_the_end, 1, "1 bad row in 400001");
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Line {
    Policy,
    /// A run of policies so long that the next line is in another chunk of the file.
    Policies,
    Address,
    Blank,
    Header,
    Subtotal,
    StrayQuote,
    Unreadable,
    Short,
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_line_is_accounted_for(
        lines in prop::collection::vec(prop_oneof![
            20 => Just(Line::Policy),
            1 => Just(Line::Policies),
            16 => prop::sample::select(vec![Line::Address, Line::Blank, Line::Header, Line::Subtotal, Line::StrayQuote, Line::Unreadable, Line::Short]),
        ], 0..14),
        titles in prop::sample::subsequence(vec!["Extract", "Amount,in EUR", "", "As at,2024-12-31"], 0..=3),
        totals in prop::sample::select(vec![None, Some("Total"), Some(""), Some("Samtals")]),
        (separator, end) in (prop::sample::select(vec![",", ";", "\t"]), prop::sample::select(vec!["\n", "\r\n", "\r"])),
        has_codes in any::<bool>(),
    ) {
        let mut text: Vec<String> = titles.iter().chain(&["id,name,amount"]).map(|line| line.to_string()).collect();
        let (mut valued, mut rejected, mut sums) = (Vec::new(), Vec::new(), [0, 0]);
        let repeated = |line: &Line| if *line == Line::Policies { vec![Line::Policy; 9_000] } else { vec![*line] };
        for (number, line) in (1_u64..).zip([Line::Policy; 20].into_iter().chain(lines.iter().flat_map(repeated))) {
            let (id, amount) = (format!("{}{number}", if has_codes { "P" } else { "" }), 1000 + number * number % 977);
            match line {
                Line::Policy | Line::Policies => text.push(format!("{id},Al,{amount}")),
                Line::Address => text.extend([format!("{id},\"Al"), format!("High St, Leeds\",{amount}")]),
                Line::Blank => text.push(",,".to_owned()),
                Line::Header => text.push("id,name,amount".to_owned()),
                Line::Subtotal => text.push(format!("Subtotal,,{}", std::mem::take(&mut sums[1]))),
                Line::StrayQuote => text.push(format!("{id},\"Al,0")),
                Line::Unreadable => text.push(format!("{id},Al,x")),
                Line::Short => text.push(id.clone()),
            }
            if [Line::Policy, Line::Address].contains(&line) {
                valued.push(format!("{id},{amount}"));
                sums = sums.map(|sum| sum + amount);
            } else if ![Line::Blank, Line::Header].contains(&line) {
                rejected.push(text.len());
            }
        }
        text.extend(totals.map(|label| format!("{label},,{}", sums[0])));
        rejected.extend(totals.map(|_| text.len()));
        let folder = Folder::with(&[("p.halo", AMOUNT), ("in.csv", &text.join(end).replace(',', separator))]);
        let outcome = folder.halo(&["value", "p.halo", "in.csv", "--keep", "id", "--rejects", "bad.json"]);
        prop_assert!(outcome.out.replace(';', ",").lines().skip(1).eq(&valued), "{}", outcome.err);
        let bad: serde_json::Value = serde_json::from_str(&folder.read("bad.json")).unwrap();
        let bad: Vec<usize> = bad["rows"].as_array().unwrap().iter().map(|row| row[3].as_u64().unwrap() as usize).collect();
        prop_assert_eq!(outcome.code, Some(i32::from(!rejected.is_empty())));
        prop_assert_eq!(bad, rejected);
    }
}

#[test]
fn a_dash_after_the_decimal_mark_stands_for_no_cents() {
    let script = "input S = 0; print total(S)";
    for (amounts, total) in
        [("50.000,-\n2;€ 500,--\n3;7,– €\n4;-7,-\n5;0,50-", "50499.5"), ("CHF 20'000.-\n2;100.-", "20100")]
    {
        let folder = Folder::with(&[("p.csv", &format!("id;S\n1;{amounts}\n"))]);
        assert_eq!(folder.output(&["eval", script, "--policies", "p.csv"]).trim(), total);
    }
}

#[test]
fn dotted_dates_are_not_read_day_first_when_a_later_one_contradicts_it() {
    let folder = Folder::with(&[
        ("s.halo", "input born = date(2000, 1, 1); output born"),
        ("p.csv", "born\n03.04.1970\n03.15.1970\n"),
    ]);
    let command = ["value", "s.halo", "p.csv", "--keep", "", "--rejects", "bad.csv"];
    let unsettled = folder.halo(&command);
    assert!(!unsettled.out.contains("1970") && unsettled.err.contains("--dates mdy"), "{}", unsettled.err);
    assert_eq!(
        folder.output(&[&command[..], &["--dates", "mdy"]].concat()),
        "born\n1970-03-04\n1970-03-15\n"
    );
}

#[test]
fn a_last_policy_with_a_round_amount_is_not_skipped_as_totals_without_a_warning() {
    let rows: String = (0..10).map(|k| format!("P{k},10000\n")).collect();
    let folder = Folder::with(&[("p.csv", &format!("id,S\n{rows}P10,100000\n"))]);
    let outcome =
        folder.halo(&["eval", "input S = 0; total(S)", "--policies", "p.csv", "--totals-row", "skip"]);
    assert!(
        outcome.out == "200000\n" && outcome.err.contains("may hold totals"),
        "{}{}",
        outcome.out,
        outcome.err
    );
}

#[test]
fn a_file_of_the_wrong_format_is_named_for_what_it_is() {
    let folder = Folder::with(&[("p.halo", "input S = 1; output S")]);
    folder.write("a.dat", b"PAR1\0\0\0PAR1");
    folder.write("b.dat", "<?xml version=\"1.0\"?><S>1</S>");
    assert!(folder.failure(&["value", "p.halo", "a.dat"]).contains("a.dat is a Parquet file"));
    assert!(folder.failure(&["table", "a.dat"]).contains("a.dat is a Parquet file"));
    assert!(folder.failure(&["value", "p.halo", "b.dat"]).contains("b.dat is an XML file"));
}
