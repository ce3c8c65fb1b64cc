//! Gives every name a slot, and decides which words with a subscript are symbols and which are plain names.

mod basis;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::symbols;
use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::gather::Unit;
use crate::resolve::program::{BASIS, Body, Slot, SlotId};
use crate::resolve::stated::Stated;
use crate::syntax::ast::{Argument, Expr, ExprKind, Name, StatementKind, Symbol, Target};

#[derive(Default)]
pub struct Declarations<'a> {
    pub slots: Vec<Slot>,
    pub plain_names: IndexMap<String, SlotId>,
    pub functions: IndexMap<String, (SlotId, &'a [Name])>,
    /// The script's own symbols by their shape.
    pub families: IndexMap<String, SymbolFamily<'a>>,
    pub formulas: Vec<(SlotId, &'a Expr)>,
    pub function_bodies: Vec<(SlotId, &'a [Name], &'a Expr)>,
    /// The names that `with`, `solve`, `tabulate` or `plot` vary, and the inputs.
    pub varied: FxHashSet<SlotId>,
    /// For each input that may be a life, the slot for its age.
    pub age_slots: FxHashMap<SlotId, SlotId>,
    /// The varied names that nothing defines.
    pub undefined: FxHashSet<SlotId>,
    /// The definitions that a later one repeats.
    pub superseded: Vec<Span>,
    /// Plain names such as `P_x` or `A_40` that read as a value of a symbol, by that symbol's shape.
    pub lookalikes: FxHashMap<String, SlotId>,
    /// What `δ = …` and `q_40 = …` state, and under a select period, `table = …`. Their uses mean the basis in force.
    pub stated_slots: IndexMap<String, SlotId>,
    /// What `solve`, `derivative` and an axis vary in the place of `δ` or `q_40`.
    pub stand_ins: IndexMap<String, SlotId>,
    pub select_rates: Vec<(SlotId, &'a Symbol, &'a Expr)>,
}

impl<'a> Declarations<'a> {
    /// What a plain name is defined as.
    pub fn formula(&self, slot: SlotId) -> Option<&'a Expr> {
        self.formulas.iter().find(|own| own.0 == slot).map(|own| own.1)
    }
}

/// The key among the families of the table's general formula, which only that formula can use.
pub const LAW: &str = "";

pub struct SymbolFamily<'a> {
    pub slot: SlotId,
    pub head: &'a str,
    pub cases: Vec<(&'a Symbol, &'a Expr)>,
    /// Plain names such as `V_0` and `V_n` that are also fixed cases, each with its subscript.
    pub named_cases: Vec<(String, SlotId)>,
}

/// The error for defining or varying one of the table's symbols in a way that states no table.
pub fn reserved_symbol_error(word: &str, span: Span) -> Option<Diagnostic> {
    let (head @ ("l" | "d" | "q" | "p" | "μ"), subscript) = word.split_once('_')? else { return None };
    let is_short = subscript.chars().count() == 1
        || subscript.parse::<f64>().is_ok_and(f64::is_finite)
        || subscript == "{·}";
    let help = format!(
        "a table is stated by `μ_x`, `l_x`, `q_x` or `p_x`, at whole ages as in `q_40` or `l_40`, and for select lives \
         as in `q_{{[x]+1}}`; with a label, `{head}^own_x` is a symbol of your own"
    );
    is_short.then(|| {
        Diagnostic::error(format!("`{head}` follows from the table, and cannot be set like this"))
            .at(span)
            .help(help)
    })
}

/// How to state a table that a book gives by an age and a time.
fn by_age_alone(symbol: &Symbol) -> Option<String> {
    let (mut is_select, mut names) = (false, 0);
    symbol.sub.parts()[0].walk(&mut |part| {
        is_select |= matches!(part.kind, ExprKind::List(_));
        names += usize::from(part.as_word().is_some());
    });
    match symbol.head.as_str() {
        "μ" if is_select => Some(
            "state each select year by its rate, as in `q_[x] = 1 - exp(-integral(s in 0..1, …))`".to_owned(),
        ),
        _ if is_select => {
            Some("state each select year by its own q, p or l, as in `q_[x] = …; q_{[x]+1} = …`".to_owned())
        }
        head if names > 1 => {
            Some(format!("state it by the age alone, as in `{head}_y = …` with `y - x` for the time"))
        }
        _ => None,
    }
}

