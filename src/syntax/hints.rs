//! Words a syntax error from the tokens around it, with the user's text corrected where that is clear.

use std::ops::Range;

use super::names::{self, COMMANDS, RESERVED};
use super::token::{Token, tokens};
use crate::diagnostic::suggest::{closest, shorten};
use crate::diagnostic::{Diagnostic, FileId, Span};

/// The name that a statement sets out to define, judged from its first tokens.
pub fn defined_name(statement: &str) -> Option<String> {
    let statement = statement.strip_prefix("input ").unwrap_or(statement);
    let (token, range) = tokens(statement).next()?;
    let word = statement[range].trim_end_matches('_');
    (token == Token::Word && statement.contains('=')).then(|| names::canonical(word))
}

pub fn invalid_token(file: FileId, text: &str, range: Range<usize>) -> Diagnostic {
    let span = Span::new(file, range.clone());
    let found = text[range.start..].chars().next().unwrap_or(' ');
    let line_start = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
    let line = text[line_start..].lines().next().unwrap_or("");
    let error = |message: String| Diagnostic::error(message).at(span);
    let write = |fixed: String| format!("write `{}`", shorten(&fixed, 100));
    let code = format!("U+{:04X}", found as u32);
    match found {
        '"' if text[range.clone()].contains("\\\"") && text[range.clone()].matches('"').count() == 2 => {
            error("this text is not closed, since `\\\"` stands for a quote inside it".into())
                .help(write(line.replacen(&text[range.clone()], &text[range.clone()].replace('\\', "/"), 1)))
        }
        '"' => error("this text is not closed on its line".into())
            .help("end it with `\"`; in a text `{` opens a formula, and `{{` is a plain brace"),
        '“' | '”' | '„' | '«' | '»' => error("text takes straight quotes, not curly ones".into())
            .help(write(line.replace(['“', '”', '„', '«', '»'], "\""))),
        '‘' | '’' if line.matches(['‘', '’']).count() == 1 => {
            error("a prime is a straight `'` or `′`".into()).help(write(line.replace(['‘', '’'], "'")))
        }
        '‘' | '’' | '`' => {
            error("text takes straight double quotes".into()).help(write(line.replace(['‘', '’', '`'], "\"")))
        }
        '–' | '—' | '‐' | '‑' => {
            error(format!("`{found}` is a dash, not a minus sign")).help(write(line.replace(found, "-")))
        }
        '∗' | '•' | '∙' => {
            error(format!("`{found}` is not a multiplication sign")).help(write(line.replace(found, "*")))
        }
        '&' => {
            error("`&` is not an operator".into()).help(write(line.replace("&&", "&").replace('&', "and")))
        }
        '!' => error("`!` is not an operator".into()).help("write `not a`, or `a != b`"),
        '∞' => error("there is no infinity".into()).help("a life ends at `ω`: write `0..ω - x`"),
        '…' => error("a range has two dots".into()).help(write(line.replace(found, ".."))),
        '\\' => error("`\\` is not part of a formula".into())
            .help("write `mu` or `μ`; in the REPL, Tab turns `\\mu` into `μ`"),
        _ => match names::look_alike(found) {
            Some(latin) => error(format!("`{found}` ({code}) only looks like the Latin letter `{latin}`"))
                .help(write(names::with_latin_letters(line))),
            None if found.is_control() => {
                error(format!("the control character {code} cannot be in a script"))
            }
            None => error(format!("`{found}` ({code}) is not part of the language")),
        },
    }
}

/// The error for a statement that the grammar follows only as far as `offset`.
pub fn syntax_error(statement: Span, source: &str, offset: usize) -> Diagnostic {
    let all: Vec<_> =
        tokens(source).filter(|(t, _)| !matches!(t, Token::Comment | Token::LineBreak)).collect();
    let at = all.iter().position(|(_, range)| range.end > offset).unwrap_or(all.len());
    let context = Context { source, all, at };
    let shift = |range: &Range<usize>| {
        let start = statement.start as usize;
        Span::new(statement.file, start + range.start..start + range.end)
    };
    match context.all.get(at) {
        Some((Token::Text, range)) if range.start < offset => {
            Diagnostic::error("a `{…}` in this text is not a formula")
                .at(shift(range))
                .help("write `{premium}` or `{premium:.2}`; `{{` is a plain brace")
        }
        Some((_, range)) => context.unexpected().at(shift(range)),
        None => context
            .misplaced_script()
            .unwrap_or_else(|| context.ends_early())
            .at(shift(&context.all.last().map_or(0..0, |last| last.1.clone()))),
    }
}

