//! The first stage: from paths to the bytes of plain files.

mod codecs;
mod encoding;
mod lines;
mod member;
mod names;
mod stream;
mod tar_file;
mod unpack;

use std::path::{Path, PathBuf};

pub(super) use encoding::as_text;
pub use encoding::text_of;
pub(super) use lines::{LONGEST_LINE, Lines};
pub(super) use member::Member;
pub(super) use stream::{Input, peek};
pub(super) use unpack::Unpacker;

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    if is_standard_input(path) { "stdin".to_owned() } else { name.into_owned() }
}

/// The files' names without their folders, so that results do not depend on where they lie.
pub fn label_of(paths: &[PathBuf]) -> String {
    match paths {
        [first, _, _, _, ..] => format!("{}+{} more", name_of(first), paths.len() - 1),
        _ => Vec::from_iter(paths.iter().map(|path| name_of(path))).join("+"),
    }
}

pub(super) fn place_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}
