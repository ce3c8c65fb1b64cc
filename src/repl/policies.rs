//! `:policies`, and running a line on the portfolio that it has chosen.

use std::io::IsTerminal;

use clap::Parser;

use super::session::{Session, path_of};
use crate::diagnostic::{Diagnostic, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::book::Purpose;
use crate::output::{self, Console};
use crate::portfolio::options::Portfolio;
use crate::portfolio::totals::{Book, Request};
use crate::resolve::gather::Unit;
use crate::resolve::program::Program;
use crate::resolve::{Mode, resolve};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Line {
    #[command(flatten)]
    portfolio: Portfolio,
}

/// Each option's value runs to the next option, so none needs quotes.
fn parse(argument: &str) -> Result<Portfolio> {
    let mut parts = argument.split(" --");
    let file = format!("--policies={}", path_of(parts.next().unwrap_or("").trim()).display());
    let options =
        parts.map(|part| match part.trim().split_once(' ').filter(|(name, _)| !name.contains('=')) {
            Some((name, value)) => format!("--{name}={}", value.trim().trim_matches('"')),
            None => format!("--{}", part.trim()),
        });
    let line = Line::try_parse_from([file].into_iter().chain(options)).map_err(|error| {
        let reason = error.to_string();
        Diagnostic::error(reason.lines().next().unwrap_or("").trim_start_matches("error: "))
            .help("the form is `:policies FILE`, with the portfolio options of `halo run --help`")
    })?;
    Ok(line.portfolio)
}

impl Session {
    pub fn use_policies(&mut self, portfolio: Portfolio, fixed: Vec<String>) {
        (self.portfolio, self.fixed) = (portfolio, fixed);
    }

    /// The file is read at once, so that a fault in it shows on this line.
    pub(super) fn choose_policies(&mut self, argument: &str, console: &mut dyn Console) -> Result<()> {
        if argument.is_empty() {
            self.portfolio = Portfolio::default();
            return console.print("the portfolio is the script's own policy\n");
        }
        let portfolio = parse(argument)?;
        if portfolio.policies.as_ref().is_some_and(|path| !path.is_file()) {
            return Err(Diagnostic::error(format!(
                "there is no file {}",
                portfolio.policies.unwrap_or_default().display()
            )));
        }
        let program = resolve(&self.unit, Mode::Interactive).map_err(|mut found| found.remove(0))?;
        let book = self.read(&portfolio, &program, Purpose::Statements, console)?;
        self.portfolio = portfolio;
        console.print(&format!("{}\n", book.description.unwrap_or_default()))
    }

    fn read(
        &self,
        portfolio: &Portfolio,
        program: &Program,
        purpose: Purpose,
        console: &mut dyn Console,
    ) -> Result<Book> {
        let request = Request {
            portfolio,
            fixed: &self.fixed,
            purpose,
            shows_progress: std::io::stderr().is_terminal(),
        };
        Book::read(program, &self.files, &request, console)
    }

    /// A line that only defines needs no policies.
    pub(super) fn book(
        &self,
        unit: &Unit,
        program: &mut Program,
        purpose: Purpose,
        console: &mut dyn Console,
    ) -> Result<Book> {
        if program.actions.is_empty() || self.portfolio.policies.is_none() {
            return Ok(Book::default());
        }
        let mut book = self.read(&self.portfolio, program, purpose, console)?;
        book.move_into(&mut unit.clone(), program, Mode::Interactive).map(|()| book)
    }

    pub(super) fn run(&self, interpreter: &mut Interpreter, console: &mut dyn Console) -> Result<()> {
        let help = "put it inside `total(…)`, or choose one with `:policies FILE --where COLUMN=VALUE`";
        interpreter
            .passed_over(help)
            .iter()
            .for_each(|warning| console.report(warning, &interpreter.program.sources));
        output::run(interpreter, self.style, console)
    }
}
