//! How a spreadsheet names its columns.

/// A spreadsheet's letters for a column counted from 1.
pub fn column_letters(number: usize) -> String {
    let Some(index) = number.checked_sub(1) else { return String::new() };
    format!("{}{}", column_letters(index / 26), char::from(b'A' + (index % 26) as u8))
}
