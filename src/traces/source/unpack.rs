//! From a path to the plain files in it: folders, archives and compression. The last two are known by their content.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::member::Member;
use super::names::{natural_order, partitions, reason_to_skip};
use super::stream::{Input, Stoppable, peek};
use super::tar_file::{self, TAR_BLOCK};
use super::{codecs, is_standard_input, name_of};
use crate::fault::Fault;
use crate::notes::SPECIAL;
use crate::value::quoted;

/// A `.tar.gz` of `.zst` files has three. The limit stops an archive that holds itself.
const MOST_LAYERS: usize = 8;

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

/// Takes a plain file, and says whether more are wanted.
type Take<'t> = &'t mut dyn FnMut(Member) -> Result<bool, Fault>;

/// Hands over each plain file in turn. Its methods return whether more are wanted.
pub(crate) struct Unpacker<'t> {
    take: Take<'t>,
    proceed: &'t dyn Fn() -> ibufsim_model::Result<()>,
    pub passed_over: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
}

impl<'t> Unpacker<'t> {
    /// Reading fails as soon as `proceed` does.
    pub fn new(take: Take<'t>, proceed: &'t dyn Fn() -> ibufsim_model::Result<()>) -> Self {
        Self { take, proceed, passed_over: Vec::new(), warnings: Vec::new() }
    }

    pub fn open_path(&mut self, path: &Path) -> Result<bool, Fault> {
        if is_standard_input(path) {
            return self.open(Member::new(&name_of(path), Box::new(io::stdin())), 0);
        }
        if !path.is_dir() {
            let member = Member::new(&name_of(path), Box::new(File::open(path)?));
            return self.open(Member { on_disk: path.is_file().then_some(path), ..member }, 0);
        }
        if path.join("_delta_log").is_dir() {
            let warning = "this is a Delta table, whose log is not read: files that it has replaced count too, unless it was vacuumed";
            self.warnings.push(warning.to_owned());
        }
        let mut files = Vec::new();
        self.list_folder(path, "", &mut files)?;
        files.sort_by(|a, b| natural_order(&a.0, &b.0));
        for (within, file) in files {
            let input =
                File::open(&file).map_err(|error| Fault::Within(within.clone(), Box::new(error.into())))?;
            if !self.open_entry(&within, Box::new(input), Some(&file), 0)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Each file's path within the top folder, and its whole path.
    fn list_folder(
        &mut self,
        folder: &Path,
        prefix: &str,
        files: &mut Vec<(String, PathBuf)>,
    ) -> Result<(), Fault> {
        let mut entries = folder.read_dir()?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(std::fs::DirEntry::file_name);
        for entry in entries {
            let within = format!("{prefix}{}", entry.file_name().display());
            let path = entry.path();
            let is_loop = || {
                folder
                    .canonicalize()
                    .is_ok_and(|here| path.canonicalize().is_ok_and(|there| here.starts_with(there)))
            };
            match reason_to_skip(&if path.is_dir() { format!("{within}/") } else { within.clone() }) {
                Some(kind) => self.passed_over.push((kind, within)),
                None if path.is_file() => files.push((within, path)),
                None if path.is_dir() && !is_loop() => {
                    self.list_folder(&path, &format!("{within}/"), files)?
                }
                None => self.passed_over.push((SPECIAL, within)),
            }
        }
        Ok(())
    }

    pub fn open(&mut self, member: Member, layers: usize) -> Result<bool, Fault> {
        if layers > MOST_LAYERS {
            return Err(Fault::whole(format!("it is packed more than {MOST_LAYERS} times over")));
        }
        let (head, input) =
            peek(Box::new(Stoppable { input: member.input, proceed: self.proceed }), TAR_BLOCK)?;
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Fault::whole(format!("this is {what}")));
        }
        let is_tar = matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head.contains(&0);
        match (codecs::decoder(&head, input)?, member.on_disk) {
            (Ok(input), _) => self.open(Member { input, on_disk: None, ..member }, layers + 1),
            (Err(input), _) if head.starts_with(b"PK\x03\x04") => {
                self.open_zip(Member { input, ..member }, layers)
            }
            (Err(input), Some(path)) if is_tar => match tar_file::listing(path)? {
                Some(listing) => self.open_tar_file(path, listing, layers),
                None => self.open_tar_stream(input, layers),
            },
            (Err(input), None) if is_tar => self.open_tar_stream(input, layers),
            (Err(input), _) => (self.take)(Member { input, ..member }),
        }
    }

