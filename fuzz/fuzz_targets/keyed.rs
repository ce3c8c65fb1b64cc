//! Reads any bytes as a table by the keys `a` and `b`. No panic, and no NaN in what it gives.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("halo-keyed-{}.csv", std::process::id()));
    std::fs::write(&path, [b"a,b,c\n", bytes].concat()).unwrap();
    let script = format!(
        "own = load({path:?}, keys = [\"a\", \"b\"])
         exact = rate(own, \"x\", 1)
         band = lookup(own, 1, date(2020, 1, 1), match = \"floor\").c
         between = rate(own, 1, 2.5, match = \"linear\", default = 0)"
    );
    let script = halo::Script::from_text(&script).unwrap();
    let mut calculator = script.calculator();
    for name in ["exact", "band", "between"] {
        assert!(calculator.number(name).map_or(true, f64::is_finite));
    }
});
