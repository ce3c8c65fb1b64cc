//! Dates in scripts, settings, policy files and written files.

use halo::{Date, Script, Value};
use jiff::{ToSpan, Unit, civil};
use proptest::prelude::*;

use crate::common::{Folder, assert_identities, assert_refused, run, seeded, xlsx};

#[test]
fn ages_on_each_basis_turn_on_the_right_day() {
    assert_identities(
        "born = date(1970, 3, 15); at(month, day) = date(2024, month, day)",
        r#"age(born, at(3, 14), basis = "last") ≡ 53
           age(born, at(3, 15), basis = "last") ≡ 54
           age(born, at(3, 15), basis = "next") ≡ 55
           age(born, at(9, 14), basis = "nearest") ≡ 54
           age(born, at(9, 15), basis = "nearest") ≡ 55
           age(born, at(1, 1), basis = "calendar") ≡ 54
           age(born, at(12, 31)) ≡ 54 + 291 / 365
           age(born, at(3, 1)) ≡ 53 + 352 / 366
           age(date(1960, 2, 29), date(2025, 2, 28)) ≡ 65
           months(at(1, 31), at(2, 29)) ≡ 1
           months(at(3, 15), at(3, 14)) ≡ -1
           max(born, at(1, 1)).year ≡ 2024"#,
    );
    assert_refused(
        "born = date(1970, 3, 15)",
        &[
            ("date(2023, 2, 29)", "no 2023-02-29"),
            ("born + 0.5", "whole number of days"),
            ("born + born", "whole number of days"),
            ("add_years(born, 9000)", "9999"),
            ("age(born, date(1969, 1, 1))", "before the birth"),
            ("age(born)", "the date at which"),
        ],
    );
}

#[test]
fn a_bare_date_warns_and_a_setting_takes_iso() {
    let folder = Folder::with(&[]);
    let outcome = folder.halo(&["eval", "2024-12-31"]);
    assert!(outcome.out == "1981\n" && outcome.err.contains("date(2024, 12, 31)"), "{}", outcome.err);
    assert_eq!(
        folder.output(&["eval", "a = date(2020, 1, 1); a + 1", "--set", "a=2024-02-28"]),
        "2024-02-29\n"
    );
}

#[test]
fn policy_files_give_dates_in_every_usual_form_and_guess_none() {
    let folder = Folder::with(&[("s.halo", "input born = date(2000, 1, 1); output born")]);
    let value = |rows: &str, extra: &[&str]| {
        folder.write(
            "p.csv",
            format!("id;born\n{}", rows.split('|').map(|row| format!("a;{row}\n")).collect::<String>()),
        );
        folder.halo(&[&["value", "s.halo", "p.csv", "--keep", ""], extra].concat())
    };
    for form in [
        "1970-03-15",
        "1970-03-15T00:00:00",
        "15.03.1970",
        "19700315",
        "15-Mar-1970",
        "15/03/1970",
        "3/15/1970",
    ] {
        assert_eq!(value(form, &[]).out, "born\n1970-03-15\n", "{form}");
    }
    assert_eq!(value("03/04/1970|13/04/1970", &[]).out, "born\n1970-04-03\n1970-04-13\n");
    assert_eq!(value("03/04/1970", &["--dates", "mdy"]).out, "born\n1970-03-04\n");
    for (rows, extra) in [
        ("03/04/1970", &[][..]),
        ("13/04/1970", &["--dates", "mdy"]),
        ("13/04/1970|04/13/1970", &[]),
        ("15.03.70", &[]),
        ("1970-02-30", &[]),
    ] {
        let outcome = value(rows, extra);
        assert!(outcome.code == Some(1) && outcome.err.contains("p.csv, line"), "{rows}\n{}", outcome.err);
    }
}

#[test]
fn a_workbook_keeps_dates_both_ways() {
    let folder = Folder::with(&[("s.halo", "input born = date(2000, 1, 1); output born + 1 as \"next\"")]);
    folder.write("p.xlsx", xlsx(&[("Policies", "id|born\n1|25642@dd.mm.yyyy")]));
    folder.output(&["value", "s.halo", "p.xlsx", "-o", "out.xlsx"]);
    let read = "row = lookup(load(\"out.xlsx\", keys = \"id\"), 1); print row.born, row.next, row.next.day";
    assert_eq!(folder.output(&["eval", read]), "1970-03-15 1970-03-16 16\n");
}

#[test]
fn the_library_takes_and_gives_dates() {
    let script = Script::from_text("input born = date(2000, 1, 1); retires = add_years(born, 65)").unwrap();
    let mut calculator = script.calculator();
    calculator.set("born", Date::new(1960, 2, 29).unwrap()).unwrap();
    assert_eq!(calculator.value("retires").unwrap(), Value::Date(Date::new(2025, 2, 28).unwrap()));
    assert_eq!(Date::new(2025, 2, 29), None);
}

fn dates() -> impl Strategy<Value = civil::Date> {
    let any_day = (0..80_000).prop_map(|days: i32| civil::date(1880, 1, 1) + days.days());
    prop_oneof![any_day.clone(), any_day.prop_map(civil::Date::last_of_month)]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn arithmetic_agrees_with_the_calendar_crate(a in dates(), b in dates(), k in -900..900_i32) {
        let days = a.until((Unit::Day, b)).unwrap().get_days();
        let rough = 12 * i32::from(b.year() - a.year());
        let months = (rough - 13..rough + 13).filter(|months| a + months.months() <= b).max().unwrap();
        let [last, next] = [0, 1].map(|later| a + (months.div_euclid(12) + later).years());
        let years = f64::from(months.div_euclid(12)) + f64::from((b - last).get_days()) / f64::from((next - last).get_days());
        let printed = run(&format!(
            "a = date(\"{a}\"); b = date(\"{b}\"); k = {k}
             print b - a, a + k, add_months(a, k), add_years(a, k), months(a, b), a < b, years(a, b) ≈ {years}"
        ));
        let expected = format!("{days} {} {} {} {months} {} true\n", a + k.days(), a + k.months(), a + k.years(), a < b);
        prop_assert_eq!(printed, Ok(expected));
    }
}
