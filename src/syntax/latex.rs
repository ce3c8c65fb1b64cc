//! Translates a formula that was pasted as LaTeX into Halo. The translation is only offered in the help line
//! of a syntax error, and is never run.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::names::{COMMANDS, CONNECTIVES, RESERVED, SIGNS, SPELLINGS};

const MAX_BYTES: usize = 600;
const MAX_DEPTH: usize = 20;
/// Commands that only affect spacing or size, and are skipped.
const SPACES: &[&str] =
    &[",", ";", "!", ":", " ", "quad", "left", "right", "displaystyle", "big", "Big", "limits"];
/// Commands for operators and bars, each with its text in Halo.
const OPERATORS: &[(&str, &str)] = &[
    ("cdot", " * "),
    ("times", " * "),
    ("le", " <= "),
    ("leq", " <= "),
    ("ge", " >= "),
    ("geq", " >= "),
    ("approx", " ≈ "),
    ("rceil", "|"),
    ("vert", "|"),
    ("mid", "|"),
];

/// Where a run of terms stands, which decides what ends it and how it is spaced.
#[derive(Clone, Copy, PartialEq)]
enum LatexContext {
    Line,
    /// A subscript or a superscript, whose operators take no spaces.
    Script,
    /// The body of a sum or a product, which ends at the next `+`, `-`, `=` or comma.
    Summand,
    /// The body of an integral, which ends at its `dt`.
    Integrand,
}

/// The translated subscript and superscript on one side of a base, and whether it has a prime.
#[derive(Default)]
struct Scripts {
    below: Option<String>,
    above: Option<String>,
    prime: bool,
}

/// A recursive-descent reader. Its methods return the Halo text for what they consume, or `None` for
/// something that they do not understand.
struct LatexReader<'a> {
    /// The text that has not been read yet.
    rest: &'a str,
    depth: usize,
}

/// The statement in Halo. `None` if it shows no sign of being typeset, or has something that is not
/// understood.
pub fn translation(statement: &str) -> Option<String> {
    let signs = ["\\", "{}", "Σ_", "∑_", "∫_", "∏_", "Π_"];
    let is_typeset = signs.iter().any(|sign| statement.contains(sign))
        || statement.starts_with('_')
        || statement.matches('$').count() == 2 && statement.starts_with('$');
    if !is_typeset || statement.len() > MAX_BYTES || statement.contains('"') {
        return None;
    }
    let mut reader = LatexReader { rest: statement, depth: 0 };
    let text = reader.terms(LatexContext::Line)?;
    reader.rest.is_empty().then(|| text.nfc().collect())
}

/// Whether it is one letter or a whole number, and so needs no braces as a script.
fn is_short(text: &str) -> bool {
    text.chars().filter(|c| !is_combining_mark(*c)).count() == 1
        || text.bytes().all(|byte| byte.is_ascii_digit())
}

fn braced(text: &str) -> String {
    if is_short(text) { text.to_owned() } else { format!("{{{text}}}") }
}

fn bracketed(text: &str) -> String {
    if text.contains([' ', '-', '+', '*', '/']) { format!("({text})") } else { text.to_owned() }
}

/// A base with a superscript and no subscript: an exponential, a nominal rate such as `i^(12)`, or a power.
fn power(base: &str, exponent: &str) -> String {
    match base {
        "e" => format!("exp({exponent})"),
        "i" | "d" if exponent.starts_with('(') => format!("{base}^{exponent}"),
        _ => format!("{base}^{}", bracketed(exponent)),
    }
}

impl<'a> LatexReader<'a> {
    /// Consumes `start` if it comes next, and says whether it did.
    fn eat(&mut self, start: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(start) else { return false };
        self.rest = rest;
        true
    }

