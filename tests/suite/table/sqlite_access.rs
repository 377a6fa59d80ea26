//! How `table` gets at an SQLite file, and what it refuses.

use std::os::unix::fs::PermissionsExt;

use super::{assert_refused, command, relation, rows, said, sqlite, succeed};
use crate::support::Sandbox;

#[test]
fn a_wrong_call_or_a_missing_client_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("db", [b"SQLite format 3\0\x10".as_slice(), &[0; 100]].concat()).write("text", "a,b\n");
    for (flags, code, phrase) in [
        ("", 2, "either --postgres CONNINFO or --sqlite FILE"),
        ("--sqlite db --postgres shop", 2, "either"),
        ("--postgres shop --cache 10", 2, "--cache cannot go with --postgres"),
        ("--sqlite db --checkpoint 0", 2, "--checkpoint must be at least 1"),
        ("--sqlite db --ids own", 2, "need --reorder"),
        ("--sqlite db --index a;COMMIT", 2, "--index `a;COMMIT`: a semicolon"),
        ("--postgres user=;password=secret", 2, "part the pairs by spaces"),
        ("--sqlite db --columns leafs", 2, "did you mean `leaves`"),
        ("--postgres dbname=shop password=secret", 2, "put quotes around"),
        ("--sqlite absent", 1, "absent: No such file"),
        ("--sqlite text", 1, "text: this is not an SQLite database"),
        ("--sqlite db", 1, "`sqlite3` is not on the PATH"),
        ("--postgres shop", 1, "`psql` is not on the PATH"),
    ] {
        let message =
            assert_refused(sandbox.process(&format!("table t {flags}")).env("PATH", ""), code, phrase);
        assert!(!message.contains("secret"), "{message}");
    }
    assert!(!sandbox.path("absent").exists());
}

const SERIES: &str = "WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 5000)";

#[test]
#[ignore = "needs sqlite3"]
fn names_stay_names_and_the_file_stays_as_it_is() {
    const TABLE: &str = "a\"'`;\n.shell touch hit\n\\ <b>\r\ngo\n";
    let (sandbox, quoted) =
        (Sandbox::new(), |name: &str| format!("\"{}\"", name.replace('"', "\"\"").replace('\r', "\r\r")));
    let (table, column, index) = (quoted(TABLE), quoted(&format!("c{TABLE}")), quoted(&format!("i{TABLE}")));
    sqlite(
        &sandbox,
        "./-file:db",
        &format!(
            "CREATE TABLE {table} ({column}, rowid); CREATE INDEX {index} ON {table} (abs({column}) -- )\n) WHERE {column} > 100;
            {SERIES} INSERT INTO {table} SELECT n * 7919 % 5003, 0 FROM s;"
        ),
    );
    let before = std::fs::read(sandbox.path("-file:db")).unwrap();
    let found = rows(&sandbox, &[TABLE, "--sqlite=-file:db", "--index", "rowid", "--out", "out"]);
    let row = relation(&found, &format!("i{TABLE}"));
    assert_eq!((row.number("rows"), row.number("bytes_replayed")), (4900.0, row.number("bytes_now")));
    assert!(!sandbox.path("hit").exists() && !sandbox.read("out/report.html").contains("<b>"));
    assert_eq!(std::fs::read(sandbox.path("-file:db")).unwrap(), before);
}

