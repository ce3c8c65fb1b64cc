//! Finds a text among others whatever its case, without allocating, since it is asked for every row.

use rustc_hash::FxHashMap;

/// Texts, each with a position.
#[derive(Default)]
pub struct CaselessTexts {
    by_fingerprint: FxHashMap<u64, Vec<(String, usize)>>,
}

impl CaselessTexts {
    /// A text without a letter that has two cases is not kept.
    pub fn add(&mut self, text: &str, position: usize) {
        if text.to_lowercase() != text.to_uppercase() {
            self.by_fingerprint.entry(fingerprint(text)).or_default().push((text.to_owned(), position));
        }
    }

    /// The position of the first text that differs from this one in case at most.
    pub fn find(&self, text: &str) -> Option<usize> {
        if self.by_fingerprint.is_empty() {
            return None;
        }
        let candidates = self.by_fingerprint.get(&fingerprint(text))?;
        let is_the_same = |own: &str| own.eq_ignore_ascii_case(text) || capitals(own).eq(capitals(text));
        candidates.iter().find(|(own, _)| is_the_same(own)).map(|(_, position)| *position)
    }
}

fn capitals(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_uppercase)
}

/// The same for texts that differ only in case.
fn fingerprint(text: &str) -> u64 {
    let mix = |sum: u64, letter: u64| sum.wrapping_mul(131).wrapping_add(letter);
    if text.is_ascii() {
        text.bytes().map(|byte| u64::from(byte.to_ascii_uppercase())).fold(0, mix)
    } else {
        capitals(text).map(u64::from).fold(0, mix)
    }
}
