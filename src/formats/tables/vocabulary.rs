//! What header cells mean, in English, German and French.

use unicode_normalization::UnicodeNormalization;

use crate::formats::figures::{AxisKey, parse_key};

/// What a column holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum ColumnRole {
    Rates,
    Survivors,
    #[default]
    Unknown,
    /// Something else: m, d, e, p and the like.
    Other,
}

const AGE: &[&str] = &[
    "age",
    "ages",
    "alter",
    "x",
    "y",
    "lebensalter",
    "altersjahr",
    "eintrittsalter",
    "altersjahre",
    "edad",
    "eta",
    "leeftijd",
    "idade",
];
const BESIDE_AGE: &[&str] = &[
    "year",
    "years",
    "yrs",
    "in",
    "at",
    "attained",
    "exact",
    "issue",
    "entry",
    "nearest",
    "last",
    "next",
    "birthday",
    "group",
    "interval",
    "jahre",
    "jahren",
    "vollendetes",
    "erreichtes",
    "ans",
    "en",
    "annees",
    "revolu",
    "atteint",
    "of",
    "selection",
    "select",
];
const YEAR: &[&str] = &[
    "year",
    "years",
    "jahr",
    "jahre",
    "annee",
    "annees",
    "period",
    "periode",
    "cohort",
    "kalenderjahr",
    "jahrgang",
];
const DURATION: &[&str] = &[
    "duration",
    "durations",
    "dur",
    "dauer",
    "duree",
    "policy",
    "versicherungsjahr",
    "term",
    "maturity",
    "laufzeit",
    "maturite",
    "month",
    "months",
    "t",
    "time",
    "calendar",
    "tenor",
    "yr",
    "mth",
    "pol",
];
const ULTIMATE: &[&str] = &["ultimate", "ult", "ultime"];

/// Phrases in the order tried: "death rate" is m and must not reach "death".
const PHRASES: &[(ColumnRole, &[&str])] = &[
    (
        ColumnRole::Other,
        &[
            "central",
            "death rate",
            "force of",
            "expectation",
            "expectancy",
            "person years",
            "exposure",
            "number dying",
        ],
    ),
    (
        ColumnRole::Other,
        &[
            "probability of surviv",
            "survival probabilit",
            "uberlebenswahrsch",
            "probabilite de survie",
            "standard error",
        ],
    ),
    (ColumnRole::Other, &["lebenserwartung", "gestorbene", "durchleb", "esperance"]),
    (
        ColumnRole::Rates,
        &["probability of dying", "probability of death", "death probabilit", "mortality", "mortalite"],
    ),
    (
        ColumnRole::Rates,
        &["sterbewahrsch", "sterbenswahrsch", "sterblichkeit", "probabilite de deces", "quotient"],
    ),
    (
        ColumnRole::Survivors,
        &[
            "survivors",
            "surviving",
            "number of lives",
            "number living",
            "uberlebende",
            "lebende",
            "survivants",
            "vivants",
        ],
    ),
    (ColumnRole::Other, &["deaths", "exposed", "deces", "sterbefalle", "todesfalle"]),
];