#[test]
#[ignore = "needs sqlite3"]
fn what_cannot_be_replayed_is_refused_or_named() {
    let sandbox = Sandbox::new();
    sqlite(
        &sandbox,
        "db",
        &format!(
            ".dbconfig defensive off\nCREATE TABLE t (a, b); CREATE INDEX t_a ON t (a); CREATE INDEX t_b ON t (b COLLATE NOCASE);
            CREATE TABLE empty (a); CREATE VIRTUAL TABLE words USING fts5 (a);
            CREATE VIEW v AS SELECT 1; CREATE TABLE keyed (a PRIMARY KEY, n) WITHOUT ROWID;
            {SERIES} INSERT INTO t SELECT n * 7919 % 5003, printf('%050d', n) FROM s; INSERT INTO keyed SELECT a, rowid FROM t;
            PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'unicode') WHERE name = 't_b';"
        ),
    );
    for (flags, code, phrase) in [
        ("keys", 1, "there is no table `keys`; the nearest are `keyed`"),
        ("v", 1, "`v` is a view"),
        ("words", 1, "`words` is a virtual table"),
        ("empty", 1, "has no rows"),
        ("keyed", 2, "give --order-by"),
        (
            "keyed --order-by n --reorder batch:9 --reorder-by keyed --ids fresh",
            2,
            "--ids fresh needs rowids",
        ),
        ("t --order-by \"c\"", 2, "no such column: c"),
        ("t --index \"c\"", 2, "no such column: c"),
        ("t --reorder batch:9", 2, "--reorder-by; choose from t, t_a"),
        ("t --reorder batch:9 --reorder-by t_A", 2, "did you mean `t_a`"),
        ("t --memory 100k", 1, "more than 1,250 rows"),
    ] {
        assert_refused(&mut sandbox.process(&format!("table --sqlite db {flags}")), code, phrase);
    }
    let text = said(&sandbox, &["T", "--sqlite", "db"]);
    assert!(
        text.contains("Not counted: `t_b` (no such collation")
            && text.contains("not in WAL mode")
            && !text.contains("real size"),
        "{text}"
    );
    let output = command(&sandbox, &["t", "--sqlite", "db", "--format", "json"]).output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("Not counted: `t_b` (no such collation"),
        "{output:?}"
    );
}

#[test]
#[ignore = "needs sqlite3"]
fn the_oldest_rows_are_a_table_of_only_those() {
    let sandbox = Sandbox::new();
    let fill = |table: &str, ending: &str, limit: u32| {
        format!(
            "CREATE TABLE {table} (a, n, b, PRIMARY KEY (a, b)) {ending}; CREATE INDEX {table}_b ON {table} (b) WHERE n % 2;
            {SERIES} INSERT INTO {table} SELECT n * 7919 % 5003, n, printf('%040d', n % 70) FROM s LIMIT {limit};"
        )
    };
    for (file, ending, order) in
        [("a", "", &[][..]), ("b", "", &["--order-by", "n"]), ("c", "WITHOUT ROWID", &["--order-by", "n"])]
    {
        sqlite(&sandbox, file, &(fill("whole", ending, 5000) + &fill("part", ending, 3000)));
        let figures = |flags: &[&str]| {
            let found = rows(&sandbox, &[flags, &["--sqlite", file, "--checkpoint", "100"], order].concat());
            Vec::from_iter(
                found.iter().map(|row| row.numbers(["rows", "leaves", "page_images", "page_writes"])),
            )
        };
        assert_eq!(figures(&["whole", "--rows", "3k"]), figures(&["part"]));
    }
    assert!(said(&sandbox, &["whole", "--sqlite", "a", "--rows", "3k"]).contains("cannot check this replay"));
}

/// Makes `bin/sqlite3` a script that runs this first, and returns a `PATH` that finds it.
fn with_shell(sandbox: &Sandbox, script: &str) -> String {
    let path = std::env::var("PATH").unwrap();
    std::fs::create_dir_all(sandbox.path("bin")).unwrap();
    sandbox.write("bin/sqlite3", format!("#!/bin/sh\nPATH='{path}'\n{script}\nexec sqlite3 \"$@\"\n"));
    std::fs::set_permissions(sandbox.path("bin/sqlite3"), PermissionsExt::from_mode(0o755)).unwrap();
    format!("{}:{path}", sandbox.path("bin").display())
}

#[test]
fn a_shell_that_is_too_old_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("db", [b"SQLite format 3\0\x10".as_slice(), &[0; 100]].concat());
    let path = with_shell(&sandbox, "echo 'sqlite3: Error: unknown option: -safe' >&2; exit 1");
    assert_refused(sandbox.process("table t --sqlite db").env("PATH", path), 1, "version 3.37 or later");
}

