//! The scripts that are open in an editor. Their texts count in the place of their files, saved or not.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::evaluation::{EvaluationJob, EvaluationReport};
use super::script::{OWN_FILE, OpenScript, real_path_of};
use crate::diagnostic::Span;
use crate::resolve::gather::{UnsavedTexts, real_path};

/// The open scripts, and the folders in which other scripts are looked for.
#[derive(Default)]
pub struct Workspace {
    /// By their ids. The one that was edited last is at the end.
    scripts: IndexMap<String, OpenScript>,
    pub(super) folders: Vec<PathBuf>,
    /// How many analyses there have been. A report on an earlier one is out of date.
    revision: u64,
}

/// A script that an answer points into.
pub enum ScriptFile {
    /// One that is open, by its id.
    Open(String),
    /// One that is only on the disk. Ranges count in `text`, which is the file as it was decoded.
    Saved { path: PathBuf, text: Arc<str> },
}

/// A range in some script.
pub struct FileRange {
    pub file: ScriptFile,
    pub range: Range<usize>,
}

/// What an [`EvaluationReport`] has changed, and so what an editor should show again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReportEffect {
    /// Nothing, since the scripts have changed or been closed in the meantime.
    Outdated,
    Values,
    ValuesAndProblems,
}

impl Workspace {
    /// Adds a folder in which references and renames look for scripts.
    pub fn add_folder(&mut self, folder: PathBuf) {
        self.folders.push(folder);
    }

    pub fn remove_folder(&mut self, folder: &Path) {
        self.folders.retain(|known| known != folder);
    }

    /// Opens a script under an id of the caller's choice, or gives an open one a new text. Its file need not exist.
    pub fn set_text(&mut self, id: &str, path: &Path, text: Arc<str>) {
        let mut script = self.scripts.shift_remove(id).unwrap_or_else(|| OpenScript::new(id, path));
        script.set_text(text);
        self.mark_importers_stale(&script.real_path);
        self.scripts.insert(id.to_owned(), script);
    }

    /// Closes a script, after which its importers read its file again.
    pub fn close(&mut self, id: &str) {
        if let Some(closed) = self.scripts.shift_remove(id) {
            self.mark_importers_stale(&closed.real_path);
        }
    }

    /// Notes that something on the disk has changed. Any script may import or load it.
    pub fn files_changed(&mut self) {
        for script in self.scripts.values_mut() {
            script.files_changed();
        }
    }

    /// A script with a failed import is marked too, since this may be the file that it wanted.
    fn mark_importers_stale(&mut self, imported: &Path) {
        for script in self.scripts.values_mut() {
            script.is_stale |=
                script.unit.is_incomplete || script.unit.files.iter().any(|file| real_path(file) == imported);
        }
    }

    pub fn script(&self, id: &str) -> Option<&OpenScript> {
        self.scripts.get(id)
    }

    /// Whether anything has changed since [`Self::analyse`] was last called.
    pub fn needs_analysis(&self) -> bool {
        self.scripts.values().any(|script| script.is_stale)
    }

    /// Parses and resolves the scripts that have changed, and gives their ids. The jobs that were given out before are
    /// then out of date.
    pub fn analyse(&mut self) -> Vec<String> {
        self.revision += 1;
        let unsaved = Arc::new(self.unsaved_texts());
        let mut analysed = Vec::new();
        for script in self.scripts.values_mut().rev().filter(|script| script.is_stale) {
            script.analyse(unsaved.clone());
            analysed.push(script.id.clone());
        }
        analysed
    }

    /// A job for each script that still lacks values. The one that was edited last comes first.
    pub fn evaluation_jobs(&self) -> Vec<EvaluationJob> {
        self.scripts.values().rev().filter_map(|script| script.evaluation_job(self.revision)).collect()
    }

    /// Takes in the values and errors that an evaluation has found so far.
    pub fn accept(&mut self, report: EvaluationReport) -> ReportEffect {
        let script = match self.scripts.get_mut(&report.script_id) {
            Some(script) if report.revision == self.revision && !script.is_stale => script,
            _ => return ReportEffect::Outdated,
        };
        let earlier = std::mem::replace(&mut script.findings, report.findings);
        if earlier.diagnostics.is_empty() && script.findings.diagnostics.is_empty() {
            ReportEffect::Values
        } else {
            ReportEffect::ValuesAndProblems
        }
    }

    /// The text of each open script, by its real path.
    pub(super) fn unsaved_texts(&self) -> UnsavedTexts {
        self.scripts.values().map(|script| (script.real_path.clone(), script.text.clone())).collect()
    }

    /// The script at a real path. `saved_text` counts only if it is not open.
    pub(super) fn file_at(&self, path: &Path, saved_text: &str) -> ScriptFile {
        match self.scripts.values().find(|script| script.real_path == path) {
            Some(script) => ScriptFile::Open(script.id.clone()),
            None => ScriptFile::Saved { path: path.to_owned(), text: saved_text.into() },
        }
    }

    /// Where a span of a script lies, which may be in one of its imports.
    pub(super) fn locate(&self, script: &OpenScript, span: Span) -> FileRange {
        let file = if span.file == OWN_FILE {
            ScriptFile::Open(script.id.clone())
        } else {
            self.file_at(&real_path_of(&script.unit, span.file), &script.unit.sources.file(span.file).text)
        };
        FileRange { file, range: span.range() }
    }
}
