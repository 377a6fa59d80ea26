//! A file that is about to be read.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use super::stream::Input;

/// A file, or a file within one.
pub(crate) struct Member<'a> {
    pub name: String,
    pub input: Input<'a>,
    /// Where these very bytes are, if they need no unpacking.
    pub on_disk: Option<&'a Path>,
    /// The columns that the folders above it stand for, each with its one value.
    pub partitions: Vec<(String, Vec<u8>)>,
}

impl<'a> Member<'a> {
    pub fn new(name: &str, input: Input<'a>) -> Self {
        Self { name: name.to_owned(), input, on_disk: None, partitions: Vec::new() }
    }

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
