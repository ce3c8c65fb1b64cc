//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::reason;

const MAX_LINKS: usize = 40;

/// Where a path leads, even through a link to a file that is still to be made.
fn resolve_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else { break };
        path = folder(&path).join(target);
    }
    match (folder(&path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn is_same(a: &Path, b: &Path) -> bool {
    if a.is_file()
        && b.is_file()
        && let Ok(is_same) = same_file::is_same_file(a, b)
    {
        return is_same;
    }
    let ignores_case = cfg!(any(windows, target_os = "macos"));
    let (a, b) = (resolve_links(a), resolve_links(b));
    a == b || ignores_case && a.as_os_str().eq_ignore_ascii_case(b)
}

/// Whether the shell has joined one of the standard streams to this file.
fn is_redirected(path: &Path, stream: fn() -> io::Result<Handle>) -> bool {
    path.is_file() && Handle::from_path(path).is_ok_and(|file| stream().is_ok_and(|stream| stream == file))
}

pub fn is_standard_input(path: &Path) -> bool {
    is_redirected(path, Handle::stdin)
}

/// Whether what is written to it follows what was written before, and replaces nothing.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || path.exists() && !path.is_file()
}

/// Output that is kept aside until it is complete.
pub struct Pending {
    name: String,
    staging: Staging,
}

enum Staging {
    /// Beside its destination, to be renamed over it.
    Beside(NamedTempFile, PathBuf),
    /// For standard output or a device, which cannot be renamed over.
    Spooled(File, Option<PathBuf>),
    /// For standard error.
    ForErrors(File),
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
        let staging = match path {
            Some(path) if path.is_dir() => Err(io::Error::from(io::ErrorKind::IsADirectory)),
            // A new file in its place would not get what the stream writes next.
            Some(path) if is_redirected(path, Handle::stdout) => {
                tempfile::tempfile().map(|spool| Staging::Spooled(spool, None))
            }
            Some(path) if is_redirected(path, Handle::stderr) => tempfile::tempfile().map(Staging::ForErrors),
            Some(path) if path.is_file() || !path.exists() => stage_beside(path),
            _ => tempfile::tempfile().map(|spool| Staging::Spooled(spool, path.map(Path::to_owned))),
        };
        Ok(Self { staging: staging.map_err(|error| unwritable(&name, &error))?, name })
    }

    pub fn is_a_file(&self) -> bool {
        matches!(self.staging, Staging::Beside(..))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let file = match &mut self.staging {
            Staging::Beside(temporary, _) => temporary.as_file_mut(),
            Staging::Spooled(spool, _) | Staging::ForErrors(spool) => spool,
        };
        file.write_all(bytes).map_err(|error| unwritable(&self.name, &error))
    }

    pub fn finish(self) -> Result<()> {
        let finished = match self.staging {
            Staging::Beside(temporary, path) => {
                temporary.persist(path).map(drop).map_err(|failure| failure.error)
            }
            Staging::ForErrors(mut spool) => {
                spool.rewind().and_then(|()| io::copy(&mut spool, &mut io::stderr())).map(drop)
            }
            Staging::Spooled(mut spool, path) => spool.rewind().and_then(|()| match path {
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

fn stage_beside(path: &Path) -> io::Result<Staging> {
    // Through a link, it is the file behind it that is replaced.
    let path = resolve_links(path);
    if path.is_symlink() {
        return Err(io::Error::other("its links form a loop"));
    }
    let temporary = tempfile::Builder::new()
        .prefix(".halo-")
        .suffix(".tmp")
        .make_in(folder(&path), |name| File::create_new(name))?;
    if let Ok(earlier) = path.metadata() {
        if earlier.permissions().readonly() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        temporary.as_file().set_permissions(earlier.permissions())?;
    }
    Ok(Staging::Beside(temporary, path))
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut pending = Pending::new(Some(path))?;
    pending.write(bytes)?;
    pending.finish()
}
