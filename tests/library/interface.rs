//! The public Rust interface.

use halo::{Script, Table, Value};

#[test]
fn a_life_takes_a_number_as_its_age() {
    let script =
        halo::Script::from_text("table = sult; input k = 1; input x = 40@de_moivre(100 * k); rate = q_x")
            .unwrap();
    let mut calculator = script.calculator();
    calculator.set("x", 50.0).unwrap();
    calculator.set("k", 1.5).unwrap();
    assert!((calculator.number("rate").unwrap() - 0.01).abs() < 1e-15);
}

#[test]
fn a_script_is_shared_between_threads() {
    let script =
        Script::from_text("input x = 1; input sex = \"F\"; double = 2 * x; assert x > 0; output double, sex")
            .unwrap();
    assert_eq!(script.inputs(), ["x", "sex"]);
    std::thread::scope(|scope| {
        for x in [3.0, 4.0] {
            let script = &script;
            scope.spawn(move || {
                let mut calculator = script.calculator();
                assert_eq!(calculator.number("double").unwrap(), 2.0);
                calculator.set("x", x).unwrap();
                calculator.set("sex", "M").unwrap();
                assert_eq!(
                    calculator.outputs().unwrap(),
                    [("double".to_owned(), Value::Number(2.0 * x)), ("sex".to_owned(), "M".into())]
                );
                calculator.set("x", -1.0).unwrap();
                assert!(
                    calculator.outputs().is_err()
                        && calculator.set("x", f64::NAN).is_err()
                        && calculator.set("double", 1.0).is_err()
                );
            });
        }
    });
}

#[test]
fn diagnostics_have_their_place() {
    let error = Script::from_text("premium = 1\nä = premum").err().unwrap();
    let [diagnostic] = error.diagnostics() else { panic!("{error}") };
    let location = diagnostic.location.as_ref().unwrap();
    assert_eq!(
        (location.line, location.column, diagnostic.help.as_deref()),
        (2, 5, Some("did you mean `premium`?"))
    );
}

#[test]
fn a_table_is_an_input_and_its_early_end_still_warns() {
    let table = Table::from_bytes(b"age,qx\n0,0.5\n1,0.5\n").unwrap();
    assert_eq!((table.ages(), table.q(1).unwrap(), table.q(3).is_err()), (0..=2, 0.5, true));
    let script = Script::from_text("input table = sult; i = 0; annuity = ä_0").unwrap();
    let mut calculator = script.calculator();
    calculator.set("table", table).unwrap();
    assert_eq!(calculator.number("annuity").unwrap(), 1.75);
    assert!(calculator.take_warnings()[0].message.contains("stops at age 1"));
    assert!(Table::load("examples/data/mortality.csv", "").unwrap_err().to_string().contains("Women"));
}
