//! Reads a script with the scripts that it imports.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stated::Stated;
use super::written_as::{is_a_date, is_a_life};
use crate::diagnostic::suggest::closest;
use crate::diagnostic::{Diagnostic, FileId, Result, Sources, Span};
use crate::formats::text;
use crate::support::limits;
use crate::syntax::ast::{Binding, Expr, ExprKind, Name, Operator, Statement, StatementKind};
use crate::syntax::{self, names};

/// A script's statements, with the definitions of its imports before them.
#[derive(Clone, Default)]
pub struct Unit {
    pub sources: Sources,
    pub statements: Vec<Statement>,
    pub errors: Vec<Diagnostic>,
    pub broken_names: Vec<String>,
    /// Set when an import failed, after which an unknown name says nothing.
    pub is_incomplete: bool,
    /// The scripts that were read from files, and the files that a script named before a setting changed it.
    pub files: Vec<PathBuf>,
    imported: HashSet<PathBuf>,
    /// By the path that led to each. One that is here beforehand is not read from its file.
    pub imports: Imports,
    /// Set in an editor: its texts by their real paths.
    unsaved: Option<Arc<Unsaved>>,
}

pub type Imports = BTreeMap<PathBuf, Import>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Import {
    real_path: PathBuf,
    /// `None` where another path has led to the same file before.
    text: Option<Arc<str>>,
}

pub type Unsaved = HashMap<PathBuf, Arc<str>>;

pub fn read_script(path: &Path) -> Result<String> {
    let name = path.display().to_string();
    text::decode(&text::read_bytes(path, &name, limits::SCRIPT_BYTES)?, &name)
}

pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

impl Unit {
    pub fn from_file(path: &Path) -> Result<Self> {
        let mut unit = Self::default();
        unit.add_file(path, &read_script(path)?);
        Ok(unit)
    }

    pub fn add_file(&mut self, path: &Path, text: &str) -> FileId {
        self.files.push(path.to_owned());
        let importers = vec![(real_path(path), path.to_owned())];
        self.add(&path.display().to_string(), text, folder_of(path), importers)
    }

    pub fn from_text(name: &str, text: &str, folder: &Path) -> Self {
        let mut unit = Self::default();
        unit.add_text(name, text, folder);
        unit
    }

    /// A script as an editor has it. A text that is open there counts in the place of its file.
    pub fn from_editor(path: &Path, text: &str, unsaved: Arc<Unsaved>) -> Self {
        let mut unit = Self { unsaved: Some(unsaved), ..Self::default() };
        unit.add_file(path, text);
        unit
    }

    pub fn add_text(&mut self, name: &str, text: &str, folder: &Path) -> FileId {
        self.add(name, text, folder, Vec::new())
    }

    fn read(&self, path: &Path) -> Result<String> {
        match self.unsaved.as_ref().map(|unsaved| unsaved.get(&real_path(path))) {
            Some(Some(text)) => Ok(text.to_string()),
            Some(None) => text::refuse_a_stream(path).and_then(|()| read_script(path)),
            None => read_script(path),
        }
    }

    fn add(
        &mut self,
        name: &str,
        text: &str,
        folder: &Path,
        mut importers: Vec<(PathBuf, PathBuf)>,
    ) -> FileId {
        let is_too_long = text.len() as u64 > limits::SCRIPT_BYTES;
        if is_too_long {
            self.errors.push(Diagnostic::error(format!(
                "{name} is larger than the limit of {} MB",
                limits::SCRIPT_BYTES >> 20
            )));
        }
        let file = self.sources.add(name, if is_too_long { String::new() } else { text.to_owned() }, folder);
        self.take(file, true, &mut importers);
        file
    }

