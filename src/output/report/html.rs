//! The note as one offline page, with its formulas in MathML.

use super::math::Math;
use super::{FormulaLine, Note, NoteItem};

fn escaped(text: &str) -> String {
    quick_xml::escape::escape(text.replace(|c: char| c.is_control() && c != '\n', " ")).into_owned()
}

fn all(parts: &[Math], is_small: bool) -> String {
    parts.iter().map(|part| mathml(part, is_small)).collect()
}

/// `is_small` is set in a corner of a symbol, where operators take no space.
#[deny(clippy::wildcard_enum_match_arm)]
fn mathml(math: &Math, is_small: bool) -> String {
    let inner = |math: &Math| mathml(math, is_small);
    match math {
        Math::Letters(letters) => format!(
            "<mi mathvariant=\"normal\" style=\"font-family:serif;font-style:italic\">{}</mi>",
            escaped(letters)
        ),
        Math::Word(word) => format!("<mi mathvariant=\"normal\">{}</mi>", escaped(word)),
        Math::Number(number) => format!("<mn>{}</mn>", escaped(number)),
        Math::Operator(sign) if is_small => {
            format!("<mo lspace=\"0.04em\" rspace=\"0.04em\" stretchy=\"false\">{}</mo>", escaped(sign))
        }
        Math::Operator(sign) => format!("<mo stretchy=\"false\">{}</mo>", escaped(sign)),
        Math::Phrase(words) => format!("<mtext>&#160;{words}&#160;</mtext>"),
        Math::Text(text) => format!("<mtext>{}</mtext>", escaped(text)),
        Math::Row(parts) => format!("<mrow>{}</mrow>", all(parts, is_small)),
        Math::Fenced(open, within, close) => {
            let stretchy = within.is_tall();
            format!(
                "<mrow><mo stretchy=\"{stretchy}\">{open}</mo>{}<mo stretchy=\"{stretchy}\">{close}</mo></mrow>",
                inner(within)
            )
        }
        Math::Fraction(parts) => format!("<mfrac>{}</mfrac>", all(&parts[..], is_small)),
        Math::Power(parts) => format!("<msup>{}{}</msup>", inner(&parts[0]), mathml(&parts[1], true)),
        Math::Scripted(head, corners) => {
            let [lower_left, upper_left, lower_right, upper_right] = corners.each_ref().map(|corner| {
                corner.as_ref().map_or("<mrow></mrow>".to_owned(), |corner| mathml(corner, true))
            });
            let before = if corners[..2].iter().any(Option::is_some) {
                format!("<mprescripts></mprescripts>{lower_left}{upper_left}")
            } else {
                String::new()
            };
            format!("<mmultiscripts>{}{lower_right}{upper_right}{before}</mmultiscripts>", inner(head))
        }
        // Browsers have dropped `menclose`, so the angle is a border.
        Math::Angle(term) => format!("<mrow class=\"angle\">{}</mrow>", inner(term)),
        Math::Overline(lives) => format!("<mrow class=\"overline\">{}</mrow>", inner(lives)),
        Math::Numbered(place, life) => format!("<mover>{}<mn>{place}</mn></mover>", inner(life)),
        Math::Large("∫", limits) => format!("<msubsup><mo>∫</mo>{}</msubsup>", all(&limits[..], true)),
        Math::Large(sign, limits) => {
            format!("<munderover><mo>{sign}</mo>{}</munderover>", all(&limits[..], true))
        }
        Math::Cases(rows) => {
            let rows: String = rows
                .iter()
                .map(|[value, condition]| {
                    format!("<mtr><mtd>{}</mtd><mtd>{}</mtd></mtr>", inner(value), inner(condition))
                })
                .collect();
            format!("<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>")
        }
    }
}

/// Browsers do not break a formula, so a long one is several, each ending at an operator.
fn breakable(math: &Math) -> String {
    fn flattened<'a>(math: &'a Math, parts: &mut Vec<&'a Math>) {
        match math {
            Math::Row(inner) => inner.iter().for_each(|part| flattened(part, parts)),
            _ => parts.push(math),
        }
    }
    let mut parts = Vec::new();
    flattened(math, &mut parts);
    let runs =
        parts.split_inclusive(|part| matches!(part, Math::Operator("+" | "⋅" | "=" | "≈") | Math::Phrase(_)));
    // The empty row makes the operator stand between two things, and so keep its spacing.
    runs.map(|run| {
        format!(
            "<math>{}<mrow></mrow></math><wbr>",
            run.iter().map(|part| mathml(part, false)).collect::<String>()
        )
    })
    .collect()
}

fn formula(FormulaLine { math, value, remark, holds }: &FormulaLine) -> String {
    let class = holds.map_or("", |holds| if holds { " class=\"holds\"" } else { " class=\"fails\"" });
    let remark = if remark.is_empty() {
        String::new()
    } else {
        format!(" <span class=\"remark\">{}</span>", escaped(remark))
    };
    format!(
        "<tr{class}><td>{}{remark}</td><td class=\"value\">{}</td></tr>\n",
        breakable(math),
        escaped(value)
    )
}

fn item(item: &NoteItem) -> String {
    let table = |class: &str, rows: String| {
        format!("<div class=\"scroll\"><table class=\"{class}\">\n{rows}</table></div>\n")
    };
    match item {
        NoteItem::Heading(words) => format!("<h2>{}</h2>\n", escaped(words)),
        NoteItem::Prose(words) => format!("<p>{}</p>\n", escaped(words)),
        NoteItem::Printed(words) => format!("<pre>{}</pre>\n", escaped(words.trim_end())),
        NoteItem::Formulas(formulas) => table("formulas", formulas.iter().map(formula).collect()),
        NoteItem::Plot(svg) => format!("<figure>{svg}</figure>\n"),
        NoteItem::Table(headings, columns) => {
            let headings: String = headings
                .iter()
                .map(|heading| format!("<th><math>{}</math></th>", mathml(heading, false)))
                .collect();
            let row = |at: usize| {
                format!(
                    "<tr>{}</tr>\n",
                    columns
                        .iter()
                        .map(|cells| format!("<td>{}</td>", escaped(&cells[at])))
                        .collect::<String>()
                )
            };
            table(
                "numbers",
                format!("<tr>{headings}</tr>\n{}", (0..columns[0].len()).map(row).collect::<String>()),
            )
        }
    }
}

/// The note's items, for a page that has styles of its own.
pub fn fragment(note: &Note) -> String {
    let items: String = note.items.iter().map(item).collect();
    format!("<div class=\"halo\">\n<style>\n{}</style>\n{items}</div>\n", include_str!("fragment.css"))
}

pub fn write(note: &Note) -> String {
    let (title, style, version) = (escaped(&note.title), include_str!("note.css"), env!("CARGO_PKG_VERSION"));
    let items: String = note.items.iter().map(item).collect();
    let basis: String = note
        .basis
        .iter()
        .map(|[name, value]| format!("<tr><th>{name}</th><td>{}</td></tr>\n", escaped(value)))
        .collect();
    let file = |file: &[String; 3]| {
        let [call, description, checksum] = file.each_ref().map(|text| escaped(text));
        format!(
            "<tr><th>file</th><td><code>{call}</code><br>{description}<br>SHA-256 <code>{checksum}</code></td></tr>\n"
        )
    };
    let files: String = note.files.iter().map(file).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n<h1>{title}</h1>\n{items}<h2>Basis</h2>\n<table class=\"facts\">\n{basis}{files}</table>\n\
         <footer>Computed by Halo {version}.</footer>\n</body>\n</html>\n"
    )
}
