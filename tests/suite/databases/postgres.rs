//! A running PostgreSQL, and its own counts.
#![cfg(unix)]

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::{Case, assert_agrees, cases, real_cases};
use crate::support::{Sandbox, assert_near};

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

/// It listens on a socket in its own folder and nowhere else, and stops when dropped.
pub struct Server {
    folder: Sandbox,
    programs: PathBuf,
    is_root: bool,
}

impl Server {
    pub fn start() -> Self {
        let versions = std::fs::read_dir("/usr/lib/postgresql").expect("Debian's postgresql is installed");
        let programs = versions.map(|version| version.unwrap().path().join("bin")).max().unwrap();
        let folder = Sandbox::new();
        let is_root = folder.path("").metadata().unwrap().uid() == 0;
        if is_root {
            std::os::unix::fs::chown(folder.path(""), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let server = Self { folder, programs, is_root };
        server.run("initdb", &["-D", "data", "-U", "test", "-A", "trust", "--no-sync", "--no-locale"]);
        let options = format!(
            "-c listen_addresses= -c fsync=off -c autovacuum=off -c wal_keep_size=1GB -k {}",
            server.folder.path("").display()
        );
        server.run("pg_ctl", &["-D", "data", "-l", "log", "-w", "-o", &options, "start"]);
        server
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.args(arguments).env_clear().current_dir(self.folder.path("")).stdin(Stdio::null());
        if self.is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = self.command(program, arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    fn sql(&self, statement: &str) -> String {
        let socket = self.folder.path("").display().to_string();
        self.run("psql", &["-X", "-qAt", "-h", &socket, "-U", "test", "-d", "postgres", "-c", statement])
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.command("pg_ctl", &["-D", "data", "-m", "immediate", "stop"]).output();
    }
}

impl Server {
    /// The leaves, and their images in the log.
    fn measure(&self, case: &Case) -> [f64; 2] {
        let names = case.names();
        let columns =
            Vec::from_iter(names.split(',').zip(case.types).map(|(name, kind)| format!("{name} {kind}")))
                .join(",");
        self.sql(&format!("CREATE TABLE t ({columns}); CREATE INDEX i ON t ({names})"));
        let start = self.sql("SELECT pg_current_wal_lsn()");
        let copy =
            |rows: &[String]| format!("CHECKPOINT;\nCOPY t FROM STDIN CSV;\n{}\n\\.\n", rows.join("\n"));
        self.folder.write("script", String::from_iter(case.rows.chunks(10_000).map(copy)));
        self.sql("\\i script");
        let end = self.sql("SELECT pg_current_wal_lsn()");
        let leaves = self.sql("SELECT n FROM generate_series(1, pg_relation_size('i') / 8192 - 1) n, bt_page_stats('i', n) WHERE btpo_level = 0");
        let leaves = HashSet::<_>::from_iter(leaves.lines());
        let log = self.run(
            "pg_waldump",
            &["-p", "data/pg_wal", "-r", "Btree", "-w", "-s", start.trim(), "-e", end.trim()],
        );
        let words = Vec::from_iter(log.split([' ', ',', '\n']));
        let images = words
            .windows(3)
            .filter(|words| words[0] == "blk" && words[2] == "FPW" && leaves.contains(words[1]));
        self.sql("DROP TABLE t");
        [leaves.len() as f64, images.count() as f64]
    }
}

#[test]
#[ignore = "needs PostgreSQL and the public traces"]
fn the_postgres_rule_follows_postgresql() {
    let server = Server::start();
    server.sql("CREATE EXTENSION pageinspect");
    let measured =
        Vec::from_iter(cases().into_iter().chain(real_cases()).map(|case| (server.measure(&case), case)));
    // The rule of `--append-fill` is the same on distinct keys of one column.
    for (real, case) in &measured[..4] {
        assert_near(
            case.emulate("--buffer 1 --leaf 406 --append-fill 0.9 --checkpoint 10k")[0] / real[0],
            1.0,
            0.02,
        );
    }
    assert_agrees("postgres", &measured);
}
