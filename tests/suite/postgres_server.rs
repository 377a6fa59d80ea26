//! A PostgreSQL of the tests' own.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::support::Sandbox;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

/// It listens on a socket in its own folder and nowhere else, and stops when dropped.
pub struct Server {
    pub folder: Sandbox,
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
        server.run(
            "initdb",
            &["-D", "data", "-U", "test", "-A", "trust", "--no-sync", "--no-locale", "-E", "UTF8"],
        );
        let options = format!(
            "-c listen_addresses= -c fsync=off -c autovacuum=off -c wal_keep_size=2GB -c max_wal_size=4GB -c checkpoint_timeout=1h -k {}",
            server.folder.path("").display()
        );
        server.run("pg_ctl", &["-D", "data", "-l", "log", "-w", "-o", &options, "start"]);
        server
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.args(arguments).env_clear().current_dir(self.folder.path("")).stdin(Stdio::null());
        if self.is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = self.command(program, arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// For the user `test`, who may do anything.
    pub fn conninfo(&self) -> String {
        format!("host={} dbname=postgres user=test", self.folder.path("").display())
    }

    pub fn sql(&self, statement: &str) -> String {
        let socket = self.folder.path("").display().to_string();
        self.run("psql", &["-X", "-qAt", "-h", &socket, "-U", "test", "-d", "postgres", "-c", statement])
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.command("pg_ctl", &["-D", "data", "-m", "immediate", "stop"]).output();
    }
}
