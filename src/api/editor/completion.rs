//! What may be typed next: names, symbols, named arguments, choices, and Unicode for `\mu`. The REPL and the editor
//! share it.

use crate::builtins::{self, Function, Kind, symbols::SYMBOLS};
use crate::resolve::program::{BASIS, FRACTIONAL_CHOICES, MTHLY_CHOICES};
use crate::syntax::ast::{Statement, StatementKind, Target};
use crate::syntax::names::{self, SIGNS, SPELLINGS};
use crate::syntax::token::{Token, tokens};

pub struct Completion<'a> {
    /// Where the text that is replaced begins.
    pub start: usize,
    pub offer: Offer<'a>,
}

pub enum Offer<'a> {
    Words(Vec<String>),
    /// The name of each sign after its backslash, and the sign.
    Signs(Vec<(&'static str, &'static str)>),
    /// A text is open, perhaps as a named argument. What fits it is in the file system.
    Text(Option<&'a str>),
}

/// A call whose brackets are still open.
pub struct OpenCall<'a> {
    pub name: &'a str,
    /// Each argument so far, as its tokens outside further brackets.
    pub arguments: Vec<Vec<&'a str>>,
}

impl<'a> OpenCall<'a> {
    /// The innermost at the end of the text.
    pub fn at_the_end_of(text: &'a str) -> Option<Self> {
        let (mut open, mut last): (Vec<Self>, _) = (Vec::new(), "");
        for (token, range) in
            tokens(text).filter(|token| !matches!(token.0, Token::LineBreak | Token::Comment))
        {
            let word = &text[range];
            match (token, open.last_mut()) {
                (Token::Open, _) => {
                    open.push(Self { name: if word == "(" { last } else { "" }, arguments: vec![Vec::new()] })
                }
                (Token::Close, _) => _ = open.pop(),
                (Token::Comma, Some(call)) => call.arguments.push(Vec::new()),
                (_, Some(call)) => {
                    call.arguments.last_mut().into_iter().for_each(|argument| argument.push(word))
                }
                _ => {}
            }
            last = if token == Token::Word && !names::RESERVED.contains(&word) { word } else { "" };
        }
        open.into_iter().rfind(|call| !call.name.is_empty())
    }

    /// The name that the last argument has been given.
    pub fn argument_name(&self) -> Option<&'a str> {
        if let [name, "=", ..] = self.arguments.last()?[..] { Some(name) } else { None }
    }

    pub fn function(&self) -> Option<&'static Function> {
        builtins::function(&names::canonical(self.name), self.arguments[0].get(1) == Some(&"in"))
    }
}

/// What the statements define, as it is typed.
pub fn own_names(statements: &[Statement]) -> Vec<String> {
    let name = |statement: &Statement| match &statement.kind {
        StatementKind::Define(Target::Function(name, _), _) => Some(format!("{}(", name.text)),
        StatementKind::Define(Target::Symbol(symbol), _) if symbol.word.is_none() => {
            Some(format!("{}_", symbol.head))
        }
        _ => statement.defined_word().map(str::to_owned),
    };
    statements.iter().filter_map(name).collect()
}

pub fn fitting(typed: &str, candidates: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut fitting: Vec<String> =
        candidates.into_iter().filter(|candidate| candidate.starts_with(typed)).collect();
    fitting.sort();
    fitting.dedup();
    fitting
}

/// `before` is the statement as far as the cursor.
pub fn complete<'a>(before: &'a str, own_names: &[String]) -> Completion<'a> {
    let start = match tokens(before).last() {
        Some((Token::Invalid, range))
            if range.end == before.len() && before[range.clone()].starts_with('"') =>
        {
            return in_a_text(before, range.start);
        }
        Some((Token::Comment, range)) if range.end == before.len() => {
            return Completion { start: before.len(), offer: Offer::Words(Vec::new()) };
        }
        _ => before
            .trim_end_matches(|c: char| {
                c.is_alphanumeric() || c == '_' || unicode_normalization::char::is_combining_mark(c)
            })
            .len(),
    };
    let typed = &before[start..];
    if before[..start].ends_with('\\') {
        let all = || SPELLINGS.iter().chain(SIGNS).copied();
        let is_exact = all().any(|sign| sign.0 == typed);
        let signs = all().filter(|sign| if is_exact { sign.0 == typed } else { sign.0.starts_with(typed) });
        return Completion { start: start - 1, offer: Offer::Signs(signs.collect()) };
    }
    let call = OpenCall::at_the_end_of(before).filter(|_| before[..start].trim_end().ends_with([',', '(']));
    let is_a_later_argument = call.as_ref().is_some_and(|call| call.arguments.len() > 1);
    let parameters =
        call.and_then(|call| call.function()).into_iter().flat_map(|function| function.parameters);
    let named =
        parameters.filter(|own| !matches!(own.kind, Kind::Index | Kind::Required) || is_a_later_argument);
    let arguments = fitting(typed, named.map(|own| format!("{} = ", names::ascii(own.name))));
    if !arguments.is_empty()
        && is_a_later_argument
        && !own_names.iter().any(|name| !typed.is_empty() && name.starts_with(typed))
    {
        return Completion { start, offer: Offer::Words(arguments) };
    }
    let functions = builtins::functions()
        .map(|own| format!("{}{}", names::ascii(own.names[0]), if own.is_constant() { "" } else { "(" }));
    let heads = SYMBOLS
        .iter()
        .flat_map(|symbol| [symbol.head, names::ascii(symbol.head)])
        .map(|head| format!("{head}_"));
    let words = [names::RESERVED, names::COMMANDS, names::CONNECTIVES, &BASIS]
        .into_iter()
        .flatten()
        .map(|word| (*word).to_owned());
    let all = own_names.iter().cloned().chain(functions).chain(heads).chain(words).chain(arguments);
    Completion { start, offer: Offer::Words(fitting(typed, all)) }
}

fn in_a_text(before: &str, quote: usize) -> Completion<'_> {
    let is_in_a_word = |c: char| c.is_alphabetic() || c == '_';
    let name = before[..quote]
        .trim_end()
        .strip_suffix('=')
        .and_then(|text| text.trim_end().rsplit(|c| !is_in_a_word(c)).next());
    let call = OpenCall::at_the_end_of(&before[..quote]);
    let argument = call.as_ref().and_then(OpenCall::argument_name);
    let choices = match name {
        Some("fractional") => FRACTIONAL_CHOICES,
        Some("mthly") => MTHLY_CHOICES,
        _ => call
            .and_then(|call| call.function()?.parameters.iter().find(|own| Some(own.name) == argument))
            .map_or(&[][..], |own| own.choices()),
    };
    let offer = match choices {
        [] => Offer::Text(argument),
        _ => Offer::Words(fitting(&before[quote + 1..], choices.iter().map(|choice| format!("{choice}\"")))),
    };
    Completion { start: quote + 1, offer }
}
