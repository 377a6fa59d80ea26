//! Gets at a database file so that its folder stays as it is.
//!
//! SQLite reads a database in WAL mode through a `-wal` and a `-shm` file, and makes those that are missing. Left
//! behind with our owner or a read-only mode, they would make the owner's next write fail.
//!
//! A process that closes a file loses all its locks on it, and the program that calls us may be using SQLite. So
//! a child process does the reading, wherever one can.

use std::ffi::OsString;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::{Error, Result};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use tempfile::TempDir;

use crate::client::Client;
use crate::sql::Dialect;

const HEADER_BYTES: usize = 100;

pub(super) struct Header {
    pub page_bytes: usize,
    pub reserved_bytes: usize,
    pub is_wal: bool,
    pub has_pointer_maps: bool,
}

impl Header {
    fn read(path: &Path) -> std::io::Result<Option<Self>> {
        let by_child = Command::new("head").args(["-c", &HEADER_BYTES.to_string()]).arg(path).output();
        let mut bytes = Vec::new();
        match by_child {
            Ok(output) if output.status.success() => bytes = output.stdout,
            _ => drop(std::fs::File::open(path)?.take(HEADER_BYTES as u64).read_to_end(&mut bytes)?),
        }
        Ok((bytes.len() == HEADER_BYTES && bytes.starts_with(b"SQLite format 3\0")).then(|| Self {
            // The largest size is written as 1.
            page_bytes: usize::from(bytes[16]) << 8 | usize::from(bytes[17]) << 16,
            reserved_bytes: bytes[20].into(),
            is_wal: bytes[18] == 2,
            has_pointer_maps: bytes[52..56] != [0; 4],
        }))
    }
}

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    match Command::new("cp").arg(from).arg(to).output() {
        Ok(output) if output.status.success() => Ok(()),
        _ => std::fs::copy(from, to).map(drop),
    }
}

/// A file's length and the time of its last change.
type Stamp = Option<(u64, SystemTime)>;

fn stamp(path: &Path) -> Stamp {
    let status = path.metadata().ok()?;
    Some((status.len(), status.modified().ok()?))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether the owner could write to the files that our shell would make. They get the database's mode, and under
/// root its owner.
fn makes_files_as_owner(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let user = rustix::process::geteuid();
        path.metadata()
            .is_ok_and(|file| file.mode() & 0o200 != 0 && (user.is_root() || user.as_raw() == file.uid()))
    }
    #[cfg(not(unix))]
    path.metadata().is_ok_and(|file| !file.permissions().readonly())
}

/// Whether a database in WAL mode can be read with SQLite's own locks, and no harm.
fn may_lock(path: &Path, has_writer: bool) -> bool {
    const LOOKS: usize = 50;
    let is_in_use = || ["-wal", "-shm"].iter().all(|suffix| with_suffix(path, suffix).exists());
    if makes_files_as_owner(path) {
        // A writer removes what we leave, when it closes.
        return has_writer || is_in_use();
    }
    // A connection that lasts only a moment would be gone, with its files, before our shell has started.
    let stays_in_use = |_| {
        std::thread::sleep(Duration::from_millis(2));
        is_in_use()
    };
    (0..LOOKS).all(stays_in_use)
}

pub(super) struct DatabaseFile {
    pub header: Header,
    /// What the shell is to open.
    name: OsString,
    /// The files that are read without a lock, as they were before.
    unlocked: Vec<(PathBuf, Stamp)>,
    _copy: Option<TempDir>,
}

impl DatabaseFile {
    /// It `has_writer` if it changed under an earlier read.
    pub fn find(typed: &Path, has_writer: bool) -> Result<Self> {
        // SQLite follows links too. No absolute path is taken for an option or a URI.
        let path = if cfg!(unix) { typed.canonicalize() } else { std::path::absolute(typed) }.at(typed)?;
        let log = with_suffix(&path, "-wal");
        let stamps = [&path, &log].map(|file| (file.clone(), stamp(file)));
        let header = Header::read(&path).at(typed)?;
        let header = header.ok_or_else(|| {
            Error::input(typed.display(), "this is not an SQLite database, or it is encrypted")
        })?;
        let mut file = Self { name: path.clone().into(), unlocked: Vec::new(), _copy: None, header };
        if !file.header.is_wal || may_lock(&path, has_writer) {
            return Ok(file);
        }
        if stamps[1].1.is_some_and(|(log_bytes, _)| log_bytes > 0) {
            // Only a reader with a `-shm` file can see what the log holds.
            let folder = tempfile::tempdir().at("a temporary folder")?;
            for (original, name) in [(&path, "copy"), (&log, "copy-wal")] {
                match copy(original, &folder.path().join(name)) {
                    // A log that has gone counts as a change.
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    copied => copied.at(original)?,
                }
            }
            file.name = folder.path().join("copy").into();
            file.unlocked = stamps.into();
            file._copy = Some(folder);
        } else {
            let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
            file.name = format!("file:{encoded}?immutable=1").into();
            // A writer that starts meanwhile leaves the file itself alone until its checkpoint.
            file.unlocked = stamps[..1].into();
        }
        Ok(file)
    }

    /// Whether what was read may be a mixture of two states.
    pub fn has_changed_unlocked(&self) -> bool {
        self.unlocked.iter().any(|(path, before)| stamp(path) != *before)
    }

    pub fn open<'a>(&self, progress: &'a dyn Progress) -> Result<Client<'a>> {
        shell(&["-readonly".into(), self.name.clone()], progress)
    }
}

pub(super) fn in_memory(progress: &dyn Progress) -> Result<Client<'_>> {
    shell(&[":memory:".into()], progress)
}

fn shell<'a>(database: &[OsString], progress: &'a dyn Progress) -> Result<Client<'a>> {
    let mut shell = Command::new("sqlite3");
    shell.args(["-init", if cfg!(windows) { "NUL" } else { "/dev/null" }, "-batch", "-bail", "-safe"]);
    shell.args(["-list", "-noheader", "-separator", "\t", "-cmd", ".timeout 5000"]).args(database);
    let mut client = Client::start(shell, Dialect::Sqlite, progress)?;
    // An old index may have a string in double quotes.
    match client.execute(".dbconfig dqs_dml on\n") {
        Err(Error::Input { cause, .. }) if cause.contains("-safe") => {
            Err(Error::Resource("this `sqlite3` is too old; install version 3.37 or later".to_owned()))
        }
        started => started.map(|()| client),
    }
}
