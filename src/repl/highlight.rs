//! Colours a line as it is typed, and marks the bracket that matches the one at the cursor.

use crate::api::editor::highlighting::{ClassifiedToken, TokenClass, classify, matching_bracket};

// The terminal's codes for styles.
const BOLD_INVERSE: &str = "1;7";
const DIM: &str = "2";
const RED: &str = "31";
const GREEN: &str = "32";
const YELLOW: &str = "33";
const BLUE: &str = "34";
const MAGENTA: &str = "35";

/// The line with the terminal's escape codes in it. A command such as `:help` is left as it is.
pub fn highlight(line: &str, cursor: usize) -> String {
    if line.starts_with(':') {
        return line.to_owned();
    }
    let matching = matching_bracket(line, cursor);
    let mut coloured = String::new();
    let mut copied_up_to = 0;
    for ClassifiedToken { range, class } in classify(line) {
        let style = match class {
            _ if matching == Some(range.start) => BOLD_INVERSE,
            TokenClass::Keyword => MAGENTA,
            TokenClass::BuiltIn => BLUE,
            TokenClass::Number => YELLOW,
            TokenClass::Text => GREEN,
            TokenClass::Comment => DIM,
            TokenClass::Invalid => RED,
            TokenClass::Plain => continue,
        };
        coloured += &line[copied_up_to..range.start];
        copied_up_to = range.end;
        coloured += &format!("\x1b[{style}m{}\x1b[0m", &line[range]);
    }
    coloured + &line[copied_up_to..]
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
