//! The note as one offline page, with its formulas in MathML.

use super::math::Math;
use super::{BasisPart, FormulaLine, Note, NoteItem, UsedFile, UsedInput};
use crate::output::account::text::Fact;

fn escaped(text: &str) -> String {
    quick_xml::escape::escape(text.replace(|c: char| c.is_control() && c != '\n', " ")).into_owned()
}

/// Where a part of a formula stands.
#[derive(Clone, Copy, PartialEq)]
enum MathSize {
    Full,
    /// In a script or a limit, where operators take almost no space.
    Script,
}

fn all(parts: &[Math], size: MathSize) -> String {
    parts.iter().map(|part| mathml(part, size)).collect()
}

#[deny(clippy::wildcard_enum_match_arm)]
fn mathml(math: &Math, size: MathSize) -> String {
    let inner = |math: &Math| mathml(math, size);
    match math {
        Math::Letters(letters) => format!(
            "<mi mathvariant=\"normal\" style=\"font-family:serif;font-style:italic\">{}</mi>",
            escaped(letters)
        ),
        Math::Word(word) => format!("<mi mathvariant=\"normal\">{}</mi>", escaped(word)),
        Math::Number(number) => format!("<mn>{}</mn>", escaped(number)),
        Math::Operator(sign) if size == MathSize::Script => {
            format!("<mo lspace=\"0.04em\" rspace=\"0.04em\" stretchy=\"false\">{}</mo>", escaped(sign))
        }
        Math::Operator(sign) => format!("<mo stretchy=\"false\">{}</mo>", escaped(sign)),
        Math::Phrase(words) => format!("<mtext>&#160;{words}&#160;</mtext>"),
        Math::Text(text) => format!("<mtext>{}</mtext>", escaped(text)),
        Math::Row(parts) => format!("<mrow>{}</mrow>", all(parts, size)),
        Math::Fenced(open, within, close) => {
            let stretchy = within.is_tall();
            format!(
                "<mrow><mo stretchy=\"{stretchy}\">{open}</mo>{}<mo stretchy=\"{stretchy}\">{close}</mo></mrow>",
                inner(within)
            )
        }
        Math::Fraction(parts) => format!("<mfrac>{}</mfrac>", all(&parts[..], size)),
        Math::Power(parts) => {
            format!("<msup>{}{}</msup>", inner(&parts[0]), mathml(&parts[1], MathSize::Script))
        }
        Math::Scripted(head, corners) => {
            let script = |corner: &Option<Math>| {
                corner.as_ref().map_or("<mrow></mrow>".to_owned(), |corner| mathml(corner, MathSize::Script))
            };
            let [lower_left, upper_left, upper_right] =
                [&corners.lower_left, &corners.upper_left, &corners.upper_right].map(script);
            let lower_right = mathml(&corners.lower_right, MathSize::Script);
            let before = if corners.lower_left.is_some() || corners.upper_left.is_some() {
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
        Math::Large("∫", limits) => {
            format!("<msubsup><mo>∫</mo>{}</msubsup>", all(&limits[..], MathSize::Script))
        }
        Math::Large(sign, limits) => {
            format!("<munderover><mo>{sign}</mo>{}</munderover>", all(&limits[..], MathSize::Script))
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

/// Browsers do not break a line inside `<math>`, so a formula is written as several, each ending at an
/// operator.
fn breakable(math: &Math) -> String {
    fn flattened<'a>(math: &'a Math, parts: &mut Vec<&'a Math>) {
        if let Math::Row(inner) = math {
            for part in inner {
                flattened(part, parts);
            }
        } else {
            parts.push(math);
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
            run.iter().map(|part| mathml(part, MathSize::Full)).collect::<String>()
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
        NoteItem::Table { headings, columns } => {
            let headings: String = headings
                .iter()
                .map(|heading| format!("<th><math>{}</math></th>", mathml(heading, MathSize::Full)))
                .collect();
            let row = |at: usize| {
                let cells: String =
                    columns.iter().map(|cells| format!("<td>{}</td>", escaped(&cells[at]))).collect();
                format!("<tr>{cells}</tr>\n")
            };
            let rows: String = (0..columns[0].len()).map(row).collect();
            table("numbers", format!("<tr>{headings}</tr>\n{rows}"))
        }
    }
}

/// The note's items, for a page that has styles of its own.
pub fn fragment(note: &Note) -> String {
    let items: String = note.items.iter().map(item).collect();
    format!("<div class=\"halo\">\n<style>\n{}</style>\n{items}</div>\n", include_str!("fragment.css"))
}

/// A line for each, to follow other text.
fn facts(facts: &[Fact]) -> String {
    facts.iter().map(|Fact { label, text }| format!("<br><i>{label}:</i> {}", escaped(text))).collect()
}

/// The whole page, with its styles.
pub fn write(note: &Note) -> String {
    let title = escaped(&note.title);
    let style = include_str!("note.css");
    let version = env!("CARGO_PKG_VERSION");
    let items: String = note.items.iter().map(item).collect();
    let basis: String = note
        .basis
        .iter()
        .map(|BasisPart { name, value }| format!("<tr><th>{name}</th><td>{}</td></tr>\n", escaped(value)))
        .collect();
    let file = |UsedFile { call, description, checksum, facts: own }: &UsedFile| {
        let [call, description, checksum] = [call, description, checksum].map(|text| escaped(text));
        let checksum =
            if checksum.is_empty() { checksum } else { format!("<br>SHA-256 <code>{checksum}</code>") };
        format!(
            "<tr><th>file</th><td><code>{call}</code><br>{description}{checksum}{}</td></tr>\n",
            facts(own)
        )
    };
    let files: String = note.files.iter().map(file).collect();
    let input = |UsedInput { name, facts: own }: &UsedInput| {
        format!("<tr><th>input</th><td><code>{}</code>{}</td></tr>\n", escaped(name), facts(own))
    };
    let inputs: String = note.inputs.iter().map(input).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n<h1>{title}</h1>\n{items}<h2>Basis</h2>\n<table class=\"facts\">\n{basis}{files}{inputs}</table>\n\
         <footer>Computed by Halo {version}.</footer>\n</body>\n</html>\n"
    )
}
