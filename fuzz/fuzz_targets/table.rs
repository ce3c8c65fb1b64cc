//! Reads any bytes as a table file. No panic, and every rate within 0..1.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Workbooks are unpacked by a library, whose panics Halo catches and a fuzzer cannot.
    if bytes.starts_with(b"PK") || bytes.starts_with(&[0xD0, 0xCF]) {
        return;
    }
    if let Ok(table) = halo::Table::from_bytes(bytes) {
        assert!(table.ages().filter_map(|age| table.q(age).ok()).all(|rate| (0.0..=1.0).contains(&rate)));
    }
});
