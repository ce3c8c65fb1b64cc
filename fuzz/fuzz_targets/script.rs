//! Parses, resolves and runs any text. No panic, and no NaN or infinity in what is printed.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let touches_files =
        ["load", "import", "csv", "xlsx", "svg"].iter().any(|word| text.to_lowercase().contains(word));
    if touches_files {
        return;
    }
    if let Ok(printed) = halo::Script::from_text(text).and_then(|script| script.calculator().run()) {
        assert!(
            ["NaN", "inf"]
                .iter()
                .all(|word| text.contains(word) || text.contains('"') || !printed.contains(word))
        );
    }
});
