//! A user's score, evaluated for many leaves at once.

use exmex::{BinOp, Express, FlatEx, MakeOperators, Operator};

use super::syntax;
use crate::{Error, Result};

/// The parser recurses, so the length bounds its stack.
const LONGEST: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Variable {
    Pending,
    Stored,
    Age,
    Idle,
    Weight,
}

const VARIABLES: [(&str, Variable); 5] = [
    ("pending", Variable::Pending),
    ("stored", Variable::Stored),
    ("age", Variable::Age),
    ("idle", Variable::Idle),
    ("weight", Variable::Weight),
];

/// A value for each leaf, or one for them all. Whole columns make the interpreter's cost vanish.
#[derive(Clone, Debug, Default)]
struct PerLeaf(Vec<f64>);

impl std::str::FromStr for PerLeaf {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(vec![text.parse()?]))
    }
}

impl PerLeaf {
    fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for value in &mut self.0 {
            *value = function(*value);
        }
        self
    }

    fn zip(mut self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match (self.0.as_slice(), other.0.as_slice()) {
            (_, &[right]) => self.map(|left| function(left, right)),
            (&[left], _) => other.map(|right| function(left, right)),
            _ => {
                for (left, right) in self.0.iter_mut().zip(other.0) {
                    *left = function(*left, right);
                }
                self
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Operators;

impl MakeOperators<PerLeaf> for Operators {
    fn make<'a>() -> Vec<Operator<'a, PerLeaf>> {
        let binary = |prio, apply| BinOp::<PerLeaf> { apply, prio, is_commutative: false };
        vec![
            Operator::make_bin("^", binary(4, |a, b| a.zip(b, libm::pow))),
            Operator::make_bin("*", binary(3, |a, b| a.zip(b, |a, b| a * b))),
            Operator::make_bin("/", binary(3, |a, b| a.zip(b, |a, b| a / b))),
            Operator::make_bin("+", binary(2, |a, b| a.zip(b, |a, b| a + b))),
            Operator::make_bin_unary("-", binary(2, |a, b| a.zip(b, |a, b| a - b)), |a| a.map(|a| -a)),
            Operator::make_bin("<", binary(1, |a, b| a.zip(b, |a, b| f64::from(a < b)))),
            Operator::make_bin(">", binary(1, |a, b| a.zip(b, |a, b| f64::from(a > b)))),
            Operator::make_bin("<=", binary(1, |a, b| a.zip(b, |a, b| f64::from(a <= b)))),
            Operator::make_bin(">=", binary(1, |a, b| a.zip(b, |a, b| f64::from(a >= b)))),
            Operator::make_bin("==", binary(1, |a, b| a.zip(b, |a, b| f64::from(a == b)))),
            Operator::make_bin("min", binary(0, |a, b| a.zip(b, f64::min))),
            Operator::make_bin("max", binary(0, |a, b| a.zip(b, f64::max))),
            Operator::make_unary("sqrt", |a| a.map(f64::sqrt)),
            Operator::make_unary("ln", |a| a.map(libm::log)),
            Operator::make_unary("exp", |a| a.map(libm::exp)),
            Operator::make_unary("abs", |a| a.map(f64::abs)),
        ]
    }
}

#[derive(Clone)]
pub(crate) struct Expression {
    parsed: FlatEx<PerLeaf, Operators>,
    variables: Vec<Variable>,
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self> {
        let fault = |cause: &str| Error::usage(format!("score `{}`: {cause}", text.escape_debug()));
        if text.len() > LONGEST {
            return Err(fault(&format!("write at most {LONGEST} characters")));
        }
        let plain = syntax::checked(text, &VARIABLES.map(|known| known.0))
            .map_err(|(position, cause)| fault(&format!("at character {}, {cause}", position + 1)))?;
        if let Some(position) = ambiguous_power(text) {
            return Err(fault(&format!(
                "at character {}, write -(a^b) or (-a)^b, and a^(b^c) or (a^b)^c, to say which comes first",
                position + 1
            )));
        }
        let parsed = FlatEx::<PerLeaf, Operators>::parse(&plain).map_err(|error| fault(error.msg()))?;
        let variable = |name: &String| VARIABLES.iter().find(|known| known.0 == name).map(|known| known.1);
        Ok(Self { variables: parsed.var_names().iter().filter_map(variable).collect(), parsed })
    }

    pub(super) fn uses(&self, variable: Variable) -> bool {
        self.variables.contains(&variable)
    }

    /// The scores of `count` leaves, from each variable's values for them.
    pub(super) fn evaluate(&self, count: usize, values: impl Fn(Variable) -> Vec<f64>) -> Vec<f64> {
        let columns = self.variables.iter().map(|&variable| PerLeaf(values(variable))).collect();
        match self.parsed.eval_vec(columns).map_or_else(|_| vec![f64::NAN], |scores| scores.0) {
            constant if constant.len() == 1 => vec![constant[0]; count],
            scores => scores,
        }
    }
}

/// The parser reads `-a^b` as `(-a)^b` and `a^b^c` as `(a^b)^c`, which mathematics does not.
fn ambiguous_power(text: &str) -> Option<usize> {
    let (positions, text): (Vec<usize>, Vec<u8>) =
        text.bytes().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()).unzip();
    let is_operand = |byte: u8| byte.is_ascii_alphanumeric() || b"._)".contains(&byte);
    let found = (0..text.len()).find(|&at| {
        let is_sign = text[at] == b'-' && (at == 0 || !is_operand(text[at - 1]));
        let mut depth = 0;
        let after_operand = text[at + 1..].iter().find(|&&byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth < 0 || depth == 0 && !is_operand(byte)
        });
        (is_sign || text[at] == b'^') && after_operand == Some(&b'^')
    });
    found.map(|at| positions[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_follows_the_usual_rules() {
        let values = |variable| if variable == Variable::Pending { vec![2.0, 4.0] } else { vec![8.0, 16.0] };
        for (text, expected) in [
            ("idle - pending - 1", [5.0, 11.0]),
            ("idle - 2 + 3", [9.0, 17.0]),
            ("idle / 2 * 4 / pending", [8.0, 8.0]),
            ("1 + 2 * pending^2", [9.0, 33.0]),
            ("-(pending^2) + 0.5 * idle", [0.0, -8.0]),
            ("idle - pending^2", [4.0, 0.0]),
            ("max(pending * 3, 7) + (idle > 10)", [7.0, 13.0]),
            ("sqrt(idle * pending)^2", [16.0, 64.0]),
            ("3", [3.0, 3.0]),
            ("pending*1e3 + 2.5E-1*idle", [2002.0, 4004.0]),
        ] {
            assert_eq!(Expression::parse(text).unwrap().evaluate(2, values), expected, "{text}");
        }
    }

    #[test]
    fn nonsense_is_an_error_and_never_a_panic() {
        for text in ["", "-pending^2", "2^age^2", "pendng", "pending +", "(age", "age age", "log(age)"] {
            assert!(Expression::parse(text).is_err(), "{text}");
        }
        for (text, position) in [
            ("pending +", 10),
            ("age * (idle", 12),
            ("age age", 5),
            ("2 * pendng", 5),
            ("age $", 5),
            ("1 + -age^2", 5),
            ("min(age)", 8),
        ] {
            let error = Expression::parse(text).err().unwrap().to_string();
            assert!(error.contains(&format!("at character {position},")), "{error}");
        }
        use rand::seq::IndexedRandom;
        let tokens =
            ["(", ")", "(", ")", ",", "-", "+", "^", "max", "ln", "age", "idle", "1", ".", " ", "{", "}"];
        let mut random = crate::base::seed::random(1, "test");
        for length in (1..10).cycle().take(30_000) {
            let text = String::from_iter((0..length).map(|_| *tokens.choose(&mut random).unwrap()));
            if let Ok(expression) = Expression::parse(&text) {
                assert_eq!(expression.evaluate(2, |_| vec![1.0, 2.0]).len(), 2, "{text}");
            }
        }
    }
}
