//! Matches a call's arguments to a function's parameters.

use super::Lowerer;
use crate::builtins::call::unknown_choice;
use crate::builtins::{self, Body, Form, Function, Kind as Takes, Parameter, Rest};
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Advice, Diagnostic, Result, Span};
use crate::resolve::analyse::uses::{DeferredCheck, VariedBy, uses};
use crate::resolve::program::{CallSite, Kind, Loop, SlotId, Solve, Total};
use crate::syntax::ast::{Argument, Expr, ExprKind, Name, Operator, TextPart};

struct MatchedArguments<'e> {
    /// One for each parameter.
    given: Vec<Option<&'e Expr>>,
    rest: Vec<(String, &'e Expr)>,
}

/// `names` are the parameters, of which the first `positional` can be given without their names.
fn match_arguments<'e>(
    function: &str,
    names: &[&str],
    positional: usize,
    rest: Rest,
    arguments: &'e [Argument],
) -> Result<MatchedArguments<'e>> {
    let mut matched = MatchedArguments { given: vec![None; names.len()], rest: Vec::new() };
    let mut has_named = false;
    for (order, argument) in arguments.iter().enumerate() {
        let (value, Argument::Named(named)) = (argument.value(), argument) else {
            let error = |message: String| Err(Diagnostic::error(message).at(argument.value().span));
            match rest {
                _ if has_named => {
                    return error("an argument without a name cannot follow a named one".to_owned());
                }
                _ if order < positional => matched.given[order] = Some(argument.value()),
                Rest::Values(_) => matched.rest.push((String::new(), argument.value())),
                Rest::Named(form) => {
                    return error(format!("this argument of `{function}` needs a name: `{form}`"));
                }
                Rest::Nothing => {
                    return error(format!("`{function}` takes {} at most", count(positional, "argument")));
                }
            }
            continue;
        };
        has_named = true;
        let (name, span) = (named.name.text.as_str(), named.name.span);
        let is_repeated = match names.iter().position(|known| *known == name) {
            Some(at) => matched.given[at].replace(value).is_some(),
            None if matches!(rest, Rest::Named(_)) => {
                let is_repeated = matched.rest.iter().take(1000).any(|earlier| earlier.0 == name);
                matched.rest.push((name.to_owned(), value));
                is_repeated
            }
            None => {
                let names: Vec<&str> = names.iter().copied().filter(|name| !name.is_empty()).collect();
                let advice = (!names.is_empty()).then(|| Advice::choice(name, &names));
                return Err(Diagnostic::error(format!("`{function}` has no argument `{name}`"))
                    .at(span)
                    .advise(advice));
            }
        };
        if is_repeated {
            return Err(Diagnostic::error(format!("`{name}` is given twice")).at(span));
        }
    }
    Ok(matched)
}

