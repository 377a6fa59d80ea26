//! The append split against a running PostgreSQL.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{Sandbox, assert_near, lines_of};

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

/// It listens on a socket in its own folder and nowhere else, and stops when dropped.
struct Server {
    folder: Sandbox,
    programs: PathBuf,
    is_root: bool,
}

impl Server {
    fn start() -> Self {
        let versions = std::fs::read_dir("/usr/lib/postgresql").expect("Debian's postgresql is installed");
        let programs = versions.map(|version| version.unwrap().path().join("bin")).max().unwrap();
        let folder = Sandbox::new();
        let is_root = folder.path("").metadata().unwrap().uid() == 0;
        if is_root {
            std::os::unix::fs::chown(folder.path(""), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let server = Self { folder, programs, is_root };
        server.run("initdb", &["-D", "data", "-U", "test", "-A", "trust", "--no-sync", "--no-locale"]);
        let options = format!("-c listen_addresses= -c fsync=off -k {}", server.folder.path("").display());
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

#[test]
#[ignore = "needs PostgreSQL"]
fn the_append_split_makes_as_many_leaves_as_postgresql() {
    let (server, mut random) = (Server::start(), Xoshiro256PlusPlus::seed_from_u64(1));
    server.sql("CREATE EXTENSION pgstattuple");
    let ascending = Vec::from_iter(0..500_000i64);
    let (mut shuffled, mut nearly_sorted) = (ascending.clone(), ascending.clone());
    shuffled.shuffle(&mut random);
    nearly_sorted.sort_by_cached_key(|key| key + random.random_range(0..2_000));
    let descending = Vec::from_iter(ascending.iter().rev().copied());
    for (order, keys) in [
        ("random", shuffled),
        ("ascending", ascending),
        ("descending", descending),
        ("nearly sorted", nearly_sorted),
    ] {
        let file = server.folder.write("keys", lines_of(keys)).path("keys");
        let real = server.sql(&format!(
            "CREATE TABLE t (k BIGINT); CREATE INDEX i ON t (k); COPY t FROM '{}'; \
             SELECT leaf_pages FROM pgstatindex('i'); DROP TABLE t",
            file.display()
        ));
        let ours =
            &server.folder.rows("run --trace keys --buffer 1 --leaf 406 --append-fill 0.9 --policy lru")[0];
        println!("{order}: PostgreSQL {}, emulated {}", real.trim(), ours.text("leaves"));
        assert_near(ours.number("leaves") / real.trim().parse::<f64>().unwrap(), 1.0, 0.02);
    }
}
