//! Colours a line as it is typed, and marks the bracket that matches the one at the cursor.

use crate::syntax::names::{COMMANDS, CONNECTIVES, RESERVED};
use crate::syntax::token::{Token, tokens};

/// The offset of the bracket that pairs with the one at or just before the cursor.
fn matching_bracket(line: &str, cursor: usize) -> Option<usize> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (token, range) in tokens(line) {
        match token {
            Token::Open => open.push(range.start),
            Token::Close => pairs.extend(
                open.pop().into_iter().flat_map(|start| [(start, range.start), (range.start, start)]),
            ),
            _ => {}
        }
    }
    [cursor, cursor.wrapping_sub(1)]
        .iter()
        .find_map(|at| pairs.iter().find(|pair| pair.0 == *at))
        .map(|pair| pair.1)
}

pub fn highlight(line: &str, cursor: usize) -> String {
    if line.starts_with(':') {
        return line.to_owned();
    }
    let (mut coloured, mut done, matching) = (String::new(), 0, matching_bracket(line, cursor));
    for (token, range) in tokens(line) {
        let word = &line[range.clone()];
        let is_symbol = || {
            crate::builtins::symbols::find(&crate::syntax::names::canonical(
                word.split('_').rev().nth(1).unwrap_or(""),
            ))
            .is_some()
        };
        let colour = match token {
            _ if matching == Some(range.start) => "1;7",
            Token::Word if [RESERVED, COMMANDS, CONNECTIVES].iter().any(|words| words.contains(&word)) => {
                "35"
            }
            Token::Word if crate::builtins::function(word, false).is_some() || is_symbol() => "34",
            Token::Number => "33",
            Token::Text => "32",
            Token::Comment => "2",
            Token::Invalid => "31",
            _ => continue,
        };
        coloured += &format!("{}\x1b[{colour}m{word}\x1b[0m", &line[done..range.start]);
        done = range.end;
    }
    coloured + &line[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_are_coloured_and_the_matching_bracket_is_marked() {
        assert_eq!(
            highlight("f(ä_x) with i=3", 7),
            "f\x1b[1;7m(\x1b[0m\x1b[34mä_x\x1b[0m) \x1b[35mwith\x1b[0m i=\x1b[33m3\x1b[0m"
        );
        assert_eq!(matching_bracket("(\")\" [a])", 0), Some(8));
    }
}
