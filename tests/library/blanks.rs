//! Inputs that may be blank, and the account of the inputs, through the Rust interface.

use halo::{Batch, Column, Field, Frame, Portfolio, Script, Value};

const SCRIPT: &str = "table = sult; i = 5%
    input y = optional(60 @ sult)
    annuity = if is_blank(y) then 0 else ä_y
    output annuity";
/// ä₆₀ at 5% on the SULT, as Dickson, Hardy and Waters print it.
const AT_60: f64 = 14.9041;

/// A frame with one column `y`.
#[derive(Clone)]
struct Ages(Vec<Option<f64>>);

impl Batch for Ages {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn field(&self, row: usize, _: usize) -> Field<'_> {
        self.0[row].map_or(Field::Empty, Field::Number)
    }
}

impl Frame for Ages {
    type Batch = Self;
    type Batches = std::iter::Once<Result<Self, String>>;

    fn open(&self) -> Result<(Vec<String>, Self::Batches), String> {
        Ok((vec!["y".to_owned()], std::iter::once(Ok(self.clone()))))
    }
}

/// 3,000 rows: a null, 60 and a NaN in turn.
fn portfolio() -> Portfolio {
    Portfolio::from_frame("the frame", Ages([None, Some(60.0), Some(f64::NAN)].repeat(1000)))
}

#[test]
fn a_calculator_and_a_draft_take_a_blank() {
    let script = Script::from_text(SCRIPT).unwrap();
    let mut calculator = script.calculator();
    calculator.set("y", Value::Blank).unwrap();
    assert_eq!(calculator.number("annuity").unwrap(), 0.0);
    assert!(calculator.value("y").unwrap_err().to_string().contains("`y` is blank"));
    calculator.set("y", Some(60.0)).unwrap();
    assert!((calculator.number("annuity").unwrap() - AT_60).abs() < 5e-5);

    let blank = script.draft().set("y", None::<f64>).unwrap().compile().unwrap();
    let unpacked = Script::unpack(&blank.pack().unwrap()).unwrap();
    assert_eq!(unpacked.calculator().number("annuity").unwrap(), 0.0);
    assert!(Script::from_text("input a = 1").unwrap().calculator().set("a", Value::Blank).is_err());
}

#[test]
fn the_nulls_of_a_frame_stay_in_the_engine() {
    let script = Script::from_text(SCRIPT).unwrap();
    let valued = script.value_each(&portfolio().option("profile", "").unwrap()).unwrap();
    let Column::Numbers(annuities) = &valued.result[0].1 else { panic!("the annuities are numbers") };
    for (annuity, expected) in annuities.iter().zip([0.0, AT_60, 0.0].repeat(1000)) {
        assert!((annuity.unwrap() - expected).abs() < 5e-5);
    }
    assert!(valued.profile.unwrap().contains("\n0 of 3000 rows left the engine"));
}

#[test]
fn the_account_counts_the_blanks_of_a_frame() {
    let report = Script::from_text(SCRIPT).unwrap().describe_inputs(Some(&portfolio())).unwrap().result;
    for fact in ["3000 rows", "life, or blank", "from 60 to 60", "blanks    2000"] {
        assert!(report.text.contains(fact), "{}", report.text);
    }
}