/// The words of a cell without accents, in their own case.
pub fn words(text: &str) -> Vec<String> {
    let plain: String = text.nfkd().filter(|c| !unicode_normalization::char::is_combining_mark(*c)).collect();
    plain.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

pub fn lower_words(text: &str) -> Vec<String> {
    words(&text.to_lowercase())
}

fn consists_of(text: &str, needed: &[&[&str]], allowed: &[&str]) -> bool {
    let words: Vec<String> =
        lower_words(text).into_iter().filter(|word| word.parse::<u8>().is_err()).collect();
    let is_needed = |word: &String| needed.iter().any(|list| list.contains(&word.as_str()));
    words.iter().any(is_needed)
        && words.iter().all(|word| is_needed(word) || allowed.contains(&word.as_str()))
}

pub fn is_age(text: &str) -> bool {
    consists_of(text, &[AGE], BESIDE_AGE)
}

pub fn sex(text: &str) -> Option<bool> {
    let has = |names: &[&str]| lower_words(text).iter().any(|word| names.contains(&word.as_str()));
    let is_female = has(&["female", "females", "women", "frauen", "weiblich", "femmes"]);
    (is_female != has(&["male", "males", "men", "manner", "mannlich", "hommes"])).then_some(is_female)
}

pub fn is_year(text: &str) -> bool {
    consists_of(text, &[YEAR], &["calendar", "of", "birth"])
}

pub fn is_time(text: &str) -> bool {
    consists_of(text, &[YEAR, DURATION], &["in", "since", "issue", "entry", "of"])
}

/// Whether a key's heading speaks of time and not of age, among any other words.
pub fn speaks_of_time(text: &str) -> bool {
    let words = lower_words(text);
    let has = |list: &[&str]| words.iter().any(|word| word.len() > 1 && list.contains(&word.as_str()));
    is_time(text) || has(DURATION) && !has(AGE)
}

/// Whether a heading says that its column names policies or people.
pub fn is_an_id(text: &str) -> bool {
    const IDS: &[&str] =
        &["id", "policy", "policies", "member", "contract", "police", "vertrag", "vsnr", "name"];
    lower_words(text).iter().any(|word| IDS.contains(&word.as_str())) && !is_time(text)
        || lower_words(text) == ["policy"]
}

/// The letter of a life-table function, as in `qx`, `q(x)`, `l_x`, `1000qy`, `nLx` or a lone `q`.
pub fn function_letter(text: &str) -> Option<char> {
    let words = words(text);
    let is_life = |word: &str| ["x", "y", "X", "Y"].contains(&word);
    words.iter().enumerate().find_map(|(at, word)| {
        let word = word.trim_start_matches(|c: char| c.is_ascii_digit());
        let word = word.strip_prefix('n').filter(|rest| rest.len() == 2).unwrap_or(word);
        let word = word.strip_prefix("mu").map_or(word.to_owned(), |rest| format!("μ{rest}"));
        let mut letters = word.chars();
        let (letter, rest) = (letters.next()?, letters.as_str());
        let stands_alone =
            rest.is_empty() && (words.len() == 1 || words.get(at + 1).is_some_and(|next| is_life(next)));
        let is_function =
            "qldpmeatncsrμ".contains(letter.to_lowercase().next()?) && (is_life(rest) || stands_alone);
        // A lone M, S or N heads a column for males or smokers more often than a commutation column.
        (is_function && !(words.len() == 1 && rest.is_empty() && !"qlQL".contains(letter))).then_some(letter)
    })
}

pub fn role(text: &str) -> Option<ColumnRole> {
    let phrase = format!(" {}", lower_words(text).join(" "));
    let by_phrase = PHRASES
        .iter()
        .find(|entry| entry.1.iter().any(|start| phrase.contains(&format!(" {start}"))))
        .map(|entry| entry.0);
    match function_letter(text) {
        Some('q' | 'Q') => Some(ColumnRole::Rates),
        Some('l') => Some(ColumnRole::Survivors),
        Some('L') => by_phrase.or(Some(ColumnRole::Survivors)),
        Some(_) => Some(ColumnRole::Other),
        None => by_phrase,
    }
}

/// The unit that a header states for its rates.
pub fn per(text: &str) -> Option<f64> {
    let compact: String =
        text.to_lowercase().chars().filter(|c| c.is_alphanumeric() || "%‰".contains(*c)).collect();
    let is_unit = |sign: char| {
        compact.split_once(sign).is_some_and(|(before, _)| !before.ends_with(|c: char| c.is_ascii_digit()))
    };
    let has = |phrases: &[&str]| phrases.iter().any(|phrase| compact.contains(phrase));
    let has_unit = |unit: &u32| {
        let words = ["per", "pour", "por", "pro", "je", "na", "x"].map(|word| format!("{word}{unit}"));
        words.iter().any(|word| compact.contains(word)) || compact.starts_with(&format!("{unit}q"))
    };
    let has_a_cube = compact.ends_with("x103") || compact.contains("10³");
    let stated = [100_000, 10_000, 1000].into_iter().find(has_unit).or(has_a_cube.then_some(1000));
    let unspaced = text.to_lowercase().replace(' ', "");
    let is_written = |forms: &[&str]| forms.iter().any(|form| unspaced.contains(form));
    match stated {
        Some(unit) => Some(f64::from(unit)),
        None if is_unit('‰') || has(&["permille", "promille", "pourmille", "perthousand"]) => Some(1000.0),
        None if has(&["protausend", "jetausend", "vomtausend", "pormil"])
            && !has(&["million", "millon", "millón", "milhão"])
            || is_written(&["v.t.", "o/oo", "(0/00)", "in0/00"]) =>
        {
            Some(1000.0)
        }
        None if is_unit('%')
            || has(&["percent", "prozent", "pourcent", "vomhundert"])
            || is_written(&["v.h."]) =>
        {
            Some(100.0)
        }
        None => None,
    }
}

/// A column's key in a table of two dimensions: `3`, `Duration 3`, `2034+`, `q[x]+1`, `q_{x+2}`.
/// "Ultimate" and `q_x` have no number, and follow the one before.
pub fn across_key(text: &str, before: Option<AxisKey>) -> Option<AxisKey> {
    let words = lower_words(text);
    let number = words.iter().rev().find_map(|word| word.parse::<f64>().ok());
    let next =
        || AxisKey::whole(f64::from(before?.value + 1)).map(|key| AxisKey { is_open_above: true, ..key });
    if words.iter().any(|word| ULTIMATE.contains(&word.as_str())) {
        return next();
    }
    if matches!(function_letter(text), Some('q' | 'Q' | 'l')) && words.iter().all(|word| word.len() <= 2) {
        return if text.contains('[') { AxisKey::whole(number.unwrap_or(0.0)) } else { next() };
    }
    let labelled =
        || is_time(text).then(|| parse_key(text.trim_start_matches(|c: char| !c.is_ascii_digit())))?;
    parse_key(text).or_else(labelled)
}