pub fn declare<'a>(unit: &'a Unit, errors: &mut Vec<Diagnostic>) -> Declarations<'a> {
    let mut declarer = Declarer {
        unit,
        declared: Declarations::default(),
        defined: FxHashMap::default(),
        stated: Vec::new(),
        errors,
    };
    for name in BASIS {
        declarer.plain_slot(name, Span::default());
    }
    let symbols: Vec<(&Symbol, &Expr)> = (unit.statements.iter())
        .filter_map(|statement| match &statement.kind {
            StatementKind::Define(Target::Symbol(symbol), body) if Stated::of_symbol(symbol).is_none() => {
                Some((&**symbol, body))
            }
            _ => None,
        })
        .collect();
    let mut are_plain = plain_words(
        &symbols,
        &unit.statements.iter().filter_map(crate::syntax::ast::Statement::defined_word).collect(),
    )
    .into_iter();
    for statement in &unit.statements {
        match &statement.kind {
            _ if let Some(stated) = Stated::of_statement(statement) => {
                declarer.declare_stated(statement, stated)
            }
            StatementKind::Input(name, value) => {
                let slot = declarer.declare_formula(&name.text, name.span, value.as_ref());
                declarer.declared.varied.extend(slot);
                if let Some(slot) = slot.filter(|_| value.as_ref().is_some_and(may_be_a_life)) {
                    let age = declarer.new_slot("", name.span);
                    declarer.declared.age_slots.insert(slot, age);
                    declarer.declared.varied.insert(age);
                }
            }
            StatementKind::Define(Target::Name(name), body) => {
                _ = declarer.declare_formula(&name.text, name.span, Some(body))
            }
            StatementKind::Define(Target::Function(name, parameters), body) => {
                declarer.declare_function(name, parameters, body)
            }
            StatementKind::Define(Target::Symbol(symbol), body) => match (are_plain.next(), &symbol.word) {
                (Some(true), Some(word)) => _ = declarer.declare_formula(word, symbol.span, Some(body)),
                _ => declarer.declare_case(symbol, body),
            },
            _ => {}
        }
    }
    declarer.named_cases(&symbols);
    declarer.singles_as_cases();
    declarer.declare_varied_names();
    declarer.declared
}

fn may_be_a_life(value: &Expr) -> bool {
    !matches!(
        value.kind,
        ExprKind::Number(_) | ExprKind::Boolean(_) | ExprKind::Text(_) | ExprKind::Negate(_)
    )
}

fn parameters(symbol: &Symbol) -> Vec<&str> {
    symbol.parts().into_iter().filter_map(|part| Some(part.as_parameter()?.0)).collect()
}

fn is_numbered(symbol: &Symbol) -> bool {
    symbol.word.is_some() && symbol.pre.is_none() && parameters(symbol).is_empty()
}

