//! Pieces of SQL from a user or a catalog, taken apart just far enough to be put into a query.
//!
//! What comes out has no comment, no line break outside quotes, and nothing that could end a statement or start a
//! command of the client.

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Postgres,
    Sqlite,
}

type Parsed<T> = Result<T, &'static str>;

/// Between two marks, with each mark inside it doubled.
pub(crate) fn quoted(text: &str, mark: char) -> String {
    format!("{mark}{}{mark}", text.replace(mark, &format!("{mark}{mark}")))
}

/// A word, a quoted string or name, a space or a sign. It has the depth of the brackets around it.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    depth: usize,
}

impl Token<'_> {
    fn is(self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$".contains(character) || !character.is_ascii()
}

/// The length of the quoted text at the start.
fn quoted_length(text: &str, closing: char) -> Parsed<usize> {
    let mut end = 0;
    loop {
        end += 2 + text[end + 1..].find(closing).ok_or("a quote is not closed")?;
        if closing == ']' || !text[end..].starts_with(closing) {
            return Ok(end);
        }
    }
}

fn tokens(mut rest: &str, dialect: Dialect) -> Parsed<Vec<Token<'_>>> {
    let mut tokens = Vec::<Token>::new();
    let mut depth = 0usize;
    let is_sqlite = dialect == Dialect::Sqlite;
    while let Some(first) = rest.chars().next() {
        let is_comment = rest.starts_with("--") || rest.starts_with("/*");
        let length = match first {
            '-' if is_comment => rest.find('\n').unwrap_or(rest.len()),
            '/' if is_comment => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            '\'' | '"' => quoted_length(rest, first)?,
            '`' if is_sqlite => quoted_length(rest, first)?,
            '[' if is_sqlite => quoted_length(rest, ']')?,
            ';' | '\\' | '\0' => return Err("a semicolon or a backslash may only stand within quotes"),
            _ if is_in_word(first) => rest.find(|other| !is_in_word(other)).unwrap_or(rest.len()),
            _ => 1,
        };
        let text = if is_comment || first.is_ascii_whitespace() { " " } else { &rest[..length] };
        let has_escapes =
            text.contains('\\') && tokens.last().is_some_and(|last| last.text.ends_with(['e', 'E']));
        if !is_sqlite && (has_escapes || matches!(first, '$' | '0'..='9') && text.contains('$')) {
            return Err("write strings in plain quotes, not as E'...' or $$...$$");
        }
        depth = depth.checked_sub(matches!(text, ")" | "]").into()).ok_or("a bracket is not opened")?;
        tokens.push(Token { text, depth });
        depth += usize::from(matches!(text, "(" | "["));
        rest = &rest[length..];
    }
    if depth == 0 { Ok(tokens) } else { Err("a bracket is not closed") }
}

fn joined(tokens: &[Token]) -> String {
    trimmed(tokens).iter().map(|token| token.text).collect()
}

fn trimmed<'t, 'a>(mut tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    while let [Token { text: " ", .. }, rest @ ..] | [rest @ .., Token { text: " ", .. }] = tokens {
        tokens = rest;
    }
    tokens
}

/// Takes the last token off if it passes the test.
fn take_last<'a>(tokens: &mut &[Token<'a>], test: impl Fn(Token) -> bool) -> Option<&'a str> {
    let (last, rest) = trimmed(tokens).split_last().filter(|(last, _)| test(**last))?;
    *tokens = rest;
    Some(last.text)
}

/// The collation of each column in SQLite's `CREATE TABLE`, which no pragma gives.
pub(crate) fn collations(sql: &str) -> Parsed<Vec<Option<String>>> {
    let mut tokens = tokens(sql, Dialect::Sqlite)?;
    tokens.retain(|token| token.depth == 1 && token.text != " ");
    let of_column = |column: &[Token]| {
        column.windows(2).rfind(|pair| pair[0].is("collate")).map(|pair| pair[1].text.to_owned())
    };
    Ok(tokens.split(|token| token.is(",")).map(of_column).collect())
}

