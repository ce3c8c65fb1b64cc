//! Runs the `halo` program.

use std::path::Path;

use crate::common::{Folder, root};

/// How a run ended: its exit code, standard output and standard error.
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn halo_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Outcome {
    let output = assert_cmd::Command::new(env!("CARGO_BIN_EXE_halo"))
        .args(arguments)
        .current_dir(folder)
        .write_stdin(input)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

pub fn halo(arguments: &[&str]) -> Outcome {
    halo_in(root(), arguments, b"")
}

impl Folder {
    pub fn halo(&self, arguments: &[&str]) -> Outcome {
        halo_in(self.root(), arguments, b"")
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    pub fn output(&self, arguments: &[&str]) -> String {
        let outcome = self.halo(arguments);
        assert_eq!(outcome.code, Some(0), "{arguments:?}\n{}", outcome.err);
        outcome.out
    }

    /// The standard error of a run that must fail with a diagnostic, and not with an internal error.
    #[track_caller]
    pub fn failure(&self, arguments: &[&str]) -> String {
        let outcome = self.halo(arguments);
        assert_eq!(outcome.code, Some(1), "{arguments:?}\n{}{}", outcome.out, outcome.err);
        assert!(!outcome.err.contains("a fault of its own"), "{}", outcome.err);
        outcome.err
    }
}
