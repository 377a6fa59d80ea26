//! A connection string for `psql`, with its password taken out so that no list of processes shows it.
//!
//! No error here repeats any of the string.

use std::io::IsTerminal;
use std::process::Command;
use std::str::FromStr;

use ibufsim_model::base::progress::Progress;
use ibufsim_model::{Error, Result};
use percent_encoding::percent_decode_str;

use super::client::Client;
use super::sql::Dialect;

/// The environment has no place for these.
const OTHER_SECRETS: [&str; 4] =
    ["sslpassword", "oauth_client_secret", "scram_client_key", "scram_server_key"];

#[derive(Default)]
pub struct Connection {
    pub(crate) public: String,
    password: Option<String>,
}

fn refusal(cause: &str) -> Error {
    Error::usage(format!("--postgres: {cause}"))
}

fn decoded(text: &str) -> Result<String> {
    let text = percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains('\0'));
    text.map(String::from).ok_or_else(|| refusal("an escape in the URI is not UTF-8 text"))
}

/// In `user= password=abc` or `user=me;password=abc`, all after the first `=` is the user's name.
fn hides_a_secret(public: &str) -> bool {
    let text = percent_decode_str(public).decode_utf8_lossy().to_lowercase();
    let is_secret = |before: &str| {
        ["password", "passwd", "pass", "pwd"]
            .iter()
            .chain(&OTHER_SECRETS)
            .any(|key| before.trim_end().ends_with(key))
    };
    let mut before_signs = text.rsplit('=').skip(1);
    before_signs.any(is_secret) || text.trim_start_matches("postgresql://").contains("://")
}

impl FromStr for Connection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut connection = Self::default();
        connection.public = match text.trim_start().split_once("://") {
            Some(("postgres" | "postgresql", rest)) => connection.without_secrets_in_uri(rest)?,
            Some((scheme, _)) if !scheme.contains('=') => {
                return Err(refusal("a URI starts with postgresql://"));
            }
            _ if text.contains('=') => connection.without_secrets_in_pairs(text)?,
            _ if text.contains('@') && text.contains(':') => {
                return Err(refusal("a URI starts with postgresql://"));
            }
            _ => text.to_owned(),
        };
        if hides_a_secret(&connection.public) {
            return Err(refusal(
                "a password would be read as part of another value; part the pairs by spaces, and write an empty value as ''",
            ));
        }
        Ok(connection)
    }
}

impl Connection {
    /// Returns whether the pair may be shown.
    fn take(&mut self, key: &str, value: String) -> Result<bool> {
        if OTHER_SECRETS.contains(&key) {
            return Err(refusal(&format!(
                "`{key}` would show in psql's arguments; put it in a service file"
            )));
        }
        if key != "password" && key.to_lowercase().contains("pass") && key != "passfile" {
            return Err(refusal("the key of a password is `password`"));
        }
        self.password = (key == "password").then_some(value).or(self.password.take());
        Ok(key != "password")
    }

