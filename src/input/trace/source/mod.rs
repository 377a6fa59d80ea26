//! The first stage: from paths to the bytes of plain files.

mod archive;
mod codecs;
mod encoding;
mod lines;
mod stream;

use std::fs::File;
use std::path::{Path, PathBuf};

pub(super) use archive::Member;
pub(super) use encoding::as_text;
pub(crate) use encoding::text_of;
pub(super) use lines::{LONGEST_LINE, Lines};
use stream::Stoppable;
pub(super) use stream::{Input, peek};

pub(super) use archive::each_file as unpack;

use crate::Result;
use crate::base::error::At;

/// Reading it fails as soon as `proceed` does.
pub(super) fn open<'a>(path: &'a Path, proceed: &'a dyn Fn() -> Result<()>) -> Result<Member<'a>> {
    let input: Input = if is_standard_input(path) {
        Box::new(std::io::stdin())
    } else {
        Box::new(File::open(path).at(path)?)
    };
    let on_disk = (!is_standard_input(path) && path.is_file()).then_some(path);
    Ok(Member { name: name_of(path), input: Box::new(Stoppable { input, proceed }), on_disk })
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    if is_standard_input(path) { "stdin".to_owned() } else { name.into_owned() }
}

/// The files' names without their folders, so that results do not depend on where they lie.
pub(crate) fn label_of(paths: &[PathBuf]) -> String {
    match paths {
        [first, _, _, _, ..] => format!("{}+{} more", name_of(first), paths.len() - 1),
        _ => Vec::from_iter(paths.iter().map(|path| name_of(path))).join("+"),
    }
}

pub(super) fn place_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}
