//! A CSV row for every flush of a sweep.
//!
//! Runs end in any order, so each writes its rows aside, and they are joined in the order of the runs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::files::{create_folder, publish};
use crate::base::error::At;
use crate::experiment::Progress;
use crate::experiment::metrics::Outcome;
use crate::experiment::sweep::{LoggedFlush, Run};
use crate::report::columns;
use crate::report::renderings::format::CsvWriter;
use crate::{Error, Result};

/// A run's place in the order, and the bytes of its rows.
type Part = (usize, Range<u64>);

pub(crate) struct FlushLog {
    path: PathBuf,
    /// Where rows wait. Those files have no name, so no way of ending leaves them behind.
    scratch: PathBuf,
    /// The rows of the finished runs.
    finished: Mutex<(File, Vec<Part>)>,
}

impl FlushLog {
    /// Refuses to take the place of anything but an earlier log, an empty file, a pipe or a device.
    pub fn check_replaceable(path: &Path) -> Result<()> {
        if !path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
            return Ok(());
        }
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).at(path)?;
        let header = start.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        if header.starts_with(b"keys,policy,")
            && memchr::memmem::find(header, b",insertion,lower,upper,batch,wait,split").is_some()
        {
            return Ok(());
        }
        Err(Error::usage(format!(
            "--flush-log: {} exists and is not a flush log; choose another name, or replace it with --overwrite",
            path.display()
        )))
    }

    pub fn new(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::usage(format!("--flush-log: {} is a folder; name a file", path.display())));
        }
        // A log can be far larger than the temporary folder, so it waits beside its target.
        let is_special = path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file());
        let scratch = match path.parent().filter(|_| !is_special) {
            Some(folder) => Path::new(".").join(folder),
            None => std::env::temp_dir(),
        };
        create_folder(&scratch)?;
        let file = tempfile::tempfile_in(&scratch).at(path)?;
        Ok(Self { path: path.to_owned(), scratch, finished: Mutex::new((file, Vec::new())) })
    }

    /// Carries out the run, whose rows go at this place in the order.
    pub fn record(
        &self,
        place: usize,
        run: &Run,
        threads: usize,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        let mut csv = CsvWriter::headless(tempfile::tempfile_in(&self.scratch).at(&self.path)?);
        let (label, mut written) = (run.label(), Ok(()));
        let mut write = |flush| {
            if written.is_ok() {
                written = csv.write(&columns::flush(&label, flush));
            }
        };
        let outcome = run.execute(threads, progress, Some(&mut write))?;
        written.and_then(|()| self.keep(place, csv.finish()?)).at(&self.path)?;
        Ok(outcome)
    }

    pub fn finish(self, runs: &[Run]) -> Result<()> {
        let (file, mut parts) = self.finished.into_inner();
        parts.sort_by_key(|part| part.0);
        publish(&self.path, |out| {
            let mut header = CsvWriter::new(&mut *out);
            header.start(&columns::flush(
                &runs.first().map(Run::label).unwrap_or_default(),
                LoggedFlush::SAMPLE,
            ))?;
            header.finish()?;
            parts.iter().try_for_each(|(_, bytes)| {
                (&file).seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut (&file).take(bytes.end - bytes.start), out).map(drop)
            })
        })
    }

    fn keep(&self, place: usize, mut rows: File) -> io::Result<()> {
        let (file, parts) = &mut *self.finished.lock();
        rows.rewind()?;
        let start = file.stream_position()?;
        parts.push((place, start..start + io::copy(&mut rows, file)?));
        Ok(())
    }
}
