//! What the REPL remembers, and its commands. Each line is resolved with all the definitions so far.

use std::path::{Path, PathBuf};

use crate::builtins::reference::{self, EXAMPLE_BASIS};
use crate::diagnostic::suggest::{choose_from, closest};
use crate::diagnostic::{Diagnostic, FileId, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::book::Purpose;
use crate::interpreter::files::Files;
use crate::output::{Console, Style, explanation, report};
use crate::portfolio::options::Portfolio;
use crate::resolve::gather::{Unit, folder_of, read_script};
use crate::resolve::program::{Action, ActionKind, Program};
use crate::resolve::{Mode, keep_latest_definitions, resolve};
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::token::{Token, tokens};
use crate::syntax::with_deep_stack;

pub const COMMANDS: &[(&str, &str, &str)] = &[
    ("help", "[WORD]", "this page, a symbol or function, or those about a word; `:help all` lists them"),
    ("basis", "", "the table, the interest and the conventions in force"),
    ("list", "", "your definitions"),
    ("explain", "FORMULA", "the formulas and values behind a number"),
    ("load", "FILE", "run a script and keep its definitions"),
    ("policies", "[FILE]", "the portfolio of `total`, with options such as `--by`; alone, drop it"),
    ("save", "FILE", "write your work as a script; `:save!` replaces a file"),
    ("reset", "", "forget everything"),
    ("quit", "", "leave, as Ctrl-D does"),
];

const INTRODUCTION: &str = "\
Set a basis, then type formulas as in the textbook, in Unicode or ASCII:

  table = sult                     or load(\"file.csv\"), makeham(A, B, c) …
  i = 3%
  adue_{40:25|}                    ä_{40:25|}; also A^1_{40:25|}, 10_p_40, D_40
  premium = 1000 * P_{40:25|}      redefine a name, and all that uses it follows
  premium with i = 4%
  tabulate x in 20..60 step 10: adue_x, A_x
  plot x in 20..90: q_x on log scale

`ans` is the last value. Tab completes, and turns \\mu, \\adue and \\angle into μ, ä and ⌉.
Ctrl-C stops a long calculation.
";

#[derive(PartialEq)]
pub enum Next {
    Continue,
    Quit,
}

#[derive(Default)]
pub struct Session {
    /// Holds definitions only.
    pub(super) unit: Unit,
    /// The other statements that have run, for `:save`.
    pub(super) actions: Vec<Statement>,
    pub(super) saved_to: Vec<PathBuf>,
    pub(super) files: Files,
    pub(super) portfolio: Portfolio,
    /// The inputs that `--set` gave.
    pub(super) fixed: Vec<String>,
    pub style: Style,
    /// What `ans` stands for, as text, so that a definition that uses it keeps its meaning.
    answer: Option<String>,
    lines: usize,
}

/// The value of a declaration's example.
pub fn example_value(example: &str) -> Option<String> {
    let program = resolve(
        &Unit::from_text("example", &format!("{EXAMPLE_BASIS}; {example}"), Path::new("")),
        Mode::Run,
    )
    .ok()?;
    let files = Files::default();
    let shown = Interpreter::new(&program, &files).perform(program.actions.last()?).ok()?;
    Some(Style { digits: Some(7), ..Style::default() }.render(&shown).ok()?.trim_end().to_owned())
}

impl Session {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    /// The names to complete.
    pub fn names(&self) -> Vec<String> {
        crate::api::editor::completion::own_names(&self.unit.statements)
    }

    pub fn submit(&mut self, line: &str, console: &mut dyn Console) -> Next {
        let done = match line.trim() {
            "quit" | "exit" | "help" | "?" if !self.names().iter().any(|name| name == line.trim()) => {
                return self.submit(&format!(":{}", line.trim()), console);
            }
            ":quit" | ":q" | ":exit" => return Next::Quit,
            line if line.starts_with(':') => self.command(&line[1..], console),
            _ => self.with_line(line).map(|(unit, first_new)| self.adopt(unit, first_new, console)),
        };
        if let Err(error) = done {
            console.report(&error, &self.unit.sources);
        }
        Next::Continue
    }

    fn with_line(&mut self, line: &str) -> Result<(Unit, FileId)> {
        let mut text = line.to_owned();
        let uses: Vec<_> = tokens(line)
            .filter(|(token, range)| *token == Token::Word && &line[range.clone()] == "ans")
            .collect();
        let is_defined = self.names().iter().any(|name| name == "ans")
            || line.trim_start().strip_prefix("ans").is_some_and(|rest| rest.trim_start().starts_with("= "));
        for (_, range) in uses.into_iter().rev().filter(|_| !is_defined) {
            text.replace_range(
                range,
                self.answer.as_ref().ok_or_else(|| {
                    Diagnostic::error("`ans` is the last value shown, and there is none that it can hold")
                })?,
            );
        }
        self.lines += 1;
        Ok(self.with_text(&format!("input {}", self.lines), &text, Path::new("")))
    }

    fn with_text(&self, name: &str, text: &str, folder: &Path) -> (Unit, FileId) {
        let mut unit = self.unit.clone();
        unit.forget_imports();
        let file = unit.add_text(name, text, folder);
        (unit, file)
    }

    fn resolved(unit: &mut Unit, first_new: FileId, console: &mut dyn Console) -> Option<Program> {
        keep_latest_definitions(unit);
        let resolved = resolve(unit, Mode::Interactive);
        let found = resolved.as_ref().map_or_else(|found| found, |program| &program.warnings);
        let is_new = |diagnostic: &&Diagnostic| {
            !diagnostic.is_warning() || diagnostic.span().is_some_and(|span| span.file >= first_new)
        };
        found.iter().filter(is_new).for_each(|diagnostic| console.report(diagnostic, &unit.sources));
        resolved.ok()
    }

    /// Runs the new statements. Their definitions are kept unless they have an error that shows without running.
    pub fn adopt(&mut self, mut unit: Unit, first_new: FileId, console: &mut dyn Console) {
        let Some(mut program) = Self::resolved(&mut unit, first_new, console) else { return };
        let book = self.book(&unit, &mut program, Purpose::Statements, console);
        let mut interpreter = book.as_ref().map_or_else(
            |_| Interpreter::new(&program, &self.files),
            |book| book.interpreter(&program, &self.files),
        );
        let ran = book
            .and_then(|_| self.run(&mut interpreter, console))
            .and_then(|()| self.try_basis(&mut interpreter, &unit, first_new));
        // What is about one policy of several has shown nothing, and a total by groups has no one value.
        let has_a_value = |action: &&Action| {
            !interpreter.is_about_one_policy(action) && interpreter.grouped_by().is_empty()
        };
        let last = program.actions.iter().rev().filter(has_a_value).find_map(|action| {
            if let ActionKind::Print(values) = &action.kind { values.last() } else { None }
        });
        if let Some(node) = last.filter(|_| ran.is_ok()) {
            self.answer = with_deep_stack(|| super::answer::frozen(&mut interpreter, node, 0));
        }
        let actions: Vec<Statement> =
            unit.statements.extract_if(.., |statement| !statement.is_definition()).collect();
        match ran {
            Ok(()) => self.actions.extend(
                actions.into_iter().filter(|action| !matches!(action.kind, StatementKind::Import(_))),
            ),
            Err(error) => console.report(&error, &program.sources),
        }
        self.unit = unit;
    }

    /// A table that has just been set is loaded at once, so that a wrong path shows on its own line.
    fn try_basis(&self, interpreter: &mut Interpreter, unit: &Unit, first_new: FileId) -> Result<()> {
        let is_new_table = |statement: &&Statement| {
            statement.span.file == first_new && statement.defined_word() == Some("table")
        };
        let is_complete = interpreter.program.warnings.is_empty();
        let table = unit.statements.iter().find(is_new_table).filter(|_| is_complete);
        table.map_or(Ok(()), |statement| with_deep_stack(|| interpreter.table(statement.span)).map(drop))
    }

    fn command(&mut self, line: &str, console: &mut dyn Console) -> Result<()> {
        let (command, argument) =
            line.split_once(char::is_whitespace).map_or((line, ""), |(command, rest)| (command, rest.trim()));
        let path = || path_of(argument);
        let declared = COMMANDS.iter().find(|known| known.0 == command.trim_end_matches('!'));
        if let Some((name, takes, _)) =
            declared.filter(|known| !known.1.starts_with('[') && known.1.is_empty() != argument.is_empty())
        {
            return Err(Diagnostic::error(format!(
                "the form is `{}`",
                format!(":{name} {takes}").trim_end()
            )));
        }
        match command {
            "help" | "h" | "?" => console.print(&help(argument)?),
            "list" => console.print(
                &self
                    .unit
                    .statements
                    .iter()
                    .map(|statement| format!("{}\n", self.unit.sources.text(statement.span)))
                    .collect::<String>(),
            ),
            "basis" => {
                let Some(program) = Self::resolved(&mut self.unit.clone(), FileId::MAX, console) else {
                    return Ok(());
                };
                let parts = with_deep_stack(|| {
                    report::basis(&mut Interpreter::new(&program, &self.files), &self.style)
                });
                console.print(
                    &parts.iter().map(|[name, value]| format!("{name:12}{value}\n")).collect::<String>(),
                )
            }
            "explain" => {
                let (mut unit, file) = self.with_line(argument)?;
                let Some(mut program) = Self::resolved(&mut unit, file, console) else { return Ok(()) };
                let depth = explanation::USUAL_DEPTH;
                let explained =
                    self.book(&unit, &mut program, Purpose::Explanation(depth), console).and_then(|book| {
                        let mut interpreter = book.interpreter(&program, &self.files);
                        explanation::of_last_formula(&mut interpreter, file, depth, self.style.colour)
                    });
                match explained {
                    Ok(text) => console.print(&text)?,
                    Err(error) => console.report(&error, &program.sources),
                }
                Ok(())
            }
            "load" => {
                let (unit, file) =
                    self.with_text(&path().display().to_string(), &read_script(&path())?, folder_of(&path()));
                self.adopt(unit, file, console);
                Ok(())
            }
            "policies" => self.choose_policies(argument, console),
            "save" | "save!" => self.save(&path(), command == "save!", console),
            "reset" => {
                *self = Self::new(self.style);
                Ok(())
            }
            _ => {
                let names: Vec<String> = COMMANDS.iter().map(|known| format!(":{}", known.0)).collect();
                let help = choose_from(
                    &format!(":{command}"),
                    &names.iter().map(String::as_str).collect::<Vec<_>>(),
                );
                Err(Diagnostic::error(format!("there is no command `:{command}`")).help(help))
            }
        }
    }
}

/// A path as it was typed, in quotes or not, or as Tab completed it, with a backslash before each special sign.
pub(super) fn path_of(argument: &str) -> PathBuf {
    let bare =
        ['"', '\''].iter().find_map(|quote| Some(argument.strip_prefix(*quote)?.trim_end_matches(*quote)));
    let bare = Path::new(bare.unwrap_or(argument));
    let escape = Some('\\').filter(|_| !cfg!(windows) && !bare.exists());
    PathBuf::from(&*rustyline::completion::unescape(&bare.to_string_lossy(), escape))
}

fn help(topic: &str) -> Result<String> {
    if topic.is_empty() {
        let commands = COMMANDS
            .iter()
            .map(|(name, takes, meaning)| format!("  {:19}{meaning}\n", format!(":{name} {takes}")));
        return Ok(format!("{INTRODUCTION}\n{}", commands.collect::<String>()));
    }
    look_up(topic, ":help")
}

/// An entry by its name, or else those whose meanings have the words. `command` is how the user has asked.
pub fn look_up(topic: &str, command: &str) -> Result<String> {
    let found =
        || reference::search(topic).map(|lines| format!("{lines}(`{command} NAME` says more of one)\n"));
    reference::help(topic, &example_value).or_else(found).ok_or_else(|| {
        let near = closest(topic, reference::topics()).map(|near| format!("did you mean `{near}`?"));
        Diagnostic::error(format!("there is no help on `{topic}`"))
            .help(near.unwrap_or(format!("`{command} all` lists the topics")))
    })
}
