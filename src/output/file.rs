//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::reason;

pub fn extension(path: &Path) -> String {
    path.extension().map_or(String::new(), |extension| extension.to_string_lossy().to_lowercase())
}

pub fn is_same(a: &Path, b: &Path) -> bool {
    a == b || a.is_file() && a.canonicalize().ok() == b.canonicalize().ok()
}

/// Output that is kept aside until it is complete.
pub struct Pending {
    name: String,
    state: State,
}

enum State {
    /// Beside its destination, to be renamed over it.
    Beside(NamedTempFile, PathBuf),
    /// For standard output or a device, which cannot be renamed over.
    Spooled(File, Option<PathBuf>),
}

fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!(
        "cannot write {name}: {}",
        reason(error).split(" at path").next().unwrap_or("")
    ))
}

impl Pending {
    /// Without a path, for standard output.
    pub fn new(path: Option<&Path>) -> Result<Self> {
        let name = path.map_or("the output".to_owned(), |path| path.display().to_string());
        let state = match path {
            Some(path) if path.is_dir() => Err(io::Error::from(io::ErrorKind::IsADirectory)),
            Some(path) if path.is_file() || !path.exists() => beside(path),
            _ => tempfile::tempfile().map(|spool| State::Spooled(spool, path.map(Path::to_owned))),
        };
        Ok(Self { state: state.map_err(|error| unwritable(&name, &error))?, name })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let file = match &mut self.state {
            State::Beside(temporary, _) => temporary.as_file_mut(),
            State::Spooled(spool, _) => spool,
        };
        file.write_all(bytes).map_err(|error| unwritable(&self.name, &error))
    }

    pub fn finish(self) -> Result<()> {
        let finished = match self.state {
            State::Beside(temporary, path) => {
                temporary.persist(path).map(drop).map_err(|failure| failure.error)
            }
            State::Spooled(mut spool, path) => spool.rewind().and_then(|()| match path {
                Some(path) => io::copy(&mut spool, &mut File::create(path)?).map(drop),
                None => io::copy(&mut spool, &mut io::stdout().lock()).and_then(|_| io::stdout().flush()),
            }),
        };
        match finished {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(&self.name, &error)),
            _ => Ok(()),
        }
    }
}

fn beside(path: &Path) -> io::Result<State> {
    // Through a link, it is the file behind it that is replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new()
        .prefix(".halo-")
        .suffix(".tmp")
        .make_in(folder, |name| File::create_new(name))?;
    if let Ok(earlier) = path.metadata() {
        if earlier.permissions().readonly() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        temporary.as_file().set_permissions(earlier.permissions())?;
    }
    Ok(State::Beside(temporary, path))
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut pending = Pending::new(Some(path))?;
    pending.write(bytes)?;
    pending.finish()
}
