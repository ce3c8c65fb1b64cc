//! Finds the scripts in a workspace's folders, and says where it could not look.

use std::collections::{HashSet, VecDeque};
use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::resolve::gather::real_path;

/// How many files and folders one search looks at, so that a workspace as large as a whole disk does not hang the editor.
const MAX_ENTRIES: usize = 100_000;

/// A place that a search has missed, and that may hold a script which uses the name. `Display` words it for the user.
pub enum SearchGap {
    /// A folder or a script that could not be read.
    Unreadable(PathBuf),
    /// The search reached its limit.
    TooManyFiles,
}

impl fmt::Display for SearchGap {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unreadable(path) => write!(formatter, "{} cannot be read", path.display()),
            Self::TooManyFiles => write!(formatter, "the workspace has over {MAX_ENTRIES} files"),
        }
    }
}

/// The real paths of the scripts in some folders and below them, the shallowest first. Links are followed.
pub(super) fn scripts_below(roots: &[PathBuf], gaps: &mut Vec<SearchGap>) -> Vec<PathBuf> {
    let mut pending: VecDeque<PathBuf> = roots.iter().cloned().collect();
    let mut visited = HashSet::new();
    let mut scripts = Vec::new();
    let mut entries_seen = 0;
    while let Some(folder) = pending.pop_front() {
        if !visited.insert(real_path(&folder)) {
            continue;
        }
        let entries = match folder.read_dir() {
            Ok(entries) => entries,
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            Err(_) => {
                gaps.push(SearchGap::Unreadable(folder));
                continue;
            }
        };
        for entry in entries.flatten() {
            entries_seen += 1;
            if entries_seen > MAX_ENTRIES {
                gaps.push(SearchGap::TooManyFiles);
                return scripts;
            }
            let path = entry.path();
            // The entry knows its type without a further call to the system, unless it is a link.
            let is_a_folder =
                entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && path.is_dir());
            if is_a_folder && !belongs_to_a_tool(&path) {
                pending.push_back(path);
            } else if is_a_script(&path) {
                scripts.push(real_path(&path));
            }
        }
    }
    scripts
}

fn is_a_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("halo")) && path.is_file()
}

/// Whether a folder is hidden, holds Node's packages, or is tagged as a cache, as Cargo's output is. Such folders are
/// large, and what is in them is not the user's to edit.
fn belongs_to_a_tool(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default();
    name.as_encoded_bytes().starts_with(b".")
        || name == "node_modules"
        || folder.join("CACHEDIR.TAG").exists()
}
