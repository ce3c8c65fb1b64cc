//! The options of a portfolio on the command line. They are built from the core's declarations, so none is named here.

use std::ffi::OsString;
use std::path::Path;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::api::{Error, OPTIONS, OptionValue, Portfolio, PortfolioOption};

/// The options that the user has given, each with its value. Its command must have an argument called `policies`.
#[derive(Default)]
pub struct PortfolioArguments {
    given: Vec<(&'static str, OsString)>,
}

impl PortfolioArguments {
    pub fn portfolio(&self, policies: &Path) -> Result<Portfolio, Error> {
        let mut portfolio = Portfolio::new(policies);
        for (name, value) in &self.given {
            portfolio = portfolio.option(name, value)?;
        }
        Ok(portfolio)
    }
}

fn argument(option: &'static PortfolioOption) -> Arg {
    let argument = Arg::new(option.name)
        .long(option.name)
        .help(option.help)
        .help_heading("Portfolio")
        .requires("policies");
    // A value that does not fit is bad usage, so clap is the one to refuse it.
    let checked = OsStringValueParser::new().try_map(|value| option.check(&value).map(|()| value));
    match option.takes {
        OptionValue::Nothing => argument.action(ArgAction::SetTrue),
        OptionValue::One(placeholder) => argument.value_name(placeholder).value_parser(checked),
        OptionValue::Several(placeholder) => {
            argument.value_name(placeholder).value_parser(checked).action(ArgAction::Append)
        }
        OptionValue::Choice(placeholder, choices) => argument
            .value_name(placeholder)
            .value_parser(PossibleValuesParser::new(choices).map(OsString::from)),
    }
}

impl Args for PortfolioArguments {
    fn augment_args(command: Command) -> Command {
        command.args(OPTIONS.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for PortfolioArguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for option in OPTIONS {
            if option.takes != OptionValue::Nothing {
                let values = matches.get_many::<OsString>(option.name).unwrap_or_default();
                given.extend(values.map(|value| (option.name, value.clone())));
            } else if matches.get_flag(option.name) {
                given.push((option.name, OsString::new()));
            }
        }
        Ok(Self { given })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
