//! Prices endowments from Rust: `cargo run --example embed`.

use halo::{Script, Table};

const PRODUCT: &str = "
    input table = sult
    input x = 40
    i = 3%
    premium = 100_000 * P_{x:65-x|}
";

fn main() -> Result<(), halo::Error> {
    let script = Script::from_text(PRODUCT)?;
    let mut calculator = script.calculator();
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/mortality.csv");
    calculator.set("table", Table::load(file, r#"column = "Women""#)?)?;
    for age in [30.0, 45.0, 70.0] {
        calculator.set("x", age)?;
        match calculator.number("premium") {
            Ok(premium) => println!("age {age}: {premium:.2}"),
            Err(error) => println!("age {age}:\n{error}"),
        }
    }
    Ok(())
}
