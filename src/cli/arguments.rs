//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::output::{Format, explanation};
use crate::portfolio::options::{PolicyReading, Portfolio, pair};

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
    /// Even out the spacing of scripts, in place
    Fmt(Formatting),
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
        #[command(flatten)]
        portfolio: Portfolio,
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
        #[command(flatten)]
        portfolio: Portfolio,
    },
    /// Describe a built-in symbol or function, find those about a word, or list all of them in Markdown
    Reference { name: Option<String> },
    /// Serve an editor over standard input and output
    Lsp {
        /// Some editors pass this; it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Formatting {
    /// The scripts, or - for standard input
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// Change nothing, and fail if a script would change
    #[arg(long)]
    pub check: bool,
    /// Spell symbols and signs in ASCII, as in adue and <=
    #[arg(long, conflicts_with = "unicode")]
    pub ascii: bool,
    /// Spell symbols and signs in Unicode, as in ä and ≤
    #[arg(long)]
    pub unicode: bool,
}

#[derive(Args, Default)]
pub struct Settings {
    /// Replace a definition, as in --set x=45
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = pair)]
    pub set: Vec<(String, String)>,
}

impl Settings {
    pub fn names(&self) -> Vec<String> {
        self.set.iter().map(|setting| setting.0.clone()).collect()
    }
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
    #[command(flatten)]
    pub portfolio: Portfolio,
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
    /// Show the time by formula, and what has left the engine
    #[arg(long)]
    pub profile: bool,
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
