//! What a script gives, as data.

use super::portfolio::{Portfolio, Reject, Valuation};
use super::{Calculator, Date, Error, Script, Transcript, Value};
use crate::diagnostic::Diagnostic;
use crate::interpreter::action::{Shown, Tabulation};
use crate::interpreter::book::Purpose;
use crate::output::plain::Plain;
use crate::output::{self, Style};
use crate::portfolio::columns;
use crate::resolve::program::ActionKind;
use crate::syntax::with_deep_stack;
use crate::value::Value as Inner;

/// What a script's statements have shown. A life, a table or a curve among it is the text that describes it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// Each `output` with its heading. Those of several groups are a table.
    pub outputs: Vec<(String, Value)>,
    /// The values of `print`, and of formulas that stand alone.
    pub printed: Vec<Value>,
    /// Each table and plot that has not gone to a file.
    pub tables: Vec<Columns>,
}

/// Columns of one length, each with its heading.
pub type Columns = Vec<(String, Column)>;

/// A value for each row, and none for a bad one.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Nothing but numbers.
    Numbers(Vec<Option<f64>>),
    /// Any values.
    Values(Vec<Option<Value>>),
}

impl Value {
    fn from_plain(plain: Plain) -> Self {
        match plain {
            Plain::Number(number) => Value::Number(number),
            Plain::Boolean(truth) => Value::Boolean(truth),
            Plain::Text(text) => Value::Text(text.to_string()),
            Plain::Date(date) => Value::Date(Date(date)),
            Plain::List(items) => Value::List(items.into_iter().map(Value::from_plain).collect()),
            Plain::Record(fields) => {
                Value::Record(fields.into_iter().map(|(name, number)| (name.to_owned(), number)).collect())
            }
        }
    }

    fn shown(value: &Inner) -> Self {
        Self::from_plain(Plain::of(value))
    }
}

impl Column {
    fn new(column: columns::Column) -> Self {
        match column {
            columns::Column::Numbers(numbers) => Column::Numbers(
                numbers.into_iter().map(|number| (!number.is_nan()).then_some(number + 0.0)).collect(),
            ),
            columns::Column::Mixed(values) => {
                Column::Values(values.into_iter().map(|value| value.map(Value::from_plain)).collect())
            }
        }
    }
}

fn columns_of(table: Tabulation) -> Columns {
    let column = |(at, heading): (usize, String)| {
        let mut column = columns::Column::Numbers(Vec::new());
        table.rows.iter().for_each(|row| column.push(Some(Plain::of(&row[at]))));
        (heading, Column::new(column))
    };
    table.headings.into_iter().enumerate().map(column).collect()
}

impl Calculator<'_> {
    pub(super) fn results(&mut self) -> Result<Results, Error> {
        let program = self.interpreter.program;
        if self.interpreter.passes_over_everything() {
            let warning =
                Diagnostic::warning("every statement is about one policy, so only assertions were checked")
                    .help("add `print total(…)`, or use `halo value` for a row for each");
            self.warnings.push(super::Diagnostic::new(&warning, &program.sources));
        }
        let (mut results, mut transcript) =
            (Results::default(), Transcript(String::new(), &mut self.warnings));
        let ran = output::perform(&mut self.interpreter, Style::default(), &mut transcript, |shown, _, _| {
            match shown {
                Shown::Nothing => {}
                Shown::Lines(lines) => results.printed.extend(lines.iter().flatten().map(Value::shown)),
                Shown::Named(values) => results
                    .outputs
                    .extend(values.into_iter().map(|(name, value)| (name, Value::shown(&value)))),
                Shown::Table(table) | Shown::Plot(table) => results.tables.push(columns_of(table)),
            }
            Ok(())
        });
        self.placed(ran).map(|()| results)
    }
}

impl Script {
    /// The value of a name or of any formula, with other values for some names. No statement runs, and so no assertion.
    ///
    /// ```
    /// let script = halo::Script::from_text("table = sult; i = 5%")?;
    /// let certain = script.evaluate("1_p_x + q_x", vec![("x".to_owned(), 60.0.into())])?;
    /// assert_eq!(certain.result, 1.0.into());
    /// # Ok::<(), halo::Error>(())
    /// ```
    pub fn evaluate(&self, formula: &str, values: Vec<(String, Value)>) -> Result<Valuation<Value>, Error> {
        let mut calculator = self.calculator();
        let is_ready = values.iter().all(|(name, value)| calculator.set(name, value.clone()).is_ok());
        let Some(slot) = calculator.slot_of(formula).ok().filter(|_| is_ready) else {
            return self.compile_and_evaluate(formula, values);
        };
        let value = with_deep_stack(|| calculator.interpreter.slot(slot, self.program.slots[slot].span));
        Ok(Valuation::new(Value::shown(&calculator.placed(value)?), calculator.take_warnings()))
    }

    fn compile_and_evaluate(
        &self,
        formula: &str,
        values: Vec<(String, Value)>,
    ) -> Result<Valuation<Value>, Error> {
        let mut draft = self.draft();
        draft.unit.statements.retain(|statement| statement.is_definition());
        draft.unit.add_text("<formula>", formula, &draft.folder);
        let script =
            values.into_iter().try_fold(draft, |draft, (name, value)| draft.set(&name, value))?.compile()?;
        let mut calculator = script.calculator();
        let value = match &script.program.actions[..] {
            [action]
                if let ActionKind::Print(formulas) = &action.kind
                    && let [only] = &formulas[..] =>
            {
                with_deep_stack(|| calculator.interpreter.value(only))
            }
            _ => Err(Diagnostic::error("there is not just one formula to evaluate")
                .help("give a name or a formula, such as `premium` or `V_10`")),
        };
        let value = Value::shown(&calculator.placed(value)?);
        let known = self.warnings();
        let is_new = |warning: &super::Diagnostic| !known.contains(warning);
        let warnings = script.warnings().into_iter().filter(is_new).chain(calculator.take_warnings());
        Ok(Valuation::new(value, warnings.collect()))
    }

    /// Runs every statement as `halo run` does, files and all, and gives what they show.
    pub fn results(&self, portfolio: Option<&Portfolio>) -> Result<Valuation<Results>, Error> {
        self.on(portfolio, Purpose::Statements, Calculator::results)
    }

    /// The outputs of each policy, as `halo value` gives them. The columns have a place for every row, bad ones too.
    pub fn value_each(&self, portfolio: &Portfolio) -> Result<Valuation<Columns>, Error> {
        let (program, mut diagnostics) = (&self.program, Vec::new());
        let mut transcript = Transcript(String::new(), &mut diagnostics);
        let found = self.placed(columns::value(
            program,
            &self.draft.files,
            &portfolio.0,
            &self.draft.fixed(),
            &mut transcript,
        ))?;
        let headings = program.outputs().map(|output| output.heading.clone());
        let result = headings.zip(found.outputs.into_iter().map(Column::new)).collect();
        let rejects = found.rejected.into_iter().map(Reject::new).collect();
        Ok(Valuation::new(result, diagnostics).without(rejects, found.headings))
    }
}
