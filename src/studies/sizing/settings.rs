//! The question that `ibufsim size` is asked.

use std::path::PathBuf;
use std::str::FromStr;

use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::input::workload::{PolicyChoice, Settings, TraceSettings, WriteSettings, positive};
use crate::{Error, Result};

/// A buffer's size, in keys or in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Capacity {
    Keys(Count),
    Bytes(Bytes),
}

impl FromStr for Capacity {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // As a count, `64B` would be 64 billion.
        if text.trim().ends_with(['B', 'b']) {
            text.parse().map(Self::Bytes)
        } else {
            text.parse().map(Self::Keys)
        }
    }
}

#[derive(clap::Args, Clone, Debug)]
pub(crate) struct SizeSettings {
    /// Rows in the index when it is grown [default: the whole trace]
    #[arg(long, value_name = "N", required_unless_present = "trace")]
    rows: Option<Count>,

    /// Key streams; `ibufsim list` describes them [default: uniform]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "trace")]
    keys: Vec<String>,

    /// Find the smallest buffer that gives this many rows a write
    #[arg(long, value_name = "RATIO", required_unless_present = "buffer", conflicts_with = "buffer")]
    pub target: Option<f64>,

    /// Or predict the merge ratios of these buffers, in keys or in bytes such as 64MiB
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    buffer: Vec<Capacity>,

    /// A leaf's capacity, in keys [default: 160, or as many entries as fit a page]
    #[arg(long, value_name = "N")]
    leaf: Option<Count>,

    /// The size of a leaf page, such as 16KiB
    #[arg(long, value_name = "BYTES")]
    page_size: Option<Bytes>,

    /// The size of an index entry, in a page and in the buffer
    #[arg(long, value_name = "BYTES")]
    entry_size: Option<Bytes>,

    #[command(flatten)]
    policies: PolicyChoice,

    /// The first seed of the keys and of the policies' coin flips [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<Count>,

    /// Take the keys from these files in turn, or from standard input with `-`
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Traces")]
    trace: Vec<PathBuf>,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,

    #[command(flatten, next_help_heading = "Writes and leaves")]
    writes: WriteSettings,
}

impl SizeSettings {
    /// The bytes in an entry, if they are given or follow from the page.
    pub fn entry_bytes(&self) -> Option<f64> {
        let by_page = self.page_size.zip(self.leaf).map(|(page, leaf)| page.0 as f64 / leaf.0 as f64);
        self.entry_size.map(|bytes| bytes.0 as f64).or(by_page)
    }

    /// The buffers to predict, in keys.
    pub fn buffers(&self) -> Result<Vec<usize>> {
        let keys = |capacity: &Capacity| match (*capacity, self.entry_bytes()) {
            (Capacity::Keys(keys), _) => positive("--buffer", keys).map(|_| keys.size()),
            (Capacity::Bytes(bytes), Some(entry)) if bytes.0 as f64 >= entry => {
                Ok((bytes.0 as f64 / entry) as usize)
            }
            (Capacity::Bytes(bytes), Some(_)) => {
                Err(Error::usage(format!("--buffer {bytes} is less than one --entry-size")))
            }
            (Capacity::Bytes(_), None) => Err(Error::usage("a --buffer in bytes needs --entry-size")),
        };
        self.buffer.iter().map(keys).collect()
    }

    /// A sweep with one run for each stream and policy, at full size.
    pub fn sweep(&self) -> Result<Settings> {
        if self.target.is_some_and(|target| !(1.0..f64::INFINITY).contains(&target)) {
            return Err(Error::usage("--target must be a number from 1 up: a flush writes at least one row"));
        }
        if !self.writes.fanout.is_empty() || self.writes.leaf_cap.len() > 1 {
            return Err(Error::usage(
                "`size` sizes one buffer, so it takes no --fanout and at most one --leaf-cap",
            ));
        }
        let leaf = match (self.leaf, self.page_size, self.entry_size) {
            (Some(_), Some(_), Some(_)) => {
                return Err(Error::usage(
                    "give two of --leaf, --page-size and --entry-size; the third follows",
                ));
            }
            (None, Some(page), Some(entry)) if page.0 / entry.0 >= 2 => Some(Count(page.0 / entry.0)),
            (None, Some(_), _) => {
                return Err(Error::usage(
                    "--page-size needs an --entry-size of at most half of it, or --leaf",
                ));
            }
            (leaf, ..) => leaf,
        };
        Ok(Settings {
            keys: self.keys.clone(),
            policies: self.policies.clone(),
            insertions: self.rows.map(|rows| positive("--rows", rows).map(Count)).transpose()?,
            leaf: Vec::from_iter(leaf),
            seed: self.seed,
            trace: self.trace.clone(),
            reading: self.reading.clone(),
            writes: self.writes.clone(),
            ..Settings::default()
        })
    }
}