    /// Whether a file of an archive is to be read. If not, it is noted.
    fn admits(&mut self, path: &str, has_data: bool) -> bool {
        let reason = reason_to_skip(path).or((!has_data).then_some(SPECIAL));
        self.passed_over.extend(reason.map(|kind| (kind, path.to_owned())));
        reason.is_none()
    }

    fn open_entry(
        &mut self,
        path: &str,
        input: Input,
        on_disk: Option<&Path>,
        layers: usize,
    ) -> Result<bool, Fault> {
        let member = Member::new(path.rsplit('/').next().unwrap_or_default(), input);
        let member = Member { on_disk, partitions: partitions(path), ..member };
        self.open(member, layers + 1).map_err(|fault| Fault::Within(path.to_owned(), Box::new(fault)))
    }

    fn open_zip(&mut self, member: Member, layers: usize) -> Result<bool, Fault> {
        let unreadable = |error| {
            Fault::whole(format!("the zip archive is cut off, corrupt or of a kind not read ({error})"))
        };
        let mut archive = zip::ZipArchive::new(member.seekable()?).map_err(unreadable)?;
        if ["[Content_Types].xml", "mimetype"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return Err(Fault::whole("this is a spreadsheet or another office document; save it as CSV"));
        }
        let mut files = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(unreadable)?;
            let path = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
            files.extend((!entry.is_dir() && self.admits(&path, entry.is_file())).then_some((path, index)));
        }
        files.sort_by(|a, b| natural_order(&a.0, &b.0));
        for (path, index) in files {
            let entry = archive.by_index_raw(index).map_err(unreadable)?;
            let is_lzma = entry.compression() == zip::CompressionMethod::LZMA && !entry.encrypted();
            let size = entry.size();
            let crc = entry.crc32();
            let input: Input = if is_lzma {
                codecs::zipped_lzma(Box::new(entry), size, crc)?
            } else {
                drop(entry);
                Box::new(archive.by_index(index).map_err(unreadable)?)
            };
            if !self.open_entry(&path, input, None, layers)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn open_tar_file(
        &mut self,
        archive: &Path,
        mut listing: tar_file::Listing,
        layers: usize,
    ) -> Result<bool, Fault> {
        listing.retain(|(path, bytes)| self.admits(path, bytes.is_some()));
        listing.sort_by(|a, b| natural_order(&a.0, &b.0));
        for (path, bytes) in listing {
            if !self.open_entry(&path, tar_file::read(archive, bytes.unwrap_or_default())?, None, layers)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A compressed or piped tar can be read only from its start to its end.
    fn open_tar_stream(&mut self, input: Input, layers: usize) -> Result<bool, Fault> {
        const REMEDY: &str = "unpack it, and give the folder to --trace";
        let mut archive = tar::Archive::new(Tail { input, zeros: 0 });
        let mut previous = String::new();
        let mut has_warned = false;
        // Archives may have been joined.
        archive.set_ignore_zeros(true);
        for entry in archive.entries()? {
            let entry = entry.map_err(tar_file::unreadable)?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let kind = entry.header().entry_type();
            if kind.is_hard_link() && reason_to_skip(&path).is_none() {
                let name = quoted(path.as_bytes());
                self.warnings.push(format!("{name} is a hard link, and its keys are left out, since this tar cannot be read twice; {REMEDY}"));
            } else if !tar_file::is_structure(kind) && self.admits(&path, tar_file::has_data(kind)) {
                if natural_order(&previous, &path).is_gt() && !std::mem::replace(&mut has_warned, true) {
                    let [first, second] = [&previous, &path].map(|path| quoted(path.as_bytes()));
                    self.warnings.push(format!(
                        "the tar's files were read in their stored order, which has {first} before {second}; to read them \
                         in the order of their names, {REMEDY}"
                    ));
                }
                if !self.open_entry(&path, Box::new(entry), None, layers)? {
                    return Ok(false);
                }
                previous = path;
            }
        }
        tar_file::check_end(archive.into_inner().zeros).map(|()| true)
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
