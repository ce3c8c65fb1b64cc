//! Keeps what was read from files for as long as the files stay the same.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use crate::diagnostic::Result;
use crate::support::sequencer::locked;

/// Tells whether a file has changed.
#[derive(Clone, Copy, PartialEq)]
pub struct FileStamp {
    modified: SystemTime,
    length: u64,
}

/// What was read from files, for any number of threads.
pub struct FileCache<T> {
    entries: Mutex<HashMap<ReadKey, StampedContent<T>>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct ReadKey {
    path: PathBuf,
    /// The options that the file was read with, as text.
    options: String,
}

struct StampedContent<T> {
    /// `None` for what does not come from a file on the disk.
    stamp: Option<FileStamp>,
    content: Arc<T>,
}

impl FileStamp {
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self { modified: metadata.modified().ok()?, length: metadata.len() })
    }
}

impl<T> FileCache<T> {
    /// What `read` has given for this path, options and stamp. It is called only if that is not known.
    pub fn get(
        &self,
        path: &Path,
        options: String,
        stamp: Option<FileStamp>,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let key = ReadKey { path: path.to_owned(), options };
        // The lock is held while reading, so that other threads wait for the content and do not read it too.
        let mut entries = locked(&self.entries);
        if let Some(entry) = entries.get(&key)
            && entry.stamp == stamp
        {
            return Ok(entry.content.clone());
        }
        let content = Arc::new(read()?);
        entries.insert(key, StampedContent { stamp, content: content.clone() });
        Ok(content)
    }

    /// Drops what was read from files of this name, in any folder.
    pub fn forget(&self, name: &str) {
        locked(&self.entries).retain(|key, _| key.path.file_name() != Path::new(name).file_name());
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        locked(&self.entries).keys().map(|key| key.path.clone()).collect()
    }
}

// Deriving these would ask `T` for the same traits, which it need not have.

impl<T> Default for FileCache<T> {
    fn default() -> Self {
        Self { entries: Mutex::default() }
    }
}

impl<T> Clone for FileCache<T> {
    fn clone(&self) -> Self {
        Self { entries: Mutex::new(locked(&self.entries).clone()) }
    }
}

impl<T> Clone for StampedContent<T> {
    fn clone(&self) -> Self {
        Self { stamp: self.stamp, content: self.content.clone() }
    }
}
