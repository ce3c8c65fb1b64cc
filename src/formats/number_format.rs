//! The number formats of a workbook that change what a cell says: per cent, and the masks of ids.

use std::sync::Arc;

const MAX_CODE_BYTES: usize = 255;

/// A number format that changes what a cell says, and not only how it is rounded.
#[derive(Debug, PartialEq)]
pub struct NumberFormat {
    /// As a spreadsheet writes it.
    pub code: String,
    /// If it shows `%` or `‰`, what the stored number is divided by: 1 if the format itself multiplies, as `0%` does.
    pub share_of: Option<f64>,
    /// For a format such as `00000` or `"P"000-000`: its own characters, with `None` for each digit.
    mask: Vec<Option<char>>,
}

impl NumberFormat {
    /// `None` for a format that only rounds or adorns.
    pub fn from_code(code: &str) -> Option<Arc<Self>> {
        let mut mask = Vec::new();
        let mut multiplies_by_100 = false;
        let mut is_mask = true;
        let mut characters = code.chars();
        while let Some(character) = characters.next() {
            match character {
                // The later sections are for negative numbers, zero and texts.
                ';' => break,
                '0' => mask.push(None),
                '"' => mask.extend(characters.by_ref().take_while(|next| *next != '"').map(Some)),
                '\\' => mask.extend(characters.next().map(Some)),
                '-' | ' ' | '‰' => mask.push(Some(character)),
                // The next character is only padding.
                '_' | '*' => _ = characters.next(),
                // A colour, a condition or a locale.
                '[' => _ = characters.by_ref().find(|next| *next == ']'),
                other => {
                    multiplies_by_100 |= other == '%';
                    is_mask = false;
                }
            }
        }
        let share_of = if multiplies_by_100 {
            Some(1.0)
        } else if mask.contains(&Some('%')) {
            Some(100.0)
        } else if mask.contains(&Some('‰')) {
            Some(1000.0)
        } else {
            None
        };
        let digit_places = mask.iter().filter(|place| place.is_none()).count();
        if share_of.is_some() || !is_mask || digit_places < 2 {
            mask.clear();
        }
        let matters = (share_of.is_some() || !mask.is_empty()) && code.len() <= MAX_CODE_BYTES;
        matters.then(|| Arc::new(Self { code: code.to_owned(), share_of, mask }))
    }

    /// A whole number written into the mask, whose first place takes any extra digits. `None` if there is no mask,
    /// or the number does not suit one.
    pub fn masked(&self, number: f64) -> Option<String> {
        let places = self.mask.iter().filter(|place| place.is_none()).count();
        if places == 0 || number.fract() != 0.0 || !(0.0..1e15).contains(&number) {
            return None;
        }
        let digits = format!("{number:0>places$}");
        let mut rest = digits.as_str();
        let mut places_left = places;
        let mut text = String::new();
        for place in &self.mask {
            match place {
                Some(character) => text.push(*character),
                None => {
                    places_left -= 1;
                    let (taken, later) = rest.split_at(rest.len() - places_left);
                    text += taken;
                    rest = later;
                }
            }
        }
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    use super::NumberFormat;

    #[test]
    fn masks_and_per_cent_signs() {
        let masked = |code: &str, number: f64| NumberFormat::from_code(code)?.masked(number);
        assert_eq!(masked("00000", 37.0).as_deref(), Some("00037"));
        assert_eq!(masked("\"P\"00\\-000", 123456.0).as_deref(), Some("P123-456"));
        assert_eq!([masked("00000", 1.5), masked("0.00", 1.0), masked("0%", 1.0)], [None, None, None]);
        let share_of = |code: &str| NumberFormat::from_code(code)?.share_of;
        let codes = ["0.00%", "[Red]0 %", "0.00\"%\"", "0.0\\%", "0.0\" ‰\"", "0.00"];
        assert_eq!(codes.map(share_of), [Some(1.0), Some(1.0), Some(100.0), Some(100.0), Some(1000.0), None]);
    }
}
