//! A script with all that it reads, as bytes for a process that has other files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::draft::{Draft, TakenStep};
use super::{Error, Script};
use crate::formats::frame::FrameCopy;
use crate::formats::text;
use crate::interpreter::files::{Files, named_files};
use crate::resolve::program::NodeKind;

/// Users store these, so a change to what follows needs another number and a reader for this one.
const FORMAT: &[u8] = b"halo packed script 1\n";

/// What follows the format's line.
#[derive(Serialize, Deserialize)]
struct Packed {
    steps: Vec<TakenStep>,
    frames: BTreeMap<String, FrameCopy>,
    files: BTreeMap<PathBuf, Arc<[u8]>>,
}

impl Script {
    /// The script with its imports, its frames and the files that it names or has loaded.
    pub fn pack(&self) -> Result<Vec<u8>, Error> {
        let Files { frames, carried, .. } = &*self.draft.files;
        let mut files = carried.clone();
        for path in self.paths_to_pack().into_iter().filter(|path| !carried.contains_key(path)) {
            let bytes = std::fs::read(&path)
                .map_err(|error| Error::unplaced(text::unreadable(&path.display().to_string(), &error)))?;
            files.insert(path, bytes.into());
        }
        let packed = Packed { steps: self.draft.steps.clone(), frames: frames.clone(), files };
        postcard::to_extend(&packed, FORMAT.to_vec())
            .map_err(|_| Error::saying("a script whose paths are not Unicode cannot be packed"))
    }

    /// The script that [`Script::pack`] was given. A file that it does not hold is looked for where it was.
    pub fn unpack(bytes: &[u8]) -> Result<Self, Error> {
        let packed = bytes.strip_prefix(FORMAT).and_then(|rest| postcard::from_bytes::<Packed>(rest).ok());
        let Packed { steps, frames, files } =
            packed.ok_or_else(|| Error::saying("this is no packed script, or one of a later Halo"))?;
        let mut draft = Draft::default();
        let own = Arc::make_mut(&mut draft.files);
        own.frames = frames;
        own.carried = files;
        for TakenStep { step, imports } in steps {
            draft.take(step, imports)?;
        }
        draft.compile()
    }

    fn paths_to_pack(&self) -> BTreeSet<PathBuf> {
        let (program, files) = (&self.program, &*self.draft.files);
        let named = named_files(program, files);
        let mut paths = [named.paths, files.paths()].concat();
        if named.has_computed {
            // A path that passes through a function is still one of the definitions' texts.
            for formula in program.slots.iter().flat_map(|slot| slot.body.nodes()) {
                formula.walk(&mut |node| {
                    if let NodeKind::Text(text) = &node.kind {
                        paths.push(program.sources.file(node.span.file).folder.join(&**text));
                    }
                });
            }
        }
        let has_a_stand_in =
            |path: &PathBuf| files.frames.keys().any(|name| *path == self.draft.folder.join(name));
        paths.retain(|path| path.is_file() && !has_a_stand_in(path));
        paths.into_iter().chain(self.draft.carried_paths.iter().cloned()).collect()
    }
}
