//! Errors for names that mean nothing, with what was probably meant.

use super::lower::Lowerer;
use super::program::{FRACTIONAL_CHOICES, MTHLY_CHOICES};
use crate::builtins::{self, symbols};
use crate::diagnostic::suggest::{closest, listing};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Label, Name, Symbol};
use crate::syntax::names;

/// What other tools and books call things that Halo spells differently.
const OTHER_SPELLINGS: &[(&str, &str)] = &[
    ("log", "write `ln` for the natural logarithm, or `log10`"),
    ("pow", "write `a^b`"),
    ("e", "write `exp(1)`; the expectation of life is `e_x`"),
    ("inf", "there is no infinity; a life ends at `ω`"),
    ("axn", "write `ä_{x:n|}` in advance, or `a_{x:n|}` in arrear"),
    ("Axn", "write `A^1_{x:n|}` for a term assurance, or `A_{x:n|}` for an endowment"),
    ("Exn", "write `n_E_x`"),
    ("pxt", "write `t_p_x`"),
    ("qxt", "write `t_q_x`"),
    ("joint", "a status stands in a subscript: `ä_{joint(x,y)}`"),
    ("last", "a status stands in a subscript: `ä_{last(x,y)}`"),
];

fn other_spelling(name: &str) -> Option<String> {
    OTHER_SPELLINGS.iter().find(|spelling| spelling.0 == name).map(|spelling| spelling.1.to_owned())
}

