//! Words the error for a character that is not of the language, with the line corrected where that is clear.

use std::ops::Range;

use super::names;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, FileId, Span};

/// The error for the invalid token at `range` of the file's text.
pub fn invalid_token(file: FileId, text: &str, range: Range<usize>) -> Diagnostic {
    let span = Span::new(file, range.clone());
    let token = &text[range.clone()];
    let found = text[range.start..].chars().next().unwrap_or(' ');
    let line_start = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
    let line = text[line_start..].lines().next().unwrap_or("");
    let error = |message: &str| Diagnostic::error(message).at(span);
    // An error that offers `fixed` in the place of the whole line.
    let corrected = |message: &str, fixed: String| {
        let help = format!("write `{}`", shorten(&fixed, 100));
        error(message).help(help).fix(Span::new(file, line_start..line_start + line.len()), fixed)
    };
    let code = format!("U+{:04X}", found as u32);
    let is_digit = |character: char| character.is_ascii_digit();
    let follows_a_digit = text[..range.start].trim_end_matches(' ').ends_with(is_digit);
    let precedes_a_digit = text[range.end..].trim_start_matches(' ').starts_with(is_digit);
    let is_beside_a_digit = follows_a_digit || precedes_a_digit;
    match found {
        // Probably a Windows path that ends in a backslash.
        '"' if token.contains("\\\"") && token.matches('"').count() == 2 => corrected(
            "this text is not closed, since `\\\"` stands for a quote inside it",
            line.replacen(token, &token.replace('\\', "/"), 1),
        ),
        '"' => error("this text is not closed on its line")
            .help("end it with `\"`; in a text `{` opens a formula, and `{{` is a plain brace"),
        '“' | '”' | '„' | '«' | '»' => {
            corrected("text takes straight quotes, not curly ones", line.replace(['“', '”', '„', '«', '»'], "\""))
        }
        '‘' | '’' if line.matches(['‘', '’']).count() == 1 => {
            corrected("a prime is a straight `'` or `′`", line.replace(['‘', '’'], "'"))
        }
        '‘' | '’' | '`' => corrected("text takes straight double quotes", line.replace(['‘', '’', '`'], "\"")),
        '–' | '—' | '‐' | '‑' => corrected(&format!("`{found}` is a dash, not a minus sign"), line.replace(found, "-")),
        '∗' | '•' | '∙' => corrected(&format!("`{found}` is not a multiplication sign"), line.replace(found, "*")),
        '&' => corrected("`&` is not an operator", line.replace("&&", "&").replace(" & ", "&").replace('&', " and ")),
        '$' | '£' | '€' if is_beside_a_digit => corrected("an amount has no sign for its currency", line.replace(found, "")),
        '!' => error("`!` is not an operator").help("the forms are `not a` and `a != b`; n! is `product(k in 1..n, k)`"),
        '∞' => error("there is no infinity").help("a life ends at `ω`, so its times are `0..ω - x`"),
        '…' => corrected("a range has two dots", line.replace(found, "..")),
        '\\' => error("`\\` is not part of a formula")
            .help("Greek letters are typed as they are or spelt out, as `μ` or `mu`; in the REPL, Tab turns `\\mu` into `μ`"),
        _ => match names::look_alike(found) {
            Some(latin) => {
                let message = format!("`{found}` ({code}) only looks like the Latin letter `{latin}`");
                corrected(&message, line.replace(found, &latin.to_string()))
            }
            None if found.is_control() => error(&format!("the control character {code} cannot be in a script")),
            None => error(&format!("`{found}` ({code}) is not part of the language")),
        },
    }
}
