//! Tests that the lexer, the grammar, the printer and the formatter agree.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::ast::{Expr, StatementKind};
use super::token::{Token, tokens};
use super::*;

fn expression(text: &str) -> Expr {
    let mut parsed = parse(0, text);
    assert!(parsed.errors.is_empty(), "{text}: {:?}", parsed.errors);
    match parsed.statements.remove(0).kind {
        StatementKind::Print(mut values) => values.remove(0),
        other => panic!("{text} is {other:?}"),
    }
}

/// The tree without its spans.
fn tree(text: &str) -> String {
    format::tree(text).unwrap_or_else(|| panic!("{text} does not parse"))
}

/// Random formulas, made by putting smaller ones in the place of `A` and `B` in each form.
fn formulas() -> impl Strategy<Value = String> {
    let leaves = [
        "1_000",
        "2.7e-6",
        "5%",
        "3‰",
        "x",
        "sum_insured",
        "true",
        "l_x",
        "t_p_x",
        "₁₀p₄₀",
        "qₓ₊ₜ",
        "ä_[x]",
        "v²",
        "²A_x",
        "i^(12)",
        "q'^death_45",
        "(IA)^1_{x:n|}",
        "\"a {{b}} \\\"c\\\"\"",
        "fit.c",
        "t_p^{a->b}_x",
    ];
    let forms = [
        "(A) + (B)",
        "(A) - (B) * 2",
        "(A) / -(B)",
        "(A)^(B)",
        "f(A, k = B)",
        "sum(t in 0..(A) step 2, B)",
        "if A then 1 else (B)",
        "(A) with (i = (B), x = 1)",
        "[A, B][1]",
        "ä^(12)_{(A):(B)|}",
        "(A)@(B) + 1",
        "{(A)|(B)}_q_x",
        "A^{1,(m)}_{last((A),(B)):<n>}",
        "ä_{(A)|(B)}",
        "not (A) and (B) or x < 1 <= y",
        "(A) ≈ (B) within 1",
        "\"n = { A:8,.2%} { B}\"",
    ];
    prop::sample::select(leaves.to_vec()).prop_map(str::to_owned).prop_recursive(4, 24, 2, move |inner| {
        (prop::sample::select(forms.to_vec()), inner.clone(), inner).prop_map(|(form, a, b)| {
            // Control characters stand in for `A`, since the symbol `A^…` and the inserted formulas have
            // that letter too.
            form.replace("A^", "\0")
                .replace('A', "\x01")
                .replace('B', &b)
                .replace('\x01', &a)
                .replace('\0', "A^")
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1938), ..ProptestConfig::default() })]

    #[test]
    fn printing_then_parsing_gives_the_same_tree(text in formulas()) {
        prop_assert_eq!(tree(&expression(&text).to_string()), tree(&text));
    }

    #[test]
    fn formatting_keeps_the_tree_and_is_done_at_once(text in formulas(), is_crowded: bool) {
        let signs = ["+", "*", "/", "=", "<", "≈"];
        let crowded = signs.iter().fold(text.replace(", ", ","), |text, sign| text.replace(&format!(" {sign} "), sign));
        let text = if is_crowded { crowded } else { text.replace(", ", " , # why\n") };
        prop_assume!(format::tree(&text).is_some());
        for spelling in [None, Some(format::SourceSpelling::Ascii), Some(format::SourceSpelling::Unicode)] {
            let formatted = format::format(0, &text, spelling).unwrap();
            prop_assert_eq!(tree(&formatted), tree(&text));
            prop_assert_eq!(formatted.matches("# why").count(), text.matches("# why").count());
            prop_assert_eq!(&format::format(0, &formatted, spelling).unwrap(), &formatted);
        }
    }
}

#[test]
fn spellings_give_the_same_tree() {
    for (unicode, ascii) in [
        ("ä_{x:n⌉}", "adue_{x:<n>}"),
        ("a\u{308}_x", "ä_x"),
        ("µ_x · v²", "mu_x * v^2"),
        ("₁₀p₄₀ − lₓ", "10_p_40 - l_x"),
        ("qₓ₊₁", "q_{x+1}"),
        ("ä⁽¹²⁾ₓ", "adue^(12)_x"),
        ("δ ≈ 5‰", "delta ~= 5 permille"),
        ("2.3%", "0.023"),
        ("1\u{a0}+\u{202f}2", "1 + 2"),
    ] {
        assert_eq!(tree(unicode), tree(ascii), "{unicode}");
    }
}

#[test]
fn the_lexer_and_the_grammar_agree_on_letters_and_blanks() {
    for c in ('!'..='\u{3100}').chain(['\u{feff}']) {
        let word = format!("a{c}a");
        let lexed: Vec<Token> = tokens(&word).map(|(token, _)| token).collect();
        let is_word = Grammar::parse(Rule::word, &word).is_ok_and(|pairs| pairs.as_str() == word);
        assert_eq!(lexed == [Token::Word], is_word, "{c:?}");
        let is_blank = Grammar::parse(Rule::WHITESPACE, &c.to_string()).is_ok();
        assert_eq!(tokens(&c.to_string()).next().is_none(), is_blank, "{c:?}");
        let is_in_grammar =
            [Rule::lowered, Rule::exponent, Rule::infix, Rule::unit, Rule::prime, Rule::term_mark]
                .iter()
                .any(|rule| Grammar::parse(*rule, &c.to_string()).is_ok());
        assert!(!(is_in_grammar && lexed.contains(&Token::Invalid)), "{c:?}");
    }
}

#[test]
fn the_grammar_reserves_the_listed_words() {
    let grammar = include_str!("../../grammar/halo.pest");
    let rule = grammar.lines().find(|line| line.starts_with("reserved")).unwrap();
    let quoted: Vec<&str> = rule.split('"').skip(1).step_by(2).collect();
    assert_eq!(quoted, names::RESERVED);
}

#[test]
fn a_line_goes_on_after_an_operator_or_inside_brackets() {
    let text = "a = 1 + # why\n  2\nb = f(1,\n2); c = if a\n  then 1\n  else 2\n5%\nd";
    let parsed = parse(0, text);
    assert!(parsed.errors.is_empty());
    assert_eq!(parsed.statements.len(), 5);
}

#[test]
fn parsing_goes_on_after_an_unclosed_bracket() {
    let parsed = parse(0, "a = (1 +\n  2\nb = 2\nc = * 3\n");
    assert_eq!((parsed.statements.len(), parsed.errors.len()), (1, 2));
    assert_eq!(parsed.broken_names, ["a", "c"]);
}

#[test]
fn deep_nesting_with_an_error_does_not_backtrack_for_ever() {
    for (open, close) in [
        ("t_p_{", "}"),
        ("{", "}_p_x"),
        ("v^(", ")"),
        ("ä_{last(", ")}"),
        ("(if a then b else c + ", ")"),
        ("f(k = ", ")"),
    ] {
        let text = format!("{}1 2{}", open.repeat(90), close.repeat(90));
        assert_eq!(parse(0, &text).errors.len(), 1, "{open}");
    }
}
