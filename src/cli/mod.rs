//! The `halo` program.

mod arguments;
mod fmt;
mod terminal;

use std::ffi::OsString;
use std::io::{IsTerminal, stdin, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;

use clap::{CommandFactory, Parser};

use crate::builtins::reference;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Result, Sources, to_json};
use crate::formats::origin::Origin;
use crate::formats::tables::read_document;
use crate::formats::text;
use crate::interpreter::book::Purpose;
use crate::interpreter::files::Files;
use crate::output::file_format::{OutputFormat, misnamed};
use crate::output::guard::Guard;
use crate::output::report::{self, html, latex};
use crate::output::{self, Console, Style, explanation, file, listing};
use crate::portfolio::options::Portfolio;
use crate::portfolio::totals::{Book, Request};
use crate::repl::session::{self, Session};
use crate::resolve::gather::Unit;
use crate::resolve::program::Program;
use crate::resolve::{Mode, resolve};
use crate::support::limits;
use crate::{portfolio, repl};
use arguments::*;
use terminal::{Terminal, wants_colour};

const NOTHING_ABOUT_THE_BOOK: &str = "every statement is about one policy, so only assertions were checked; \
    add `print total(…)`, choose a policy with `--where`, or use `halo value` for a row for each\n";

/// Runs the process's own command line.
pub fn main() -> ExitCode {
    run(std::env::args_os().collect()).into()
}

/// Exits with 0, with 1 for a fault in a script or its data, or with 2 for bad usage. The first argument is the
/// program's name.
pub fn run(arguments: Vec<OsString>) -> u8 {
    // A library's panic on a damaged file is caught and worded there, so the hook only takes note.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        LAST_PANIC.lock().iter_mut().for_each(|last| **last = panic.to_string())
    }));
    let command = Cli::parse_from(arguments).command;
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut runner = Runner::default();
        let outcome = runner.run(command);
        if let Err(error) = &outcome {
            runner.terminal.report(error, &runner.sources);
        }
        u8::from(!outcome.unwrap_or(false))
    }))
    .unwrap_or_else(|_| {
        let reason = LAST_PANIC.lock().map_or(String::new(), |last| last.clone());
        Terminal::default()
            .remark(&format!("Halo has a fault of its own; please report it with your script.\n{reason}\n"));
        1
    })
}

#[derive(Default)]
struct Runner {
    terminal: Terminal,
    /// What an error that ends the command points into.
    sources: Sources,
    files: Files,
}

fn style(digits: &Digits, format: output::Format) -> Style {
    Style {
        digits: digits.digits.map(usize::from),
        format,
        colour: wants_colour(&stdout()),
        has_policies: false,
    }
}

fn piped_script() -> Result<String> {
    let bytes = text::read_limited(stdin().lock(), "standard input", limits::SCRIPT_BYTES)?;
    text::decode(&bytes, "standard input")
}

fn read(path: &Path) -> Result<Unit> {
    if path != Path::new("-") {
        return Unit::from_file(path);
    }
    Ok(Unit::from_text("<stdin>", &piped_script()?, Path::new("")))
}

/// The files that a pattern stands for, since cmd.exe and PowerShell leave that to the program.
fn expanded(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists());
    let found: Vec<PathBuf> =
        pattern.and_then(|text| glob::glob(text).ok()).into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![path.to_owned()] } else { found }
}

