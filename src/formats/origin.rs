//! Where the content of a named file comes from.

use std::path::PathBuf;
use std::sync::Arc;

use super::frame::FrameSource;

/// What is read when a script or a command names a file.
#[derive(Clone)]
pub enum Origin {
    File(PathBuf),
    /// The file's content, which is in memory already.
    Bytes(Arc<[u8]>),
    /// A frame that stands in for the file.
    Frame(Arc<dyn FrameSource>),
}
