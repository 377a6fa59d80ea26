//! How `table` gets at a PostgreSQL server, and what it refuses.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::{assert_refused, command, relation, rows, said, succeed};
use crate::postgres_server::Server;
use crate::support::Sandbox;

const TABLE: &str = "CREATE TABLE t (id serial PRIMARY KEY, a int); CREATE INDEX t_a ON t (a);
    INSERT INTO t (a) SELECT n * 7919 % 20011 FROM generate_series(1, 20000) n;";

#[test]
#[ignore = "needs PostgreSQL"]
fn a_reader_with_a_password_needs_only_select_and_shows_it_nowhere() {
    let (server, sandbox) = (Server::start(), Sandbox::new());
    server.sql(&format!(
        "{TABLE} CREATE ROLE reader LOGIN PASSWORD 'se@cret word'; CREATE TABLE closed AS SELECT 1 a;
        GRANT SELECT ON t TO reader; REVOKE TEMPORARY ON DATABASE postgres FROM PUBLIC"
    ));
    server.folder.write("data/pg_hba.conf", "local all test trust\nlocal all reader scram-sha-256\n");
    server.run("pg_ctl", &["-D", "data", "-l", "log", "-w", "restart"]);
    // This stands in for psql, and records its arguments.
    let psql = server.command("psql", &[]).get_program().display().to_string();
    sandbox.write("psql", format!("#!/bin/sh\necho \"$@\" >> arguments\nexec {psql} \"$@\"\n"));
    std::fs::set_permissions(sandbox.path("psql"), PermissionsExt::from_mode(0o755)).unwrap();
    let (host, next_transaction) =
        (server.folder.path("").display().to_string(), "SELECT pg_snapshot_xmax(pg_current_snapshot())");
    let ask = |table, conninfo: &str| {
        let mut command =
            command(&sandbox, &[table, "--postgres", conninfo, "--index", "a DESC", "--out", "out", "-vv"]);
        command.env("PATH", sandbox.path(""));
        command
    };
    let (before, pairs) = (
        server.sql(next_transaction),
        format!("host={host} dbname=postgres user=reader password='se@cret word'"),
    );
    let mut shown = String::new();
    for conninfo in [&pairs, &format!("postgresql://reader:se%40cret%20word@/postgres?host={host}")] {
        shown += &format!("{:?}", succeed(&mut ask("t", conninfo)));
    }
    let without = format!("postgresql://reader:@/postgres?host={host}");
    succeed(ask("t", &without).env("PGPASSWORD", "se@cret word"));
    assert_eq!(server.sql(next_transaction), before);
    shown += &assert_refused(&mut ask("closed", &pairs), 1, "permission denied for table closed");
    shown +=
        &assert_refused(&mut ask("t", &pairs.replace("word'", "'")), 1, "password authentication failed");
    shown.extend(sandbox.snapshot("").values().map(|bytes| String::from_utf8_lossy(bytes)));
    assert!(shown.contains("user=reader") && !shown.contains("cret"), "{shown}");

    server.sql("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON t USING (a < 9)");
    assert_refused(&mut ask("t", &pairs), 1, "row-level security");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn names_stay_names_and_what_cannot_be_replayed_is_refused_or_named() {
    const ODD: &str = "A\"':x;\n\\! touch hit\n\\.\n<b>";
    let (server, sandbox) = (Server::start(), Sandbox::new());
    let (conninfo, odd) = (server.conninfo(), ODD.replace('"', "\"\""));
    server.sql(&format!(
        "{TABLE} CREATE SCHEMA \"s{odd}\"; CREATE TABLE \"{odd}\" AS SELECT a AS \"c{odd}\" FROM t; CREATE TABLE \"s{odd}\".u AS TABLE t;
        CREATE INDEX \"i{odd}\" ON \"{odd}\" (abs(\"c{odd}\")) WHERE \"c{odd}\"::text <> '\\';
        CREATE TABLE parent (a int) PARTITION BY RANGE (a); CREATE TABLE child PARTITION OF parent DEFAULT; CREATE VIEW v AS TABLE t;
        CREATE TABLE elder (at timestamptz); CREATE TABLE younger () INHERITS (elder); INSERT INTO younger VALUES (NULL), (now());
        CREATE UNLOGGED TABLE wide AS SELECT n, (SELECT string_agg(md5((n * m)::text), '') FROM generate_series(1, 300) m) AS long
          FROM generate_series(1, 99) n;
        CREATE INDEX hashed ON wide USING hash (n); CREATE INDEX lengthy ON wide (left(long, 900))"
    ));
    let found = rows(&sandbox, &[ODD, "--postgres", &conninfo, "--out", "out"]);
    assert_eq!(relation(&found, &format!("i{ODD}")).number("rows"), 20_000.0);
    assert_eq!(rows(&sandbox, &[&format!("\"s{odd}\".U"), "--postgres", &conninfo]).len(), 2);
    assert!(!sandbox.path("hit").exists() && !sandbox.read("out/report.html").contains("<b>"));
    for (flags, code, phrase) in [
        (&["wider"][..], 1, "there is no table `wider`; the nearest are `wide`"),
        (&["no such"], 1, "there is no table `no such`"),
        (&["v"], 1, "it is a view"),
        (&["elder"], 1, "its rows are in the tables that inherit from it; name one, such as younger"),
        (&["t", "--index", "USING brin (a)"], 2, "only B-trees are replayed"),
        (&["younger", "--index", "at::date"], 2, "not immutable"),
        (&["younger", "--index", "at WHERE at < now()"], 2, "not immutable"),
        (&["parent"], 1, "name one partition, such as child"),
        (&["child"], 1, "has no rows"),
        (&["t", "--memory", "1M"], 1, "more than 8,333 rows"),
        (&["t", "--order-by", "b"], 2, "--order-by `b`: column \"b\" does not exist"),
        (&["t", "--index", "a WHERE b"], 2, "--index `a WHERE b`: column \"b\" does not exist"),
        (&["t", "--index", "a odd_ops"], 2, "no operator class `odd_ops`"),
        (&["t", "--index", "nextval('t_id_seq')"], 2, "read-only transaction"),
        (
            &["wide", "--reorder", "batch:9", "--reorder-by", "lengthy", "--ids", "fresh"],
            2,
            "needs a serial or identity column",
        ),
    ] {
        assert_refused(command(&sandbox, flags).args(["--postgres", &conninfo]), code, phrase);
    }
    let in_utc = "USING btree (((at AT TIME ZONE 'UTC')::date))";
    assert_eq!(rows(&sandbox, &["younger", "--postgres", &conninfo, "--index", in_utc]).len(), 3);
    let text = said(&sandbox, &["wide", "--postgres", &conninfo]);
    for phrase in
        ["in TOAST", "It is unlogged", "`hashed` (a hash index)", "`lengthy` has 99 keys long enough"]
    {
        assert!(text.contains(phrase), "{text}");
    }

    let figures = |flags: &[&str]| {
        let found = rows(&sandbox, &[&["t", "--postgres", &conninfo, "--checkpoint", "1k"], flags].concat());
        Vec::from_iter(found.iter().map(|row| row.numbers(["rows", "leaves", "log_bytes"])))
    };
    assert!(!said(&sandbox, &["t", "--postgres", &conninfo]).contains("real size"));
    let oldest = [figures(&["--rows", "5k"]), figures(&["--rows", "5k", "--order-by", "id"])];
    server.sql("DELETE FROM t WHERE id > 5000; UPDATE t SET a = a WHERE id = 5000");
    assert_eq!(oldest, [figures(&[]), figures(&[])]);
    let counts = "The server has counted 1 update and 15,000 deletes. The log figures cover inserts alone.";
    wait_until(|| said(&sandbox, &["t", "--postgres", &conninfo]).contains(counts));
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to pass");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn it_reads_one_snapshot_and_an_interrupt_or_a_lost_connection_ends_both_sides() {
    const WAITING: &str = "FROM pg_stat_activity WHERE wait_event_type IN ('Timeout', 'Lock')";
    let (server, sandbox) = (Server::start(), Sandbox::new());
    server.sql(TABLE);
    let start = |seconds: u32| {
        let order = format!("id, CASE id WHEN 1 THEN pg_sleep({seconds})::text END");
        let mut command = command(
            &sandbox,
            &["t", "--postgres", &server.conninfo(), "--order-by", &order, "--format", "csv"],
        );
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_until(|| server.sql(&format!("SELECT count(*) {WAITING}")) == "1\n");
        child
    };
    let error_of = |child: Child| {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let child = start(1000);
    succeed(std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    // As every other command does, it ends by the signal.
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.signal() == Some(2) && output.stdout.is_empty() && output.stderr.is_empty(),
        "{output:?}"
    );
    wait_until(|| server.sql(&format!("SELECT count(*) {WAITING}")) == "0\n");

    let child = start(1000);
    server.sql(&format!("SELECT pg_terminate_backend(pid) {WAITING}"));
    assert!(error_of(child).contains("terminating connection"));

    let child = start(3);
    server.sql("INSERT INTO t (a) VALUES (1); DELETE FROM t WHERE id < 100");
    let found = crate::support::parse_csv(&child.wait_with_output().unwrap().stdout);
    assert_eq!(Vec::from_iter(found.iter().map(|row| row.number("rows"))), [20_000.0; 4]);
}