/// Each command gives whether all went well; what did not has been reported, or is the error.
impl Runner {
    fn run(&mut self, command: Option<Command>) -> Result<bool> {
        match command {
            None if stdin().is_terminal() => repl::interact(
                Session::new(style(&Digits::default(), output::Format::Text)),
                &mut self.terminal,
            )
            .map(|()| true),
            None => self.script(read(Path::new("-"))?, &Running::default()),
            Some(Command::Run { file, interactive: true, options }) => {
                self.interactive(read(&file)?, &options)
            }
            Some(Command::Run { file, options, .. }) => self.script(read(&file)?, &options),
            Some(Command::Eval { script, options }) => {
                self.script(Unit::from_text("<eval>", &script, Path::new("")), &options)
            }
            Some(Command::Check { files, format }) => self.check(&files, format),
            Some(Command::Fmt(formatting)) => Ok(fmt::run(&formatting, &mut self.terminal)),
            Some(Command::Explain { file, formula, depth, settings, portfolio }) => {
                self.explain(read(&file)?, &formula, usize::from(depth), &settings, &portfolio)
            }
            Some(Command::Table { file }) => {
                let name = file.display().to_string();
                self.print(&listing::describe(&read_document(&Origin::File(file), &name, None)?)?)
            }
            Some(Command::Value(valuing)) => self.value(*valuing),
            Some(Command::Report { file, output, format, digits, settings, portfolio }) => {
                self.report(read(&file)?, output.as_deref(), format, &digits, &settings, &portfolio)
            }
            Some(Command::Reference { name: None }) => self.print(&reference::page(&session::example_value)),
            Some(Command::Reference { name: Some(name) }) => {
                self.print(&session::look_up(&name, "halo reference")?)
            }
            Some(Command::Lsp { .. }) => crate::lsp::serve(),
            Some(Command::Completions { shell }) => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "halo", &mut script);
                self.print(&String::from_utf8_lossy(&script))
            }
        }
    }

    fn print(&mut self, text: &str) -> Result<bool> {
        self.terminal.print(text).map(|()| true)
    }

    fn set(&mut self, unit: &mut Unit, settings: &Settings) -> Result<()> {
        // A script with syntax errors may not show the name, and those errors come first.
        let settings = if unit.errors.is_empty() { &settings.set[..] } else { &[] };
        let set = settings.iter().try_for_each(|(name, value)| unit.set(name, value));
        self.sources = unit.sources.clone();
        set
    }

    fn compile(&mut self, unit: &mut Unit, settings: &Settings) -> Result<Option<Program>> {
        self.set(unit, settings)?;
        let resolved = resolve(unit, Mode::Run);
        let found = resolved.as_ref().map_or_else(|found| found, |program| &program.warnings);
        found.iter().for_each(|diagnostic| self.terminal.report(diagnostic, &unit.sources));
        Ok(resolved.ok())
    }

    /// Compiles the script, and finds the totals that it needs.
    fn prepare(
        &mut self,
        unit: &mut Unit,
        settings: &Settings,
        portfolio: &Portfolio,
        purpose: Purpose,
    ) -> Result<Option<(Program, Book)>> {
        let Some(mut program) = self.compile(unit, settings)? else { return Ok(None) };
        let shows_progress = std::io::stderr().is_terminal();
        let request = Request { portfolio, fixed: &settings.names(), purpose, shows_progress };
        let mut book = Book::read(&program, &self.files, &request, &mut self.terminal)?;
        let moved = book.move_into(unit, &mut program, Mode::Run);
        self.sources = unit.sources.clone();
        moved.map(|()| Some((program, book)))
    }

    fn script(&mut self, mut unit: Unit, options: &Running) -> Result<bool> {
        let Some((program, book)) =
            self.prepare(&mut unit, &options.settings, &options.portfolio, Purpose::Statements)?
        else {
            return Ok(false);
        };
        let mut interpreter = book.interpreter(&program, &self.files);
        if program.actions.is_empty() {
            self.terminal
                .remark("the script shows nothing; add `output NAME`, or a line with a formula alone\n");
        } else if interpreter.passes_over_everything() {
            self.terminal.remark(NOTHING_ABOUT_THE_BOOK);
        }
        let style = Style {
            has_policies: options.portfolio.policies.is_some(),
            ..style(&options.digits, options.format)
        };
        output::run(&mut interpreter, style, &mut self.terminal)?;
        Ok(book.rejected.is_empty())
    }

    fn interactive(&mut self, mut unit: Unit, options: &Running) -> Result<bool> {
        if !stdin().is_terminal() {
            unit.add_text("<stdin>", &piped_script()?, Path::new(""));
            crate::resolve::keep_latest_definitions(&mut unit);
            return self.script(unit, options);
        }
        self.set(&mut unit, &options.settings)?;
        crate::support::stop::on_ctrl_c();
        let mut session = Session::new(style(&options.digits, options.format));
        session.use_policies(options.portfolio.clone(), options.settings.names());
        session.adopt(unit, 0, &mut self.terminal);
        repl::interact(session, &mut self.terminal).map(|()| true)
    }

    fn check(&mut self, files: &[PathBuf], format: CheckFormat) -> Result<bool> {
        let (mut objects, mut errors, mut warnings) = (Vec::new(), 0, 0);
        for path in &files.iter().flat_map(|path| expanded(path)).collect::<Vec<_>>() {
            let (found, sources) = match read(path) {
                Ok(unit) => (
                    resolve(&unit, Mode::Check).map_or_else(|found| found, |program| program.warnings),
                    unit.sources,
                ),
                Err(error) => (vec![error], Sources::default()),
            };
            for diagnostic in &found {
                *(if diagnostic.is_warning() { &mut warnings } else { &mut errors }) += 1;
                match format {
                    CheckFormat::Text => self.terminal.report(diagnostic, &sources),
                    CheckFormat::Json => {
                        objects.push(to_json(diagnostic, &sources, &path.display().to_string()))
                    }
                }
            }
        }
        match format {
            CheckFormat::Text => {
                self.terminal.remark(&format!("{}, {}\n", count(errors, "error"), count(warnings, "warning")))
            }
            CheckFormat::Json => {
                self.terminal.print(&format!("{:#}\n", serde_json::Value::Array(objects)))?
            }
        }
        Ok(errors == 0)
    }

    fn explain(
        &mut self,
        mut unit: Unit,
        formula: &str,
        depth: usize,
        settings: &Settings,
        portfolio: &Portfolio,
    ) -> Result<bool> {
        let file = unit.add_text("<formula>", formula, Path::new(""));
        let Some((program, book)) =
            self.prepare(&mut unit, settings, portfolio, Purpose::Explanation(depth))?
        else {
            return Ok(false);
        };
        let mut interpreter = book.interpreter(&program, &self.files);
        let explained = explanation::of_last_formula(&mut interpreter, file, depth, wants_colour(&stdout()));
        interpreter
            .take_warnings()
            .iter()
            .for_each(|warning| self.terminal.report(warning, &program.sources));
        self.print(&explained?).map(|_| book.rejected.is_empty())
    }

    fn report(
        &mut self,
        mut unit: Unit,
        output: Option<&Path>,
        format: Option<ReportFormat>,
        digits: &Digits,
        settings: &Settings,
        portfolio: &Portfolio,
    ) -> Result<bool> {
        let Some((program, book)) = self.prepare(&mut unit, settings, portfolio, Purpose::Report)? else {
            return Ok(false);
        };
        let mut interpreter = book.interpreter(&program, &self.files);
        let mut guard = Guard::new(&program, &self.files);
        guard.protect(interpreter.loaded_paths());
        output.map_or(Ok(()), |path| guard.claim(path))?;
        let mut note = report::compose(&unit, &mut interpreter, style(digits, output::Format::Text))?;
        if let Some((path, description)) = portfolio.policies.as_ref().zip(book.description.as_ref()) {
            note.add_policies(path, description);
        }
        interpreter
            .take_warnings()
            .iter()
            .chain(&note.failures)
            .for_each(|diagnostic| self.terminal.report(diagnostic, &program.sources));
        let is_latex = format
            .map_or(output.is_some_and(|path| OutputFormat::of(path) == OutputFormat::Latex), |format| {
                format == ReportFormat::Latex
            });
        let text =
            crate::syntax::with_deep_stack(
                || if is_latex { latex::write(&note) } else { html::write(&note) },
            );
        guard.check_after_loading(&self.files)?;
        let (content, written) =
            if is_latex { ("LaTeX", OutputFormat::Latex) } else { ("HTML", OutputFormat::Html) };
        output
            .and_then(|path| misnamed(path, content, |promised| promised == written))
            .iter()
            .for_each(|warning| self.terminal.report(warning, &program.sources));
        match output.filter(|path| *path != Path::new("-")) {
            Some(path) => file::write_whole(path, text.as_bytes())?,
            None => self.terminal.print(&text)?,
        }
        Ok(note.failures.is_empty() && book.rejected.is_empty())
    }

    fn value(&mut self, valuing: Valuing) -> Result<bool> {
        let Some(program) = self.compile(&mut read(&valuing.file)?, &valuing.settings)? else {
            return Ok(false);
        };
        let job = portfolio::Job {
            policies: valuing.reading.of(valuing.policies),
            fixed: valuing.settings.names(),
            decimals: valuing.decimals.map(usize::from),
            total: valuing.total || !valuing.by.is_empty(),
            threads: crate::support::memory::threads(valuing.threads.map(usize::from)),
            shows_progress: std::io::stderr().is_terminal(),
            shows_profile: valuing.profile,
            output: valuing.output,
            rejects: valuing.rejects,
            keep: valuing.keep,
            map: valuing.map,
            by: valuing.by,
        };
        if !job.policies.is_standard_input() {
            // Stopping in good order removes the unfinished output. A read that waits on a pipe could not stop.
            crate::support::stop::on_ctrl_c();
        }
        Ok(portfolio::value(&program, &job, &mut self.terminal)? == 0)
    }
}
