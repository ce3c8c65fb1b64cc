//! Wording shared by messages: near names, lists and shortened quotations.

/// A longer word gets no suggestion, since the cost of comparing grows with the square of the length.
const MAX_WORD_LENGTH: usize = 64;

/// The candidate that `word` is most likely a misspelling of. Case is ignored, and a tie goes to the first.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > MAX_WORD_LENGTH {
        return None;
    }
    let lower = word.to_lowercase();
    // One edit for every three characters, so a word of one or two may differ only in case.
    let max_edits = length / 3;
    let has_similar_length = |candidate: &str| candidate.len().abs_diff(word.len()) <= 2 * max_edits + 1;
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && has_similar_length(candidate))
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(edits, _)| *edits <= max_edits)
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, candidate)| candidate)
}

/// A help line, with the text that it offers for the place of the fault.
pub struct Advice {
    /// The help line.
    pub words: String,
    /// What an editor can put in the place of the faulty text.
    pub replacement: Option<String>,
}

impl Advice {
    /// A help line that offers no replacement.
    pub fn saying(words: impl Into<String>) -> Self {
        Self { words: words.into(), replacement: None }
    }

    /// "write `text`", after the words of `lead`, with `text` as the replacement.
    pub fn write(lead: &str, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { words: format!("{lead}write `{}`", shorten(&text, 200)), replacement: Some(text) }
    }

    /// "did you mean `text`?", with `text` as the replacement.
    pub fn near(text: &str) -> Self {
        Self { words: format!("did you mean `{text}`?"), replacement: Some(text.to_owned()) }
    }

    /// Suggests the choice that `word` is a misspelling of, or else lists all the choices.
    pub fn choice(word: &str, choices: &[&str]) -> Self {
        if let Some(choice) = closest(word, choices.iter().copied()) {
            return Self::near(choice);
        }
        let quoted = choices.iter().map(|choice| format!("`{choice}`"));
        Self::saying(format!("use {}", listing(quoted, "or")))
    }

    /// Adds words to the end of the help line.
    pub fn and(self, words: &str) -> Self {
        Self { words: self.words + words, ..self }
    }
}

/// A help line for a word that is not among the choices: the one that it is a misspelling of, or else all of them.
pub fn choose_from(word: &str, choices: &[&str]) -> String {
    Advice::choice(word, choices).words
}

/// Joins items as in "a, b or c".
pub fn listing(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

/// The text on one line, without control characters. If it is longer than `length` characters, it is cut there and
/// `…` is added.
pub fn shorten(text: &str, length: usize) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    // A space goes before each word but the first. This is lazy, since the text may be very long.
    let mut characters = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
    let mut short: String = characters.by_ref().take(length).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}

/// A number with its noun, as in "1 row" and "2 rows".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
