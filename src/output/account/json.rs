//! The account as data. Every object has all its fields, with null for what does not apply.

use serde_json::{Value as Json, json};

use super::text::unit_in_words;
use super::{Account, InputAccount, LoadAccount, PoliciesAccount};
use crate::formats::keyed::KeyedItem;
use crate::formats::reading::{ColumnReading, FileReading, UnitReading};

/// One object, with `files`, `policies` and `inputs`.
pub fn write(account: &Account) -> String {
    let files: Vec<Json> = account.loads.iter().map(load).collect();
    let inputs: Vec<Json> = account.inputs.iter().map(|own| input(own, account)).collect();
    let policies = account.policies.as_ref().map(policies);
    format!("{:#}\n", json!({ "files": files, "policies": policies, "inputs": inputs }))
}

fn load(load: &LoadAccount) -> Json {
    let head = json!({
        "call": load.call,
        "place": load.place,
        "path": load.path.as_ref().map(|path| path.display().to_string()),
        "description": load.description,
        "error": load.error.as_ref().map(|error| &error.message),
    });
    with_reading(head, load.reading.as_ref().unwrap_or(&FileReading::default()))
}

fn policies(policies: &PoliciesAccount) -> Json {
    let head =
        json!({ "name": policies.name, "rows": policies.rows, "unreadable_rows": policies.unreadable_rows });
    with_reading(head, &policies.reading)
}

fn with_reading(mut object: Json, reading: &FileReading) -> Json {
    let keys = reading
        .keys
        .iter()
        .map(|key| json!({ "name": key.name, "first": key.first, "last": key.last, "count": key.count }));
    let supplied = reading
        .supplied
        .iter()
        .map(|own| json!({ "what": own.statement(), "to_settle": own.how_to_settle.to_string() }));
    object["read_as"] = json!(Some(reading.content).filter(|content| !content.is_empty()));
    object["sheet"] = json!(reading.sheet);
    object["cells"] = json!(reading.cells.as_ref().map(ToString::to_string));
    object["encoding"] = json!(reading.encoding);
    object["keys"] = keys.collect();
    object["columns"] = reading.columns.iter().map(column).collect();
    object["assumed"] = supplied.collect();
    object
}

fn column(column: &ColumnReading) -> Json {
    let divisor = match column.unit {
        Some(UnitReading::AsStored) => Some(1.0),
        Some(UnitReading::Divided(per, _)) => Some(per),
        Some(UnitReading::OwnSigns) | None => None,
    };
    json!({
        "number": column.number,
        "heading": column.heading,
        "meaning": column.meaning,
        "unit": column.unit.map(unit_in_words),
        "per": divisor,
    })
}

fn input(input: &InputAccount, account: &Account) -> Json {
    let found = account.policies.as_ref().zip(input.column);
    let values = found.map(|(policies, at)| &policies.columns[at].values);
    let item = |item: &KeyedItem| match item {
        KeyedItem::Number(number) => json!(number + 0.0),
        other => json!(other.quote()),
    };
    json!({
        "name": input.name,
        "type": input.type_name,
        "optional": input.is_optional,
        "set": input.is_set,
        "value": input.value.as_ref().filter(|_| found.is_none()),
        "column": found.map(|(policies, at)| &policies.reading.columns[at].heading),
        "least": values.and_then(|values| values.least.as_ref()).map(item),
        "greatest": values.and_then(|values| values.greatest.as_ref()).map(item),
        "texts": values.map(|values| &values.texts),
        "has_more_texts": values.map(|values| values.has_more_texts),
        "blanks": values.map(|values| values.blanks),
    })
}