impl Lowerer<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Kind {
        let index = arguments.iter().find_map(|argument| {
            if let Argument::Index(index) = argument { Some(&index.name) } else { None }
        });
        let lowered = if let Some(&(slot, parameters)) = self.declared.functions.get(&name.text) {
            self.apply(name, slot, parameters, arguments, index)
        } else if let Some(function) =
            builtins::function(&name.text, index.is_some()).filter(|function| !function.is_constant())
        {
            let form = || format!("the form is `{}`", function.signature());
            self.built_in(function, arguments, index)
                .map_err(|error| if error.help.is_some() { error } else { error.help(form()) })
        } else {
            return self.fail_unknown(&name.text, |lowerer| lowerer.unknown_function(name, span));
        };
        lowered.unwrap_or_else(|error| self.fail(error.or_at(span)))
    }

    fn apply(
        &mut self,
        name: &Name,
        slot: SlotId,
        parameters: &[Name],
        arguments: &[Argument],
        index: Option<&Name>,
    ) -> Result<Kind> {
        if let Some(index) = index {
            return Err(Diagnostic::error(format!("`{}` takes no index", name.text)).at(index.span));
        }
        let names: Vec<&str> = parameters.iter().map(|parameter| parameter.text.as_str()).collect();
        let matched = match_arguments(&name.text, &names, names.len(), Rest::Nothing, arguments)?;
        if let Some(at) = matched.given.iter().position(Option::is_none) {
            let help = format!("the form is `{}({})`", name.text, names.join(", "));
            return Err(
                Diagnostic::error(format!("`{}` needs its argument `{}`", name.text, names[at])).help(help)
            );
        }
        Ok(Kind::Apply(slot, self.lower_all(matched.given.into_iter().flatten())))
    }

    fn built_in(
        &mut self,
        function: &'static Function,
        arguments: &[Argument],
        index: Option<&Name>,
    ) -> Result<Kind> {
        let name = function.names[0];
        let indices = arguments.iter().filter(|argument| matches!(argument, Argument::Index(_))).count();
        if indices != usize::from(function.has_index())
            || function.has_index() && !matches!(arguments[0], Argument::Index(_))
        {
            let wanted =
                if function.has_index() { "starts with one index and its range" } else { "takes no index" };
            return Err(Diagnostic::error(format!("`{name}` {wanted}")));
        }
        // An index is not an argument that can be named, so `x` is free to mean something else.
        let names: Vec<&str> = function
            .parameters
            .iter()
            .map(|p| if matches!(p.kind, Takes::Index) { "" } else { p.name })
            .collect();
        let is_required =
            |at: &usize| matches!(function.parameters[*at].kind, Takes::Index | Takes::Required);
        let takes_only_names = !matches!(function.rest, Rest::Nothing) || function.has_index();
        let positional =
            if takes_only_names { (0..names.len()).take_while(is_required).count() } else { names.len() };
        let MatchedArguments { given, rest } =
            match_arguments(name, &names, positional, function.rest, arguments)?;
        if let Some(at) = (0..names.len()).filter(is_required).find(|at| given[*at].is_none()) {
            return Err(Diagnostic::error(format!("`{name}` needs its argument `{}`", names[at])));
        }
        for (parameter, value) in function
            .parameters
            .iter()
            .zip(&given)
            .filter_map(|(parameter, value)| Some((parameter, (*value)?)))
        {
            let bare = value
                .as_word()
                .filter(|word| parameter.choices().contains(word) && self.local_or_plain(word).is_none());
            if let Some(word) = bare {
                return Err(Diagnostic::error("a choice is a text in quotes")
                    .at(value.span)
                    .advise(Advice::write("", format!("\"{word}\""))));
            }
            if let Some(word) = value
                .as_literal_text()
                .filter(|word| !parameter.choices().is_empty() && !parameter.choices().contains(word))
            {
                return Err(unknown_choice(parameter.name, word, parameter.choices()).at(value.span));
            }
        }
        let words: Vec<Option<Expr>> = function
            .parameters
            .iter()
            .zip(&given)
            .map(|(own, value)| self.bare_word(own, (*value)?))
            .collect();
        let given: Vec<Option<&Expr>> =
            words.iter().zip(given).map(|(word, value)| word.as_ref().or(value)).collect();
        let mut lower = |value: &Expr, is_formula: bool| match index.filter(|_| is_formula) {
            Some(index) => self.lower_with_locals(vec![(&index.text, index.span)], value),
            None => self.lower(value),
        };
        let present: Vec<&Expr> = given.iter().flatten().copied().collect();
        Ok(match function.body {
            Body::Unary(body) => Kind::Unary(function, body, Box::new(lower(present[0], false))),
            Body::Form(Form::Solve) => self.solve(present[0], present[1], given[2])?,
            Body::Form(Form::Derivative) => self.derivative(present[0], present[1])?,
            Body::Form(form @ (Form::Total | Form::Largest)) => {
                let (body, is_largest) = (lower(present[0], false), form == Form::Largest);
                self.total_count += 1;
                Kind::Total(
                    Total { serial: self.total_count, body, is_largest, locals: self.locals.len() }.into(),
                )
            }
            Body::Form(Form::Moment | Form::Variance) => {
                self.statistic(present[0], present.get(1).copied())?
            }
            Body::Form(form) => {
                let (range, body) = (lower(present[0], false), lower(present[1], true));
                let ages = if form == Form::Integral { self.ages_in(&body) } else { Vec::new() };
                Kind::Loop(Box::new(Loop {
                    form,
                    index: index.map_or(String::new(), |index| self.quote(index.span)),
                    range,
                    body,
                    ages,
                }))
            }
            Body::General(_) => {
                let declared = function
                    .parameters
                    .iter()
                    .zip(given)
                    .map(|(parameter, value)| (value, parameter.is_formula));
                let all = declared.chain(rest.iter().map(|argument| (Some(argument.1), true)));
                let arguments =
                    all.map(|(value, is_formula)| value.map(|value| lower(value, is_formula))).collect();
                Kind::Call(Box::new(CallSite {
                    function,
                    arguments,
                    rest_names: rest.into_iter().map(|argument| argument.0).collect(),
                }))
            }
        })
    }

    /// `state = sick` as `state = "sick"`.
    fn bare_word(&self, parameter: &Parameter, value: &Expr) -> Option<Expr> {
        let word = value
            .as_word()
            .filter(|word| matches!(parameter.kind, Takes::Word) && self.local_or_plain(word).is_none())?;
        Some(Expr::new(ExprKind::Text(vec![TextPart::Literal(word.to_owned())]), value.span))
    }

    fn solve(&mut self, unknown: &Expr, equation: &Expr, between: Option<&Expr>) -> Result<Kind> {
        let Some(name) = &unknown.as_variable() else {
            let error = Diagnostic::error("`solve` starts with the name to solve for").at(unknown.span);
            return Err(error.help("the form is `solve(G, income == outgo)`"));
        };
        // A name that cannot be varied has been reported already.
        let Some(slot) = self.varied_slot(name) else {
            return Ok(Kind::Fail(Diagnostic::already_reported()));
        };
        let mut inner = equation;
        while let ExprKind::Bracket(bracketed) = &inner.kind {
            inner = bracketed;
        }
        let sides = match &inner.kind {
            ExprKind::Chain(left, rest) if matches!(rest[..], [(Operator::Equal | Operator::Near, _)]) => {
                self.lower_varying(&[name], [left, &rest[0].1])
                    .map(|side| self.bound_to_stand_in(name, unknown.span, side))
            }
            _ => {
                let advice = Advice::write("", format!("({}) == 0", self.unit.sources.text(equation.span)));
                return Err(Diagnostic::error("`solve` needs an equation with `==`")
                    .at(equation.span)
                    .advise(advice));
            }
        };
        self.checks.push(DeferredCheck::Varies {
            slot,
            span: unknown.span,
            uses: sides.iter().flat_map(uses).collect(),
            by: VariedBy::Solve,
        });
        let is_defined = !self.declared.undefined.contains(&slot);
        let (between, has_guess) = (
            between.map(|range| self.lower(range)),
            is_defined && between.is_none() && self.owner != Some(slot),
        );
        Ok(Kind::Solve(Box::new(Solve { unknown: slot, sides, between, has_guess })))
    }

    fn derivative(&mut self, formula: &Expr, by: &Expr) -> Result<Kind> {
        let name = &by
            .as_variable()
            .ok_or_else(|| Diagnostic::error("a derivative is taken by a name").at(by.span))?;
        let at = self.lower(by);
        // A name that cannot be varied has been reported already.
        let Some(slot) = self.varied_slot(name) else {
            return Ok(Kind::Fail(Diagnostic::already_reported()));
        };
        let [formula] = self
            .lower_varying(&[name], [formula])
            .map(|formula| self.bound_to_stand_in(name, by.span, formula));
        self.checks.push(DeferredCheck::Varies {
            slot,
            span: by.span,
            uses: uses(&formula),
            by: VariedBy::Derivative,
        });
        Ok(Kind::Derivative(slot, Box::new([formula, at])))
    }
}