impl Lowerer<'_> {
    /// The script's own symbols with this head.
    pub fn own_forms(&self, head: &str) -> Vec<String> {
        let families = self.declared.families.values().filter(|family| family.head == head);
        families.map(|family| self.slots[family.slot].name.clone()).collect()
    }

    fn is_head(&self, head: &str) -> bool {
        let head = names::canonical(head);
        symbols::find(&head).is_some() || !self.own_forms(&head).is_empty()
    }

    fn near_name(&self, name: &str) -> Option<String> {
        let defined = self
            .declared
            .plain
            .iter()
            .filter(|entry| !self.declared.free.contains(entry.1))
            .map(|entry| entry.0);
        let own = self.locals.iter().chain(defined).map(String::as_str);
        let constants = builtins::functions()
            .filter(|function| function.is_constant())
            .map(|function| names::ascii(function.names[0]));
        closest(name, own.chain(self.unit.broken_names.iter().map(String::as_str)).chain(constants))
            .map(|near| format!("did you mean `{near}`?"))
    }

    pub fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        let written = self.quote(span);
        let error = Diagnostic::error(format!("`{written}` is not defined")).at(span);
        if self.has_reported_enough() || written.len() > 60 {
            return error;
        }
        let latin = names::with_latin_letters(name);
        let function = self.declared.functions.get(name).map(|_| format!("{name}(…)"));
        let owner = self.owner.map_or("", |slot| self.slots[slot].name.as_str());
        let help = if let Some(head) = owner.strip_suffix(&format!("_{name}")) {
            Some(format!(
                "`{owner}` is a plain name; to make `{written}` its subscript, write `{head}_{{{written}}}`"
            ))
        } else if latin != name
            && (self.local_or_plain(&latin).is_some() || builtins::function(&latin, false).is_some())
        {
            Some(format!("it has a Greek letter that looks like a Latin one; write `{latin}`"))
        } else if let Some(call) =
            function.or(builtins::function(name, true).map(builtins::Function::signature))
        {
            Some(format!("define it, or call the function: `{call}`"))
        } else if FRACTIONAL_CHOICES.contains(&name) || MTHLY_CHOICES.contains(&name) {
            Some(format!("a choice is a text in quotes: `\"{name}\"`"))
        } else {
            let for_long_names = if written.len() > 3 { self.near_name(name) } else { None };
            other_spelling(name)
                .or(for_long_names)
                .or_else(|| self.near_notation(&written))
                .or_else(|| self.near_name(name))
        };
        let as_symbol =
            self.is_head(name).then(|| format!(", or give the symbol its subscript: `{written}_x`"));
        error.help(help.unwrap_or(format!("define it with `{written} = …`{}", as_symbol.unwrap_or_default())))
    }

    /// The symbol that `qx`, `tpx`, `tp_x`, `l_xy` or `q_age` stands for.
    fn near_notation(&self, word: &str) -> Option<String> {
        let is_short = |text: &str| {
            text.chars().count() == 1 || !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
        };
        let subscript = |text: &str, is_set_off: bool| {
            let letters: Vec<String> = text.chars().map(String::from).collect();
            match letters.as_slice() {
                _ if is_short(text) => Some(text.to_owned()),
                _ if text.is_empty() => None,
                _ if is_set_off && self.local_or_plain(text).is_some() => Some(format!("{{{text}}}")),
                [lives @ .., term] if lives.len() <= 2 && term == "n" && "xyz".contains(&lives.concat()) => {
                    Some(format!("{{{}:n|}}", lives.join(",")))
                }
                _ if letters.len() <= 3 && letters.iter().all(|letter| "xyz".contains(letter)) => {
                    Some(format!("{{{}}}", letters.join(",")))
                }
                _ => is_set_off.then(|| format!("{{{text}}}")),
            }
        };
        let cuts = || word.char_indices().map(|cut| cut.0).chain([word.len()]);
        let readings = cuts()
            .flat_map(|start| cuts().rev().filter(move |end| *end > start).map(move |end| (start, end)));
        let reading =
            readings.filter(|(start, end)| self.is_head(&word[*start..*end])).find_map(|(start, end)| {
                let (pre, head, rest) =
                    (word[..start].trim_end_matches('_'), &word[start..end], &word[end..]);
                let takes_time =
                    symbols::find(head).is_some_and(|symbol| symbol.takes_time() != symbols::Takes::Never);
                let pre = match pre {
                    "" => String::new(),
                    _ if !takes_time => return None,
                    _ if is_short(pre) => format!("{pre}_"),
                    _ => word[..start].ends_with('_').then(|| format!("{{{pre}}}_"))?,
                };
                Some(format!(
                    "{pre}{head}_{}",
                    subscript(rest.trim_start_matches('_'), rest.starts_with('_'))?
                ))
            });
        reading.filter(|reading| reading != word).map(|reading| format!("write `{reading}`"))
    }

    pub fn unknown_function(&self, name: &Name, call: Span) -> Diagnostic {
        let written = self.quote(name.span);
        let arguments = self.quote(Span { start: name.span.end, ..call });
        if self.local_or_plain(&name.text).is_some() || builtins::function(&name.text, false).is_some() {
            let help = format!("to multiply, write `{written} * {arguments}`");
            return Diagnostic::error(format!("`{written}` is not a function")).at(name.span).help(help);
        }
        let error = Diagnostic::error(format!("there is no function `{written}`")).at(name.span);
        if self.has_reported_enough() {
            return error;
        }
        let known = self
            .declared
            .functions
            .keys()
            .map(String::as_str)
            .chain(builtins::functions().map(|function| function.names[0]));
        let inside = arguments.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or("x");
        let as_symbol =
            || self.is_head(&name.text).then(|| format!("for the symbol write `{written}_{{{inside}}}`"));
        let near = || closest(&name.text, known).map(|near| format!("did you mean `{near}`?"));
        error.maybe_help(
            other_spelling(&name.text)
                .or_else(as_symbol)
                .or_else(near)
                .or_else(|| self.near_notation(&written)),
        )
    }

    pub fn unknown_symbol(&self, symbol: &Symbol, span: Span) -> Diagnostic {
        let written = self.quote(span);
        let error = Diagnostic::error(format!("`{written}` is not defined")).at(span);
        if self.has_reported_enough() || symbol.head.len() > 60 {
            return error;
        }
        let (own, latin) = (self.own_forms(&symbol.head), names::with_latin_letters(&symbol.head));
        let is_a_value =
            self.local_or_plain(&symbol.head).is_some() || builtins::function(&symbol.head, false).is_some();
        let help = match (&symbol.labels[..], written.split_once('^')) {
            ([Label::Word(_)], Some((base, exponent))) if is_a_value && own.is_empty() => {
                Some(format!("for the power write `{base}^({exponent})`"))
            }
            _ if !own.is_empty() => Some(format!(
                "the script defines {}",
                listing(own.iter().map(|form| format!("`{form}`")), "and")
            )),
            _ if self.is_head(&latin) => Some(format!(
                "it has a Greek letter that looks like a Latin one; write `{}`",
                names::with_latin_letters(&written)
            )),
            _ => {
                let heads = self
                    .declared
                    .families
                    .values()
                    .map(|family| family.head)
                    .chain(symbols::SYMBOLS.iter().map(|symbol| names::ascii(symbol.head)));
                let near_head = || {
                    closest(&symbol.head, heads)
                        .map(|near| format!("did you mean `{}`?", written.replacen(&symbol.head, near, 1)))
                };
                let sibling = self.declared.plain.keys().find(|word| {
                    word.strip_prefix(&symbol.head)
                        .is_some_and(|rest| rest.starts_with('_') && rest.chars().count() == 2)
                });
                let as_sequence = || {
                    sibling.map(|word| format!("`{word}` is a plain name, as its formula does not use its subscript; for a constant sequence define `{}_{{t}}`", symbol.head))
                };
                let as_word = || {
                    symbol
                        .word
                        .as_ref()
                        .and_then(|word| self.near_notation(word).or_else(|| self.near_name(word)))
                };
                as_sequence().or_else(near_head).or_else(as_word)
            }
        };
        error.maybe_help(help)
    }
}
