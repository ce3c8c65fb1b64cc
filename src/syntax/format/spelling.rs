//! A statement's symbols and signs in ASCII or in Unicode. A letter that has no other spelling stays.

use std::ops::Range;

use pest::Parser;

use crate::syntax::names::{self, canonical, on_the_line};
use crate::syntax::rules::{connecting_rules, inner_rules, keyword_rules, silent_rules, statement_rules};
use crate::syntax::{Grammar, Rule, build::RulePair};

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Ascii,
    Unicode,
}

pub const LARGE_OPERATORS: [(&str, &str); 5] =
    [("Σ", "sum"), ("∑", "sum"), ("Π", "product"), ("∏", "product"), ("∫", "integral")];
const BOTH_WAYS: &[(&str, &str)] = &[("≠", "!="), ("≤", "<="), ("≥", ">="), ("≈", "~=")];
const TO_ASCII: &[(&str, &str)] =
    &[("−", "-"), ("·", "*"), ("⋅", "*"), ("×", "*"), ("÷", "/"), ("⌉", "|"), ("′", "'"), ("→", "->")];

type Respelling = (Range<usize>, String);

/// `is_defined` tells the names that the script defines.
pub fn respelt(
    source: &str,
    spelling: Spelling,
    is_defined: &dyn Fn(&str) -> bool,
    keeps_the_tree: &dyn Fn(&str) -> bool,
) -> String {
    let mut edits = Vec::new();
    for pair in Grammar::parse(Rule::statement, source).into_iter().flatten() {
        collect(pair, spelling, is_defined, &mut edits);
    }
    let edited = |text: &str, (range, new): &Respelling| {
        format!("{}{new}{}", &text[..range.start], &text[range.end..])
    };
    let mut all = source.to_owned();
    edits.iter().rev().for_each(|(range, new)| all.replace_range(range.clone(), new));
    if keeps_the_tree(&all) {
        return all;
    }
    edits.iter().rev().fold(source.to_owned(), |text, edit| {
        Some(edited(&text, edit)).filter(|new| keeps_the_tree(new)).unwrap_or(text)
    })
}

fn collect(
    pair: RulePair,
    spelling: Spelling,
    is_defined: &dyn Fn(&str) -> bool,
    edits: &mut Vec<Respelling>,
) {
    let (start, text) = (pair.as_span().start(), pair.as_str());
    let sign = LARGE_OPERATORS
        .iter()
        .find(|large| text.starts_with(large.0) && text[large.0.len()..].trim_start().starts_with('('));
    let new = match (pair.as_rule(), spelling) {
        (Rule::call, Spelling::Ascii)
            if let Some((sign, word)) = sign.filter(|large| !is_defined(large.0) && !is_defined(large.1)) =>
        {
            edits.push((start..start + sign.len(), (*word).to_owned()));
            return pair.into_inner().skip(1).for_each(|inner| collect(inner, spelling, is_defined, edits));
        }
        (Rule::word | Rule::name | Rule::label_word | Rule::state, _) => word(text, spelling),
        (Rule::head, _) if text.starts_with('(') => {
            format!("({})", word(text.trim_matches(['(', ')']), spelling))
        }
        (Rule::head, _) => word(text, spelling),
        (Rule::infix, Spelling::Unicode) => {
            BOTH_WAYS.iter().find(|sign| sign.1 == text).map_or(text, |sign| sign.0).to_owned()
        }
        (_, Spelling::Ascii) if let Some(new) = in_ascii(&pair) => new,
        _ => return pair.into_inner().for_each(|inner| collect(inner, spelling, is_defined, edits)),
    };
    edits.extend((new != text).then(|| (start..start + text.len(), new)));
}

fn word(text: &str, spelling: Spelling) -> String {
    let name = canonical(text);
    if spelling == Spelling::Ascii {
        name.split('_').map(names::ascii).collect::<Vec<_>>().join("_")
    } else {
        name
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn in_ascii(pair: &RulePair) -> Option<String> {
    let (text, lowered) = (pair.as_str(), on_the_line(pair.as_str()));
    let script = if lowered.contains(['+', '-']) { format!("{{{lowered}}}") } else { lowered.clone() };
    let is_lowered = text.chars().next() != lowered.chars().next();
    Some(match pair.as_rule() {
        Rule::infix
        | Rule::additive
        | Rule::prefix
        | Rule::prime
        | Rule::term_mark
        | Rule::numeral
        | Rule::transition => BOTH_WAYS
            .iter()
            .chain(TO_ASCII)
            .fold(text.to_owned(), |text, (sign, ascii)| text.replace(sign, ascii)),
        Rule::unit if text == "‰" => " permille".to_owned(),
        Rule::exponent | Rule::raised_label => format!("^{lowered}"),
        Rule::nominal if !text.contains('^') => format!("{}^{}", &lowered[..1], &lowered[1..]),
        Rule::pre if is_lowered => format!("{script}_"),
        Rule::sub if is_lowered => format!("_{script}"),
        // These are in ASCII already.
        Rule::unit | Rule::nominal | Rule::pre | Rule::sub => return None,
        // Words are respelt by `word`.
        Rule::word | Rule::name | Rule::label_word | Rule::state | Rule::head => return None,
        // These have no spelling apart from that of their parts.
        silent_rules!()
        | keyword_rules!()
        | statement_rules!()
        | connecting_rules!()
        | inner_rules!()
        | Rule::signature
        | Rule::target
        | Rule::conditional
        | Rule::call
        | Rule::list
        | Rule::bracket
        | Rule::index
        | Rule::field
        | Rule::number
        | Rule::boolean
        | Rule::text
        | Rule::symbol => return None,
    })
}
