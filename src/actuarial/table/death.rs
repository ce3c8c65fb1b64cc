//! The one meaning of death, among the causes of a table or the states of a model.

use crate::actuarial::{Result, fault};
use crate::diagnostic::suggest::listing;

const DEATH: &[&str] = &[
    "death",
    "deaths",
    "dead",
    "died",
    "dies",
    "deceased",
    "mortality",
    "mort",
    "tod",
    "tot",
    "sterbefälle",
    "deces",
    "décès",
];
/// How the names of other exits begin.
const OTHER_EXITS: &[&str] =
    &["laps", "surr", "withdr", "retir", "disab", "invalid", "remarr", "sick", "matur", "storno"];
const DENIALS: &[&str] = &["non", "not", "no"];

pub fn is_death(name: &str) -> bool {
    DEATH.contains(&name.to_lowercase().as_str())
}

/// As `accidental_death` and `dead_from_cancer` do.
fn speaks_of_death(name: &str) -> bool {
    name.split('_').any(is_death) && !name.split('_').any(|word| DENIALS.contains(&word))
}

/// Which of the ways out of a table are deaths: those named so, or the only one, unless it is named as another.
/// `kind` is "cause" or "state".
pub fn deaths<'a>(exits: impl IntoIterator<Item = (usize, &'a str)>, kind: &str) -> Result<Vec<usize>> {
    let exits: Vec<_> = exits.into_iter().collect();
    let named: Vec<usize> = exits.iter().filter(|exit| speaks_of_death(exit.1)).map(|exit| exit.0).collect();
    match exits[..] {
        _ if !named.is_empty() => Ok(named),
        [(only, name)] if !OTHER_EXITS.iter().any(|start| name.to_lowercase().starts_with(start)) => {
            Ok(vec![only])
        }
        _ => Err(unnamed(exits.iter().map(|exit| exit.1), kind)),
    }
}

pub fn unnamed<'a>(exits: impl Iterator<Item = &'a str>, kind: &str) -> Box<crate::actuarial::Fault> {
    let (names, word) = (
        listing(exits.map(|name| format!("`{name}`")), "and"),
        if kind == "state" { "dead" } else { "death" },
    );
    let exits =
        if names.is_empty() { "it has no way out".to_owned() } else { format!("its ways out are {names}") };
    fault(format!("the table does not say which {kind} is death: {exits}"))
        .help(format!("name that {kind} `{word}`, or several as in `{word}_by_accident`"))
}
