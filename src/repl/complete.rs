//! What Tab offers: names, symbols, named arguments, choices, paths, and Unicode for `\mu`.

use rustyline::completion::{FilenameCompleter, Pair};

use super::session::COMMANDS;
use crate::builtins::{self, Function, Kind, symbols::SYMBOLS};
use crate::resolve::program::{BASIS, FRACTIONAL_CHOICES, MTHLY_CHOICES};
use crate::syntax::names::{self, SIGNS, SPELLINGS};
use crate::syntax::token::{Token, tokens};

fn offer(start: usize, typed: &str, candidates: impl IntoIterator<Item = String>) -> (usize, Vec<Pair>) {
    let mut fitting: Vec<String> =
        candidates.into_iter().filter(|candidate| candidate.starts_with(typed)).collect();
    fitting.sort();
    fitting.dedup();
    (start, fitting.into_iter().map(|text| Pair { display: text.clone(), replacement: text }).collect())
}

/// The built-in whose brackets are open at the end of the text.
fn enclosing_function(text: &str) -> Option<&'static Function> {
    let (mut open, mut last) = (Vec::new(), "");
    for (token, range) in tokens(text) {
        match token {
            Token::Open => open.push(last),
            Token::Close => _ = open.pop(),
            _ => {}
        }
        last = &text[range];
    }
    builtins::function(open.pop()?, true)
}

/// The choices for the name that stands before `= "`.
fn choices(before_quote: &str) -> &'static [&'static str] {
    let name = before_quote
        .trim_end()
        .strip_suffix('=')
        .and_then(|text| text.trim_end().rsplit(|c: char| !c.is_alphabetic() && c != '_').next());
    match name {
        Some("fractional") => FRACTIONAL_CHOICES,
        Some("mthly") => MTHLY_CHOICES,
        _ => enclosing_function(before_quote)
            .and_then(|function| function.parameters.iter().find(|p| Some(p.name) == name))
            .map_or(&[], |p| p.choices()),
    }
}

pub fn complete(line: &str, cursor: usize, own_names: &[String]) -> rustyline::Result<(usize, Vec<Pair>)> {
    let before = &line[..cursor];
    if before.starts_with(':') && !before.contains(' ') {
        return Ok(offer(0, before, COMMANDS.iter().map(|command| format!(":{}", command.0))));
    }
    if let Some((_, open_text)) = tokens(before)
        .last()
        .filter(|(token, range)| *token == Token::Invalid && before[range.clone()].starts_with('"'))
    {
        return match choices(&before[..open_text.start]) {
            [] => FilenameCompleter::new().complete_path(line, cursor),
            choices => Ok(offer(
                open_text.start + 1,
                &before[open_text.start + 1..],
                choices.iter().map(|choice| format!("{choice}\"")),
            )),
        };
    }
    if [":load ", ":policies ", ":save"].iter().any(|command| before.starts_with(command)) {
        return FilenameCompleter::new().complete_path(line, cursor);
    }
    let start = before
        .trim_end_matches(|c: char| {
            c.is_alphanumeric() || c == '_' || unicode_normalization::char::is_combining_mark(c)
        })
        .len();
    let typed = &before[start..];
    if before[..start].ends_with('\\') {
        let all = || SPELLINGS.iter().chain(SIGNS);
        let is_exact = all().any(|sign| sign.0 == typed);
        let fitting = all().filter(|sign| if is_exact { sign.0 == typed } else { sign.0.starts_with(typed) });
        return Ok((
            start - 1,
            fitting
                .map(|(name, sign)| Pair {
                    display: format!("\\{name} {sign}"),
                    replacement: (*sign).to_owned(),
                })
                .collect(),
        ));
    }
    let starts_an_argument = before[..start].trim_end().ends_with([',', '(']);
    let parameters = enclosing_function(before)
        .filter(|_| starts_an_argument)
        .into_iter()
        .flat_map(|function| function.parameters);
    let arguments = offer(
        start,
        typed,
        parameters
            .filter(|p| !matches!(p.kind, Kind::Index | Kind::Required) || before[..start].contains(','))
            .map(|p| format!("{} = ", names::ascii(p.name))),
    );
    if !arguments.1.is_empty()
        && before[..start].trim_end().ends_with(',')
        && !own_names.iter().any(|name| !typed.is_empty() && name.starts_with(typed))
    {
        return Ok(arguments);
    }
    let is_topic = before.starts_with(":help");
    let functions = builtins::functions().map(|function| {
        format!(
            "{}{}",
            names::ascii(function.names[0]),
            if function.is_constant() || is_topic { "" } else { "(" }
        )
    });
    let heads = SYMBOLS
        .iter()
        .flat_map(|symbol| [symbol.head, names::ascii(symbol.head)])
        .map(|head| format!("{head}_"));
    let words = [names::RESERVED, names::COMMANDS, names::CONNECTIVES, &BASIS]
        .into_iter()
        .flatten()
        .map(|word| (*word).to_owned());
    let arguments = arguments.1.into_iter().map(|argument| argument.replacement);
    Ok(offer(
        start,
        typed,
        own_names.iter().cloned().chain(functions).chain(heads).chain(words).chain(arguments),
    ))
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
