//! Inputs that a policy may leave blank.

use super::{Function, Implementation, PLAIN, SpecialForm, required};
use crate::value::Value;

/// The name of the form that lets an input be blank.
pub const OPTIONAL: &str = "optional";
/// The name of the constant that makes one blank.
pub const BLANK: &str = "blank";

pub const FUNCTIONS: &[Function] = &[
    Function {
        names: &[OPTIONAL],
        parameters: &[required("value")],
        meaning: "As the whole value of an `input`, lets a policy leave it blank, with an empty cell, `NA` or a null. \
                  `value` is the script's own, and shows the type. Any use of a blank but `is_blank` makes a bad row.",
        example: "input spouse = optional(60); spouse + 1",
        body: Implementation::Form(SpecialForm::Optional),
        ..PLAIN
    },
    Function {
        names: &["is_blank"],
        parameters: &[required("input")],
        meaning: "Whether an input that is `optional` is blank.",
        example: "input spouse = optional(60); is_blank(spouse)",
        body: Implementation::Form(SpecialForm::IsBlank),
        ..PLAIN
    },
    Function {
        names: &[BLANK],
        is_cheap: true,
        meaning: "After `with`, or in a setting, makes an input that is `optional` blank.",
        example: "input spouse = optional(60); is_blank(spouse) with spouse = blank",
        body: Implementation::General(|_| Ok(Value::Blank)),
        ..PLAIN
    },
];
