//! Finds the place of a mistake in a score, which the evaluator's parser does not give.

use crate::Error;

const FUNCTIONS: [(&str, usize); 6] =
    [("sqrt", 1), ("ln", 1), ("exp", 1), ("abs", 1), ("min", 2), ("max", 2)];
/// The longer ones first. The parser also takes `min` and `max` between two operands.
const OPERATORS: [&str; 12] = ["<=", ">=", "==", "<", ">", "+", "-", "*", "/", "^", "min", "max"];

/// An offset into the text, and what is wrong there.
type Mistake = (usize, String);

/// The text with its exponents written out, since the evaluator reads `1e3` as a number and a name.
pub(super) fn checked(text: &str, variables: &[&str]) -> Result<String, Mistake> {
    let mut reader = Reader { text, rest: text, variables, plain: String::new() };
    reader.expression()?;
    if reader.rest.trim().is_empty() { Ok(reader.plain) } else { Err(reader.expected("an operator")) }
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [&'a str],
    plain: String,
}

impl Reader<'_> {
    fn position(&self) -> usize {
        self.text.len() - self.rest.trim_start().len()
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = self
            .rest
            .trim_start()
            .chars()
            .next()
            .map_or("the end".to_owned(), |next| format!("`{}`", next.escape_debug()));
        (self.position(), format!("expected {what}, and found {found}"))
    }

    fn takes(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(token) else { return false };
        self.rest = rest;
        self.plain += &format!("{token} ");
        true
    }

    fn require(&mut self, token: &str) -> Result<(), Mistake> {
        if self.takes(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expression(&mut self) -> Result<(), Mistake> {
        self.operand()?;
        while OPERATORS.iter().any(|operator| self.takes(operator)) {
            self.operand()?;
        }
        Ok(())
    }

    fn operand(&mut self) -> Result<(), Mistake> {
        while self.takes("-") {}
        for (opening, closing) in [("(", ")"), ("{", "}")] {
            if self.takes(opening) {
                self.expression()?;
                // The evaluator takes all that is between braces for a name.
                self.plain = self.plain.replace("{ ", "{").trim_end().to_owned();
                return self.require(closing);
            }
        }
        let rest = self.rest.trim_start();
        if rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return self.number(rest);
        }
        let name = &rest
            [..rest.find(|next: char| !next.is_ascii_alphanumeric() && next != '_').unwrap_or(rest.len())];
        match FUNCTIONS.iter().find(|function| function.0 == name) {
            Some(&(_, arguments)) => self.call(name, arguments),
            None if self.variables.contains(&name) => self.require(name),
            None if name.is_empty() => Err(self.expected("a number, a variable or a bracket")),
            None => {
                let known = self.variables.iter().copied().chain(FUNCTIONS.map(|function| function.0));
                Err((self.position(), Error::unknown("name", name, known).to_string()))
            }
        }
    }

    fn call(&mut self, name: &str, arguments: usize) -> Result<(), Mistake> {
        self.require(name)?;
        if arguments == 1 {
            return self.operand();
        }
        for before in ["(", ","] {
            self.require(before)?;
            self.expression()?;
        }
        self.require(")")
    }

    /// The longest start of `rest` that is a number.
    fn number(&mut self, rest: &str) -> Result<(), Mistake> {
        let read = |length| Some((length, rest.get(..length)?.parse::<f64>().ok()?));
        let Some((length, value)) =
            (1..=rest.len()).rev().find_map(read).filter(|number| number.1.is_finite())
        else {
            return Err(self.expected("a finite number"));
        };
        self.rest = &self.rest.trim_start()[length..];
        self.plain += &format!("{value} ");
        Ok(())
    }
}
