//! The number formats of a workbook that change what a cell says: units, currencies, and the masks of ids.

use std::sync::Arc;

use super::figures::parse_money;
use super::unit::Unit;

const MAX_CODE_BYTES: usize = 255;
/// The letters that stand for a part of a date, for an exponent or for "General". Any other stands for itself.
const CODE_LETTERS: &str = "bdeghmsy";
/// The signs of currencies that are also written as codes.
const CURRENCY_SIGNS: [(&str, &str); 7] =
    [("EUR", "€"), ("GBP", "£"), ("USD", "$"), ("US$", "$"), ("JPY", "¥"), ("￥", "¥"), ("Fr.", "CHF")];

/// A number format that changes what a cell says, and not only how it is rounded.
#[derive(Debug, PartialEq)]
pub struct NumberFormat {
    /// As a spreadsheet writes it.
    pub code: String,
    unit: Option<ShownUnit>,
    pub currency: Option<String>,
    /// The places of a format such as `00000` or `"P"000-000`.
    mask: Vec<MaskPlace>,
}

/// How a format comes to show a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
enum ShownUnit {
    /// It multiplies, as `0%` does, so the cell stores the fraction.
    Multiplied,
    /// It only writes the unit after the stored number, as `0"%"` does.
    Literal(Unit),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum MaskPlace {
    /// `0`
    Digit,
    /// `#`, which shows nothing in the place of a leading zero.
    OptionalDigit,
    Literal(char),
}

impl MaskPlace {
    fn literal(self) -> Option<char> {
        if let Self::Literal(character) = self { Some(character) } else { None }
    }
}

impl NumberFormat {
    /// `None` for a format that only rounds or adorns.
    pub fn from_code(code: &str) -> Option<Arc<Self>> {
        if code.len() > MAX_CODE_BYTES {
            return None;
        }
        let mut mask = Vec::new();
        let mut multiplies_by_100 = false;
        let mut is_mask = true;
        let mut currency = None;
        let mut characters = code.chars();
        while let Some(character) = characters.next() {
            match character {
                // The later sections are for negative numbers, zero and texts.
                ';' => break,
                '0' => mask.push(MaskPlace::Digit),
                '#' => mask.push(MaskPlace::OptionalDigit),
                '"' => {
                    mask.extend(characters.by_ref().take_while(|next| *next != '"').map(MaskPlace::Literal))
                }
                '\\' => mask.extend(characters.next().map(MaskPlace::Literal)),
                // The next character is only padding.
                '_' | '*' => _ = characters.next(),
                // A colour, a condition, or a currency with its locale: `[$€-407]`.
                '[' => {
                    let inside: String = characters.by_ref().take_while(|next| *next != ']').collect();
                    let symbol = inside.strip_prefix('$').and_then(|rest| rest.split('-').next());
                    currency = symbol.filter(|symbol| !symbol.is_empty()).map(str::to_owned).or(currency);
                }
                other => {
                    multiplies_by_100 |= other == '%';
                    is_mask &=
                        !"%.,?/@".contains(other) && !CODE_LETTERS.contains(other.to_ascii_lowercase());
                    if !"%.,?/@".contains(other) {
                        mask.push(MaskPlace::Literal(other));
                    }
                }
            }
        }
        let literal: String = mask.iter().filter_map(|place| place.literal()).collect();
        let unit = if multiplies_by_100 {
            Some(ShownUnit::Multiplied)
        } else {
            Unit::of_parts_in(&literal).map(ShownUnit::Literal)
        };
        let currency = currency.or_else(|| parse_money(&format!("1{literal}")).currency.map(str::to_owned));
        let currency =
            currency.map(|written| match CURRENCY_SIGNS.iter().find(|(code, _)| *code == written) {
                Some((_, sign)) => (*sign).to_owned(),
                None => written,
            });
        // With a single `0` no number gets a leading zero, so the format only adorns it.
        if unit.is_some() || !is_mask || mask.iter().filter(|place| **place == MaskPlace::Digit).count() < 2 {
            mask.clear();
        }
        let format = Self { code: code.to_owned(), unit, currency, mask };
        (format.changes_the_reading() || format.currency.is_some()).then(|| Arc::new(format))
    }

    /// Whether it has a unit or a mask. A currency leaves the number what it is.
    pub fn changes_the_reading(&self) -> bool {
        self.shows_a_unit() || !self.mask.is_empty()
    }

    pub fn shows_a_unit(&self) -> bool {
        self.unit.is_some()
    }

    /// The unit that it writes after the stored number, without multiplying that.
    pub fn literal_unit(&self) -> Option<Unit> {
        if let Some(ShownUnit::Literal(unit)) = self.unit { Some(unit) } else { None }
    }

    /// The same if a table without `keys` is divided by it unasked, which is only for the signs `%` and `‰`.
    pub fn applied_unit(&self) -> Option<Unit> {
        self.literal_unit().filter(|unit| unit.is_of_rates() && self.code.contains(['%', '‰']))
    }

    /// Whether it multiplies, so that the cell stores 0.035 where it shows 3.5%.
    pub fn stores_a_fraction(&self) -> bool {
        self.unit == Some(ShownUnit::Multiplied)
    }

    /// A whole number written into the mask, whose first place takes any extra digits. `None` if there is no mask,
    /// or the number does not suit one.
    pub fn masked(&self, number: f64) -> Option<String> {
        let places = self.mask.iter().filter(|place| place.literal().is_none()).count();
        if places == 0 || number.fract() != 0.0 || !(0.0..1e15).contains(&number) {
            return None;
        }
        // Spaces stand for the leading zeros.
        let digits = format!("{number:>places$}");
        let mut rest = digits.as_str();
        let mut places_left = places;
        let mut text = String::new();
        for place in &self.mask {
            if let MaskPlace::Literal(character) = place {
                text.push(*character);
                continue;
            }
            places_left -= 1;
            let (taken, later) = rest.split_at(rest.len() - places_left);
            text += &taken.replace(' ', if *place == MaskPlace::Digit { "0" } else { "" });
            rest = later;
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
        assert_eq!(masked("#00000", 12.0).as_deref(), Some("00012"));
        assert_eq!(masked("T000", 12.0).as_deref(), Some("T012"));
        assert_eq!(
            [masked("#,##0", 12.0), masked("General", 1.0), masked("00E+00", 1.0)],
            [None, None, None]
        );
        let per = |code: &str| Some(NumberFormat::from_code(code)?.literal_unit()?.per());
        let codes = ["0.00%", "[Red]0 %", "0.00\"%\"", "0.0\\%", "0.0\" ‰\"", "0.00"];
        assert_eq!(codes.map(per), [None, None, Some(100.0), Some(100.0), Some(1000.0), None]);
    }

    #[test]
    fn currencies() {
        for code in ["#,##0.00\\ [$€-407]", "\"€\"#,##0", "[$EUR] 0", "_-* #,##0.00\\ €_-;-0"] {
            let format = NumberFormat::from_code(code);
            assert_eq!(format.and_then(|format| format.currency.clone()).as_deref(), Some("€"), "{code}");
        }
        assert!(NumberFormat::from_code("[$-409]0.00").is_none());
    }
}
