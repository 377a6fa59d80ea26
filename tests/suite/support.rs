//! Running the binary and reading what it prints.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};

/// A row of a result, by column name.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).unwrap_or_else(|| panic!("no column {column} in {self:?}"))
    }

    pub fn numbers<const N: usize>(&self, columns: [&str; N]) -> [f64; N] {
        columns.map(|column| self.number(column))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{column} is not a number in {self:?}"))
    }
}

pub fn parse_csv(bytes: &[u8]) -> Vec<Row> {
    csv::Reader::from_reader(bytes).deserialize().map(|row| Row(row.unwrap())).collect()
}

/// A temporary folder in which the binary runs. Arguments are split at spaces.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Copies a file in, so that its path has no spaces.
    pub fn import(&self, path: &Path) -> &Self {
        let contents = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        self.write(path.file_name().unwrap().to_str().unwrap(), contents)
    }

    /// Copies in everything below a folder.
    pub fn import_folder(&self, folder: &Path) -> &Self {
        for (path, bytes) in Self::files_below(folder) {
            let path = self.0.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, bytes).unwrap();
        }
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        parse_csv(self.read(name).as_bytes())
    }

    /// Every file below a folder, with its bytes.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        Self::files_below(&self.path(folder))
    }

    pub fn files_below(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut unread) = (BTreeMap::new(), vec![root.to_owned()]);
        while let Some(path) = unread.pop() {
            if path.is_dir() {
                unread.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else {
                files.insert(path.strip_prefix(root).unwrap().to_owned(), std::fs::read(path).unwrap());
            }
        }
        files
    }

    /// For a test that handles the process itself.
    pub fn process(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_ibufsim"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("RUST_LOG");
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        Command::from_std(self.process(arguments))
    }

    pub fn stdout(&self, arguments: &str) -> String {
        String::from_utf8(self.command(arguments).assert().success().get_output().stdout.clone()).unwrap()
    }

    pub fn stderr(&self, arguments: &str) -> String {
        String::from_utf8(self.command(arguments).assert().success().get_output().stderr.clone()).unwrap()
    }

    pub fn rows(&self, arguments: &str) -> Vec<Row> {
        parse_csv(self.stdout(&format!("{arguments} --format csv")).as_bytes())
    }

    /// Expects this exit code, no results, and one message with each of the phrases.
    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, phrases: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{arguments}: {message}");
        assert!(output.stdout.is_empty() && message.matches("error:").count() == 1, "{arguments}: {message}");
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{arguments}: {message}");
    }
}

pub fn rows(arguments: &str) -> Vec<Row> {
    Sandbox::new().rows(arguments)
}

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A public trace, from the folder that `IBUFSIM_TRACES` names.
pub fn public_trace(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("IBUFSIM_TRACES").expect("IBUFSIM_TRACES is set")).join(name)
}

pub fn lines_of<T: ToString>(keys: impl IntoIterator<Item = T>) -> String {
    keys.into_iter().map(|key| key.to_string() + "\n").collect()
}

#[track_caller]
pub fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not within {tolerance} of {expected}");
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2019),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
