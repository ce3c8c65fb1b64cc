//! Errors for names that mean nothing, with what was probably meant.

use super::Lowerer;
use super::other_names::other_name;
use crate::builtins::{self, symbols};
use crate::diagnostic::suggest::{closest, listing, shorten};
use crate::diagnostic::{Advice, Diagnostic, Span};
use crate::resolve::declare::SymbolFamily;
use crate::resolve::program::{FRACTIONAL_CHOICES, MTHLY_CHOICES, TABLE};
use crate::resolve::stated::Stated;
use crate::syntax::ast::{Label, Name, Symbol};
use crate::syntax::names;

const LOOKS_LATIN: &str = "it has a Greek letter that looks like a Latin one; ";

impl Lowerer<'_> {
    /// The script's own symbols with this head.
    pub fn own_forms(&self, head: &str) -> Vec<String> {
        let families =
            self.declared.families.values().filter(|family| family.head == head && !head.is_empty());
        families.map(|family| self.slots[family.slot].name.clone()).collect()
    }

    fn is_head(&self, head: &str) -> bool {
        let head = names::canonical(head);
        symbols::find(&head).is_some() || !self.own_forms(&head).is_empty()
    }

    fn near_name(&self, name: &str) -> Option<Advice> {
        let defined = self
            .declared
            .plain_names
            .iter()
            .filter(|entry| !self.declared.undefined.contains(entry.1))
            .map(|entry| entry.0);
        let own = self.locals.iter().chain(defined).map(String::as_str);
        let constants = builtins::functions()
            .filter(|function| function.is_constant())
            .map(|function| names::ascii(function.names[0]));
        closest(name, own.chain(self.unit.broken_names.iter().map(String::as_str)).chain(constants))
            .map(Advice::near)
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
        if let Some((head, owner)) =
            owner.strip_suffix(&format!("_{name}")).zip(self.owner.map(|slot| &self.slots[slot]))
        {
            let symbol = format!("{head}_{{{written}}}");
            let help = format!(
                "`{}` is a plain name; to make `{written}` its subscript, write `{symbol}`",
                owner.name
            );
            return error.help(help).fix(owner.span, symbol);
        }
        if let Some(head) = owner.strip_prefix(&format!("{name}_")).filter(|head| self.is_head(head)) {
            return error.help(format!(
                "`{owner}` is a plain name; a value for each time is defined as `{head}_{written} = …`"
            ));
        }
        let is_known =
            |name: &str| self.local_or_plain(name).is_some() || builtins::function(name, false).is_some();
        let advice = if latin != name && is_known(&latin) {
            Some(Advice::write(LOOKS_LATIN, latin))
        } else if let Some(call) =
            function.or(builtins::function(name, true).map(builtins::Function::signature))
        {
            Some(Advice::saying(format!("define it, or call the function: `{call}`")))
        } else if FRACTIONAL_CHOICES.contains(&name) || MTHLY_CHOICES.contains(&name) {
            Some(Advice::write("a choice is a text in quotes; ", format!("\"{name}\"")))
        } else {
            let for_long_names = if written.len() > 3 { self.near_name(name) } else { None };
            other_name(name, false)
                .or(for_long_names)
                .or_else(|| self.near_notation(&written))
                .or_else(|| self.near_name(name))
        };
        let as_symbol =
            self.is_head(name).then(|| format!(", or give the symbol its subscript: `{written}_x`"));
        error.advise(advice.unwrap_or(Advice::saying(format!(
            "define it with `{written} = …`{}",
            as_symbol.unwrap_or_default()
        ))))
    }

    /// The symbol that `qx`, `tpx`, `tp_x`, `l_xy` or `q_age` stands for.
    fn near_notation(&self, word: &str) -> Option<Advice> {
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
        reading.filter(|reading| reading != word).map(|reading| Advice::write("", reading))
    }

    pub fn unknown_function(&self, name: &Name, call: Span) -> Diagnostic {
        let written = self.quote(name.span);
        let arguments = self.unit.sources.text(Span { start: name.span.end, ..call }).trim_start();
        if self.local_or_plain(&name.text).is_some() || builtins::function(&name.text, false).is_some() {
            let Advice { words, text } = Advice::write("to multiply, ", format!("{written} * {arguments}"));
            let error = Diagnostic::error(format!("`{written}` is not a function")).at(name.span);
            return error.help(words).fix(call, text.unwrap_or_default());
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
        let other = other_name(&name.text, true);
        if other.is_none() && self.is_head(&name.text) && !inside.contains([',', '=']) {
            let symbol = format!("{written}_{{{inside}}}");
            return error.help(format!("for the symbol write `{}`", shorten(&symbol, 100))).fix(call, symbol);
        }
        // What is offered for a word cannot stand before its brackets.
        let notation = || {
            self.near_notation(&written)?
                .text
                .map(|symbol| Advice::saying(format!("the symbol is `{symbol}`")))
        };
        error.advise(other.or_else(|| closest(&name.text, known).map(Advice::near)).or_else(notation))
    }

    /// For a labelled symbol in a script that defines `μ^{01}_x` and its kin, and sets no table.
    pub fn forces_without_a_model(&self, span: Span) -> Option<Diagnostic> {
        let is_a_table = |own: Stated| !matches!(own, Stated::Interest(_));
        let has_a_table = self.unit.statements.iter().filter_map(Stated::of_statement).any(is_a_table);
        let force = |family: &SymbolFamily| {
            let symbol = family.cases.first().filter(|_| family.head == "μ")?.0;
            let [Label::Word(states)] = &symbol.labels[..] else { return None };
            let is_numbered = states.len() == 2 && states.bytes().all(|byte| byte.is_ascii_digit());
            let (from, to) = states.split_once("->").or_else(|| is_numbered.then(|| states.split_at(1)))?;
            Some(format!("{from}->{to} = μ^{{{states}}}_x"))
        };
        let forces: Vec<String> = self.declared.families.values().filter_map(force).collect();
        if forces.is_empty() || has_a_table || self.declared.varied.contains(&TABLE) {
            return None;
        }
        let model = format!("table = multistate(x in 0..130, {})", forces.join(", "));
        let statement = self.unit.statements.iter().find(|statement| statement.span.contains(span))?.span;
        let error = Diagnostic::error("the script's forces are not yet a model").at(span);
        Some(
            error
                .help(format!("with the ages that you need, write `{model}`"))
                .fix(Span { end: statement.start, ..statement }, model + "\n"),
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
                Some(Advice::write("for the power ", format!("{base}^({exponent})")))
            }
            _ if !own.is_empty() => Some(Advice::saying(format!(
                "the script defines {}",
                listing(own.iter().map(|form| format!("`{form}`")), "and")
            ))),
            _ if self.is_head(&latin) => {
                Some(Advice::write(LOOKS_LATIN, names::with_latin_letters(&written)))
            }
            _ => {
                let heads = self
                    .declared
                    .families
                    .values()
                    .map(|family| family.head)
                    .chain(symbols::SYMBOLS.iter().map(|symbol| names::ascii(symbol.head)));
                let near_head = || {
                    closest(&symbol.head, heads)
                        .map(|near| Advice::near(&written.replacen(&symbol.head, near, 1)))
                };
                let sibling = self.declared.plain_names.keys().find(|word| {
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
                as_sequence().map(Advice::saying).or_else(near_head).or_else(as_word)
            }
        };
        error.advise(help)
    }
}
