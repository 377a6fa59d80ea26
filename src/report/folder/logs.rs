//! A CSV row for every flush of a sweep, or for every leaf at each window's end.
//!
//! Runs end in any order, so each writes its rows aside, and they are joined in the order of the runs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use ibufsim_experiment::metrics::Label;
use ibufsim_experiment::sweep::{LoggedFlush, LoggedLeaf, Run};
use ibufsim_model::base::error::At;
use ibufsim_model::{Error, Result};
use parking_lot::Mutex;

use super::files::{create_folder, publish};
use crate::renderings::format::CsvWriter;
use crate::{Row, columns};

#[derive(Clone, Copy, PartialEq)]
pub enum LogKind {
    Flush,
    Leaf,
}

impl LogKind {
    fn noun(self) -> &'static str {
        if self == Self::Flush { "flush" } else { "leaf" }
    }

    pub fn flag(self) -> String {
        format!("--{}-log", self.noun())
    }

    fn header(self, label: &Label) -> Row {
        match self {
            Self::Flush => columns::flush(label, LoggedFlush::SAMPLE),
            Self::Leaf => columns::leaf(label, LoggedLeaf::default()),
        }
    }

    /// Refuses to take the place of anything but an earlier log of this kind, an empty file, a pipe or a device.
    pub fn check_replaceable(self, path: &Path) -> Result<()> {
        if !path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
            return Ok(());
        }
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).at(path)?;
        let start = String::from_utf8_lossy(&start);
        let plain = self.header(&Label::default());
        let mut found = start.lines().next().unwrap_or_default().split(',');
        if start.starts_with("keys,policy,") && plain.iter().all(|cell| found.any(|column| column == cell.0))
        {
            return Ok(());
        }
        Err(Error::usage(format!(
            "{}: {} exists and is not a {} log; choose another name, or replace it with --overwrite",
            self.flag(),
            path.display(),
            self.noun()
        )))
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

/// A run's place in the order, and the bytes of its rows.
type Part = (usize, Range<u64>);

pub struct Log {
    kind: LogKind,
    path: PathBuf,
    /// Where rows wait. Those files have no name, so no way of ending leaves them behind.
    scratch: PathBuf,
    /// The rows of the finished runs.
    finished: Mutex<(File, Vec<Part>)>,
}

/// The rows of one run.
pub struct RunLog<'a> {
    log: &'a Log,
    csv: CsvWriter<File>,
    written: io::Result<()>,
}

impl Log {
    pub fn new(kind: LogKind, path: &Path) -> Result<Self> {
        if path.is_dir() && !is_standard_output(path) {
            return Err(Error::usage(format!(
                "{}: {} is a folder; name a file",
                kind.flag(),
                path.display()
            )));
        }
        // A log can be far larger than the temporary folder, so it waits beside its target.
        let is_special =
            is_standard_output(path) || path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file());
        let scratch = match path.parent().filter(|_| !is_special) {
            Some(folder) => Path::new(".").join(folder),
            None => std::env::temp_dir(),
        };
        create_folder(&scratch)?;
        let file = tempfile::tempfile_in(&scratch).at(path)?;
        Ok(Self { kind, path: path.to_owned(), scratch, finished: Mutex::new((file, Vec::new())) })
    }

    pub fn start_run(&self) -> Result<RunLog<'_>> {
        Ok(RunLog {
            log: self,
            csv: CsvWriter::headless(tempfile::tempfile_in(&self.scratch).at(&self.path)?),
            written: Ok(()),
        })
    }

    pub fn finish(self, runs: &[Run]) -> Result<()> {
        let (file, mut parts) = self.finished.into_inner();
        parts.sort_by_key(|part| part.0);
        let write = |out: &mut dyn Write| {
            let mut header = CsvWriter::new(&mut *out);
            header.start(&self.kind.header(&runs.first().map(Run::label).unwrap_or_default()))?;
            header.finish()?;
            parts.iter().try_for_each(|(_, bytes)| {
                (&file).seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut (&file).take(bytes.end - bytes.start), out).map(drop)
            })
        };
        let written = if is_standard_output(&self.path) {
            let mut out = io::BufWriter::new(io::stdout().lock());
            write(&mut out).and_then(|()| out.flush()).at("standard output")
        } else {
            publish(&self.path, write)
        };
        match written {
            // The reader has seen enough.
            Err(Error::Io { source, .. }) if source.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }

    fn keep(&self, place: usize, mut rows: File) -> io::Result<()> {
        let (file, parts) = &mut *self.finished.lock();
        rows.rewind()?;
        let start = file.stream_position()?;
        parts.push((place, start..start + io::copy(&mut rows, file)?));
        Ok(())
    }
}

impl RunLog<'_> {
    /// A failure is kept for `finish`.
    #[inline]
    pub fn write(&mut self, row: &Row) {
        if self.written.is_ok() {
            self.written = self.csv.write(row);
        }
    }

    /// Its rows go at this place in the order of the runs.
    pub fn finish(self, place: usize) -> Result<()> {
        self.written.and_then(|()| self.log.keep(place, self.csv.finish()?)).at(&self.log.path)
    }
}
