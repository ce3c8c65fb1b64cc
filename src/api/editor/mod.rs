//! What an editor needs to know of a script, free of any protocol.

pub mod completion;
