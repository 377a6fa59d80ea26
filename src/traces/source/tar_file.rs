//! A tar that lies on the disk uncompressed, whose files can be read in any order.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use tar::EntryType;

use super::stream::Input;
use crate::fault::Fault;

pub(super) const TAR_BLOCK: usize = 512;

/// Each file's path, and where its bytes are if it has any.
pub(super) type Listing = Vec<(String, Option<Range<u64>>)>;

pub(super) fn unreadable(error: io::Error) -> Fault {
    Fault::whole(format!("the tar archive is cut off or corrupt ({error})"))
}

pub(super) fn has_data(kind: EntryType) -> bool {
    kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse()
}

/// Whether an entry is no file at all.
pub(super) fn is_structure(kind: EntryType) -> bool {
    kind.is_dir() || kind.is_pax_global_extensions()
}

/// An archive ends with two empty blocks.
pub(super) fn check_end(final_zeros: usize) -> Result<(), Fault> {
    if final_zeros < 2 * TAR_BLOCK {
        Err(Fault::whole("the tar archive is cut off: its end is missing"))
    } else {
        Ok(())
    }
}

/// `None` if it has a sparse file, whose bytes do not lie in one piece.
pub(super) fn listing(path: &Path) -> Result<Option<Listing>, Fault> {
    let length = path.metadata()?.len();
    let mut archive = tar::Archive::new(File::open(path)?);
    archive.set_ignore_zeros(true);
    let mut listing = Listing::new();
    let mut places = HashMap::new();
    let mut end = 0;
    for entry in archive.entries_with_seek()? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.path_bytes().into_owned();
        let kind = entry.header().entry_type();
        if kind.is_gnu_sparse() {
            return Ok(None);
        }
        end = entry.raw_file_position().saturating_add(entry.size());
        let linked = entry
            .link_name_bytes()
            .filter(|_| kind.is_hard_link())
            .and_then(|target| places.get(&*target).cloned());
        let bytes = has_data(kind).then(|| entry.raw_file_position()..end).or(linked);
        places.extend(bytes.clone().map(|bytes| (name.clone(), bytes)));
        listing.extend((!is_structure(kind)).then(|| (String::from_utf8_lossy(&name).into_owned(), bytes)));
    }
    // What follows the last entry has been read as empty blocks.
    check_end(length.saturating_sub(end).try_into().unwrap_or(usize::MAX)).map(|()| Some(listing))
}

pub(super) fn read(path: &Path, bytes: Range<u64>) -> io::Result<Input<'static>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(bytes.start))?;
    Ok(Box::new(file.take(bytes.end - bytes.start)))
}