/// The words and names in a statement, roughly, in lower case.
pub(crate) fn words(sql: &str) -> impl Iterator<Item = String> {
    sql.split(|character| !is_in_word(character)).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

pub(crate) fn has_keyword(sql: &str, word: &str) -> bool {
    tokens(sql, Dialect::Sqlite).is_ok_and(|tokens| tokens.iter().any(|token| token.is(word)))
}

/// What follows `ORDER BY`.
pub fn order_by(sql: &str, dialect: Dialect) -> Parsed<String> {
    let tokens = tokens(sql, dialect)?;
    if terms(&tokens, 0, dialect)?.iter().any(|term| term.value.parse::<u64>().is_ok()) {
        return Err("name a column; its number is not enough");
    }
    let spelt = |token: &Token| match token.text.strip_prefix('"') {
        // SQLite would take a misspelt name in double quotes for a constant.
        Some(name) if dialect == Dialect::Sqlite => {
            quoted(&name[..name.len() - 1].replace("\"\"", "\""), '`')
        }
        _ => token.text.to_owned(),
    };
    Ok(tokens.iter().map(spelt).collect())
}

/// One column or expression of an index.
#[derive(PartialEq)]
pub struct Term {
    pub value: String,
    /// Such as `text_pattern_ops`.
    pub operator_class: Option<String>,
    pub is_descending: bool,
    pub nulls_come_first: bool,
}

fn terms(tokens: &[Token], depth: usize, dialect: Dialect) -> Parsed<Vec<Term>> {
    let term = |mut tokens: &[Token]| {
        let mut rest = tokens;
        let end = take_last(&mut rest, |last| last.is("first") || last.is("last"));
        let nulls = end.filter(|_| take_last(&mut rest, |last| last.is("nulls")).is_some());
        tokens = if nulls.is_some() { rest } else { tokens };
        let direction = take_last(&mut tokens, |last| last.is("asc") || last.is("desc"));
        let is_descending = direction.is_some_and(|word| word.eq_ignore_ascii_case("desc"));
        // A class follows the end of a value, where a column of such a name would follow an operator.
        let ends_value =
            |token: &Token| token.text.ends_with(|last| is_in_word(last) || ")\"".contains(last));
        let before = trimmed(tokens).split_last().and_then(|(_, before)| trimmed(before).last());
        let may_have_class = dialect == Dialect::Postgres && before.is_some_and(ends_value);
        let class =
            take_last(&mut tokens, |last| may_have_class && last.text.to_lowercase().ends_with("_ops"));
        Ok(Term {
            value: Some(joined(tokens)).filter(|value| !value.is_empty()).ok_or("a column is missing")?,
            operator_class: class.map(str::to_lowercase),
            is_descending,
            nulls_come_first: nulls.map_or(is_descending, |end| end.eq_ignore_ascii_case("first")),
        })
    };
    tokens.split(|token| token.depth == depth && token.is(",")).map(term).collect()
}

#[derive(PartialEq)]
pub struct IndexSql {
    pub terms: Vec<Term>,
    pub predicate: Option<String>,
}

impl IndexSql {
    /// The value of `--index`, whose terms may be in brackets.
    pub fn planned(sql: &str, dialect: Dialect) -> Parsed<Self> {
        let tokens = tokens(sql, dialect)?;
        match trimmed(&tokens) {
            [first, _, method, rest @ ..] if first.is("using") && method.is("btree") => {
                Self::of(rest, dialect)
            }
            [first, ..] if first.is("using") => Err("only B-trees are replayed, and no other kind of index"),
            tokens => Self::of(tokens, dialect),
        }
    }

    /// SQLite's `CREATE INDEX`, since no pragma gives its expressions or its predicate.
    pub fn created(sql: &str) -> Parsed<Self> {
        let tokens = tokens(sql, Dialect::Sqlite)?;
        let start = tokens.iter().position(|token| token.is("(")).ok_or("it has no columns")?;
        Self::of(&tokens[start..], Dialect::Sqlite)
    }

    fn of(tokens: &[Token], dialect: Dialect) -> Parsed<Self> {
        let keyword = tokens.iter().position(|token| token.depth == 0 && token.is("where"));
        let terms = match trimmed(&tokens[..keyword.unwrap_or(tokens.len())]) {
            [first, inside @ .., _] if first.is("(") && inside.iter().all(|token| token.depth > 0) => {
                terms(inside, 1, dialect)
            }
            list => terms(list, 0, dialect),
        };
        Ok(Self { terms: terms?, predicate: keyword.map(|place| joined(&tokens[place + 1..])) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_and_keywords_count_only_outside_quotes_brackets_and_comments() {
        let sql = "(f(a, ' where '), \"x,\"\"y\" DESC /* , */ NULLS LAST, url text_pattern_ops, 1 + n_ops) WHERE a[1]\n> 0 -- ;";
        let index = IndexSql::planned(sql, Dialect::Postgres).unwrap();
        let terms = Vec::from_iter(index.terms.iter().map(|term| {
            (term.value.as_str(), term.operator_class.as_deref(), term.is_descending, term.nulls_come_first)
        }));
        let expected = [
            ("f(a, ' where ')", None, false, false),
            ("\"x,\"\"y\"", None, true, false),
            ("url", Some("text_pattern_ops"), false, false),
            ("1 + n_ops", None, false, false),
        ];
        assert_eq!((terms, index.predicate.as_deref()), (expected.to_vec(), Some("a[1] > 0")));
    }

    #[test]
    fn nothing_can_leave_its_statement() {
        for sql in
            ["a; COMMIT", "a \\! ls", "a) TO STDOUT (", "'a", "(a", "E'\\'' ; '", "$$'$$ ; '", "", "a,", "2"]
        {
            assert!(order_by(sql, Dialect::Postgres).is_err(), "{sql}");
        }
        assert_eq!(order_by("\"a`\"\"\"\n/\n[b;]", Dialect::Sqlite).unwrap(), "`a``\"` / [b;]");
    }
}