/// Which definitions are plain names: `x_0`, and `x_m` where `m` is not used and no fixed case stands beside it.
/// A use inside another plain name does not count, so one decision can lead to the next.
fn plain_words(symbols: &[(&Symbol, &Expr)], defined: &FxHashSet<&str>) -> Vec<bool> {
    let is_lettered =
        |symbol: &Symbol| symbol.word.is_some() && parameters(symbol).len() == symbol.parts().len();
    let mut are_plain: Vec<bool> =
        symbols.iter().map(|(symbol, _)| is_lettered(symbol) || is_numbered(symbol)).collect();
    let lettered = || symbols.iter().enumerate().filter(|(_, (symbol, _))| is_lettered(symbol));
    let by_word: FxHashMap<&str, usize> =
        lettered().filter_map(|(at, (symbol, _))| Some((symbol.word.as_deref()?, at))).collect();
    let (mut general, mut users): (Vec<usize>, Vec<Vec<usize>>) =
        (Vec::new(), vec![Vec::new(); symbols.len()]);
    for (at, (symbol, body)) in lettered() {
        let own = parameters(symbol);
        let mut pending = vec![*body];
        while let Some(expr) = pending.pop() {
            match (expr.as_word().and_then(|word| by_word.get(word)), &expr.kind) {
                (Some(other), _) if own.iter().any(|name| expr.mentions(name)) => users[*other].push(at),
                (None, ExprKind::Name(name)) if own.contains(&name.as_str()) => general.push(at),
                _ => pending.extend(expr.children()),
            }
        }
    }
    let spread = |mut general: Vec<usize>, are_plain: &mut Vec<bool>| {
        while let Some(at) = general.pop() {
            if std::mem::take(&mut are_plain[at]) {
                general.extend(&users[at]);
            }
        }
    };
    spread(general, &mut are_plain);
    let mut by_shape: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    symbols
        .iter()
        .enumerate()
        .for_each(|(at, (symbol, _))| by_shape.entry(symbol.shape()).or_default().push(at));
    let beside_a_fixed_case = by_shape.values().filter_map(|members| {
        let mut open = members.iter().filter(|at| !parameters(symbols[**at].0).is_empty());
        open.next().filter(|_| members.len() > 1 && open.next().is_none())
    });
    spread(beside_a_fixed_case.copied().collect(), &mut are_plain);
    // `V_n = S * n` beside `V_t = …` is the case for the script's own n.
    for members in by_shape.values() {
        let is_general = |at: &usize| !are_plain[*at] && !parameters(symbols[*at].0).is_empty();
        let is_at_a_name = |at: &usize| matches!(parameters(symbols[*at].0)[..], [name] if defined.contains(name) && is_lettered(symbols[*at].0));
        let (named, others): (Vec<usize>, Vec<usize>) =
            members.iter().copied().filter(is_general).partition(is_at_a_name);
        named.into_iter().filter(|_| others.len() == 1).for_each(|at| are_plain[at] = true);
    }
    are_plain
}

/// What tells one definition from another: a second with the same key is an error.
fn case_key(symbol: &Symbol) -> String {
    let pattern: Vec<String> = symbol
        .parts()
        .iter()
        .map(|part| if part.as_parameter().is_some() { "·".to_owned() } else { part.to_string() })
        .collect();
    format!("{} {}", symbol.shape(), pattern.join(","))
}

pub struct Declarer<'a, 'b> {
    pub unit: &'a Unit,
    pub declared: Declarations<'a>,
    defined: FxHashMap<String, Span>,
    pub stated: Vec<(Stated<'a>, Span)>,
    pub errors: &'b mut Vec<Diagnostic>,
}

impl<'a> Declarer<'a, '_> {
    pub fn new_slot(&mut self, name: &str, span: Span) -> SlotId {
        self.declared.slots.push(Slot { name: name.to_owned(), span, body: Body::Unset });
        self.declared.slots.len() - 1
    }

    pub fn plain_slot(&mut self, name: &str, span: Span) -> SlotId {
        let slot = self.declared.plain_names.get(name).copied().unwrap_or_else(|| self.new_slot(name, span));
        self.declared.plain_names.insert(name.to_owned(), slot);
        self.declared.slots[slot].span = span;
        slot
    }

    fn claim(&mut self, key: String, span: Span, help: impl FnOnce(&str) -> String) -> bool {
        let first = *self.defined.entry(key).or_insert(span);
        if first != span {
            self.declared.superseded.push(first);
            let name = self.unit.sources.quote(span);
            let error = Diagnostic::error(format!("`{name}` is defined twice")).label(span, "again here");
            self.errors.push(error.label(first, "first defined").help(help(&name)));
        }
        first == span
    }

