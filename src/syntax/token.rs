//! Tokens: enough to split statements, match brackets, word syntax errors and colour the REPL.

use std::ops::Range;

use logos::{Lexer, Logos};

/// The kind of a token. The parser does not use tokens; it reads the text itself.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\u{A0}\u{2000}-\u{200B}\u{202F}\u{3000}\u{FEFF}]+")]
pub enum Token {
    // Unicode's identifier classes would swallow `ₜpₓ`, `vⁿ` and `a·b` whole.
    #[regex(r"[A-Za-zµÀ-ÖØ-öø-ɏΑ-ϵḀ-ỿ][A-Za-zµÀ-ÖØ-öø-ɏΑ-ϵḀ-ỿ\u{300}-\u{36F}0-9_]*")]
    #[regex("[∫∑∏]")]
    Word,
    #[regex(r"[0-9]+(_[0-9]+)*(\.[0-9]+(_[0-9]+)*)?([eE][+\-−]?[0-9]+)?")]
    Number,
    #[token("\"", text)]
    Text,
    #[token("#", comment)]
    Comment,
    #[token("\n")]
    LineBreak,
    #[token(";")]
    Semicolon,
    #[regex(r"[(\[{]")]
    Open,
    #[regex(r"[)\]}]")]
    Close,
    #[token(",")]
    Comma,
    #[regex(r"[+\-−*·⋅×/÷^@=<>≠≤≥≈:→]|==|!=|<=|>=|~=|->|\.\.")]
    Operator,
    /// A run of Unicode subscript or superscript characters.
    #[regex(r"[₀-₉₊₋ₐ-ₓₕ-ₜᵢⱼᵣᵤ⁰¹²³⁴-⁹⁻ⁿᵗˣᵏᵐ⁽⁾]+")]
    Script,
    /// A unit, a term's bar, an underscore, a point or a prime.
    #[regex(r"[%‰|⌉_.'′]")]
    Mark,
    /// A character outside the language, or a text without its closing quote.
    Invalid,
}

/// Each token with its range of bytes. Blanks are skipped, but line breaks and comments are not.
pub fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> + '_ {
    Token::lexer(text).spanned().map(|(token, range)| (token.unwrap_or(Token::Invalid), range))
}

fn rest_of_line<'a>(lexer: &Lexer<'a, Token>) -> &'a str {
    lexer.remainder().split('\n').next().unwrap_or("")
}

fn comment(lexer: &mut Lexer<Token>) {
    lexer.bump(rest_of_line(lexer).len());
}

/// Takes a text up to its closing quote; its `{…}` holes may hold texts of their own. If the line has no such
/// quote, this takes the rest of the line and returns false.
fn text(lexer: &mut Lexer<Token>) -> bool {
    // The quotes and braces that are still open.
    let mut open = vec![b'"'];
    let mut bytes = lexer.remainder().bytes().enumerate().peekable();
    while let Some((at, byte)) = bytes.next() {
        let in_text = open.last() == Some(&b'"');
        match byte {
            b'\n' => break,
            b'\\' if in_text && bytes.next_if(|&(_, next)| next == b'"').is_some() => {}
            b'{' if in_text && bytes.next_if(|&(_, next)| next == b'{').is_some() => {}
            b'"' if in_text => {
                open.pop();
            }
            b'}' if !in_text => {
                open.pop();
            }
            b'"' | b'{' => open.push(byte),
            _ => {}
        }
        if open.is_empty() {
            lexer.bump(at + 1);
            return true;
        }
    }
    lexer.bump(rest_of_line(lexer).len());
    false
}

/// The bracket that closes `opener`.
pub fn closer(opener: &str) -> &'static str {
    match opener {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}
