//! The account in words, as sections of labelled facts.

use super::{Account, InputAccount, LoadAccount, PoliciesAccount, ValueSummary};
use crate::diagnostic::suggest::{count, shorten};
use crate::formats::keyed::KeyedItem;
use crate::formats::reading::{ColumnReading, FileReading, KeyReading, UnitEvidence, UnitReading};
use crate::formats::sheet::column_letters;
use crate::support::number::{show, significant};

/// More neighbouring columns than this that were read alike share one line.
const MAX_LIKE_COLUMNS: usize = 4;

/// One line of an account. Its text is plain, and may hold anything that a file does.
pub struct Fact {
    pub label: &'static str,
    pub text: String,
}

fn fact(label: &'static str, text: impl AsRef<str>) -> Fact {
    Fact { label, text: shorten(text.as_ref(), usize::MAX) }
}

/// The whole account, for a terminal.
pub fn write(account: &Account) -> String {
    let mut sections = Vec::new();
    for load in &account.loads {
        let mut facts = vec![fact("in", &load.place), fact("gives", &load.description)];
        facts.extend(of_load(load));
        sections.push(section(&load.call, &facts));
    }
    if let Some(policies) = &account.policies {
        sections.push(section(&policies.name, &of_policies(policies)));
    }
    for input in &account.inputs {
        sections.push(section(&format!("input {}", input.name), &of_input(input, account)));
    }
    if sections.is_empty() {
        return "the script loads no file, and has no input\n".to_owned();
    }
    sections.join("\n")
}

fn section(title: &str, facts: &[Fact]) -> String {
    let mut lines = format!("{title}\n");
    for Fact { label, text } in facts {
        lines += &format!("  {label:10}{text}\n");
    }
    lines
}

/// How the file of a `load` was read.
pub fn of_load(load: &LoadAccount) -> Vec<Fact> {
    let Some(reading) = &load.reading else { return Vec::new() };
    let mut facts = of_place(reading);
    for KeyReading { name, first, last, count: keys } in &reading.keys {
        facts.push(fact("keys", format!("{name} from {first} to {last}, {}", count(*keys, "key"))));
    }
    for alike in
        reading.columns.chunk_by(|left, right| left.meaning == right.meaning && left.unit == right.unit)
    {
        match alike {
            [first, .., last] if alike.len() > MAX_LIKE_COLUMNS => {
                let ends = format!("{} columns from {} to {}", alike.len(), name_of(first), name_of(last));
                facts.push(fact("columns", format!("{ends}: {}", meaning_of(first))));
            }
            _ => facts.extend(
                alike
                    .iter()
                    .map(|column| fact("column", format!("{}: {}", name_of(column), meaning_of(column)))),
            ),
        }
    }
    facts.extend(of_supplied(reading));
    facts
}

/// How the policies were read. Their columns are told with the inputs.
pub fn of_policies(policies: &PoliciesAccount) -> Vec<Fact> {
    let mut facts = of_place(&policies.reading);
    let mut rows = count(policies.rows, "row") + &policies.filters;
    if policies.unreadable_rows > 0 {
        rows += &format!(", and {} that cannot be read", policies.unreadable_rows);
    }
    facts.push(fact("rows", rows));
    facts.extend(of_supplied(&policies.reading));
    facts
}

/// An input's type, and its column with what that holds, or else its one value.
pub fn of_input(input: &InputAccount, account: &Account) -> Vec<Fact> {
    let may_be_blank = if input.is_optional { ", or blank" } else { "" };
    let mut facts = vec![fact("type", format!("{}{may_be_blank}", input.type_name))];
    let Some((policies, at)) = account.policies.as_ref().zip(input.column) else {
        let source = if input.is_set { "as set" } else { "the script's own" };
        facts.push(fact(
            "value",
            input.value.as_ref().map_or("none".to_owned(), |value| format!("{value}, {source}")),
        ));
        return facts;
    };
    let column = &policies.reading.columns[at];
    facts.push(fact("column", name_of(column)));
    if let Some(unit) = column.unit.filter(|unit| *unit != UnitReading::AsStored) {
        facts.push(fact("unit", unit_in_words(unit)));
    }
    facts.extend(of_values(&policies.columns[at].values));
    facts
}

fn of_values(values: &ValueSummary) -> Vec<Fact> {
    let mut facts = Vec::new();
    if let (Some(least), Some(greatest)) = (&values.least, &values.greatest) {
        let shown = |item: &KeyedItem| match item {
            KeyedItem::Number(number) => significant(*number, 15),
            other => other.quote(),
        };
        facts.push(fact("values", format!("from {} to {}", shown(least), shown(greatest))));
    }
    if !values.texts.is_empty() {
        let mut texts: Vec<String> =
            values.texts.iter().map(|(text, rows)| format!("\"{}\" ({rows})", shorten(text, 60))).collect();
        if values.has_more_texts {
            texts.push("and more".to_owned());
        }
        facts.push(fact("values", texts.join(", ")));
    }
    facts.push(fact("blanks", values.blanks.to_string()));
    facts
}

fn of_place(reading: &FileReading) -> Vec<Fact> {
    let mut facts = vec![fact("read as", reading.content)];
    let cells = reading.cells.as_ref().map(ToString::to_string);
    for (label, text) in [("sheet", &reading.sheet), ("cells", &cells), ("encoding", &reading.encoding)] {
        if let Some(text) = text {
            facts.push(fact(label, text));
        }
    }
    facts
}

fn of_supplied(reading: &FileReading) -> Vec<Fact> {
    if reading.supplied.is_empty() {
        return vec![fact("assumed", "nothing")];
    }
    let mut facts = Vec::new();
    for supplied in &reading.supplied {
        facts.push(fact("assumed", supplied.statement()));
        let help = supplied.how_to_settle.to_string();
        if !help.is_empty() {
            facts.push(fact("to settle", help));
        }
    }
    facts
}

/// `B "qx"`
fn name_of(column: &ColumnReading) -> String {
    let heading = (!column.heading.is_empty()).then(|| format!("\"{}\"", column.heading));
    let parts: Vec<String> = [column.number.map(column_letters), heading].into_iter().flatten().collect();
    if parts.is_empty() { "its values".to_owned() } else { parts.join(" ") }
}

fn meaning_of(column: &ColumnReading) -> String {
    match column.unit {
        Some(unit) => format!("{}; {}", column.meaning, unit_in_words(unit)),
        None => column.meaning.clone(),
    }
}

pub(super) fn unit_in_words(unit: UnitReading) -> String {
    match unit {
        UnitReading::AsStored => "as stored".to_owned(),
        UnitReading::OwnSigns => "in the unit that each cell shows".to_owned(),
        UnitReading::Divided(per, evidence) => {
            let reason = match evidence {
                UnitEvidence::Stated => "as `per` says",
                UnitEvidence::Heading => "as its heading says",
                UnitEvidence::Survivors => "as the survivors beside it show",
            };
            if per == 1.0 {
                format!("as stored, {reason}")
            } else {
                format!("divided by {}, {reason}", show(per))
            }
        }
    }
}