#[test]
#[ignore = "needs sqlite3"]
fn the_folder_of_a_database_in_wal_mode_stays_as_it_is() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("a?b %41")).unwrap();
    let file = "./a?b %41/db";
    let fill = format!("{SERIES} INSERT INTO t SELECT n FROM s;");
    let assert_read = |count: f64| {
        let before = sandbox.snapshot("a?b %41");
        assert_eq!(rows(&sandbox, &["t", "--sqlite", file])[0].number("rows"), count);
        assert!(sandbox.snapshot("a?b %41") == before);
    };
    sqlite(
        &sandbox,
        file,
        &format!("PRAGMA journal_mode = WAL; CREATE TABLE t (a); CREATE INDEX t_a ON t (a); {fill}"),
    );
    assert_read(5_000.0);

    // These rows are only in the log.
    sqlite(&sandbox, file, &format!(".dbconfig no_ckpt_on_close on\n{fill}"));
    assert_eq!(rows(&sandbox, &["t", "--sqlite", file])[0].number("rows"), 10_000.0);
    std::fs::remove_file(sandbox.path(&format!("{file}-shm"))).unwrap();
    assert_read(10_000.0);
}

#[test]
#[ignore = "needs sqlite3"]
fn nothing_is_reported_from_a_file_that_changed_under_an_unlocked_read() {
    let sandbox = Sandbox::new();
    let fill = format!("{SERIES} INSERT INTO t SELECT n FROM s;");
    sqlite(&sandbox, "db", &format!("PRAGMA journal_mode = WAL; CREATE TABLE t (a); {fill}"));
    let write = format!("chmod 644 db; sqlite3 db '{fill}' </dev/null; chmod 444 db");
    let rows_read = |path| {
        String::from_utf8(succeed(sandbox.process("table t --sqlite db").env("PATH", path)).stdout).unwrap()
    };
    // While we may write to it too, the second read takes SQLite's locks.
    assert!(rows_read(with_shell(&sandbox, &write.replace("444", "644"))).contains("15,000 rows"));
    sqlite(&sandbox, "db", "PRAGMA wal_checkpoint;");

    std::fs::set_permissions(sandbox.path("db"), PermissionsExt::from_mode(0o444)).unwrap();
    assert_refused(
        sandbox.process("table t --sqlite db").env("PATH", with_shell(&sandbox, &write)),
        1,
        "kept changing",
    );
    let once = with_shell(&sandbox, &format!("mkdir written 2>/dev/null && {{ {write}; }}"));
    assert!(rows_read(once).contains("35,000 rows") && !sandbox.path("db-wal").exists());
}

#[test]
#[ignore = "needs sqlite3"]
fn no_lock_is_held_while_a_further_shell_starts() {
    let sandbox = Sandbox::new();
    sqlite(
        &sandbox,
        "db",
        &format!("CREATE TABLE t (a); CREATE INDEX t_a ON t (a); {SERIES} INSERT INTO t SELECT n FROM s;"),
    );
    // This writer does not wait for a lock.
    let path = with_shell(&sandbox, "sqlite3 db 'INSERT INTO t VALUES (0)' </dev/null || exit");
    let printed = succeed(sandbox.process("table t --sqlite db --index a,a").env("PATH", path)).stdout;
    assert!(String::from_utf8(printed).unwrap().contains("5,003 rows"));
}

#[test]
#[ignore = "needs sqlite3"]
fn an_index_is_planned_beside_columns_that_the_shell_cannot_handle() {
    let sandbox = Sandbox::new();
    sqlite(
        &sandbox,
        "db",
        &format!(
            ".dbconfig defensive off\n.dbconfig dqs_ddl on\n.dbconfig dqs_dml on
            CREATE TABLE t (k COLLATE NOCASE, name COLLATE RTRIM CHECK (abs(name) >= 0), s); CREATE INDEX t_k ON t (k);
            CREATE INDEX fresh ON t (k) WHERE s = \"new\";
            {SERIES} INSERT INTO t SELECT char(65 + n % 2 * 32 + n * n % 23) || (n * 7919 % 5003), n, iif(n % 5, 'old', 'new') FROM s;
            PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(replace(sql, 'RTRIM', 'unicode'), 'abs(', 'own(');"
        ),
    );
    let found = rows(&sandbox, &["t", "--sqlite", "db", "--index", "k", "--checkpoint", "10"]);
    assert_eq!(relation(&found, "k").text("page_images"), relation(&found, "t_k").text("page_images"));
    assert_eq!(relation(&found, "fresh").number("rows"), 1_000.0);
    assert_refused(
        &mut sandbox.process("table t --sqlite db --index name"),
        2,
        "no such collation sequence: unicode",
    );
}
