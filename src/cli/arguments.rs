//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::formats::dates::Order;
use crate::formats::figures::Mark;
use crate::formats::policies::{Reading, TotalsRow};
use crate::output::{Format, explanation};

/// A formula language for life and pension actuaries.
///
/// With no command, Halo starts its REPL, or runs piped input as a script.
#[derive(Parser)]
#[command(name = "halo", version, after_help = "Try: halo eval \"table = sult; i = 0.03; adue_{40:25|}\"")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script
    Run {
        /// The script, or - for standard input
        file: PathBuf,
        /// Then stay in the REPL with its definitions
        #[arg(short, long)]
        interactive: bool,
        #[command(flatten)]
        options: Running,
    },
    /// Run a script given on the command line
    Eval {
        #[arg(allow_hyphen_values = true)]
        script: String,
        #[command(flatten)]
        options: Running,
    },
    /// Find every error that shows without evaluating
    Check {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[arg(long, value_enum, default_value = "text")]
        format: CheckFormat,
    },
    /// Show the formulas and values behind a number
    Explain {
        file: PathBuf,
        #[arg(allow_hyphen_values = true)]
        formula: String,
        /// How many levels to open
        #[arg(long, value_name = "N", default_value_t = explanation::USUAL_DEPTH as u8)]
        depth: u8,
        #[command(flatten)]
        settings: Settings,
    },
    /// Show what a table file holds, and the load(…) call for each table in it
    Table { file: PathBuf },
    /// Run a script for every policy of a CSV or xlsx file
    Value(Box<Valuing>),
    /// Write a script as a typeset technical note
    Report {
        file: PathBuf,
        /// Where to write it [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// [default: latex for a .tex file, and otherwise html]
        #[arg(long, value_enum)]
        format: Option<ReportFormat>,
        #[command(flatten)]
        digits: Digits,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe a built-in symbol or function, or all of them in Markdown
    Reference { name: Option<String> },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Default)]
pub struct Settings {
    /// Replace a definition, as in --set x=45
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = pair)]
    pub set: Vec<(String, String)>,
}

#[derive(Args, Default)]
pub struct Digits {
    /// Significant digits [default: 10 in text, all in CSV and JSON]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=17))]
    pub digits: Option<u8>,
}

#[derive(Args, Default)]
pub struct Running {
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub digits: Digits,
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Valuing {
    /// The script
    pub file: PathBuf,
    /// A CSV file or a workbook with a row for each policy, or - for standard input
    pub policies: PathBuf,
    /// A .csv, .tsv, .json or .xlsx file for the rows [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The columns to copy to the output [default: all]
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    pub keep: Option<Vec<String>>,
    /// Give an input a column of another name, as in --map x=age
    #[arg(long, value_name = "INPUT=COLUMN", value_parser = pair)]
    pub map: Vec<(String, String)>,
    #[command(flatten)]
    pub settings: Settings,
    /// Round the outputs to this many decimals
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=17))]
    pub decimals: Option<u8>,
    /// Print the sums of the outputs; rows are then written only with -o
    #[arg(long)]
    pub total: bool,
    /// Print a total for each value of a column
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    pub by: Vec<String>,
    /// Write bad rows here with their reasons, and go on with the good ones
    #[arg(long, value_name = "FILE")]
    pub rejects: Option<PathBuf>,
    #[command(flatten)]
    pub reading: PolicyReading,
    /// [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub threads: Option<u16>,
}

#[derive(Args, Default)]
pub struct PolicyReading {
    /// The sheet of a workbook that holds the policies
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The decimal mark of the policy file, where its numbers do not show it
    #[arg(long, value_name = "MARK", value_parser = [".", ","])]
    pub decimal_mark: Option<String>,
    /// Whether day or month comes first in the policies' dates, where they do not show it
    #[arg(long, value_name = "ORDER", value_parser = ["dmy", "mdy"])]
    pub dates: Option<String>,
    /// Pass over the rows that hold totals, or take them for policies [default: they are bad rows]
    #[arg(long, value_name = "WHAT", value_parser = ["skip", "policy"])]
    pub totals_row: Option<String>,
}

impl PolicyReading {
    pub fn of(self, path: PathBuf) -> Reading {
        Reading {
            path,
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ReportFormat {
    Html,
    Latex,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    parts
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .ok_or("it needs a name, `=` and a value".to_owned())
}
