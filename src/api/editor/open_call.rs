//! Finds the statement and the call that a cursor is in. It goes by tokens, since half a statement does not parse.

use crate::builtins::{self, Function};
use crate::diagnostic::FileId;
use crate::syntax::token::{Token, tokens};
use crate::syntax::{names, split};

/// Where the statement starts that is being typed at the end of a text. It may have begun on an earlier line.
pub(super) fn start_of_last_statement(text: &str) -> usize {
    let line_start = text.rfind(['\n', '\r']).map_or(0, |line_end| line_end + 1);
    match split::statements(FileId::default(), text).last() {
        Some(last) if last.is_unfinished || last.span.range().end >= line_start => last.span.range().start,
        _ => line_start,
    }
}

/// A call whose brackets are still open.
pub(super) struct OpenCall<'a> {
    /// Empty for brackets that are no call, such as those of a list.
    pub name: &'a str,
    /// Each argument so far, as its tokens outside further brackets. There is always one, which may be empty.
    pub arguments: Vec<Vec<&'a str>>,
}

impl<'a> OpenCall<'a> {
    /// The innermost call that is open at the end of a text.
    pub fn at_the_end_of(text: &'a str) -> Option<Self> {
        let mut open: Vec<Self> = Vec::new();
        let mut name_before = "";
        for (token, range) in tokens(text) {
            let written = &text[range];
            match (token, open.last_mut()) {
                (Token::LineBreak | Token::Comment, _) => continue,
                (Token::Open, _) => {
                    let name = if written == "(" { name_before } else { "" };
                    open.push(Self { name, arguments: vec![Vec::new()] });
                }
                (Token::Close, _) => _ = open.pop(),
                (Token::Comma, Some(call)) => call.arguments.push(Vec::new()),
                (_, Some(call)) => call.arguments.last_mut()?.push(written),
                (_, None) => {}
            }
            let is_a_name = token == Token::Word && !names::RESERVED.contains(&written);
            name_before = if is_a_name { written } else { "" };
        }
        open.into_iter().rfind(|call| !call.name.is_empty())
    }

    /// The name that the last argument has been given, as in `times = `.
    pub fn argument_name(&self) -> Option<&'a str> {
        if let [name, "=", ..] = self.arguments.last()?[..] { Some(name) } else { None }
    }

    /// The built-in that is called. `sum(t in …` is another function than `sum(list)`.
    pub fn function(&self) -> Option<&'static Function> {
        let has_an_index = self.arguments[0].get(1) == Some(&"in");
        builtins::function(&names::canonical(self.name), has_an_index)
    }
}
