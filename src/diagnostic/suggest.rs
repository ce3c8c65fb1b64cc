//! Wording shared by messages: near names, lists and shortened quotations.

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > 64 {
        return None;
    }
    let lower = word.to_lowercase();
    let allowed = if length < 3 { 0 } else { (length / 3).max(1) };
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= 2 * allowed + 1)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// A help line, with the text that it offers for the place of the fault.
pub struct Advice {
    pub words: String,
    pub text: Option<String>,
}

impl Advice {
    pub fn saying(words: impl Into<String>) -> Self {
        Self { words: words.into(), text: None }
    }

    /// `lead` is what stands before "write".
    pub fn write(lead: &str, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { words: format!("{lead}write `{}`", shorten(&text, 200)), text: Some(text) }
    }

    pub fn near(text: &str) -> Self {
        Self { words: format!("did you mean `{text}`?"), text: Some(text.to_owned()) }
    }

    /// The near miss, and otherwise all the choices.
    pub fn choice(word: &str, choices: &[&str]) -> Self {
        let all = || format!("use {}", listing(choices.iter().map(|choice| format!("`{choice}`")), "or"));
        closest(word, choices.iter().copied()).map_or_else(|| Self::saying(all()), Self::near)
    }

    pub fn and(self, words: &str) -> Self {
        Self { words: self.words + words, ..self }
    }
}

pub fn choose_from(word: &str, choices: &[&str]) -> String {
    Advice::choice(word, choices).words
}

/// "a, b or c"
pub fn listing(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

/// The text on one line, without control characters, and at most `length` characters long.
pub fn shorten(text: &str, length: usize) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut characters = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
    let mut short: String = characters.by_ref().take(length).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}

/// "1 row", "2 rows"
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
