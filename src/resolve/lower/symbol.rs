//! Reads a symbol's shape: what stands before, above and below its head.

use super::Lowerer;
use crate::actuarial::value::measure::{Measure, Statistic};
use crate::actuarial::value::valuation::Amount;
use crate::builtins::symbols::{self, Takes};
use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Advice, Diagnostic, Result, Span};
use crate::resolve::declare::SymbolFamily;
use crate::resolve::lint;
use crate::resolve::lint::basis::{NAMED_CAUSES, has_a_numbered_cause};
use crate::resolve::program::{Kind, Node, StatusNode, SymbolUse};
use crate::syntax::ast::{Expr, ExprKind, Group, Label, Operator, Status, Symbol};

impl Lowerer<'_> {
    pub fn as_plain(&self, symbol: &Symbol) -> Option<Kind> {
        let kind = self.local_or_plain(symbol.word.as_deref()?)?;
        // `V_n` beside `V_t` is the case for the script's n, and not for a local n.
        let has_a_local = symbol
            .parts()
            .iter()
            .any(|part| part.as_word().is_some_and(|word| self.locals.iter().any(|local| local == word)));
        let is_a_case = |family: &SymbolFamily| {
            family.named_cases.iter().any(|case| matches!(kind, Kind::Slot(slot) if slot == case.1))
        };
        (!(has_a_local && self.declared.families.get(&symbol.shape()).is_some_and(is_a_case))).then_some(kind)
    }

    pub fn symbol(&mut self, symbol: &Symbol, span: Span) -> Kind {
        if let Some(kind) = self.as_plain(symbol).or_else(|| self.as_stated(symbol)) {
            return kind;
        }
        if let Some(family) = self.declared.families.get(&symbol.shape()) {
            return Kind::Apply(family.slot, self.lower_all(symbol.parts()));
        }
        let Some(declaration) = symbols::find(symbol.head.trim_end_matches('′')) else {
            return self.fail_unknown(&symbol.head, |lowerer| lowerer.unknown_symbol(symbol, span));
        };
        self.check_own_twin(symbol, span);
        self.report(lint::basis::numbered_cause(self.unit, declaration, symbol, span));
        match self.built_in_symbol(declaration, symbol) {
            Ok(used)
                if used.label.is_some()
                    && let Some(error) = self.forces_without_a_model(span) =>
            {
                self.fail(error)
            }
            Ok(used) => Kind::Symbol(Box::new(used)),
            Err(error) if error.help.is_some() => self.fail(error.at(span)),
            Err(error) => self.fail_unknown(&symbol.head, |lowerer| {
                let forms = lowerer
                    .own_forms(&symbol.head)
                    .into_iter()
                    .chain(declaration.forms())
                    .map(|form| format!("`{form}`"));
                error.at(span).help(format!("it is written {}", listing(forms, "or")))
            }),
        }
    }

    /// After `P_x = …` as a plain name, `P_40` is still the built-in, which is easily overlooked.
    fn check_own_twin(&mut self, symbol: &Symbol, span: Span) {
        let twin = self.declared.lookalikes.get(&symbol.shape()).filter(|twin| Some(**twin) != self.owner);
        if let Some(&twin) = twin {
            let (name, place) = (self.slots[twin].name.clone(), self.slots[twin].span);
            let warning = Diagnostic::warning(format!(
                "`{}` is the built-in symbol, and not the script's `{name}`",
                self.quote(span)
            ));
            let (head, is_one_age) = (&symbol.head, name.ends_with(|c: char| c.is_ascii_digit()));
            let form = match is_one_age {
                true => {
                    format!("one age's value changes no other, unless you define `{head}_x` as a recursion")
                }
                false => format!("the symbol for every age is `{head}_{{x}} = (… with x = x)`"),
            };
            let help = format!("{form}; otherwise rename `{name}`");
            self.warn(warning.at(span).label(place, "a plain name").help(help));
        }
    }

    /// `a^b`, which is a label if `a` is a symbol, and a nominal rate in `i^(m)`.
    pub fn power(&mut self, base: &Expr, exponent: &Expr, span: Span) -> Kind {
        let (below, above) = (self.quote(base.span), self.quote(exponent.span));
        match (&base.kind, &exponent.kind) {
            (ExprKind::Symbol(symbol), _) if self.as_plain(symbol).is_none() => match self
                .with_trailing_label(symbol, exponent)
            {
                Some(labelled) => self.symbol(&labelled, span),
                None if symbols::find(&symbol.head).is_none() && self.own_forms(&symbol.head).is_empty() => {
                    self.symbol(symbol, base.span)
                }
                None => {
                    let power = format!(
                        "({below})^{}",
                        crate::syntax::names::on_the_line(above.trim_start_matches('^'))
                    );
                    let error =
                        Diagnostic::error("a superscript on a symbol is a label, not a power").at(span);
                    let is_an_assurance =
                        symbols::find(&symbol.head).is_some_and(|found| found.is_about_an_assurance());
                    if !(matches!(exponent.kind, ExprKind::Number(2.0)) && is_an_assurance) {
                        return self.fail(error.advise(Advice::write("for the power ", power)));
                    }
                    let second = Symbol {
                        labels: vec![Label::Word("2".to_owned())],
                        word: None,
                        ..(**symbol).clone()
                    };
                    let (meaning, other) = match symbol.sub {
                        Status::Several(_) => ("death", second.to_string()),
                        _ => ("moment", format!("²{below}")),
                    };
                    let advice = Advice::write("for the power ", power)
                        .and(&format!("; for the second {meaning}, `{other}`"));
                    self.fail(error.advise(advice).fix(span, other))
                }
            },
            (ExprKind::Name(rate), ExprKind::Bracket(inner)) if rate == "i" || rate == "d" => {
                if inner.as_word().is_none()
                    && !matches!(inner.kind, ExprKind::Number(m) if m >= 1.0 && m.fract() == 0.0)
                {
                    let error = Diagnostic::error(format!(
                        "`{rate}^(m)` is a nominal rate, where m is a whole number or one name"
                    ));
                    let advice = Advice::write("for the power ", format!("({rate})^{above}"));
                    return self.fail(error.at(span).advise(advice.and("; for the rate, give m a name")));
                }
                Kind::Nominal(Box::new([self.lower(base), self.lower(inner)]), rate == "d")
            }
            _ => Kind::Power(Box::new([self.lower(base), self.lower(exponent)])),
        }
    }

    fn with_trailing_label(&self, symbol: &Symbol, exponent: &Expr) -> Option<Symbol> {
        let label =
            Label::from_exponent(exponent).filter(|_| !matches!(exponent.kind, ExprKind::Number(2.0)))?;
        let fits = symbols::find(symbol.head.trim_end_matches('′')).is_some_and(|found| {
            match (&label, &exponent.kind) {
                (Label::Frequency(_), _) => found.takes_frequency(),
                (_, ExprKind::Number(number)) => *number == 1.0 && found.is_about_an_assurance(),
                // A local cannot be meant as a cause, and nor can the script's own symbol have a built-in's label.
                (Label::Word(word), _) => {
                    !self.locals.contains(word) && !self.declared.families.contains_key(&symbol.shape())
                }
            }
        });
        let mut labelled = Symbol { word: None, ..symbol.clone() };
        labelled.labels.push(label);
        (fits || self.declared.families.contains_key(&labelled.shape())).then_some(labelled)
    }

    fn built_in_symbol(
        &mut self,
        declaration: &'static symbols::Symbol,
        symbol: &Symbol,
    ) -> Result<SymbolUse> {
        let refuse = |what: &str| Err(Diagnostic::error(format!("`{}` {what}", declaration.head)));
        let (mut place, mut label, mut frequency) = (None, None, None);
        for each in &symbol.labels {
            let is_second = match each {
                Label::Frequency(count) => frequency.replace(count).is_some(),
                Label::Word(word) => match (Label::place(word, symbol.sub.parts().len()), word.as_bytes()) {
                    (Some(number), _) => place.replace(number).is_some(),
                    (_, [b'0'..=b'9', b'0'..=b'9']) => {
                        label.replace(format!("{}->{}", &word[..1], &word[1..])).is_some()
                    }
                    _ => label.replace(word.clone()).is_some(),
                },
            };
            if is_second {
                return refuse("has two labels of one kind");
            }
        }
        let (deferral, time) = match &symbol.pre {
            None => (None, None),
            Some(Status::One(time)) => (None, Some(time)),
            Some(Status::Term(deferral)) => (Some(deferral), None),
            Some(Status::Bar(deferral, time)) => match (&**deferral, &**time) {
                (Status::One(deferral), Status::One(time)) => (Some(deferral), Some(time)),
                _ => return refuse("cannot have this before it"),
            },
            Some(_) => return refuse("cannot have this before it"),
        };
        let (lives, mut term) = match &symbol.sub {
            Status::Limited(lives, term) => (Some(&**lives), Some(term)),
            Status::Term(term) => (None, Some(term)),
            lives => (Some(lives), None),
        };
        // `{u|n}_A_x` is the deferred term assurance, and `{u|n}_ä_x` the deferred temporary annuity.
        let time_is_term =
            deferral.is_some() && time.is_some() && term.is_none() && declaration.is_a_present_value();
        let time = if time_is_term { std::mem::replace(&mut term, time) } else { time };
        let fits = |takes: Takes, part: Option<&Expr>| {
            takes == Takes::Maybe || (takes == Takes::Always) == part.is_some()
        };
        let is_independent = symbol.head.ends_with('′');
        match () {
            _ if deferral.is_some() && !declaration.takes_deferral() => return refuse("cannot be deferred"),
            _ if !fits(declaration.takes_time(), time) => {
                return refuse(if time.is_some() {
                    "takes no time before it"
                } else {
                    "needs a time before it"
                });
            }
            _ if !fits(declaration.takes_term(), term) => {
                return refuse(if term.is_some() { "takes no term" } else { "needs a term" });
            }
            _ if frequency.is_some() && !declaration.takes_frequency() => {
                let help = has_a_numbered_cause(symbol).then(|| NAMED_CAUSES.to_owned());
                return refuse("takes no `(m)`").map_err(|error| error.maybe_help(help));
            }
            _ if lives.is_none() && !declaration.measure.needs_interest() => return refuse("needs a life"),
            _ if symbol.moment.is_some_and(|power| power == 0 || !declaration.is_a_present_value()) => {
                return refuse("has no such moment");
            }
            _ if is_independent && (label.is_none() || !matches!(declaration.head, "q" | "p" | "μ")) => {
                return Err(Diagnostic::error("a prime marks one cause's independent rate")
                    .help("the form is `q'^death_x`"));
            }
            _ => {}
        }
        let mut status = lives.map_or(Ok(StatusNode::Joint(Vec::new())), |lives| self.status(lives))?;
        if let Some(place) = place {
            status = self.numbered(declaration, symbol, place, status)?;
        }
        check_status(declaration, &status)?;
        let matures = place.is_none() && !time_is_term;
        if matures
            && matches!(declaration.measure, Measure::Assurance(_, Amount::Falling))
            && !matches!(status, StatusNode::Order(..))
            && label.is_none()
        {
            return refuse("is a term assurance, and takes the label 1");
        }
        let mut lower = |part: Option<&Expr>| part.map(|part| self.lower(part));
        let (term, time, deferral, frequency) = (lower(term), lower(time), lower(deferral), lower(frequency));
        let is_yearly = deferral.is_none()
            && frequency.is_none()
            && label.is_none()
            && symbol.moment.is_none()
            && declaration.head != symbols::INCIDENCE;
        let is_simple = matches!(&status, StatusNode::Life(age) if [age].into_iter().chain(&term).chain(&time).all(is_arithmetic));
        let annual = declaration.measure.annual(matures, time.is_some()).filter(|_| is_yearly && is_simple);
        let (force_multiple, statistic) = (symbol.moment.unwrap_or(1), Statistic::Moment(1));
        Ok(SymbolUse {
            symbol: declaration,
            status,
            term,
            time,
            deferral,
            frequency,
            power: None,
            statistic,
            matures,
            label,
            is_independent,
            force_multiple,
            annual,
        })
    }

    /// The 1 over a life with a term, or the place of the first of several lives in the order of death.
    fn numbered(
        &self,
        declaration: &symbols::Symbol,
        symbol: &Symbol,
        place: usize,
        status: StatusNode,
    ) -> Result<StatusNode> {
        let (lives, term) = if let Status::Limited(lives, term) = &symbol.sub {
            (&**lives, Some(term))
        } else {
            (&symbol.sub, None)
        };
        match (lives, term, status) {
            (Status::Several(_), Some(term), _) if place == 1 && declaration.is_about_an_assurance() => {
                let (head, term) = (&symbol.head, self.quote(term.span));
                let [joint, before] =
                    ["joint", "before"].map(|group| format!("{head}^1_{{{group}({lives}):{term}|}}"));
                let help = format!(
                    "write `{joint}` for the first death, or `{before}` for the first life dying first"
                );
                let error =
                    Diagnostic::error("the 1 could stand over all the lives or over the first").help(help);
                Err(error.fix(symbol.span, joint).fix(symbol.span, before))
            }
            (Status::Several(_), _, StatusNode::Joint(members)) if (1..=members.len()).contains(&place) => {
                Ok(StatusNode::Order(place, members))
            }
            (_, Some(_), status) if place == 1 && declaration.is_about_an_assurance() => Ok(status),
            _ => {
                let bare = Symbol { labels: Vec::new(), word: None, ..symbol.clone() };
                let help = format!(
                    "a term assurance is `A^1_{{x:n|}}`, a second moment `²A_x`, and a power `({bare})^{place}`"
                );
                Err(Diagnostic::error(format!("the label {place} has no meaning on this symbol")).help(help))
            }
        }
    }

    fn status(&mut self, status: &Status) -> Result<StatusNode> {
        let mut members = |status: &Status| match status {
            Status::Several(members) => {
                members.iter().map(|member| self.status(member)).collect::<Result<Vec<_>>>()
            }
            single => Ok(vec![self.status(single)?]),
        };
        Ok(match status {
            Status::Several(_) => StatusNode::Joint(members(status)?),
            Status::Bar(insured, beneficiary) => {
                StatusNode::Reversion(vec![self.status(insured)?, self.status(beneficiary)?])
            }
            Status::Group(group, inner) => match (group, &**inner) {
                (Group::Joint, inner) => StatusNode::Joint(members(inner)?),
                // The books' bar over `x:n|` is the annuity guaranteed for n years.
                (Group::Last, Status::Limited(life, term)) if !matches!(**life, Status::Several(_)) => {
                    StatusNode::Last(vec![self.status(life)?, StatusNode::Certain(self.lower(term))])
                }
                (_, Status::Limited(lives, term)) => {
                    let help = format!(
                        "the limited status is `{}({lives}):{term}|`, and a guarantee `last({lives},{term}|)`",
                        group.word()
                    );
                    return Err(
                        Diagnostic::error("a term inside these brackets can be read in two ways").help(help)
                    );
                }
                (Group::Last, inner) => StatusNode::Last(members(inner)?),
                (Group::Before, Status::Several(_)) => StatusNode::Order(1, members(inner)?),
                (Group::After, Status::Several(lives)) => StatusNode::Order(lives.len(), members(inner)?),
                _ => {
                    return Err(Diagnostic::error("an order of death needs two lives or more")
                        .help("the form is `before(x,y)`"));
                }
            },
            Status::One(life) => StatusNode::Life(self.lower(life)),
            Status::Term(term) => StatusNode::Certain(self.lower(term)),
            Status::Limited(lives, term) => {
                StatusNode::Joint(vec![self.status(lives)?, StatusNode::Certain(self.lower(term))])
            }
        })
    }
}

