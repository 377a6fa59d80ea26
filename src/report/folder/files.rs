//! Writing files so that a failure leaves the earlier ones whole.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use ibufsim_model::Result;
use ibufsim_model::base::error::At;

use crate::{Format, Row};

/// Files that replace their predecessors together, and only once all of them are on the disk.
pub struct Staging {
    folder: PathBuf,
    /// Each draft, with the name that it will take.
    drafts: Vec<(PathBuf, PathBuf)>,
}

impl Staging {
    /// Creates the folder, so that a wrong path is found before the work and not after it.
    pub fn new(folder: &Path) -> Result<Self> {
        create_folder(folder)?;
        Ok(Self { folder: folder.to_owned(), drafts: Vec::new() })
    }

    pub fn add(
        &mut self,
        name: impl AsRef<OsStr>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        // A fixed name, so that the next attempt reuses the draft of a killed one.
        let name = name.as_ref();
        let draft = self.folder.join(format!(".{}.draft", name.display()));
        let target = self.folder.join(name);
        let mut out = BufWriter::new(File::create(&draft).at(&target)?);
        self.drafts.push((draft, target.clone()));
        write(&mut out).and_then(|()| out.flush()).and_then(|()| out.get_ref().sync_all()).at(&target)
    }

    pub fn add_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.add(name, |out| out.write_all(text.as_bytes()))
    }

    pub fn add_csv(&mut self, name: &str, rows: impl IntoIterator<Item = Row>) -> Result<()> {
        self.add(name, |out| Format::Csv.write(rows, out))
    }

    pub fn names(&self) -> Vec<String> {
        self.drafts
            .iter()
            .filter_map(|(_, target)| Some(target.file_name()?.to_string_lossy().into_owned()))
            .collect()
    }

    /// As `commit`, and removes those of the `earlier` files of this very folder that no draft replaces.
    pub fn commit_in_place_of(self, earlier: &[String]) -> Result<()> {
        let names = self.names();
        for entry in self.folder.read_dir().at(&self.folder)?.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if earlier.contains(&name) && !names.contains(&name) {
                fs::remove_file(entry.path()).at(entry.path())?;
            }
        }
        self.commit()
    }

    /// Renames the drafts in the order they were added.
    pub fn commit(self) -> Result<()> {
        self.drafts.iter().try_for_each(|(draft, target)| fs::rename(draft, target).at(target))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        for (draft, _) in &self.drafts {
            // After a commit there is nothing to remove, and after a failure its error matters more.
            let _ = fs::remove_file(draft);
        }
    }
}

/// Writes one file, which appears whole or not at all. A pipe or a device is written in place.
pub(crate) fn replace_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let is_special = fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_special) else {
        return File::create(path).and_then(|mut out| write(&mut out)).at(path);
    };
    let mut files = Staging::new(folder)?;
    files.add(name, write)?;
    files.commit()
}

/// As `replace_file`, for a file that takes long to write. On Linux it has no name until it is whole, so
/// that not even a kill leaves a draft behind.
pub(super) fn publish(path: &Path, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;

        use rustix::fs::{AtFlags, CWD, Mode, OFlags};
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        let is_plain = fs::symlink_metadata(path).map_or(true, |metadata| metadata.is_file());
        let unnamed =
            rustix::fs::open(&folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666));
        if is_plain && let Ok(file) = unnamed.map(File::from) {
            let mut out = BufWriter::new(&file);
            write(&mut out).and_then(|()| out.flush()).and_then(|()| file.sync_all()).at(path)?;
            let source = format!("/proc/self/fd/{}", file.as_raw_fd());
            let draft = folder.join(format!(".{}.draft", std::process::id()));
            if rustix::fs::linkat(CWD, source, CWD, &draft, AtFlags::SYMLINK_FOLLOW).is_ok() {
                return fs::rename(draft, path).at(path);
            }
        }
    }
    replace_file(path, write)
}

/// The path without links or dots, also where its end does not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    absolute.components().fold(PathBuf::new(), |mut whole, part| {
        if part == std::path::Component::ParentDir {
            whole.pop();
        } else {
            whole.push(part);
        }
        whole.canonicalize().unwrap_or(whole)
    })
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).at(format!("cannot create the folder {}", path.display()))
}
