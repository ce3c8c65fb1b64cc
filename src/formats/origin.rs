//! Where the content of a named file comes from.

use std::path::PathBuf;
use std::sync::Arc;

use super::frame::Frame;

#[derive(Clone)]
pub enum Origin {
    File(PathBuf),
    Bytes(Arc<[u8]>),
    Frame(Arc<dyn Frame>),
}
