//! A script before it is compiled, kept as the steps that made it so that it can be varied and packed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::frame::{Frame, Named};
use super::{Error, Script, Value};
use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Diagnostic, FileId};
use crate::formats::frame::Held;
use crate::interpreter::files::{Files, named_files};
use crate::resolve::gather::{Imports, Unit, folder_of, read_script};
use crate::resolve::{Mode, keep_latest_definitions, resolve};
use crate::syntax::names::quoted;

/// A script's text with the values and the frames that a program gives it.
///
/// ```
/// let draft = halo::Draft::from_text("table = sult; i = 3%; annuity = ä_60", "");
/// let script = draft.set("i", 0.05)?.compile()?;
/// assert!((script.calculator().number("annuity")? - 14.9041).abs() < 5e-5);
/// # Ok::<(), halo::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Draft {
    pub(super) unit: Unit,
    pub(super) steps: Vec<(Step, Imports)>,
    pub(super) files: Arc<Files>,
    /// Files to pack though no path in the script shows them.
    pub(super) luggage: Vec<PathBuf>,
    /// What the paths in a setting are relative to.
    pub(super) folder: PathBuf,
    /// The text that was added last.
    pub(super) latest: FileId,
}

/// Packed scripts hold these by their position, so new ones go last.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Step {
    Text { text: Arc<str>, folder: PathBuf },
    File { text: Arc<str>, path: PathBuf },
    Cell { text: Arc<str>, folder: PathBuf, name: String },
    Set { name: String, formula: Arc<str> },
}

impl Draft {
    /// A script whose paths are relative to `folder`.
    pub fn from_text(text: &str, folder: impl AsRef<Path>) -> Self {
        let (mut draft, folder) = (Self::default(), folder.as_ref().to_owned());
        // Only a setting can fail before the script is compiled.
        _ = draft.take(Step::Text { text: text.into(), folder }, Imports::new());
        draft
    }

    /// A script file. Its paths are relative to its own folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let text = read_script(path.as_ref()).map_err(Error::unplaced)?.into();
        Self::default().and(Step::File { text, path: path.as_ref().to_owned() })
    }

    /// Goes on as the REPL does with a new line: the definitions so far stay unless this text repeats them, the other
    /// statements go, and a definition may use a name that is still to come. Messages call the text `name`.
    pub fn cell(self, name: &str, text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        self.and(Step::Cell { text: text.into(), folder: folder.as_ref().to_owned(), name: name.to_owned() })
    }

    /// Replaces a definition or gives one to a name that is used, as `--set` does. An input then takes no column.
    pub fn set(self, name: &str, value: impl Into<Value>) -> Result<Self, Error> {
        let formula = value
            .into()
            .formula()
            .map_err(|error| Error::saying(format!("`{name}`: {}", error.0[0].message)))?;
        self.set_formula(name, &formula)
    }

    /// The same with a formula, in which the name itself stands for its value in the script.
    pub fn set_formula(self, name: &str, formula: &str) -> Result<Self, Error> {
        self.and(Step::Set { name: name.to_owned(), formula: formula.into() })
    }

    /// Makes `load` read a copy of this frame where the path is written `name`.
    pub fn frame(mut self, name: &str, frame: impl Frame) -> Result<Self, Error> {
        let held = Held::of(&Named { name: name.to_owned(), frame }, name).map_err(Error::unplaced)?;
        Arc::make_mut(&mut self.files).stand_in(name, held);
        Ok(self)
    }

    /// Names a file for [`Script::pack`] whose path the script works out.
    pub fn carry(mut self, path: impl AsRef<Path>) -> Self {
        self.luggage.push(self.folder.join(path));
        self
    }

    /// Gives every error that shows without running.
    pub fn compile(self) -> Result<Script, Error> {
        let program =
            resolve(&self.unit, self.mode()).map_err(|found| Error::new(&found, &self.unit.sources))?;
        Ok(Script { program, draft: self })
    }

    fn mode(&self) -> Mode {
        let has_cells = self.steps.iter().any(|(step, _)| matches!(step, Step::Cell { .. }));
        if has_cells { Mode::Interactive } else { Mode::Run }
    }

    /// The names that have been set since the last text.
    pub(super) fn fixed(&self) -> Vec<String> {
        let name =
            |(step, _): &(Step, _)| if let Step::Set { name, .. } = step { Some(name.clone()) } else { None };
        self.steps.iter().rev().map_while(name).collect()
    }

    fn and(mut self, step: Step) -> Result<Self, Error> {
        self.take(step, Imports::new()).map(|()| self)
    }

    /// `imports` are those that the step read when it was first taken.
    pub(super) fn take(&mut self, step: Step, imports: Imports) -> Result<(), Error> {
        let unit = &mut self.unit;
        unit.forget_imports();
        unit.imports = imports;
        match &step {
            Step::Text { text, folder } => {
                (self.latest, self.folder) = (unit.add_text("<script>", text, folder), folder.clone());
            }
            Step::File { text, path } => {
                (self.latest, self.folder) = (unit.add_file(path, text), folder_of(path).to_owned());
            }
            Step::Cell { text, folder, name } => {
                unit.statements.retain(|statement| statement.is_definition());
                (self.latest, self.folder) = (unit.add_text(name, text, folder), folder.clone());
                keep_latest_definitions(unit);
            }
            // A script with syntax errors may not show the name, and those errors come first.
            Step::Set { .. } if !unit.errors.is_empty() => {}
            Step::Set { name, formula } => {
                let set = unit.set_formula(name, formula, &self.folder);
                set.map_err(|error| Error::new(&[error], &unit.sources))?;
            }
        }
        self.steps.push((step, std::mem::take(&mut unit.imports)));
        Ok(())
    }
}

impl Script {
    /// Fails if no `load` writes its path like this, so that a frame of that name would be passed over for the file.
    /// Where a path is worked out, only another spelling of the same file's name can show that.
    pub fn check_is_loaded(&self, name: &str) -> Result<(), Error> {
        let named = named_files(&self.program, &self.draft.files);
        let has_its_file_name =
            |own: &Arc<String>| Path::new(&**own).file_name() == Path::new(name).file_name();
        let may_be_computed = named.has_computed && !named.written.iter().any(has_its_file_name);
        if may_be_computed || named.written.iter().any(|own| **own == name) {
            return Ok(());
        }
        let paths: BTreeSet<String> = named.written.iter().map(|own| quoted(own)).collect();
        let help = (!paths.is_empty()).then(|| format!("it loads {}", listing(paths, "and")));
        Err(Error::unplaced(
            Diagnostic::error(format!("the script loads no {}", quoted(name))).maybe_help(help),
        ))
    }

    /// The script as it was before it was compiled, to vary it. Files that it has read are not read again.
    pub fn draft(&self) -> Draft {
        self.draft.clone()
    }
}

impl Value {
    /// A formula that has this value. A record, a table and a text of several lines have none.
    pub fn formula(self) -> Result<String, Error> {
        let value = self.into_inner()?;
        value
            .literal()
            .ok_or_else(|| Error::saying(format!("{} cannot be written in a script", value.quote())))
    }
}
