//! What a user says about a policy file, on the command line or after `:policies`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use crate::diagnostic;
use crate::formats::dates::Order;
use crate::formats::figures::Mark;
use crate::formats::frame::Frame;
use crate::formats::policies::{Reading, TotalsRow};
use crate::interpreter::files::Files;
use crate::output::guard::Guard;
use crate::resolve::program::Program;

#[derive(Args, Clone, Default)]
pub struct PolicyReading {
    /// The sheet of a workbook that holds the policies
    #[arg(long, value_name = "NAME", requires = "policies")]
    pub sheet: Option<String>,
    /// The decimal mark of the policy file, where its numbers do not show it
    #[arg(long, value_name = "MARK", value_parser = [".", ","], requires = "policies")]
    pub decimal_mark: Option<String>,
    /// Whether day or month comes first in the policies' dates, where they do not show it
    #[arg(long, value_name = "ORDER", value_parser = ["dmy", "mdy"], requires = "policies")]
    pub dates: Option<String>,
    /// Pass over the rows that hold totals, or take them for policies [default: they are bad rows]
    #[arg(long, value_name = "WHAT", value_parser = ["skip", "policy"], requires = "policies")]
    pub totals_row: Option<String>,
}

impl PolicyReading {
    pub fn of(self, path: PathBuf) -> Reading {
        Reading {
            path,
            origin: None,
            first_row: 0,
            sheet: self.sheet,
            table_name: None,
            dates: self.dates.map(|order| if order == "dmy" { Order::DayFirst } else { Order::MonthFirst }),
            decimal_mark: self.decimal_mark.map(|mark| if mark == "." { Mark::Point } else { Mark::Comma }),
            totals_row: self
                .totals_row
                .map(|what| if what == "skip" { TotalsRow::Skip } else { TotalsRow::Policy }),
        }
    }
}

/// The policies that `total` and `largest` go over.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Portfolio")]
pub struct Portfolio {
    /// A CSV file or a workbook of the policies for total and largest, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub policies: Option<PathBuf>,
    /// Keep only the rows with this value. If one is left, its inputs are the script's
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = pair, requires = "policies")]
    pub filters: Vec<(String, String)>,
    /// Give the statements once for each value of a column
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', requires = "policies")]
    pub by: Vec<String>,
    /// Give an input a column of another name, as in --map x=age
    #[arg(long, value_name = "INPUT=COLUMN", value_parser = pair, requires = "policies")]
    pub map: Vec<(String, String)>,
    /// Write bad rows here with their reasons, and leave them out of every total
    #[arg(long, value_name = "FILE", requires = "policies")]
    pub rejects: Option<PathBuf>,
    #[command(flatten)]
    pub reading: PolicyReading,
    /// [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), requires = "policies")]
    pub threads: Option<u16>,
    /// Show the time by formula, and what has left the engine
    #[arg(long, requires = "policies")]
    pub profile: bool,
    /// The policies themselves, of which `policies` is then only the name.
    #[arg(skip)]
    pub frame: Option<Arc<dyn Frame>>,
    /// The number of the frame's first row.
    #[arg(skip)]
    pub first_row: u64,
    /// Whether bad rows are left out and given to the caller, with or without a file for them.
    #[arg(skip)]
    pub returns_rejects: bool,
}

impl Portfolio {
    pub fn leaves_out_bad_rows(&self) -> bool {
        self.rejects.is_some() || self.returns_rejects
    }

    pub fn threads(&self) -> usize {
        crate::support::memory::threads(self.threads.map(usize::from))
    }

    /// Protects the policies too, and has taken the path for the bad rows.
    pub fn guard(&self, program: &Program, files: &Files) -> diagnostic::Result<Guard> {
        let mut guard = Guard::new(program, files);
        guard.protect(self.policies.clone());
        self.rejects.iter().try_for_each(|path| guard.claim(path)).map(|()| guard)
    }
}

pub fn pair(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    parts
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .ok_or("it needs a name, `=` and a value".to_owned())
}
