//! From a file as it was downloaded to the plain files in it: compression and archives, known by their content.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use super::codecs;
use super::stream::{Input, peek};
use crate::input::trace::fault::Fault;

/// A `.tar.gz` of `.zst` files has three. The limit stops an archive that holds itself.
const MOST_LAYERS: usize = 8;
const TAR_BLOCK: usize = 512;

/// Formats that are not read, by their first bytes.
const FOREIGN: [(&[u8], &str); 12] = [
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it"),
    (b"Rar!\x1a\x07", "a RAR archive; unpack it"),
    (b"LZIP\x01", "lzip data; unpack it"),
    (b"\x89LZO\0", "lzop data; unpack it"),
    (b"\x1f\x9d\x90", "data from `compress`; unpack it"),
    (b"\x02\x21\x4c\x18", "lz4 data in its legacy format; unpack it"),
    (b"\xff\x06\0\0sNaPpY", "Snappy data; unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"),
    (b"SQLite format 3\0", "an SQLite database; export the column with `sqlite3 -csv -header`"),
    (b"ARROW1\0", "an Arrow file; save it as Parquet"),
    (b"Obj\x01", "an Avro file; save it as Parquet or CSV"),
    (b"\x93NUMPY", "a NumPy file; save the array with `tofile` or `savetxt`"),
];

/// A file, or a file within one.
pub(crate) struct Member<'a> {
    pub name: String,
    pub input: Input<'a>,
    /// Where these very bytes are, if they need no unpacking.
    pub on_disk: Option<&'a Path>,
}

impl Member<'_> {
    /// For a format that is read from its end. What comes through a pipe is copied first.
    pub fn seekable(mut self) -> io::Result<File> {
        if let Some(path) = self.on_disk {
            return File::open(path);
        }
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut self.input, &mut copy)?;
        copy.rewind().map(|()| copy)
    }
}

/// Takes a plain file, and says whether more are wanted.
type Take<'t> = &'t mut dyn FnMut(Member) -> Result<bool, Fault>;

/// Hands over each plain file in turn. Returns the names of those passed over.
pub(crate) fn each_file(member: Member, take: Take) -> Result<Vec<String>, Fault> {
    let mut unpacker = Unpacker { take, passed_over: Vec::new() };
    unpacker.open(member, 0)?;
    Ok(unpacker.passed_over)
}

struct Unpacker<'t> {
    take: Take<'t>,
    passed_over: Vec<String>,
}

impl Unpacker<'_> {
    fn open(&mut self, member: Member, layers: usize) -> Result<bool, Fault> {
        if layers > MOST_LAYERS {
            return Err(Fault::whole(format!("it is packed more than {MOST_LAYERS} times over")));
        }
        let (head, input) = peek(member.input, TAR_BLOCK)?;
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Fault::whole(format!("this is {what}")));
        }
        match codecs::codec_of(&head) {
            Some(codec) => {
                self.open(Member { input: codec.decoder(input)?, on_disk: None, ..member }, layers + 1)
            }
            None if head.starts_with(b"PK\x03\x04") => self.open_zip(Member { input, ..member }, layers),
            None if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head.contains(&0) => {
                self.open_tar(input, layers)
            }
            None => (self.take)(Member { input, ..member }),
        }
    }

    fn open_entry(&mut self, path: String, input: Input, layers: usize) -> Result<bool, Fault> {
        let name = path.rsplit('/').next().unwrap_or_default().to_owned();
        let lower = name.to_lowercase();
        let is_about = ["readme", "license", "licence", "copying", "md5sum", "sha256sum"]
            .iter()
            .any(|start| lower.starts_with(start))
            || [".md", ".pdf", ".md5", ".sha256"].iter().any(|end| lower.ends_with(end));
        if is_about {
            self.passed_over.push(name);
            return Ok(true);
        }
        // What macOS adds to an archive.
        if name.starts_with("._") || name == ".DS_Store" {
            return Ok(true);
        }
        self.open(Member { name, input, on_disk: None }, layers + 1)
            .map_err(|fault| Fault::Within(path, Box::new(fault)))
    }

    fn open_zip(&mut self, member: Member, layers: usize) -> Result<bool, Fault> {
        let unreadable = |error| {
            Fault::whole(format!("the zip archive is cut off, corrupt or of a kind not read ({error})"))
        };
        let mut archive = zip::ZipArchive::new(member.seekable()?).map_err(unreadable)?;
        if ["[Content_Types].xml", "mimetype"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return Err(Fault::whole("this is a spreadsheet or another office document; save it as CSV"));
        }
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(unreadable)?;
            let path = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if entry.is_file() && !self.open_entry(path, Box::new(entry), layers)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn open_tar(&mut self, input: Input, layers: usize) -> Result<bool, Fault> {
        let mut archive = tar::Archive::new(Tail { input, zeros: 0 });
        // Archives may have been joined.
        archive.set_ignore_zeros(true);
        let unreadable = |error| Fault::whole(format!("the tar archive is cut off or corrupt ({error})"));
        for entry in archive.entries()? {
            let entry = entry.map_err(unreadable)?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            if entry.header().entry_type().is_file() && !self.open_entry(path, Box::new(entry), layers)? {
                return Ok(false);
            }
        }
        // An archive ends with two empty blocks.
        if archive.into_inner().zeros < 2 * TAR_BLOCK {
            return Err(Fault::whole("the tar archive is cut off: its end is missing"));
        }
        Ok(true)
    }
}

/// Counts the zero bytes at the end of what has been read.
struct Tail<'a> {
    input: Input<'a>,
    zeros: usize,
}

impl Read for Tail<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        const MOST_ZEROS: usize = 64 << 20;
        let read = self.input.read(into)?;
        self.zeros = into[..read]
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(self.zeros + read, |last| read - 1 - last);
        if self.zeros > MOST_ZEROS { Err(io::Error::other("zeros without end")) } else { Ok(read) }
    }
}
