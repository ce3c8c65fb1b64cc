//! Cuts a script into statements, and finds the faults that tokens alone show.

use std::ops::Range;

use super::token::{Token, closer, tokens};
use super::{characters, names};
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::support::limits;

/// The extent of one statement, found from tokens alone, before it is parsed.
pub struct ScannedStatement {
    pub span: Span,
    /// The first fault in its tokens or brackets. With one, the statement is not given to the parser.
    pub error: Option<Diagnostic>,
    /// Whether the text ended inside brackets, or after a token that needs something to follow.
    pub is_unfinished: bool,
}

/// The statements of a text. One ends at a `;` or a line break outside brackets, unless the line ends in an
/// operator, a comma or a keyword, or the next starts with `then` or `else`.
pub fn statements(file: FileId, text: &str) -> impl Iterator<Item = ScannedStatement> + '_ {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let scanner = StatementScanner { file, text, open: Vec::new(), error: None, conditions: 0 };
        let (statement, next) = scanner.scan(offset)?;
        offset = next;
        Some(statement)
    })
}

/// Whether the REPL should wait for another line.
pub fn is_unfinished(text: &str) -> bool {
    statements(0, text).take(limits::MAX_REPORTED_ERRORS).any(|statement| statement.is_unfinished)
}

/// The state of the search for one statement's end.
struct StatementScanner<'a> {
    file: FileId,
    text: &'a str,
    /// The places of the brackets that are still open, outermost first.
    open: Vec<Range<usize>>,
    error: Option<Diagnostic>,
    /// How many `if`s have been seen. They nest without brackets, and are capped to protect the parser's
    /// stack.
    conditions: usize,
}

