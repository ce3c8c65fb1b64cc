//! What Tab offers: the REPL's commands, paths, and the words of the language.

use rustyline::completion::{FilenameCompleter, Pair};

use super::commands::COMMANDS;
use crate::api::editor::completion::{self, BackslashSign, Completion, Offer, starting_with};

/// How the lines start whose argument is a path.
const TAKING_A_PATH: [&str; 3] = [":load ", ":policies ", ":save"];

/// Gives where the text to be replaced starts, and what can take its place.
pub fn complete(line: &str, cursor: usize, own_names: &[String]) -> rustyline::Result<(usize, Vec<Pair>)> {
    let before = &line[..cursor];
    if before.starts_with(':') && !before.contains(' ') {
        let commands = COMMANDS.iter().map(|command| format!(":{}", command.name));
        return Ok((0, starting_with(before, commands).into_iter().map(word_choice).collect()));
    }
    if TAKING_A_PATH.iter().any(|command| before.starts_with(command)) {
        return FilenameCompleter::new().complete_path(line, cursor);
    }
    let Completion { start, offer } = completion::complete(before, own_names);
    let choices = match offer {
        Offer::Quoted { .. } => return FilenameCompleter::new().complete_path(line, cursor),
        // A function is looked up without its bracket.
        Offer::Words(topics) if before.starts_with(":help") => {
            topics.into_iter().map(|topic| word_choice(topic.replace('(', ""))).collect()
        }
        Offer::Words(words) => words.into_iter().map(word_choice).collect(),
        Offer::Signs(signs) => signs.into_iter().map(sign_choice).collect(),
    };
    Ok((start, choices))
}

fn word_choice(word: String) -> Pair {
    Pair { display: word.clone(), replacement: word }
}

fn sign_choice(BackslashSign { name, sign }: BackslashSign) -> Pair {
    Pair { display: format!("\\{name} {sign}"), replacement: sign.to_owned() }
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