    fn declare_formula(&mut self, name: &str, span: Span, body: Option<&'a Expr>) -> Option<SlotId> {
        if let Some(error) = reserved_symbol_error(name, span) {
            self.errors.push(error);
            return None;
        }
        let value = body.map_or("…".to_owned(), |body| self.unit.sources.quote(body.span));
        let help = |name: &str| {
            format!("a name has one formula; to vary it for one result, use `result with {name} = {value}`")
        };
        let slot = self.claim(name.to_owned(), span, help).then(|| self.plain_slot(name, span))?;
        self.declared.formulas.extend(body.map(|body| (slot, body)));
        Some(slot)
    }

    fn declare_function(&mut self, name: &'a Name, parameters: &'a [Name], body: &'a Expr) {
        if self.claim(name.text.clone(), name.span, |_| "give one of them another name".to_owned()) {
            let slot = self.new_slot(&name.text, name.span);
            self.declared.functions.insert(name.text.clone(), (slot, parameters));
            self.declared.function_bodies.push((slot, parameters, body));
        }
    }

    fn family(&mut self, symbol: &'a Symbol) -> &mut SymbolFamily<'a> {
        if !self.declared.families.contains_key(&symbol.shape()) {
            let name = if is_numbered(symbol) {
                format!("{}_…", symbol.head)
            } else if let [part] = symbol.parts()[..]
                && let Some((name, Some(_))) = part.as_parameter()
            {
                self.unit
                    .sources
                    .quote(symbol.span)
                    .replace(&format!("{{{}}}", self.unit.sources.text(part.span)), name)
            } else {
                self.unit.sources.quote(symbol.span)
            };
            let slot = self.new_slot(&name, symbol.span);
            self.declared.families.insert(
                symbol.shape(),
                SymbolFamily { slot, head: &symbol.head, cases: Vec::new(), named_cases: Vec::new() },
            );
        }
        &mut self.declared.families[&symbol.shape()]
    }

    /// In `t+h`, the script must show which is the step by defining it, and not t.
    fn is_a_parameter(&self, part: &Expr) -> bool {
        let is_defined =
            |name: &str| self.unit.statements.iter().any(|other| other.defined_word() == Some(name));
        let Some((name, Some((_, step)))) = part.as_parameter() else { return part.as_word().is_some() };
        !step.any(&|inner| inner.as_word().is_some_and(|word| !is_defined(word) || is_defined(name)))
    }

    fn declare_case(&mut self, symbol: &'a Symbol, body: &'a Expr) {
        let is_number = |part: &Expr| match &part.kind {
            ExprKind::Negate(inner) => matches!(inner.kind, ExprKind::Number(_)),
            kind => matches!(kind, ExprKind::Number(_)),
        };
        if let Some(error) = reserved_symbol_error(&symbol.shape(), symbol.span) {
            return self.errors.push(error.maybe_help(by_age_alone(symbol)));
        }
        if let Some(part) =
            symbol.parts().into_iter().find(|part| !self.is_a_parameter(part) && !is_number(part))
        {
            let help = format!(
                "a step is `{0}_{{t+1}} = … {0}_t …`, and a special time `if t == n then … else …`",
                symbol.head
            );
            self.errors.push(
                Diagnostic::error("in a definition, a subscript is a name, a number, or a name and its step")
                    .at(part.span)
                    .help(help),
            );
            self.family(symbol);
            return;
        }
        let number = symbol
            .parts()
            .into_iter()
            .find(|part| is_number(part) && symbol.shape() == format!("{}_{{·}}", symbol.head));
        let word = symbol.word.clone().or(number.map(|number| format!("{}_{number}", symbol.head)));
        let is_plain_too = word.as_ref().is_some_and(|word| {
            !self.claim(word.clone(), symbol.span, |_| "give one of them another name".to_owned())
        });
        let help = |_: &str| {
            "a symbol has one general formula; for a special time, use `if t == n then … else …`".to_owned()
        };
        if !is_plain_too && self.claim(case_key(symbol), symbol.span, help) {
            self.family(symbol).cases.push((symbol, body));
        }
    }

    /// `V_0` is a plain name, so that it can be varied, and also a case of `V_t`. So is `V_n` if `n` is defined.
    fn named_cases(&mut self, symbols: &[(&'a Symbol, &'a Expr)]) {
        let mut seen = FxHashSet::default();
        for (symbol, _) in symbols.iter().filter(|(symbol, _)| is_numbered(symbol)) {
            if !seen.insert(symbol.shape()) && reserved_symbol_error(&symbol.shape(), symbol.span).is_none() {
                self.family(symbol);
            }
        }
        let Declarations { plain_names: plain, families, lookalikes: twins, .. } = &mut self.declared;
        for (word, slot) in plain.iter() {
            let Some((head, subscript)) = word.split_once('_') else { continue };
            let is_number = subscript.bytes().all(|byte| byte.is_ascii_digit());
            if is_number && subscript.len() > 1
                || subscript.chars().count() == 1 && plain.contains_key(subscript)
            {
                twins.insert(format!("{head}_{{·}}"), *slot);
            }
            let Some(family) = families.get_mut(&format!("{head}_{{·}}")) else { continue };
            let is_a_time =
                subscript.chars().count() == 1 && plain.contains_key(subscript) && !family.cases.is_empty();
            if is_a_time || is_number {
                family.named_cases.push((subscript.to_owned(), *slot));
            }
        }
    }

    /// The name that a call of `solve` or `derivative` varies.
    fn unknown_of<'e>(&self, name: &Name, arguments: &'e [Argument]) -> Option<&'e Expr> {
        let position = ["solve", "derivative"].iter().position(|form| *form == name.text)?;
        let is_unknown =
            |argument: &&Argument| !matches!(argument, Argument::Named(named) if named.name.text != "name");
        let unknown = arguments.iter().filter(is_unknown).take(position + 1).last().map(Argument::value);
        unknown.filter(|_| !self.declared.functions.contains_key(&name.text))
    }

    fn declare_varied_names(&mut self) {
        let mut varied: Vec<Name> = Vec::new();
        for statement in &self.unit.statements {
            if let StatementKind::Tabulate(sweep) | StatementKind::Plot(sweep) = &statement.kind {
                varied.extend(sweep.axes.iter().map(|axis| axis.name.clone()));
            }
            for value in statement.expressions() {
                value.walk(&mut |expr| match &expr.kind {
                    ExprKind::With(_, bindings) | ExprKind::Basis(bindings) => {
                        varied.extend(bindings.iter().map(|binding| binding.name.clone()))
                    }
                    ExprKind::Call(name, arguments)
                        if let Some(unknown) = self.unknown_of(name, arguments) =>
                    {
                        varied.extend(unknown.as_variable().map(|text| Name { text, span: unknown.span }))
                    }
                    _ => {}
                });
            }
        }
        for Name { text, span } in varied {
            let name = text.as_str();
            if self.vary_stated(name, span) {
                continue;
            }
            if !self.declared.plain_names.contains_key(name) {
                if let Some(error) = reserved_symbol_error(name, span).or_else(|| self.not_a_name(name, span))
                {
                    self.errors.push(error);
                    continue;
                }
                let slot = self.plain_slot(name, span);
                self.declared.undefined.insert(slot);
            }
            self.declared.varied.insert(self.declared.plain_names[name]);
        }
    }

    fn not_a_name(&self, word: &str, span: Span) -> Option<Diagnostic> {
        let is_symbol = word.split_once('_').is_some_and(|(head, subscript)| {
            let is_short =
                subscript.chars().count() == 1 || subscript.bytes().all(|byte| byte.is_ascii_digit());
            is_short
                && (symbols::find(head).is_some()
                    || self.declared.families.contains_key(&format!("{head}_{{·}}")))
        });
        (is_symbol || self.declared.functions.contains_key(word)).then(|| {
            let error = Diagnostic::error(format!(
                "`{word}` is a symbol or a function, and only a plain name can be varied"
            ));
            error.at(span).help("vary a name that it depends on, or give it a plain name")
        })
    }
}