/// Refuses a symbol that has no meaning on its status.
fn check_status(declaration: &symbols::Symbol, status: &StatusNode) -> Result<()> {
    let head = declaration.head;
    let refuse = |message: String, help: &str| Err(Diagnostic::error(message).help(help));
    let is_column = matches!(
        declaration.measure,
        Measure::Column { .. }
            | Measure::Survivors
            | Measure::Deaths
            | Measure::YearsLived
            | Measure::YearsAhead
    );
    match status {
        _ if is_column && status.parts().iter().any(|part| !part.1) => refuse(
            format!("`{head}` is a column by age, and takes no term"),
            "subtract the column at the later age",
        ),
        StatusNode::Reversion(_) if declaration.is_about_exits() => refuse(
            format!("`x|y` is the status of an annuity, and `{head}` is about a death"),
            "x dying first is `before(x,y)`",
        ),
        StatusNode::Order(..) if !declaration.is_about_exits() => refuse(
            format!("an order of death is an event, and `{head}` is about survival"),
            "an annuity to y after x has the status `x|y`",
        ),
        _ if has_inner_event(status) => refuse(
            "`x|y`, `before` and `after` cannot be members of another status".to_owned(),
            "add and subtract the simpler values",
        ),
        _ => Ok(()),
    }
}

fn has_inner_event(status: &StatusNode) -> bool {
    let (StatusNode::Joint(members)
    | StatusNode::Last(members)
    | StatusNode::Reversion(members)
    | StatusNode::Order(_, members)) = status
    else {
        return false;
    };
    // An annuity may start on an order of death.
    let is_allowed = |at: usize, member: &StatusNode| {
        at == 0 && matches!((status, member), (StatusNode::Reversion(_), StatusNode::Order(..)))
    };
    let is_event = |member: &StatusNode| matches!(member, StatusNode::Reversion(_) | StatusNode::Order(..));
    members
        .iter()
        .enumerate()
        .any(|(at, member)| is_event(member) && !is_allowed(at, member) || has_inner_event(member))
}

/// Numbers and names, added and subtracted.
fn is_arithmetic(node: &Node) -> bool {
    match &node.kind {
        Kind::Number(_) | Kind::Local(_) | Kind::Slot(_) => true,
        Kind::Sum(first, rest) => {
            is_arithmetic(first) && rest.iter().all(|link| link.0 != Operator::On && is_arithmetic(&link.1))
        }
        _ => false,
    }
}