    fn eat_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.len() - self.rest.trim_start_matches(test).len());
        self.rest = rest;
        taken
    }

    /// The name of the command that comes next.
    fn command(&self) -> Option<&'a str> {
        let rest = self.rest.strip_prefix('\\')?;
        let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
        rest.get(..letters.max(1))
    }

    fn skip_spaces(&mut self) {
        self.eat_while(|c| c.is_whitespace() || "$~".contains(c));
        if let Some(space) = self.command().filter(|name| SPACES.contains(name)) {
            self.rest = &self.rest[1 + space.len()..];
            self.skip_spaces();
        }
    }

    /// If `dt` comes next: its variable, and the text after it.
    fn differential(&self) -> Option<(&'a str, &'a str)> {
        let rest = ["\\mathrm{d}", "d"].iter().find_map(|start| self.rest.strip_prefix(start))?;
        let (variable, rest) =
            rest.split_at_checked(1).filter(|(variable, _)| variable.starts_with(char::is_alphabetic))?;
        (!rest.starts_with(|c: char| c.is_alphanumeric() || c == '_')).then_some((variable, rest))
    }

    /// Reads values and operators up to the end of their group. Values that stand side by side are
    /// multiplied.
    fn terms(&mut self, within: LatexContext) -> Option<String> {
        if self.depth >= MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let mut text = String::new();
        let mut follows_a_value = false;
        loop {
            self.skip_spaces();
            let ends = match within {
                LatexContext::Summand => follows_a_value && self.rest.starts_with(['+', '-', '−', '=', ',']),
                LatexContext::Integrand => self.differential().is_some(),
                LatexContext::Line | LatexContext::Script => false,
            };
            if ends || self.rest.is_empty() || self.rest.starts_with(['}', ')', ']']) {
                self.depth -= 1;
                return Some(text.trim().to_owned());
            }
            if let Some(operator) = self.operator(within, follows_a_value) {
                follows_a_value = operator == "%";
                text += &operator;
                continue;
            }
            if follows_a_value {
                text += " * ";
            }
            text += &self.value(within)?;
            follows_a_value = true;
        }
    }

    /// Reads an operator or a keyword, if one comes next.
    fn operator(&mut self, within: LatexContext, follows_a_value: bool) -> Option<String> {
        if let Some((name, sign)) = OPERATORS.iter().find(|(name, _)| Some(*name) == self.command()) {
            self.rest = &self.rest[1 + name.len()..];
            return Some((*sign).to_owned());
        }
        let word = &self.rest[..self.rest.bytes().take_while(u8::is_ascii_alphabetic).count()];
        if [RESERVED, COMMANDS, CONNECTIVES].iter().any(|words| words.contains(&word)) {
            self.eat(word);
            return Some(format!(" {word} "));
        }
        if self.rest.starts_with("\\%") {
            self.eat("\\");
        }
        let sign =
            ["==", "<=", ">=", "..", "+", "-", "−", "*", "/", "=", "<", ">", "@", ",", ":", "|", "⌉", "%"]
                .into_iter()
                .find(|sign| self.eat(sign))?;
        Some(match sign {
            _ if within == LatexContext::Script || !follows_a_value || ["..", "%", "@"].contains(&sign) => {
                sign.to_owned()
            }
            "," | ":" => format!("{sign} "),
            _ => format!(" {sign} "),
        })
    }

    /// Reads the argument of a command or a script: a group, a number or one letter.
    fn argument(&mut self, within: LatexContext) -> Option<String> {
        self.skip_spaces();
        match self.rest.chars().next()? {
            '{' => self.group("{", "}", within),
            '\\' | '(' | '[' => self.base(within),
            '0'..='9' => Some(self.eat_while(|c| c.is_ascii_digit()).to_owned()),
            letter => {
                self.rest = &self.rest[letter.len_utf8()..];
                Some(letter.to_string())
            }
        }
    }

    fn group(&mut self, open: &str, close: &str, within: LatexContext) -> Option<String> {
        self.eat(open);
        let inside = if within == LatexContext::Script { within } else { LatexContext::Line };
        let text = self.terms(inside)?;
        self.eat(close).then_some(text)
    }

    fn scripts(&mut self) -> Option<Scripts> {
        let mut scripts = Scripts::default();
        loop {
            if scripts.below.is_none() && self.eat("_") {
                scripts.below = Some(self.argument(LatexContext::Script)?);
            } else if scripts.above.is_none() && self.eat("^") {
                scripts.above = Some(self.argument(LatexContext::Script)?);
            } else if self.eat("'") {
                scripts.prime = true;
            } else {
                return Some(scripts);
            }
        }
    }

    /// Reads a base with its scripts on both sides. With a subscript it is a symbol, a sum or an integral.
    fn value(&mut self, within: LatexContext) -> Option<String> {
        self.eat("{}");
        let before = self.scripts()?;
        self.skip_spaces();
        let base = self.base(within)?;
        let Scripts { below, above, prime } = self.scripts()?;
        let Some(below) = below else {
            if before.below.is_some() || before.above.is_some() || prime {
                return None;
            }
            return Some(match above {
                Some(exponent) => power(&base, &exponent),
                None => base,
            });
        };
        if ["sum", "product", "integral"].contains(&base.as_str()) {
            return self.over_a_range(&base, &below, &above?);
        }
        let moment = match before.above.as_deref() {
            None => "",
            Some("2") => "²",
            Some(_) => return None,
        };
        let time = before.below.map_or(String::new(), |time| format!("{}_", braced(&time)));
        let label = above.map_or(String::new(), |label| {
            format!("^{}", if label.starts_with('(') { label } else { braced(&label) })
        });
        let head = base.replace(" * ", "");
        let prime = if prime { "'" } else { "" };
        Some(format!("{moment}{time}{head}{prime}{label}_{}", braced(&below)))
    }

    /// Reads the body of a sum, product or integral whose limits are `below` and `above`.
    fn over_a_range(&mut self, form: &str, below: &str, above: &str) -> Option<String> {
        let (index, from, body) = match form {
            "integral" => {
                let integrand = self.terms(LatexContext::Integrand)?;
                let (variable, rest) = self.differential()?;
                self.rest = rest;
                (variable, below, integrand)
            }
            _ => {
                let (index, from) = below.split_once('=')?;
                (index, from, self.terms(LatexContext::Summand)?)
            }
        };
        // An upper limit of infinity becomes the end of the life whose `p` or `q` the body uses.
        let life = ["_p_", "_q_"].iter().find_map(|head| {
            let (_, subscript) = body.split_once(head)?;
            subscript.split([' ', ')']).next()
        });
        let to = match life.filter(|life| above == "ω" && is_short(life)) {
            Some(life) if form == "integral" => format!("ω - {life}"),
            Some(life) => format!("ω - {life} - 1"),
            None => above.to_owned(),
        };
        Some(format!("{form}({index} in {from}..{to}, {body})"))
    }

    /// Reads a value without its scripts.
    fn base(&mut self, within: LatexContext) -> Option<String> {
        if let Some(name) = self.command() {
            self.rest = &self.rest[1 + name.len()..];
            return self.expand_command(name, within);
        }
        let large =
            [("Σ", "sum"), ("∑", "sum"), ("Π", "product"), ("∏", "product"), ("∫", "integral"), ("∞", "ω")];
        Some(match self.rest.chars().next()? {
            _ if let Some((_, word)) = large.into_iter().find(|(sign, _)| self.eat(sign)) => word.to_owned(),
            '{' => bracketed(&self.group("{", "}", within)?),
            '(' => format!("({})", self.group("(", ")", within)?),
            '[' if within == LatexContext::Script => format!("[{}]", self.group("[", "]", within)?),
            '[' => format!("({})", self.group("[", "]", within)?),
            '0'..='9' => self.eat_while(|c| c.is_ascii_digit() || c == '.').to_owned(),
            _ => match self.eat_while(|c| c.is_alphabetic() || is_combining_mark(c)) {
                "" => return None,
                lives @ ("xy" | "xyz") if within == LatexContext::Script => {
                    lives.chars().map(String::from).collect::<Vec<_>>().join(",")
                }
                function if function.chars().count() > 1 && self.rest.starts_with('(') => {
                    format!("{function}{}", self.base(within)?)
                }
                word => word.to_owned(),
            },
        })
    }

    /// Translates the command `name`, and reads its arguments.
    fn expand_command(&mut self, name: &str, within: LatexContext) -> Option<String> {
        Some(match name {
            "ddot" => self.argument(within)? + "\u{308}",
            "mathring" => self.argument(within)? + "\u{30a}",
            "overset" | "stackrel" if self.eat("{\\circ}") || self.eat("\\circ") => {
                self.argument(within)? + "\u{30a}"
            }
            "bar" | "overline" if within != LatexContext::Script => self.argument(within)? + "\u{304}",
            // In a subscript, an overline is either the top of a term's angle or the last survivor.
            "bar" | "overline" => match self.argument(within)? {
                term if term.ends_with('|') && !term.contains(':')
                    || self.rest.starts_with('|')
                    || self.command() == Some("rceil") =>
                {
                    term
                }
                lives if lives.contains('|') => format!("last({lives})"),
                lives => format!("last({})", lives.replace(':', ",")),
            },
            "angl" | "lcroof" | "actuarialangle" => self.argument(within)? + "|",
            "angln" => "n|".to_owned(),
            "frac" | "dfrac" | "tfrac" => format!(
                "({} / {})",
                bracketed(&self.argument(LatexContext::Line)?),
                bracketed(&self.argument(LatexContext::Line)?)
            ),
            "sqrt" | "ln" | "exp" | "min" | "max" => match self.argument(LatexContext::Line)? {
                given if given.starts_with('(') && given.ends_with(')') && name != "sqrt" => {
                    format!("{name}{given}")
                }
                given => format!("{name}({given})"),
            },
            "text" | "mathrm" | "mathit" | "operatorname" => self.argument(within)?,
            "sum" => "sum".to_owned(),
            "prod" => "product".to_owned(),
            "int" => "integral".to_owned(),
            "infty" => "ω".to_owned(),
            _ => {
                let (_, sign) = SPELLINGS.iter().chain(SIGNS).find(|(known, _)| *known == name)?;
                (*sign).to_owned()
            }
        })
    }
}
