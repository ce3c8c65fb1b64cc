//! `halo check`.

use std::path::{Path, PathBuf};

use super::{CommandOutcome, read_draft};
use crate::api::{Diagnostic, Error, Screen};
use crate::diagnostic::suggest::count;
use crate::resolve::Mode;

/// How the findings are given.
#[derive(Clone, Copy, PartialEq)]
pub enum CheckFormat {
    /// Each is drawn, and a line counts them.
    Text,
    /// One list of objects.
    Json,
}

/// Finds every error and warning in the scripts that shows without evaluating.
pub fn check(
    paths: &[PathBuf],
    format: CheckFormat,
    screen: &mut dyn Screen,
) -> Result<CommandOutcome, Error> {
    let mut objects = Vec::new();
    let mut errors = 0;
    let mut warnings = 0;
    for path in paths {
        for diagnostic in findings(path) {
            if diagnostic.is_warning {
                warnings += 1;
            } else {
                errors += 1;
            }
            match format {
                CheckFormat::Text => screen.report(&diagnostic),
                CheckFormat::Json => objects.push(diagnostic.to_json(&path.display().to_string())),
            }
        }
    }
    match format {
        CheckFormat::Text => {
            screen.remark(&format!("{}, {}\n", count(errors, "error"), count(warnings, "warning")))
        }
        CheckFormat::Json => {
            screen.print(&format!("{:#}\n", serde_json::Value::Array(objects))).map_err(Error::saying)?;
        }
    }
    Ok(CommandOutcome::of_faults(errors))
}

fn findings(path: &Path) -> Vec<Diagnostic> {
    let draft = match read_draft(path) {
        Ok(draft) => draft,
        Err(error) => return error.diagnostics().to_vec(),
    };
    let found = match draft.resolve(Mode::Check) {
        Ok(program) => program.warnings,
        Err(found) => found,
    };
    Diagnostic::all(&found, &draft.unit.sources)
}
