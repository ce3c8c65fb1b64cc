//! Finds the thousands, millions and billions that a heading or a title speaks of: `£000`, `TEUR`, `in Mio.`.

/// A power of ten that a text names as a measure of its own, and not as a part of an amount such as `£5m`.
pub struct Magnitude {
    pub size: u32,
    /// The word before it and its currency, such as the "per" of `per £000`.
    pub word_before: String,
}

const THOUSAND: u32 = 1000;
const MILLION: u32 = 1_000_000;
const BILLION: u32 = 1_000_000_000;

/// Words that mean nothing else.
const PLAIN_WORDS: &[(u32, &[&str])] = &[
    (THOUSAND, &["thousands", "tsd", "tausend", "tausenden", "milliers", "migliaia", "duizenden", "tys"]),
    (MILLION, &["millions", "mio", "mln", "millionen", "millones", "milioni", "milhoes", "miljoenen"]),
    (BILLION, &["billions", "mrd", "mld", "milliarden", "milliards"]),
];
/// Words that count after "in", in brackets or beside a currency.
const OPEN_WORDS: &[(u32, &[&str])] = &[
    (THOUSAND, &["thousand", "thous", "milhares"]),
    (MILLION, &["million", "miljoen", "mn"]),
    (BILLION, &["billion", "bn"]),
];
/// Letters that count only beside a currency.
const LETTERS: &[(u32, &[&str])] = &[(THOUSAND, &["k"]), (MILLION, &["m", "mm"])];
const CURRENCIES: &[&str] = &[
    "£", "$", "€", "¥", "₹", "eur", "euro", "euros", "gbp", "usd", "chf", "jpy", "cad", "aud", "nzd", "sek",
    "nok", "dkk", "kr", "pln", "czk", "huf", "zar", "inr", "cny", "rmb", "hkd", "sgd", "brl", "mxn",
];
const IN: &[&str] = &["in", "en", "em"];
/// What may stand between the groups of a number's digits.
const GROUP_MARKS: [char; 4] = [',', '.', '\'', ' '];

fn size_of(word: &str, words: &[(u32, &[&str])]) -> Option<u32> {
    words.iter().find(|(_, words)| words.contains(&word)).map(|(size, _)| *size)
}

fn is_a_currency(token: &str) -> bool {
    CURRENCIES.contains(&token)
}

/// A number other than a year, which makes an amount of the magnitude after it.
fn is_a_count(token: &str) -> bool {
    token.parse::<u64>().is_ok_and(|number| !(1900..=2200).contains(&number))
}

/// Sets a currency apart from the letters that are joined to it, as in `teur` and `usdm`.
fn parts(word: &str) -> Vec<&str> {
    let is_a_size = |part: &str| size_of(part, LETTERS).or(size_of(part, OPEN_WORDS)).is_some();
    for currency in CURRENCIES {
        if let Some(start) = word.strip_suffix(currency).filter(|start| *start == "t" || is_a_size(start)) {
            return vec![start, currency];
        }
        if let Some(end) = word.strip_prefix(currency).filter(|end| is_a_size(end)) {
            return vec![currency, end];
        }
    }
    vec![word]
}

/// The words, the numbers without their group marks, and the signs that matter.
fn tokens(text: &str) -> Vec<String> {
    let text = text.replace(['’', '‘', '`'], "'").replace('[', "(").replace(']', ")");
    let digits = |text: &str| text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len());
    let mut tokens = Vec::new();
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if first.is_ascii_digit() {
            length = digits(rest);
            while rest[length..].strip_prefix(GROUP_MARKS).is_some_and(|group| digits(group) == 3) {
                length += 4;
            }
            tokens.push(rest[..length].replace(GROUP_MARKS, ""));
        } else if first.is_alphabetic() {
            length = rest.find(|next: char| !next.is_alphabetic()).unwrap_or(rest.len());
            tokens.extend(parts(&rest[..length]).into_iter().map(str::to_owned));
        } else if "()'_/×".contains(first) || is_a_currency(&rest[..length]) {
            tokens.push(first.to_string());
        }
        rest = &rest[length..];
    }
    tokens
}

/// The magnitude that one of the tokens names.
fn magnitude_at(tokens: &[String], at: usize) -> Option<Magnitude> {
    let token = tokens[at].as_str();
    let earlier = || tokens[..at].iter().rev().map(String::as_str);
    let is_a_joint = |token: &str| ["'", "_"].contains(&token);
    let before = earlier().find(|token| !is_a_joint(token)).unwrap_or_default();
    let after = tokens[at + 1..].iter().map(String::as_str).find(|token| !is_a_joint(token));
    let after = after.unwrap_or_default();
    let mut leading = earlier().filter(|token| !is_a_joint(token) && !is_a_currency(token) && *token != "us");
    let word_before = leading.next().unwrap_or_default();
    // "1 in 1000" is a chance.
    let follows_in =
        IN.contains(&word_before) && !leading.next().is_some_and(|word| word == "one" || is_a_count(word));
    let has_a_currency = is_a_currency(before) || is_a_currency(after);
    let is_bracketed = before == "(" && after == ")";
    let is_marked = has_a_currency || follows_in || is_bracketed;
    let size = match token {
        "000" | "000000" => {
            let is_joined = earlier().next().is_some_and(is_a_joint);
            (is_marked || is_joined || after == "s").then_some(if token == "000" {
                THOUSAND
            } else {
                MILLION
            })
        }
        "1000" | "1000000" => {
            let is_a_factor = has_a_currency && ["(", "x", "×"].contains(&word_before);
            token.parse().ok().filter(|_| follows_in || is_a_factor || after == "s")
        }
        "t" => is_a_currency(after).then_some(THOUSAND),
        // In English these are a distance.
        "miles" => (before == "en").then_some(THOUSAND),
        _ => size_of(token, PLAIN_WORDS)
            .or(size_of(token, OPEN_WORDS).filter(|_| is_marked))
            .or(size_of(token, LETTERS).filter(|_| has_a_currency)),
    }?;
    (!is_a_count(before)).then(|| Magnitude { size, word_before: word_before.to_owned() })
}

/// Those of a text that is in lower case and without accents, in their order.
pub fn magnitudes(text: &str) -> Vec<Magnitude> {
    let tokens = tokens(text);
    (0..tokens.len()).filter_map(|at| magnitude_at(&tokens, at)).collect()
}