    /// `importers` holds the real and the written path of each file that is being read.
    fn take(&mut self, file: FileId, keeps_actions: bool, importers: &mut Vec<(PathBuf, PathBuf)>) {
        let parsed = syntax::parse(file, &self.sources.file(file).text);
        self.errors.extend(parsed.errors);
        self.broken_names.extend(parsed.broken_names);
        for statement in parsed.statements {
            if let StatementKind::Import(written) = &statement.kind {
                let path = self.sources.file(file).folder.join(written);
                if let Err(error) = self.import(&path, importers) {
                    self.errors.push(error.at(statement.span));
                    self.is_incomplete = true;
                }
            }
            if keeps_actions || statement.is_definition() {
                self.statements.push(statement);
            }
        }
    }

    fn import(&mut self, path: &Path, importers: &mut Vec<(PathBuf, PathBuf)>) -> Result<()> {
        let known = self.imports.get(path).cloned();
        let real = known.as_ref().map_or_else(|| real_path(path), |known| known.real_path.clone());
        if let Some(at) = importers.iter().position(|importer| importer.0 == real) {
            let cycle = importers[at..].iter().map(|importer| importer.1.as_path()).chain([path]);
            let cycle: Vec<String> = cycle.map(|path| path.display().to_string()).collect();
            return Err(Diagnostic::error(format!("the imports form a cycle: {}", cycle.join(" → "))));
        }
        if importers.len() >= limits::IMPORT_DEPTH {
            return Err(Diagnostic::error(format!("imports may nest {} deep at most", limits::IMPORT_DEPTH)));
        }
        self.imports.entry(path.to_owned()).or_insert(Import { real_path: real.clone(), text: None });
        if self.imported.insert(real.clone()) {
            let text =
                known.and_then(|known| known.text).map_or_else(|| self.read(path).map(Arc::from), Ok)?;
            let file = self.sources.add(&path.display().to_string(), text.to_string(), folder_of(path));
            self.imports.insert(path.to_owned(), Import { real_path: real.clone(), text: Some(text) });
            self.files.push(path.to_owned());
            importers.push((real, path.to_owned()));
            self.take(file, false, importers);
            importers.pop();
        }
        Ok(())
    }

    /// Lets a file be imported afresh, as the REPL does after it has changed.
    pub fn forget_imports(&mut self) {
        self.imported.clear();
        self.imports.clear();
    }

    /// Applies `--set name=formula`, which replaces a definition or gives one to a name that is used.
    pub fn set(&mut self, written: &str, value: &str) -> Result<()> {
        let setting = format!("{written}={value}");
        let name = names::canonical(written.trim());
        self.note_loaded_files();
        let position = self.place_for(&name, Stated::of_word(&name));
        let holds_text = position.is_some_and(|at| {
            self.statements[at].expressions().iter().any(|value| value.as_literal_text().is_some())
        });
        let wants_text = (holds_text || ["fractional", "mthly"].contains(&name.as_str()))
            && !value.trim_start().starts_with('"');
        // An input without a value of its own may be a date as well as anything.
        let holds_a_date =
            |at: usize| self.statements[at].expressions().iter().all(|old| is_a_date(old, &self.statements));
        let text = match crate::support::calendar::iso_parts(value.trim()) {
            _ if wants_text => format!("{written}={}", names::quoted(value)),
            Some(_) if position.is_some_and(holds_a_date) => {
                format!("{written}=date({})", names::quoted(value.trim()))
            }
            _ => setting.clone(),
        };
        let usage =
            Diagnostic::error(format!("`--set {setting}` is not `name=value`")).help("write `--set x=45`");
        let file = self.sources.add("--set", text, Path::new(""));
        self.replace(written, file, usage)
    }

    /// The same for a formula that is taken as it stands, and whose paths are relative to `folder`.
    pub fn set_formula(&mut self, written: &str, formula: &str, folder: &Path) -> Result<()> {
        self.note_loaded_files();
        let file = self.sources.add("<setting>", format!("{written} = {formula}"), folder);
        self.replace(written, file, Diagnostic::error(format!("`{written}` is not a name that can be set")))
    }

