//! Workload files: the settings of `ibufsim run` as TOML, with a format version.

use std::path::Path;

use clap::{Args, Command};
use toml::de::DeTable;

use super::Settings;
use crate::base::error::At;
use crate::input::trace::is_standard_input;
use crate::{Error, Result};

/// Files of every version up to this one must keep opening.
const VERSION: i64 = 1;

impl Settings {
    pub fn from_file(path: &Path) -> Result<Self> {
        let text = String::from_utf8(std::fs::read(path).at(path)?);
        let text = text.map_err(|_| {
            Error::usage(format!("{}: a workload must be TOML, saved as UTF-8", path.display()))
        })?;
        let mut settings = Self::from_toml(&text, path)?;
        if let (Some(trace), Some(folder)) = (&mut settings.trace, path.parent())
            && !is_standard_input(trace)
        {
            *trace = folder.join(&trace);
        }
        Ok(settings)
    }

    fn from_toml(text: &str, path: &Path) -> Result<Self> {
        let fault = |offset: Option<usize>, cause: &str| {
            let line =
                offset.map(|offset| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1);
            let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
            Error::usage(format!("{}{line}: {cause}", path.display()))
        };
        let toml_fault =
            |error: toml::de::Error| fault(error.span().map(|span| span.start), error.message().trim());

        // The version comes first: a newer file's unknown fields are not typing errors.
        let version = text.parse::<toml::Table>().map_err(toml_fault)?.remove("version");
        if let Some(version) = version.as_ref().filter(|version| version.as_integer() != Some(VERSION)) {
            return Err(fault(
                None,
                &format!("the format version is {version}; this ibufsim reads `version = {VERSION}`"),
            ));
        }
        let flags = Self::augment_args(Command::new(""));
        let known = || flags.get_arguments().filter_map(clap::Arg::get_long).chain(["version"]);
        for field in DeTable::parse(text).map_err(toml_fault)?.get_ref().keys() {
            if !known().any(|name| name == field.get_ref()) {
                let error = Error::unknown("field", field.get_ref(), known());
                return Err(fault(Some(field.span().start), &error.to_string()));
            }
        }
        if version.is_none() {
            return Err(fault(
                None,
                &format!("no format version; begin the file with `version = {VERSION}`"),
            ));
        }
        // One pass for each struct, because serde's `flatten` would lose the line of an error.
        Ok(Self {
            policies: toml::from_str(text).map_err(toml_fault)?,
            reading: toml::from_str(text).map_err(toml_fault)?,
            writes: toml::from_str(text).map_err(toml_fault)?,
            rules: toml::from_str(text).map_err(toml_fault)?,
            ..toml::from_str(text).map_err(toml_fault)?
        })
    }

    pub fn to_toml(&self) -> Result<String> {
        let fault = |error| Error::usage(format!("the settings cannot be written as TOML: {error}"));
        let parts = [
            toml::to_string(&self.policies),
            toml::to_string(self),
            toml::to_string(&self.reading),
            toml::to_string(&self.writes),
            toml::to_string(&self.rules),
        ];
        Ok(format!(
            "version = {VERSION}\n{}",
            parts.into_iter().collect::<Result<String, _>>().map_err(fault)?
        ))
    }
}
