//! Keeps every command that writes a folder from replacing what is not its own.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use ibufsim_model::base::error::At;
use ibufsim_model::{Error, Result};

use super::files::{Staging, create_folder, resolved};
use super::manifest::MANIFEST;
use crate::Report;

/// Any of these shows, before the work starts, that a folder holds something else.
const TELLTALES: [&str; 8] = [
    "summary.csv",
    "windows.csv",
    "workload.toml",
    "report.html",
    "claims.csv",
    "overhead.csv",
    "size.csv",
    "table.csv",
];
/// The names of a report's files, one on each line.
const LISTING: &str = ".ibufsim.files";
pub(super) const LOCK: &str = ".ibufsim.lock";

pub(super) fn refusal(folder: &Path, obstacle: &str) -> Error {
    Error::usage(format!(
        "{} holds {obstacle}; choose another folder, or replace that with --overwrite",
        folder.display()
    ))
}

/// The first of these names that is taken.
pub(super) fn foreign_file(
    folder: &Path,
    names: impl IntoIterator<Item = impl AsRef<str>>,
) -> Option<String> {
    let taken = names.into_iter().find(|name| folder.join(name.as_ref()).symlink_metadata().is_ok());
    taken.map(|name| format!("a {} of something else", name.as_ref()))
}

pub(super) fn telltale(folder: &Path) -> Option<String> {
    foreign_file(folder, TELLTALES)
}

/// Keeps a second process out until it is dropped. It is on a file, because NFS keeps the lock of a
/// folder on each node. Some cluster file systems have no locks at all.
pub(super) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        create_folder(folder)?;
        let path = folder.join(LOCK);
        loop {
            // Windows locks only a file that is open for reading or writing, and appending is neither.
            let file = File::options().read(true).append(true).create(true).open(&path).at(&path)?;
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(Error::Resource(format!("another ibufsim is writing to {}", folder.display())));
            }
            // Its last holder may have removed it between our opening and our locking.
            #[cfg(unix)]
            if std::os::unix::fs::MetadataExt::nlink(&file.metadata().at(&path)?) == 0 {
                continue;
            }
            return Ok(Self { path, _file: file });
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // One that stays behind is harmless.
        let _ = fs::remove_file(&self.path);
    }
}

/// The folder for the report of a command other than `run`.
pub struct ReportFolder {
    pub files: Staging,
    path: PathBuf,
    may_replace: bool,
    inputs: Vec<PathBuf>,
    _lock: Lock,
}

impl ReportFolder {
    /// An earlier report of ours with the same `title` is replaced without asking.
    pub fn open(path: &Path, title: &str, overwrite: bool) -> Result<Self> {
        let lock = Lock::take(path)?;
        if path.join(MANIFEST).exists() {
            return Err(Error::usage(format!(
                "{} holds the results of `run`; choose another folder",
                path.display()
            )));
        }
        let may_replace = overwrite || Report::is_at(&path.join("report.html"), title);
        match telltale(path).filter(|_| !may_replace) {
            Some(obstacle) => Err(refusal(path, &obstacle)),
            None => Ok(Self {
                files: Staging::new(path)?,
                path: path.to_owned(),
                may_replace,
                inputs: Vec::new(),
                _lock: lock,
            }),
        }
    }

    pub fn sparing(self, inputs: &[PathBuf]) -> Self {
        Self { inputs: inputs.iter().map(|input| resolved(input)).collect(), ..self }
    }

    /// Also removes what the earlier report had and this one lacks.
    pub fn commit(mut self) -> Result<()> {
        let names = self.files.names();
        let is_input = |name: &&str| self.inputs.contains(&resolved(&self.path.join(name)));
        if let Some(input) = names.iter().map(String::as_str).find(is_input) {
            return Err(Error::usage(format!(
                "--out would overwrite {}, which is an input",
                self.path.join(input).display()
            )));
        }
        if !self.may_replace
            && let Some(obstacle) = foreign_file(&self.path, &names)
        {
            return Err(refusal(&self.path, &obstacle));
        }
        let earlier =
            self.earlier_files().into_iter().filter(|name| !is_input(&name.as_str())).collect::<Vec<_>>();
        self.files.add_text(LISTING, &(names.join("\n") + "\n"))?;
        self.files.commit_in_place_of(&earlier)
    }

    /// Early releases kept no list. Their figures are known by standing in their page too.
    fn earlier_files(&self) -> Vec<String> {
        let text_of = |name: &str| fs::read_to_string(self.path.join(name)).ok();
        if !self.may_replace {
            return Vec::new();
        }
        if let Some(listing) = text_of(LISTING) {
            return listing.lines().map(str::to_owned).collect();
        }
        let page = text_of("report.html").unwrap_or_default();
        let mut names = Vec::new();
        for entry in self.path.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if let Some(stem) = name.strip_suffix(".svg")
                && text_of(&name)
                    .is_some_and(|figure| figure.starts_with("<svg") && page.contains(figure.trim_end()))
            {
                names.extend([format!("{stem}.csv"), name]);
            }
        }
        names
    }
}
