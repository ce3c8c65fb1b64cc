//! Sorts the tokens of a text into classes for colouring, and matches its brackets. The text need not parse.

use std::ops::Range;

use crate::builtins;
use crate::syntax::names::{self, COMMANDS, CONNECTIVES, RESERVED};
use crate::syntax::token::{Token, tokens};

/// What a token is, as far as its colour goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Keyword,
    /// A built-in function or symbol.
    BuiltIn,
    Number,
    /// A text in quotes.
    Text,
    Comment,
    /// A character outside the language, or a text without its closing quote.
    Invalid,
    /// Any other name, an operator or a bracket.
    Plain,
}

/// A token's place and class.
pub struct ClassifiedToken {
    pub range: Range<usize>,
    pub class: TokenClass,
}

/// Every token of a text, in order. Spaces are no tokens.
pub fn classify(text: &str) -> impl Iterator<Item = ClassifiedToken> {
    tokens(text).map(|(token, range)| {
        let class = match token {
            Token::Word => class_of_word(&text[range.clone()]),
            Token::Number => TokenClass::Number,
            Token::Text => TokenClass::Text,
            Token::Comment => TokenClass::Comment,
            Token::Invalid => TokenClass::Invalid,
            _ => TokenClass::Plain,
        };
        ClassifiedToken { range, class }
    })
}

fn class_of_word(word: &str) -> TokenClass {
    // A symbol's head stands before its last `_`, as `p` does in `t_p_x`.
    let head = word.rsplit('_').nth(1).unwrap_or("");
    if [RESERVED, COMMANDS, CONNECTIVES].iter().any(|keywords| keywords.contains(&word)) {
        TokenClass::Keyword
    } else if builtins::function(word, false).is_some()
        || builtins::symbols::find(&names::canonical(head)).is_some()
    {
        TokenClass::BuiltIn
    } else {
        TokenClass::Plain
    }
}

/// The offset of the bracket that pairs with the one at the cursor, or else with the one just before it.
pub fn matching_bracket(text: &str, cursor: usize) -> Option<usize> {
    partner_of(text, cursor).or_else(|| partner_of(text, cursor.checked_sub(1)?))
}

fn partner_of(text: &str, bracket: usize) -> Option<usize> {
    let mut unclosed = Vec::new();
    for (token, range) in tokens(text) {
        if token == Token::Open {
            unclosed.push(range.start);
        } else if token == Token::Close
            && let Some(opening) = unclosed.pop()
        {
            if opening == bracket {
                return Some(range.start);
            }
            if range.start == bracket {
                return Some(opening);
            }
        }
    }
    None
}
