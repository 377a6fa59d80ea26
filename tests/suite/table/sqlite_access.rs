//! How `table` gets at an SQLite file, and what it refuses.

use super::{assert_refused, command, relation, rows, said, sqlite};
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
            CREATE TABLE empty (a); CREATE VIEW v AS SELECT 1; CREATE TABLE keyed (a PRIMARY KEY, n) WITHOUT ROWID;
            {SERIES} INSERT INTO t SELECT n * 7919 % 5003, printf('%050d', n) FROM s; INSERT INTO keyed SELECT a, rowid FROM t;
            PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'NOCASE', 'unicode') WHERE name = 't_b';"
        ),
    );
    for (flags, code, phrase) in [
        ("u", 1, "there is no table `u`"),
        ("v", 1, "not an ordinary table"),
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
        text.contains("`t_b` is left out") && text.contains("not in WAL mode") && !text.contains("differs"),
        "{text}"
    );
    let output = command(&sandbox, &["t", "--sqlite", "db", "--format", "json"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("`t_b` is left out"), "{output:?}");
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
