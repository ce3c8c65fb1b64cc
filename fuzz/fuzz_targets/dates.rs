//! Reads any text as a column of dates. No panic, and a date that is read has its year in the text.
#![no_main]

use halo::{Portfolio, Script, Value};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let path = std::env::temp_dir().join(format!("halo-dates-{}.csv", std::process::id()));
    std::fs::write(&path, format!("born;id\n{}", text.replace('\n', ";1\n"))).unwrap();
    let script = Script::from_text("input born = date(2000, 1, 1); year = largest(born.year)").unwrap();
    if let Ok(valued) = script.value_on(&Portfolio::new(&path).threads(1), "year")
        && let Value::Number(year) = valued.result[0].1
    {
        assert!(text.replace('"', "").contains(&format!("{year:04}")));
    }
});