    /// `file` holds the new definition, and `usage` is the error if it holds anything else.
    fn replace(&mut self, written: &str, file: FileId, usage: Diagnostic) -> Result<()> {
        let name = names::canonical(written.trim());
        let stated = Stated::of_word(&name);
        let position = self.place_for(&name, stated);
        let mut parsed = syntax::parse(file, &self.sources.file(file).text);
        if let Some(error) = parsed.errors.pop() {
            return Err(error);
        }
        let (Some(mut statement), []) = (parsed.statements.pop(), &parsed.statements[..]) else {
            return Err(usage);
        };
        let old = position.and_then(|at| self.statements[at].expressions().pop()).cloned();
        let old_name = position.and_then(|at| self.statements[at].defined_word()).unwrap_or(&name).to_owned();
        let own_names: &[&str] =
            if let Some(Stated::Interest(_)) = stated { &["i", "d", "v", "δ"] } else { &[&name] };
        if let (Some(old), StatementKind::Define(target, value)) = (old.clone(), &mut statement.kind)
            && syntax::with_deep_stack(|| own_names.iter().any(|own| value.mentions(own)))
        {
            // In `--set i=i+1%` the right side means the script's own value, as it does after `with`.
            let binding = Binding { name: Name { text: old_name.clone(), span: target.span() }, value: old };
            *value = Expr::new(ExprKind::With(Box::new(value.clone()), vec![binding]), value.span);
        }
        let mut value = statement.expressions().first().map(|value| (*value).clone());
        if let (Some(old), Some(age)) = (old, &mut value)
            && is_a_life(&old, &self.statements)
            && !is_a_life(age, &self.statements)
            && !age.mentions(&name)
        {
            // An input that is a life takes an age as it does from a policy file, and keeps its table.
            *age = Expr::new(ExprKind::Chain(Box::new(age.clone()), vec![(Operator::On, old)]), age.span);
        }
        let is_wanted = super::program::BASIS.contains(&name.as_str())
            || stated.is_some()
            || self.any(|expr| expr.as_word() == Some(&name));
        match position.map(|at| &mut self.statements[at]) {
            _ if statement.defined_word() != Some(&name) => return Err(usage),
            Some(Statement { kind: StatementKind::Input(_, default), .. }) if old_name == name => {
                *default = value
            }
            Some(old) => std::mem::swap(old, &mut statement),
            None if is_wanted => self.statements.push(statement),
            None => {
                let near = closest(&name, self.statements.iter().filter_map(Statement::defined_word))
                    .map(|near| format!("did you mean `{near}`?"));
                let place = Span::new(file, 0..written.len());
                return Err(Diagnostic::error(format!("the script has no name `{name}` to set"))
                    .at(place)
                    .maybe_help(near));
            }
        }
        Ok(())
    }

    /// A table that a setting puts aside must still not be written over.
    fn note_loaded_files(&mut self) {
        let paths: Vec<&Expr> =
            syntax::with_deep_stack(|| self.statements.iter().flat_map(Statement::loaded_paths).collect());
        let file = |path: &Expr| Some(self.sources.file(path.span.file).folder.join(path.as_literal_text()?));
        self.files.extend(paths.into_iter().filter_map(file));
    }

    /// The statement that a setting replaces. A whole table first removes what states one in another form.
    fn place_for(&mut self, name: &str, stated: Option<Stated>) -> Option<usize> {
        let is_its_own = |statement: &Statement| statement.defined_word() == Some(name);
        let is_a_rival = |statement: &Statement| {
            stated.zip(Stated::of_statement(statement)).is_some_and(|(a, b)| a.excludes(b))
        };
        if let Some(Stated::Table | Stated::General(_)) = stated {
            self.statements.retain(|statement| is_its_own(statement) || !is_a_rival(statement));
        }
        let is_interest = matches!(stated, Some(Stated::Interest(_)));
        self.statements
            .iter()
            .position(|statement| is_its_own(statement) || is_interest && is_a_rival(statement))
    }

    /// Whether a part of any statement passes the test.
    pub fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        syntax::with_deep_stack(|| {
            self.statements.iter().flat_map(Statement::expressions).any(|value| value.any(&test))
        })
    }
}