impl StatementScanner<'_> {
    /// The first statement from `offset` on, and where to look for the next.
    fn scan(mut self, offset: usize) -> Option<(ScannedStatement, usize)> {
        let mut extent: Option<Range<usize>> = None;
        let mut expects_more = false;
        // Where the next statement may start, once this one has ended.
        let mut stop = None;
        // If a bracket is never closed: where this statement is taken to end, and where the next one starts.
        let mut fallback = None;
        for (token, range) in tokens(&self.text[offset..]) {
            let range = range.start + offset..range.end + offset;
            match (token, &extent) {
                (Token::Comment, _) | (Token::LineBreak | Token::Semicolon, None) => {}
                (Token::LineBreak | Token::Semicolon, Some(so_far)) => {
                    let rest = &self.text[range.end..];
                    let is_break = token == Token::LineBreak;
                    let continues = || is_break && (expects_more || continues_condition(rest));
                    if self.open.is_empty() && !continues() {
                        stop = Some(range.end);
                        break;
                    }
                    if !is_break || rest.starts_with(char::is_alphabetic) {
                        fallback.get_or_insert((so_far.end, range.end));
                    }
                }
                _ => {
                    if extent.is_none() {
                        self.check_leading_sign(&range);
                    }
                    self.check_token(token, &range);
                    let word = &self.text[range.clone()];
                    expects_more = matches!(token, Token::Operator | Token::Comma)
                        || names::RESERVED.contains(&word) && !matches!(word, "true" | "false");
                    extent = Some(extent.map_or(range.start, |so_far| so_far.start)..range.end);
                }
            }
        }
        let mut extent = extent?;
        let is_unfinished = stop.is_none() && self.error.is_none() && (expects_more || !self.open.is_empty());
        if let Some(bracket) = self.open.last().cloned() {
            if let Some((end, next)) = fallback {
                extent.end = end;
                stop = Some(next);
            }
            let innermost = self.open.iter().rev().find(|open| open.start < extent.end).cloned();
            self.unclosed(innermost.unwrap_or(bracket));
        }
        if extent.len() > limits::MAX_STATEMENT_BYTES {
            let message = format!("a statement may be {} MB long at most", limits::MAX_STATEMENT_BYTES >> 20);
            self.fail(&extent, Diagnostic::error(message));
        }
        let statement =
            ScannedStatement { span: Span::new(self.file, extent), error: self.error, is_unfinished };
        Some((statement, stop.unwrap_or(self.text.len())))
    }

    /// Matches brackets, and checks the token and the limits on nesting.
    fn check_token(&mut self, token: Token, range: &Range<usize>) {
        let word = &self.text[range.clone()];
        match token {
            Token::Invalid if self.error.is_none() => {
                self.error = Some(characters::invalid_token(self.file, self.text, range.clone()));
            }
            Token::Open => self.open.push(range.clone()),
            Token::Close => self.close(range),
            Token::Word if word == "if" => self.conditions += 1,
            Token::Text if word.contains('{') => {
                self.conditions += word.matches("if").count();
                if deepest_bracket(word) > limits::MAX_BRACKET_DEPTH {
                    self.too_deep(range);
                }
            }
            _ => {}
        }
        if self.open.len() > limits::MAX_BRACKET_DEPTH {
            self.too_deep(range);
        }
        if self.conditions > limits::MAX_FORMULA_DEPTH && self.error.is_none() {
            let message = format!("a statement may hold {} conditions at most", limits::MAX_FORMULA_DEPTH);
            self.fail(range, Diagnostic::error(message).help("read the values from a list or with `rate`"));
        }
    }

    fn close(&mut self, range: &Range<usize>) {
        let opener = self.open.pop();
        if self.error.is_some() {
            return;
        }
        let found = &self.text[range.clone()];
        let Some(opener) = opener else {
            return self.fail(range, Diagnostic::error(format!("this `{found}` closes no bracket")));
        };
        let wanted = closer(&self.text[opener.clone()]);
        if found != wanted {
            let error = Diagnostic::error(format!("expected `{wanted}`, found `{found}`"));
            let error = error.at(Span::new(self.file, range.clone()));
            self.error = Some(error.label(Span::new(self.file, opener), "opened here"));
        }
    }

    fn unclosed(&mut self, bracket: Range<usize>) {
        let opener = &self.text[bracket.clone()];
        let error = Diagnostic::error(format!("this `{opener}` is never closed"));
        self.fail(&bracket, error.help(format!("add a `{}`", closer(opener))));
    }

    fn too_deep(&mut self, range: &Range<usize>) {
        if self.error.is_none() {
            let message = format!("brackets may nest {} deep at most", limits::MAX_BRACKET_DEPTH);
            self.fail(range, Diagnostic::error(message).help("give the inner parts names of their own"));
        }
    }

    /// Refuses a line such as `  - costs`. It was meant to continue the line above, which would silently give
    /// a wrong value without it.
    fn check_leading_sign(&mut self, range: &Range<usize>) {
        let before = &self.text[..range.start];
        let sign = &self.text[range.clone()];
        if !["+", "-", "−"].contains(&sign) {
            return;
        }
        let Some(above) = before.trim_end_matches([' ', '\t']).strip_suffix('\n') else { return };
        let is_set_off = above.len() + 1 < before.len() || self.text[range.end..].starts_with(' ');
        if is_set_off && !above.trim().is_empty() {
            let error =
                Diagnostic::error(format!("a line that starts with `{sign}` does not continue the last"));
            let help =
                format!("end the line above with the `{sign}`, or put brackets round the whole formula");
            self.fail(range, error.help(help));
        }
    }

    /// Records the error, unless the statement has one already.
    fn fail(&mut self, range: &Range<usize>, error: Diagnostic) {
        self.error.get_or_insert(error.at(Span::new(self.file, range.clone())));
    }
}

/// No statement starts with `then` or `else`, so such a line belongs to the one before.
fn continues_condition(rest: &str) -> bool {
    tokens(rest).next().is_some_and(|(_, range)| matches!(&rest[range], "then" | "else"))
}

/// How deep brackets of any kind nest in the text.
fn deepest_bracket(text: &str) -> usize {
    let mut depth = 0_usize;
    let mut deepest = 0;
    for byte in text.bytes() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
