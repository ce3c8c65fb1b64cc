pub mod diagnostic;
pub mod limits;
pub mod syntax;
