//! The options of `load`, and the choices that they leave open.

use super::document::{Block, SelectRows};
use crate::actuarial::table::decrement::conversion::Assumption;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Hint, Suggestion};
use crate::formats::figures::Mark;
use crate::formats::sheet::Area;
use crate::syntax::names::quoted;

const LISTED_CHOICES: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Rates,
    Survivors,
    Grid,
    Causes { are_dependent: bool },
}

/// A sheet or a column, by its number from 1 or by words.
#[derive(Clone, PartialEq)]
pub enum Pick {
    Number(usize),
    Words(String),
}

#[derive(Clone, Default)]
pub struct Options {
    pub sheet: Option<Pick>,
    pub part: Option<usize>,
    pub year: Option<i32>,
    pub column: Option<Pick>,
    pub content: Option<Content>,
    pub per: Option<f64>,
    pub radix: Option<f64>,
    pub select_rows: Option<SelectRows>,
    pub decimal: Option<Mark>,
    pub assumption: Option<Assumption>,
    pub keys: Vec<String>,
    pub range: Option<Area>,
    pub born: Option<i32>,
}

impl Options {
    /// Whether they ask for several causes, or leave it to a block whose counts add up to the fall in its l.
    pub fn want_causes(&self, block: &Block) -> bool {
        match self.content {
            Some(content) => matches!(content, Content::Causes { .. }),
            None => self.column.is_none() && block.has_causes,
        }
    }

    pub fn sheet_name(&self) -> Option<String> {
        self.sheet.as_ref().map(|sheet| match sheet {
            Pick::Number(number) => number.to_string(),
            Pick::Words(words) => words.trim().to_owned(),
        })
    }

    /// The `load(…)` call that has these options.
    pub fn call(&self, file: &str) -> Suggestion {
        let pick = |pick: &Pick| match pick {
            Pick::Number(number) => number.to_string(),
            Pick::Words(words) => quoted(words),
        };
        let content = |content: Content| match content {
            Content::Rates => "q",
            Content::Survivors => "l",
            Content::Grid => "rate",
            Content::Causes { are_dependent: true } => "dependent",
            Content::Causes { are_dependent: false } => "independent",
        };
        let options = [
            ("sheet", self.sheet.as_ref().map(pick)),
            ("range", self.range.as_ref().map(|range| quoted(&range.to_string()))),
            (
                "keys",
                (!self.keys.is_empty()).then(|| {
                    format!("[{}]", self.keys.iter().map(|key| quoted(key)).collect::<Vec<_>>().join(", "))
                }),
            ),
            ("born", self.born.map(|born| born.to_string())),
            ("part", self.part.map(|part| part.to_string())),
            ("year", self.year.map(|year| year.to_string())),
            ("column", self.column.as_ref().map(pick)),
            ("kind", self.content.map(content).map(quoted)),
            ("per", self.per.map(|per| per.to_string())),
            ("radix", self.radix.map(|radix| radix.to_string())),
            (
                "select_rows",
                self.select_rows
                    .map(|rows| quoted(if rows == SelectRows::Issue { "issue" } else { "attained" })),
            ),
            ("assume", self.assumption.map(|assumption| quoted(Assumption::NAMES[assumption as usize]))),
            ("decimal", self.decimal.map(|mark| quoted(if mark == Mark::Point { "." } else { "," }))),
        ];
        let given = options.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        Suggestion::Load { path: quoted(file), options: given.collect() }
    }
}

/// A choice that is still open: the question, and the options that settle it, each with a remark.
pub struct OpenChoice {
    pub question: String,
    pub answers: Vec<(Options, String)>,
}

impl OpenChoice {
    pub fn into_error(self, file: &str) -> Diagnostic {
        let line = |(options, remark): &(Options, String)| match remark.as_str() {
            "" => Hint::from(options.call(file)),
            remark => Hint::from(options.call(file)).and(format!("  # {}", shorten(remark, 90))),
        };
        let mut lines: Vec<Hint> = self.answers.iter().map(line).collect();
        if lines.len() > LISTED_CHOICES {
            let left_out = lines.len() - 6;
            let where_to_look = Hint::new("which `{}` lists", [Suggestion::ListTables]);
            lines
                .splice(3..3 + left_out, [Hint::from(format!("… and {left_out} more, ")).and(where_to_look)]);
        }
        let mut help = Hint::from("choose one:");
        for line in lines {
            help = help.and("\n").and(line);
        }
        let error = Diagnostic::error(self.question).help(help);
        self.answers
            .iter()
            .take(LISTED_CHOICES)
            .fold(error, |error, answer| error.fix_in_place(answer.0.call(file).to_string()))
    }
}

pub type Chosen<T> = std::result::Result<T, OpenChoice>;
