//! A throw-away MariaDB server: its own folder, a private socket, no networking, no option files.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use ibufsim_model::base::error::At;
use ibufsim_model::base::progress::Progress;

use super::client::Client;
use crate::{Error, Result};

/// The change buffer may take this much of the pool, which is InnoDB's default.
pub(super) const BUFFER_PERCENT: u64 = 25;
const STARTUP_LIMIT: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(50);

/// Durability is off because only counts are measured.
const OPTIONS: [&str; 11] = [
    "--innodb-change-buffering=inserts",
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-doublewrite=0",
    "--innodb-flush-method=nosync",
    "--innodb-use-native-aio=0",
    "--innodb-log-file-size=512M",
    "--innodb-buffer-pool-load-at-startup=0",
    "--innodb-buffer-pool-dump-at-shutdown=0",
    "--innodb-stats-auto-recalc=0",
    "--innodb-stats-persistent-sample-pages=1",
    "--skip-networking",
];

/// Cleans up if this process is killed outright. It reads process groups, keeps the last, and acts
/// when its input closes.
const WATCHDOG: &str = r#"while read -r line; do group=$line; done; [ -z "$group" ] || kill -9 "-$group"; sleep 1; rm -rf -- "$0""#;

/// The programs of an installation that has a change buffer.
pub(crate) struct Installation {
    server: PathBuf,
    installer: PathBuf,
    client: PathBuf,
    pub version: String,
}

impl Installation {
    pub fn find(given: Option<&Path>) -> Result<Self> {
        let missing = |what: String| {
            Error::Resource(format!(
                "{what}; install MariaDB 10 (Debian 12: mariadb-server), or name its mariadbd with --mariadbd"
            ))
        };
        let server = given
            .map(Path::to_owned)
            .or_else(|| on_path("mariadbd", None))
            .ok_or_else(|| missing("no mariadbd on the PATH (Debian has it in /usr/sbin)".into()))?;
        let output = Command::new(&server).args(["--no-defaults", "--version"]).output();
        let output = output.map_err(|error| missing(format!("cannot run {}: {error}", server.display())))?;
        let banner = String::from_utf8_lossy(&output.stdout);
        let version = banner
            .split_whitespace()
            .find(|word| word.contains("-MariaDB"))
            .and_then(|word| word.split('-').next());
        let version = version
            .ok_or_else(|| missing(format!("{} is not a MariaDB server", server.display())))?
            .to_owned();
        if !version.starts_with("10.") {
            return Err(missing(format!("MariaDB {version} has no change buffer, which version 11 removed")));
        }
        let installer = on_path("mariadb-install-db", server.parent())
            .ok_or_else(|| missing("no mariadb-install-db".into()))?;
        let client =
            on_path("mariadb", server.parent()).ok_or_else(|| missing("no client named mariadb".into()))?;
        Ok(Self { server, installer, client, version })
    }
}

/// Looks near the server first.
fn on_path(program: &str, near: Option<&Path>) -> Option<PathBuf> {
    let near = near
        .into_iter()
        .flat_map(|folder| [folder.to_owned(), folder.join("../bin"), folder.join("../scripts")]);
    let path = std::env::var_os("PATH").unwrap_or_default();
    near.chain(std::env::split_paths(&path)).map(|folder| folder.join(program)).find(|file| file.is_file())
}

/// Dropping it stops the server and removes its files.
pub(super) struct Server<'a> {
    /// The installer, and then the server. Each leads a process group, out of reach of Ctrl-C.
    process: Option<Child>,
    watchdog: Child,
    progress: &'a dyn Progress,
    folder: tempfile::TempDir,
}

impl<'a> Server<'a> {
    pub fn start(
        installation: &Installation,
        pool_mib: u64,
        progress: &'a dyn Progress,
    ) -> Result<(Self, Client)> {
        let private = fs::Permissions::from_mode(0o700);
        let folder = tempfile::Builder::new()
            .prefix("ibufsim-")
            .permissions(private)
            .tempdir()
            .at(std::env::temp_dir())?;
        let mut watchdog = Command::new("/bin/sh");
        watchdog
            .args(["-c", WATCHDOG])
            .arg(folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut server = Self {
            process: None,
            watchdog: watchdog.process_group(0).spawn().at("/bin/sh")?,
            progress,
            folder,
        };

        let mut install = server.command(&installation.installer);
        install.args([
            "--auth-root-authentication-method=normal",
            "--skip-test-db",
            "--skip-name-resolve",
            "--innodb-log-file-size=8M",
        ]);
        server.spawn(install)?;
        if !server.wait_for(Self::exit_status)?.success() {
            return Err(server.failure("mariadb-install-db failed"));
        }
        let mut serve = server.command(&installation.server);
        serve.args(OPTIONS).arg(format!("--innodb-buffer-pool-size={pool_mib}M"));
        serve
            .arg(format!("--innodb-change-buffer-max-size={BUFFER_PERCENT}"))
            .arg(server.option("socket", "socket"));
        // The server refuses to run as root unless told to, and ignores this for anyone else.
        serve.arg("--user=root");
        server.spawn(serve)?;
        let connection = server.wait_for(|server| match server.exit_status()? {
            Some(_) => Err(server.failure("mariadbd did not start")),
            None => Client::connect(&installation.client, &server.path("socket")),
        })?;
        Ok((server, connection))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn option(&self, option: &str, name: &str) -> String {
        format!("--{option}={}", self.path(name).display())
    }

    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.args(["--no-defaults", &self.option("datadir", "data")]).env("TMPDIR", self.folder.path());
        command
    }

    fn spawn(&mut self, mut command: Command) -> Result<()> {
        let log = File::create(self.path("log")).at(self.path("log"))?;
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone().at(self.path("log"))?)
            .stderr(log)
            .process_group(0);
        let group = self.process.insert(command.spawn().at(command.get_program())?).id();
        self.watchdog.stdin.iter().try_for_each(|mut input| writeln!(input, "{group}")).at("the watchdog")
    }

    fn exit_status(&mut self) -> Result<Option<std::process::ExitStatus>> {
        self.process.as_mut().map_or(Ok(None), Child::try_wait).at("mariadbd")
    }

    fn wait_for<T>(&mut self, mut ready: impl FnMut(&mut Self) -> Result<Option<T>>) -> Result<T> {
        let started = Instant::now();
        while started.elapsed() < STARTUP_LIMIT {
            self.progress.proceed()?;
            if let Some(result) = ready(self)? {
                return Ok(result);
            }
            std::thread::sleep(POLL);
        }
        Err(self.failure("MariaDB took too long to start"))
    }

    /// With the errors from the log, which is about to be removed.
    fn failure(&self, what: &str) -> Error {
        let log = fs::read_to_string(self.path("log")).unwrap_or_default();
        let errors = Vec::from_iter(log.lines().filter(|line| line.to_lowercase().contains("error")).take(3));
        Error::Resource(format!(
            "{what}: {}",
            if errors.is_empty() {
                log.lines().last().unwrap_or("its log is empty").to_owned()
            } else {
                errors.join("; ")
            }
        ))
    }
}

impl Drop for Server<'_> {
    /// Nothing of the server's is worth keeping, so it is killed. There is nobody to report a failure to.
    fn drop(&mut self) {
        if let (Ok(None), Some(process)) = (self.exit_status(), &mut self.process) {
            let _ = rustix::process::kill_process_group(
                rustix::process::Pid::from_child(process),
                rustix::process::Signal::KILL,
            );
            let _ = process.wait();
        }
        let _ = self.watchdog.kill();
        let _ = self.watchdog.wait();
    }
}
