//! Workload files: the settings of `ibufsim run` as TOML, with a format version.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::{Error, Result};
use ibufsim_traces::{is_standard_input, text_of};
use toml::de::DeTable;

use super::{AXES, RunFlags, Settings};

/// Files of every version up to this one must keep opening.
const VERSION: i64 = 1;

const LARGEST_BYTES: u64 = 1 << 20;
/// Starts the line that lists them. It is a comment, so that the fields stay those of version 1.
const DEFAULTS: &str = "# Filled in as defaults: ";

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(LARGEST_BYTES + 1).read_to_end(&mut bytes)).at(path)?;
    if bytes.len() as u64 > LARGEST_BYTES {
        return Err(Error::usage(format!(
            "{}: a workload is TOML of at most 1 MiB; keys go after --trace",
            path.display()
        )));
    }
    text_of(&bytes).at(path)
}

impl Settings {
    /// These flags over the settings of the workload file, if there is one, and that file.
    pub fn over_file(
        mut self,
        file: Option<PathBuf>,
        progress: &dyn Progress,
    ) -> Result<(Self, Option<PathBuf>)> {
        let Some(path) = file.or_else(|| self.take_trailing_workload()) else { return Ok((self, None)) };
        let filed = Self::from_file(&path)?;
        for warning in filed.comma_warnings() {
            progress.note(&warning);
        }
        Ok((filed.overridden_by(&self)?, Some(path)))
    }

    fn from_file(path: &Path) -> Result<Self> {
        let mut settings = Self::from_toml(&read_text(path)?, path)?;
        for trace in settings.trace.iter_mut().filter(|trace| !is_standard_input(trace)) {
            *trace = path.parent().unwrap_or(Path::new("")).join(&trace);
        }
        Ok(settings)
    }

    /// Takes off the last of several files after `--trace`, if it is a workload.
    fn take_trailing_workload(&mut self) -> Option<PathBuf> {
        let is_first = self.trace.len() == 1;
        self.trace.pop_if(|last| {
            let has_version =
                |text: String| text.parse::<toml::Table>().is_ok_and(|table| table.contains_key("version"));
            // Only a plain file can be looked into without using it up.
            !is_first
                && (last.extension().is_some_and(|ending| ending == "toml")
                    || last.is_file() && read_text(last).is_ok_and(has_version))
        })
    }

    pub fn from_toml(text: &str, path: &Path) -> Result<Self> {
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
        let flags = RunFlags::augment_args(Command::new(""));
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
        let defaults =
            text.lines().filter_map(|line| line.strip_prefix(DEFAULTS)).flat_map(|list| list.split(','));
        Ok(Self {
            defaults: defaults.map(|field| field.trim().to_owned()).collect(),
            policies: toml::from_str(text).map_err(toml_fault)?,
            reading: toml::from_str(text).map_err(toml_fault)?,
            writes: toml::from_str(text).map_err(toml_fault)?,
            rules: toml::from_str(text).map_err(toml_fault)?,
            ..toml::from_str(text).map_err(toml_fault)?
        })
    }

    /// The fields that change a run's cost, and that its label does not show.
    pub fn unlabelled(&self) -> Result<String> {
        let mut fields = self.to_table()?;
        let labelled = ["keys", "trace", "policy", "score", "seed", "repeats"];
        for field in labelled.into_iter().chain(["window", "bound", "theory"]) {
            fields.remove(field);
        }
        for axis in &AXES {
            fields.remove(&axis.column.replace('_', "-"));
        }
        Ok(fields.to_string())
    }

    pub(super) fn from_table(fields: &toml::Table) -> Result<Self> {
        Self::from_toml(&fields.to_string(), Path::new("the settings"))
    }

    pub(super) fn to_table(&self) -> Result<toml::Table> {
        self.fields_as_toml()?
            .parse()
            .map_err(|error| Error::usage(format!("the settings are no TOML: {error}")))
    }

    pub fn to_toml(&self) -> Result<String> {
        let mut text = self.fields_as_toml()?;
        if !self.defaults.is_empty() {
            text += &format!("{DEFAULTS}{}\n", self.defaults.join(", "));
        }
        Ok(text)
    }

    /// The text whose hash names a sweep. It is the same whether a value was given or filled in.
    pub fn fields_as_toml(&self) -> Result<String> {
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