    fn without_secrets_in_uri(&mut self, uri: &str) -> Result<String> {
        let mut public = "postgresql://".to_owned();
        let mut rest = uri;
        if let Some((login, after)) = uri.split_once('@').filter(|(login, _)| !login.contains('/')) {
            let (user, password) =
                login.split_once(':').map_or((login, None), |(user, word)| (user, Some(word)));
            // As for libpq, an empty one leaves `PGPASSWORD` in force.
            self.password = password.filter(|word| !word.is_empty()).map(decoded).transpose()?;
            public += &format!("{user}@");
            rest = after;
        }
        let (address, query) = rest.split_once('?').unwrap_or((rest, ""));
        // The rest of a password would be taken for a host or a database, and be quoted in psql's error.
        if rest.contains('@') || public.contains('?') {
            return Err(refusal("within a password or a value, write `@` as %40 and `/` as %2F"));
        }
        public += address;
        let mut separator = '?';
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) =
                pair.split_once('=').ok_or_else(|| refusal("a parameter of the URI has no `=`"))?;
            if self.take(&decoded(key)?, decoded(value)?)? {
                public += &format!("{}{pair}", std::mem::replace(&mut separator, '&'));
            }
        }
        Ok(public)
    }

    fn without_secrets_in_pairs(&mut self, text: &str) -> Result<String> {
        let mut public = Vec::new();
        let mut rest = text.trim_ascii_start();
        while !rest.is_empty() {
            let is_key =
                |key: &str| key.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
            let pair = rest.split_once('=').filter(|(key, _)| is_key(key.trim_ascii()));
            let (key, after) =
                pair.ok_or_else(|| refusal("write key=value, with a value that has spaces in '...'"))?;
            let (value, after) = first_value(after.trim_ascii_start())?;
            if self.take(key.trim_ascii(), value)? {
                public.push(&rest[..rest.len() - after.len()]);
            }
            rest = after.trim_ascii_start();
        }
        Ok(public.join(" "))
    }

    pub fn open<'a>(&self, progress: &'a dyn Progress) -> Result<Client<'a>> {
        let mut psql = Command::new("psql");
        psql.args(["--no-psqlrc", "--quiet", "--no-align", "--tuples-only"]);
        psql.args(["--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse"]);
        psql.args((!self.public.is_empty()).then(|| format!("--dbname={}", self.public)));
        psql.args((!std::io::stdin().is_terminal()).then_some("--no-password"));
        psql.envs(self.password.iter().map(|password| ("PGPASSWORD", password)));
        Client::start(psql, Dialect::Postgres, progress)
    }
}

/// A value as libpq reads it, and what follows.
fn first_value(text: &str) -> Result<(String, &str)> {
    let is_quoted = text.starts_with('\'');
    let mut value = String::new();
    let mut characters = text[usize::from(is_quoted)..].chars();
    loop {
        match characters.next() {
            None if is_quoted => return Err(refusal("a quote is not closed")),
            Some('\\') => value.extend(characters.next()),
            Some(next) if if is_quoted { next != '\'' } else { !next.is_ascii_whitespace() } => {
                value.push(next)
            }
            _ => return Ok((value, characters.as_str())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_taken_out_of_every_form() {
        for (text, public, password) in [
            ("shop", "shop", None),
            (r"dbname='a b' password = 'se\'c ret'user=u", "dbname='a b' user=u", Some("se'c ret")),
            ("postgresql://u:@h/d?passfile=f", "postgresql://u@h/d?passfile=f", None),
            ("password=a://b", "", Some("a://b")),
            (
                "postgres://u:se%40c?ret@h:1/d?sslmode=require",
                "postgresql://u@h:1/d?sslmode=require",
                Some("se@c?ret"),
            ),
            ("postgresql:///d?pass%77ord=secret&host=/tmp", "postgresql:///d?host=/tmp", Some("secret")),
        ] {
            let connection: Connection = text.parse().unwrap();
            assert_eq!((connection.public.as_str(), connection.password.as_deref()), (public, password));
        }
    }

    #[test]
    fn what_could_leak_is_refused_and_not_repeated() {
        for text in [
            "password=a secret",
            "password='secret",
            "Password=secret",
            "sslpassword=secret",
            "postgresql://u:a@secret@h/d",
            "postgresql://u:a/secret@h/d",
            "postgresql://h?password=a@secret",
            "postgresql+psycopg://u:secret@h/d",
            "u:secret@h/d",
            "user= password=secret",
            "host=h user= password = secret",
            "host=h;user=u;Password=secret",
            "host=h,pwd=secret",
            "dbname=postgresql://u:secret@h/d",
            "postgresql://h/d;password=secret",
            "postgresql://h/d?user=u;password=secret",
        ] {
            assert!(!text.parse::<Connection>().err().unwrap().to_string().contains("secret"), "{text}");
        }
    }
}
