//! The technical note: a script's comments as prose, and its formulas typeset beside their values.

pub mod html;
pub mod latex;
mod math;

use super::{Style, chart::Chart, grid, svg};
use crate::diagnostic::{Diagnostic, FileId, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::Shown;
use crate::resolve::gather::Unit;
use crate::resolve::program::{BASIS, Body, INTEREST};
use crate::syntax::ast::{Statement, StatementKind, Target};
use crate::syntax::token::{Token, tokens};
use crate::syntax::with_deep_stack;
use crate::value::Value;
use math::{Math, Typesetter};

pub struct Note {
    title: String,
    items: Vec<NoteItem>,
    basis: Vec<[String; 2]>,
    /// Each loaded table's call, description and checksum.
    files: Vec<[String; 3]>,
    /// The assertions that do not hold. The note shows them too.
    pub failures: Vec<Diagnostic>,
}

enum NoteItem {
    Heading(String),
    Prose(String),
    Formulas(Vec<FormulaLine>),
    Printed(String),
    Table(Vec<Math>, Vec<Vec<String>>),
    Plot(String),
}

struct FormulaLine {
    math: Math,
    value: String,
    remark: String,
    /// For an assertion, whether it holds.
    holds: Option<bool>,
}

struct NoteBuilder<'a, 'p> {
    interpreter: &'a mut Interpreter<'p>,
    typesetter: Typesetter<'a>,
    style: Style,
    note: Note,
}

pub fn compose(unit: &Unit, interpreter: &mut Interpreter, style: Style) -> Result<Note> {
    let mut builder = note_builder(interpreter, style);
    with_deep_stack(|| {
        let mut files: Vec<FileId> =
            unit.statements.iter().map(|statement| statement.span.file).chain([0]).collect();
        files.sort_unstable();
        files.dedup();
        for file in files {
            let heading = (file > 0).then(|| format!("From {}", unit.sources.file(file).name));
            builder.note.items.extend(heading.map(NoteItem::Heading));
            builder.file(unit, file, file == 0)?;
        }
        builder.basis();
        Ok(builder.note)
    })
}

/// The statements of one text alone, without a title or the basis.
pub fn excerpt(unit: &Unit, file: FileId, interpreter: &mut Interpreter) -> Result<Note> {
    let mut builder = note_builder(interpreter, Style::default());
    with_deep_stack(|| builder.file(unit, file, false)).map(|()| builder.note)
}

fn note_builder<'a, 'p>(interpreter: &'a mut Interpreter<'p>, style: Style) -> NoteBuilder<'a, 'p> {
    let program = interpreter.program;
    let plain_words = program
        .slots
        .iter()
        .filter(|slot| matches!(slot.body, Body::Formula(_)) && slot.name.contains('_'))
        .map(|slot| slot.name.as_str());
    let typesetter = Typesetter { sources: &program.sources, plain_words: plain_words.collect() };
    let note = Note {
        title: program.sources.file(0).name.clone(),
        items: Vec::new(),
        basis: Vec::new(),
        files: Vec::new(),
        failures: Vec::new(),
    };
    NoteBuilder { interpreter, typesetter, style, note }
}

impl Note {
    /// Lists the policy file among those that the figures rest on.
    pub fn add_policies(&mut self, path: &std::path::Path, description: &str) {
        let checksum = if path.is_file() { checksum_of(path) } else { String::new() };
        self.files.push([format!("--policies {}", path.display()), description.to_owned(), checksum]);
    }
}

impl NoteBuilder<'_, '_> {
    fn file(&mut self, unit: &Unit, file: FileId, is_main: bool) -> Result<()> {
        let source = unit.sources.file(file);
        let mut done = 0;
        for statement in unit.statements.iter().filter(|statement| statement.span.file == file) {
            self.comments(&source.text[done..statement.span.start as usize], done == 0, is_main);
            done = statement.span.end as usize;
            self.statement(statement)?;
        }
        self.comments(&source.text[done..], done == 0, is_main);
        Ok(())
    }

    /// The comments between two statements. The script's first line is its title, and `##` makes a heading.
    fn comments(&mut self, gap: &str, is_at_the_start: bool, is_main: bool) {
        let mut last_end = None;
        for (_, range) in tokens(gap).filter(|token| token.0 == Token::Comment) {
            let breaks = gap[last_end.unwrap_or(0)..range.start].matches('\n').count();
            let words = gap[range.clone()].trim_start_matches('#').trim().to_owned();
            match self.note.items.last_mut() {
                _ if words.is_empty() || gap[range.clone()].starts_with("#!") => continue,
                _ if is_at_the_start && is_main && last_end.is_none() => self.note.title = words,
                Some(NoteItem::Formulas(formulas)) if breaks == 0 && !is_at_the_start => {
                    formulas.iter_mut().last().into_iter().for_each(|formula| {
                        formula.remark = format!("{} {words}", formula.remark).trim().to_owned()
                    });
                }
                _ if gap[range.clone()].starts_with("##") => self.note.items.push(NoteItem::Heading(words)),
                Some(NoteItem::Prose(prose)) if breaks == 1 && last_end.is_some() => {
                    *prose += &format!(" {words}")
                }
                _ => self.note.items.push(NoteItem::Prose(words)),
            }
            last_end = Some(range.end);
        }
    }

    fn formula(&mut self, formula: FormulaLine) {
        match self.note.items.last_mut() {
            Some(NoteItem::Formulas(formulas)) => formulas.push(formula),
            _ => self.note.items.push(NoteItem::Formulas(vec![formula])),
        }
    }

    /// A definition that only has a value under `with`, or for one policy of several, is shown without one.
    fn value_of(&mut self, name: Span) -> String {
        let program = self.interpreter.program;
        let slot =
            program.slots.iter().position(|slot| slot.span == name && matches!(slot.body, Body::Formula(_)));
        let is_literal = slot.is_some_and(|slot| program.slots[slot].body.nodes()[0].is_literal());
        slot.filter(|_| !is_literal)
            .and_then(|slot| {
                self.interpreter.slot(slot, name).ok().filter(|_| self.interpreter.has_one_value(slot))
            })
            .map_or(String::new(), |value| self.style.text(&value))
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        let (target, value, remark) = match &statement.kind {
            StatementKind::Define(target, value) => (target.clone(), Some(value), ""),
            StatementKind::Input(name, value) => (Target::Name(name.clone()), value.as_ref(), "(input)"),
            _ => return self.action(statement),
        };
        let right =
            value.into_iter().flat_map(|value| [Math::Operator("="), self.typesetter.expression(value)]);
        let math = Math::Row([self.typesetter.target(&target)].into_iter().chain(right).collect());
        let value = self.value_of(target.span());
        self.formula(FormulaLine { math, value, remark: remark.to_owned(), holds: None });
        Ok(())
    }

    fn action(&mut self, statement: &Statement) -> Result<()> {
        let actions = &self.interpreter.program.actions;
        let Ok(at) = actions.binary_search_by_key(&statement.span, |action| action.span) else {
            return Ok(());
        };
        let shown = self.interpreter.perform(&actions[at]);
        let formulas: Vec<Math> =
            statement.expressions().into_iter().map(|value| self.typesetter.expression(value)).collect();
        if let StatementKind::Assert(_) = statement.kind {
            let (holds, remark) =
                (shown.is_ok(), shown.as_ref().err().map_or(String::new(), |error| error.message.clone()));
            self.note.failures.extend(shown.err());
            self.formula(FormulaLine {
                math: Math::Row(formulas),
                value: if holds { "holds" } else { "FAILS" }.to_owned(),
                remark,
                holds: Some(holds),
            });
            return Ok(());
        }
        let values: Vec<(Value, String)> = match (shown?, &statement.kind) {
            (Shown::Lines(lines), _)
                if lines.iter().flatten().any(|value| matches!(value, Value::Text(_))) =>
            {
                for line in lines {
                    self.note.items.push(NoteItem::Printed(self.style.render(&Shown::Lines(vec![line]))?));
                }
                return Ok(());
            }
            (Shown::Lines(lines), _) => {
                lines.into_iter().flatten().map(|value| (value, String::new())).collect()
            }
            (Shown::Named(values), StatementKind::Output(columns)) => values
                .into_iter()
                .zip(columns)
                .map(|(value, column)| (value.1, column.heading.clone().unwrap_or("(output)".to_owned())))
                .collect(),
            (Shown::Table(table), kind) => {
                let (axes, columns) = match kind {
                    StatementKind::Tabulate(sweep) => (&sweep.axes[..], &sweep.columns[..]),
                    StatementKind::Output(columns) => (&[][..], &columns[..]),
                    _ => return Ok(()),
                };
                let groups = table.headings[..table.axes - axes.len()].iter().cloned().map(Math::Text);
                let axes = groups
                    .chain(axes.iter().map(|axis| self.typesetter.target(&Target::Name(axis.name.clone()))));
                let columns = columns.iter().map(|column| {
                    column
                        .heading
                        .clone()
                        .map_or_else(|| self.typesetter.expression(&column.value), Math::Text)
                });
                let cells =
                    (0..table.headings.len()).map(|at| grid::column(&table, at, &self.style)).collect();
                self.note.items.push(NoteItem::Table(axes.chain(columns).collect(), cells));
                return Ok(());
            }
            (Shown::Plot(table), _) => {
                self.note.items.push(NoteItem::Plot(
                    Chart::new(&table)
                        .and_then(|chart| svg::draw(&chart))
                        .map_err(|error| error.at(statement.span))?,
                ));
                return Ok(());
            }
            _ => Vec::new(),
        };
        for (math, (value, remark)) in formulas.into_iter().zip(values) {
            self.formula(FormulaLine { math, value: self.style.text(&value), remark, holds: None });
        }
        Ok(())
    }

    fn basis(&mut self) {
        self.note.basis = basis(self.interpreter, &self.style);
        let files = self.interpreter.loaded_files().iter();
        self.note.files = files
            .map(|file| [file.call.clone(), self.style.text(&file.value), checksum_of(&file.path)])
            .collect();
    }
}

/// Each part of the basis with its value, or what holds when it is not set.
pub fn basis(interpreter: &mut Interpreter, style: &Style) -> Vec<[String; 2]> {
    let unset = ["not set", "not set", "exact for a law, UDD for a list of rates", "exact"];
    let part = |slot: usize| {
        let is_set = !matches!(interpreter.program.slots[slot].body, Body::Unset);
        let value = match is_set.then(|| interpreter.slot(slot, interpreter.program.slots[slot].span)) {
            None => unset[slot].to_owned(),
            Some(Ok(Value::Number(rate))) if slot == INTEREST => format!("{}%", style.number(100.0 * rate)),
            Some(Ok(value)) => style.text(&value),
            Some(Err(error)) => error.message.clone(),
        };
        [BASIS[slot].to_owned(), value]
    };
    (0..BASIS.len()).map(part).collect()
}

fn checksum_of(path: &std::path::Path) -> String {
    std::fs::File::open(path).and_then(crate::formats::tables::checksum).unwrap_or_default()
}
