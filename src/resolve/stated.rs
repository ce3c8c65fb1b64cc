//! Recognises the basis as the books state it: `δ = 0.05`, `μ_x = …`, `q_40 = …` and `q_[x] = …`.

use crate::support::limits::OLDEST_AGE;
use crate::syntax::ast::{Expr, ExprKind, Operator, Statement, StatementKind, Status, Symbol, Target};

const HEADS: [&str; 5] = ["q", "p", "l", "d", "μ"];
const LONGEST_SELECT_PERIOD: i32 = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum InterestForm<'a> {
    Effective,
    Force,
    Factor,
    /// Of discount or of interest, with its periods a year as written.
    Nominal {
        is_discount: bool,
        periods: &'a str,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stated<'a> {
    Interest(InterestForm<'a>),
    Table,
    /// A head for every age.
    General(&'a str),
    Single(&'a str, i32),
    /// For every age at selection or for one, some years after it.
    Select {
        head: &'a str,
        entry: Option<i32>,
        years: i32,
    },
}

fn whole(expr: &Expr, most: i32) -> Option<i32> {
    let ExprKind::Number(number) = expr.kind else { return None };
    Some(number as i32).filter(|whole| f64::from(*whole) == number && *whole <= most)
}

/// Whether it is one of the table's own symbols on one life, which a script cannot give another meaning.
pub fn is_of_the_table(symbol: &Symbol) -> bool {
    HEADS.iter().any(|head| symbol.shape() == format!("{head}_{{·}}"))
}

impl<'a> Stated<'a> {
    pub fn of_word(word: &'a str) -> Option<Self> {
        let nominal = word.strip_suffix(')').and_then(|nominal| nominal.split_once("^("));
        Some(match (word, nominal, word.split_once('_')) {
            ("table", ..) => Self::Table,
            ("i", ..) => Self::Interest(InterestForm::Effective),
            ("δ", ..) => Self::Interest(InterestForm::Force),
            ("v", ..) => Self::Interest(InterestForm::Factor),
            ("d", ..) => Self::Interest(InterestForm::Nominal { is_discount: true, periods: "1" }),
            (_, Some((rate, periods)), _) => {
                Self::Interest(InterestForm::Nominal { is_discount: rate == "d", periods })
            }
            (_, _, Some((head, age))) if HEADS.contains(&head) => match age.parse() {
                Ok(age) if age <= OLDEST_AGE && head != "μ" => Self::Single(head, age),
                Err(_) if age.chars().count() == 1 && head != "d" => Self::General(head),
                _ => return None,
            },
            _ => return None,
        })
    }

    pub fn of_symbol(symbol: &'a Symbol) -> Option<Self> {
        let (head, Status::One(life)) = (symbol.head.as_str(), &symbol.sub) else { return None };
        let (selected, years) = match &life.kind {
            ExprKind::Chain(first, rest) if let [(Operator::Add, years)] = &rest[..] => {
                (&**first, whole(years, LONGEST_SELECT_PERIOD))
            }
            _ => (life, Some(0)),
        };
        match &selected.kind {
            _ if !is_of_the_table(symbol) => None,
            ExprKind::List(items) if let ([entry], "q" | "p" | "l") = (&items[..], head) => {
                let entry = if entry.as_word().is_some() { None } else { Some(whole(entry, OLDEST_AGE)?) };
                Some(Self::Select { head, entry, years: years? })
            }
            _ => match life.as_parameter() {
                None if head != "μ" => Some(Self::Single(head, whole(life, OLDEST_AGE)?)),
                Some((_, step))
                    if head != "d" && step.is_none_or(|step| whole(&step.1, OLDEST_AGE).is_some()) =>
                {
                    Some(Self::General(head))
                }
                _ => None,
            },
        }
    }

    pub fn of_statement(statement: &'a Statement) -> Option<Self> {
        match &statement.kind {
            StatementKind::Define(Target::Symbol(symbol), _) => Self::of_symbol(symbol),
            StatementKind::Input(..) => {
                Self::of_word(statement.defined_word()?).filter(|own| !matches!(own, Self::General(_)))
            }
            _ => Self::of_word(statement.defined_word()?),
        }
    }

    /// Whether the two cannot both hold.
    pub fn excludes(self, other: Self) -> bool {
        use Stated::*;
        let is_a_rate = |head: &str| matches!(head, "q" | "p");
        match (self, other) {
            (Interest(_), Interest(_)) => true,
            (Select { entry, years, .. }, Select { entry: other, years: later, .. }) => {
                (entry, years) == (other, later)
            }
            (Interest(_) | Select { .. }, _) | (_, Interest(_) | Select { .. }) => false,
            (Single(a, age), Single(b, other)) => age == other && (a == b || is_a_rate(a) && is_a_rate(b)),
            (General(general), Single(single, _)) | (Single(single, _), General(general)) => {
                single != general && single != "l"
            }
            _ => true,
        }
    }
}