struct Context<'a> {
    source: &'a str,
    all: Vec<(Token, Range<usize>)>,
    at: usize,
}

impl Context<'_> {
    fn get(&self, shift: isize) -> Option<&(Token, Range<usize>)> {
        self.all.get(self.at.checked_add_signed(shift)?)
    }

    fn kind(&self, shift: isize) -> Option<Token> {
        self.get(shift).map(|token| token.0)
    }

    fn word(&self, shift: isize) -> &str {
        self.get(shift).map_or("", |token| &self.source[token.1.clone()])
    }

    fn count(&self, word: &str) -> usize {
        self.all.iter().filter(|token| &self.source[token.1.clone()] == word).count()
    }

    fn touches_previous(&self, shift: isize) -> bool {
        self.get(shift - 1).zip(self.get(shift)).is_some_and(|(before, here)| before.1.end == here.1.start)
    }

    /// The statement with the tokens `from..=to` replaced.
    fn rewrite(&self, from: isize, to: isize, replacement: &str) -> String {
        let start = self.get(from).map_or(0, |token| token.1.start);
        let end = self.get(to).map_or(self.source.len(), |token| token.1.end);
        let lead = self.source.floor_char_boundary(start.saturating_sub(60));
        let fixed = format!("{}{replacement}{}", &self.source[lead..start], &self.source[end..]);
        format!("write `{}{}`", if lead > 0 { "…" } else { "" }, shorten(&fixed, 120))
    }

    fn ends_early(&self) -> Diagnostic {
        let error = Diagnostic::error(format!("the statement ends too early, after `{}`", self.word(-1)));
        error.maybe_help(self.form_help())
    }

    /// The form of the construct that the statement seems to attempt.
    fn form_help(&self) -> Option<String> {
        let first = self.all.first().map_or("", |token| &self.source[token.1.clone()]);
        let form = match first {
            _ if self.count("if") > self.count("else") || self.count("if") > self.count("then") => {
                "if condition then a else b"
            }
            "tabulate" => "tabulate x in 20..60 step 5: ä_x, A_x",
            "plot" => "plot x in 20..90: q_x on log scale to \"q.svg\"",
            "import" => "import \"basis.halo\"",
            "input" => "input x = 35",
            "print" => "print a, b",
            _ if self.count("with") > 0 => "a with i = 4%` or `a with (i = 4%, x = 50)",
            _ => return None,
        };
        Some(format!("the form is `{form}`"))
    }

    fn unexpected(&self) -> Diagnostic {
        let (before, found, after) = (self.word(-1), self.word(0), self.word(1));
        let hint = |message: &str, help: String| Diagnostic::error(message).help(help);
        let between_numbers = self.kind(-1) == Some(Token::Number) && self.kind(1) == Some(Token::Number);
        match (before, found) {
            (_, ",") if between_numbers && self.touches_previous(1) => {
                let mut help = self.rewrite(0, 0, ".");
                if after.len() == 3 && before != "0" {
                    help += &format!(", or for thousands {}", self.rewrite(0, 0, "_"));
                }
                hint("a number takes a decimal point, not a comma", help)
            }
            (_, "'") if between_numbers => hint("thousands are set off with `_`", self.rewrite(0, 0, "_")),
            (_, "'") => hint(
                "text takes double quotes",
                format!("write `{}`", shorten(&self.source.replace('\'', "\""), 100)),
            ),
            ("%", _) if self.kind(0) == Some(Token::Number) => {
                hint("`%` means per cent", "the remainder is `mod(a, b)`".into())
            }
            (")", "=")
                if self.count("=") > 1 && self.all.get(1).is_some_and(|token| token.0 == Token::Open) =>
            {
                hint(
                    "a function's parameters are plain names, without defaults",
                    "write `f(a, b) = …`".into(),
                )
            }
            ("*", "*") if self.touches_previous(0) => {
                hint("a power is written with `^`", self.rewrite(-1, 0, "^"))
            }
            ("/", "/") | ("", "/") => hint("a comment starts with `#`", "write `# a comment`".into()),
            ("<", ">") => hint("`<>` is not an operator", self.rewrite(-1, 0, "!=")),
            (_, "|") if after == "|" => hint("`||` is not an operator", self.rewrite(0, 1, "or")),
            (_, "|" | "⌉") => hint(
                "a term or a bar belongs in braces",
                "write `ä_{x:n|}` or `{u|}_ä_x`; the absolute value is `abs(a)`".into(),
            ),
            (_, ".") if self.kind(1) == Some(Token::Number) && self.kind(-1) != Some(Token::Number) => hint(
                "a number starts with a digit",
                self.rewrite(0, 0, if before == ".." { "" } else { "0." }),
            ),
            (_, ":") if after == "=" => hint("a definition takes a plain `=`", self.rewrite(0, 1, "=")),
            (_, "%" | "‰") => hint(
                &format!("`{found}` follows a number only"),
                "write `5%` or `rate / 100`; the remainder is `mod(a, b)`".into(),
            ),
            ("", "=") => hint("a formula does not start with `=`", self.rewrite(0, 0, "")),
            (_, "=") if RESERVED.contains(&before) => {
                hint(&format!("`{before}` is a keyword"), "choose another name".into())
            }
            _ if after == "=" && RESERVED.contains(&found) => {
                hint(&format!("`{found}` is a keyword"), "choose another name".into())
            }
            (_, "=") if self.count("with") == 0 && self.kind(-1) != Some(Token::Operator) => {
                hint("`=` defines a name, and `==` compares", self.rewrite(0, 0, "=="))
            }
            _ => self.misplaced_script().or_else(|| self.missing_operator()).unwrap_or_else(|| {
                let found = shorten(found, 30);
                let message = if self.kind(-1) == Some(Token::Operator) {
                    format!("expected a value after `{before}`, found `{found}`")
                } else {
                    format!("`{found}` was not expected here")
                };
                Diagnostic::error(message).maybe_help(self.form_help())
            }),
        }
    }

    /// A power in braces, or a subscript that is not one.
    fn misplaced_script(&self) -> Option<Diagnostic> {
        if self.source.contains("^{") && !self.source.contains("}_") && !self.source.contains("_{") {
            let fixed = shorten(&self.source.replace("^{", "^(").replace('}', ")"), 100);
            return Some(Diagnostic::error("a power takes round brackets").help(format!("write `{fixed}`")));
        }
        (self.word(-1).ends_with('_') || self.word(0).ends_with('_') && self.kind(-1) != Some(Token::Number))
            .then(|| {
                Diagnostic::error("a subscript is one letter, a number or `{…}`")
                    .help("write `l_{x+1}`, `ä_{x:n|}` or `ä^(m)_x`, with a number or one name for `m`")
            })
    }

    fn missing_operator(&self) -> Option<Diagnostic> {
        let (before, found) = (self.word(-1), self.word(0));
        let is_keyword = |word: &str| RESERVED.contains(&word) || COMMANDS.contains(&word);
        let ends_value = matches!(self.kind(-1)?, Token::Number | Token::Word | Token::Close | Token::Script);
        let starts_value = matches!(self.kind(0)?, Token::Number | Token::Word | Token::Open);
        if !(ends_value || before == "%") || !starts_value || is_keyword(before) || is_keyword(found) {
            return None;
        }
        if let Some(command) = closest(before, COMMANDS.iter().copied()).filter(|_| self.at == 1) {
            return Some(
                Diagnostic::error(format!("`{before}` is not a statement"))
                    .help(self.rewrite(-1, -1, command)),
            );
        }
        let lacks_colon = self.count("tabulate") + self.count("plot") > 0 && self.count(":") == 0;
        if lacks_colon || self.count("if") > self.count("then") {
            return None;
        }
        let mut help = self.rewrite(-1, 0, &format!("{before} * {found}"));
        if self.kind(-1) == Some(Token::Number) {
            let letters: Vec<char> = found.chars().filter(|c| *c != '_').collect();
            if self.kind(0) == Some(Token::Number) && found.len() == 3 {
                help = self.rewrite(-1, 0, &format!("{before}_{found}"));
            } else if before == "2" && found.starts_with(['A', 'Ā']) {
                help += &format!("; the second moment is `²{found}` or `moment({found}, 2)`");
            } else if let [head @ ('p' | 'q' | 'E' | 'V'), age @ ..] = letters.as_slice()
                && (age.len() <= 1 || age.iter().all(char::is_ascii_digit))
                && (letters.len() > 1 || found.ends_with('_'))
            {
                let age: String = age.iter().collect();
                help += &format!(
                    ", or for the symbol {}",
                    self.rewrite(-1, 0, &format!("{before}_{head}_{age}"))
                );
            }
        }
        let message =
            format!("an operator is missing between `{}` and `{}`", shorten(before, 30), shorten(found, 30));
        Some(Diagnostic::error(message).help(help))
    }
}
