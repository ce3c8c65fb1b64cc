//! The kinds of source that policies come from.

/// The form in which the rows come.
#[derive(Clone, Copy, PartialEq)]
pub enum PolicyFormat {
    Text { separator: u8, has_byte_order_mark: bool },
    Workbook,
    Frame,
}

impl PolicyFormat {
    pub fn separator(self) -> Option<u8> {
        match self {
            Self::Text { separator, .. } => Some(separator),
            Self::Workbook | Self::Frame => None,
        }
    }

    pub fn has_byte_order_mark(self) -> bool {
        matches!(self, Self::Text { has_byte_order_mark: true, .. })
    }
}
