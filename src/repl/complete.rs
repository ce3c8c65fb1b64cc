//! What Tab offers.

use rustyline::completion::{FilenameCompleter, Pair};

use super::commands::COMMANDS;
use crate::api::editor::completion::{self, Completion, Offer, fitting};

fn as_they_are(words: impl IntoIterator<Item = String>) -> Vec<Pair> {
    words.into_iter().map(|text| Pair { display: text.clone(), replacement: text }).collect()
}

pub fn complete(line: &str, cursor: usize, own_names: &[String]) -> rustyline::Result<(usize, Vec<Pair>)> {
    let before = &line[..cursor];
    if before.starts_with(':') && !before.contains(' ') {
        return Ok((
            0,
            as_they_are(fitting(before, COMMANDS.iter().map(|command| format!(":{}", command.name)))),
        ));
    }
    let Completion { start, offer } = completion::complete(before, own_names);
    let wants_a_path = [":load ", ":policies ", ":save"].iter().any(|command| before.starts_with(command));
    let pairs = match offer {
        _ if wants_a_path => return FilenameCompleter::new().complete_path(line, cursor),
        Offer::Text(_) => return FilenameCompleter::new().complete_path(line, cursor),
        Offer::Words(topics) if before.starts_with(":help") => {
            as_they_are(topics.into_iter().map(|topic| topic.replace('(', "")))
        }
        Offer::Words(words) => as_they_are(words),
        Offer::Signs(signs) => {
            let pair = |(name, sign): (&str, &str)| Pair {
                display: format!("\\{name} {sign}"),
                replacement: sign.to_owned(),
            };
            signs.into_iter().map(pair).collect()
        }
    };
    Ok((start, pairs))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_kind_of_word_is_completed() {
        for (line, start, expected) in [
            ("1 + prem", 4, vec!["premium"]),
            ("\\mu", 0, vec!["μ"]),
            ("ä_{x:n\\angle", 7, vec!["⌉"]),
            ("adu", 0, vec!["adue_"]),
            ("extra_p", 0, vec!["extra_premium("]),
            ("rated(sult, ti", 12, vec!["times = "]),
            ("extra_premium(x, n, method = \"ha", 30, vec!["half\""]),
            ("load(\"Cargo.t", 6, vec!["Cargo.toml"]),
            (":ba", 0, vec![":basis"]),
        ] {
            let (at, found) = super::complete(line, line.len(), &["premium".to_owned()]).unwrap();
            assert_eq!(
                (at, found.iter().map(|pair| pair.replacement.as_str()).collect::<Vec<_>>()),
                (start, expected),
                "{line}"
            );
        }
    }
}
