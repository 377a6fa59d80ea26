//! How `run` takes the keys of a file to be stored under an engine.

use crate::support::{Sandbox, assert_near, lines_of, project_file};

/// The leaves are those of PostgreSQL 15 and SQLite 3.40, whose tables were `WITHOUT ROWID`.
#[test]
fn exports_of_every_kind_have_the_leaves_of_the_real_engines() {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/stored"));
    for (call, rows, leaves, assumed) in [
        ("uuid-as-text.csv.xz --engine postgres --key-type text", 12_000, 118, ""),
        ("uuid-as-text-sqlite.csv.xz --engine sqlite --key-type text", 12_000, 130, "TEXT WITHOUT ROWID"),
        ("blob-in-hex.csv.xz --engine sqlite --key-type hex", 12_000, 68, "BLOB WITHOUT ROWID"),
        ("bytea.csv.xz --engine postgres", 12_000, 76, "bytea"),
        ("small-integers.csv.xz --engine sqlite", 48_000, 95, "INTEGER WITHOUT ROWID"),
        ("prices.csv.xz --engine postgres", 48_000, 152, "float8"),
        ("mostly-null.csv.xz --engine postgres", 96_000, 107, "bigint"),
        ("null-second.csv.xz --engine postgres --column a,b", 24_000, 124, "(bigint, bigint)"),
        ("two-int32.parquet --engine postgres --column a,b", 36_000, 141, ""),
    ] {
        let [insertions, found] =
            sandbox.rows(&format!("run --trace {call}"))[0].numbers(["insertions", "leaves"]);
        assert_eq!(insertions, f64::from(rows), "{call}");
        assert_near(found / f64::from(leaves), 1.0, 0.06);
        let answer = sandbox.stdout(&format!("run --trace {call}")).replace('\n', " ");
        let said = answer.split_once("stored as ").and_then(|(_, rest)| rest.split_once("; `ibufsim table`"));
        assert_eq!(said.map_or("", |said| said.0), assumed, "{call}");
    }
    let uuids = "--trace uuid-as-text.csv.xz --engine postgres --checkpoint 100";
    assert!(sandbox.stderr(&format!("run {uuids} --format csv")).contains("stored as uuid;"));
    assert!(
        sandbox.stdout(&format!("size {uuids} --buffer 100")).replace('\n', " ").contains("stored as uuid;")
    );
    assert!(!sandbox.stdout(&format!("run {uuids} --entry-size 52")).contains("stored"));
}

#[test]
fn a_null_is_a_key_at_its_engines_end_and_is_reported_everywhere() {
    let sandbox = Sandbox::new();
    sandbox
        .write("bare", "\n7\n\n\n5\n\n")
        .write("two", "a,b\n7,1\n,\n5,\n\n")
        .write("counted", "a\n7\n\n5\n\n(4 rows)\n\n");
    sandbox.write("drawn", " a \n---\n 7\n  \n 5\n  \n(4 rows)\n\n");
    for (call, rows, nulls) in
        [("bare", 6.0, 4), ("two --column a,b", 3.0, 2), ("counted", 4.0, 2), ("drawn", 4.0, 2)]
    {
        let call = format!("run --trace {call} --engine sqlite");
        assert_eq!(sandbox.rows(&call)[0].number("insertions"), rows, "{call}");
        assert!(sandbox.stderr(&call).contains(&format!("a NULL in {nulls} rows")), "{call}");
    }
    assert!(sandbox.stderr("run --trace bare").contains("skipped 4 rows without a key"));
    sandbox.fails("run --trace bare --nulls skip", 2, &["--nulls needs --engine"]);
    sandbox.fails("size --trace bare --engine sqlite --nulls skip --target 2", 2, &["--nulls skip"]);

    sandbox.write(
        "half",
        lines_of((1..400).map(|key| if key % 2 == 0 { String::new() } else { key.to_string() })),
    );
    for (engine, is_first) in [("postgres", false), ("sqlite", true)] {
        sandbox
            .stdout(&format!("run --trace half --engine {engine} --page-size 512 --leaf-log {engine}.csv"));
        let bounds = Vec::from_iter(
            sandbox.csv(&format!("{engine}.csv")).iter().map(|leaf| leaf.text("lower") == "NULL"),
        );
        assert_eq!((bounds[1], bounds[bounds.len() - 1]), (is_first, !is_first), "{engine}");
    }
}

#[test]
fn rows_that_a_partial_index_leaves_out_count_toward_a_period() {
    // The keys fit one leaf, which so has an image in each period with a key. Those are 2, 3, 6 and 9.
    let has_key = |row: &u32| [200, 299, 300, 650, 651, 999].contains(row);
    let sandbox = Sandbox::new();
    sandbox.write(
        "keys",
        lines_of((0..1000).map(|row| if has_key(&row) { row.to_string() } else { String::new() })),
    );
    let call = "run --trace keys --engine postgres --checkpoint 100 --nulls skip";
    assert_eq!(sandbox.rows(call)[0].numbers(["insertions", "page_images"]), [6.0, 4.0]);
    assert!(!sandbox.stdout(call).contains("first checkpoint"));
}

#[test]
fn under_postgres_append_fill_is_the_fillfactor_and_keeps_the_other_rules() {
    let leaves = |flags: &str| {
        let rows = crate::support::rows(&format!(
            "run --engine postgres --keys ascending,constant --insertions 100k {flags}"
        ));
        [rows[0].number("leaves"), rows[1].number("leaves")]
    };
    let (usual, sparse) = (leaves(""), leaves("--append-fill 0.6"));
    assert_eq!(leaves("--append-fill 0.9"), usual);
    assert_near(sparse[0] / usual[0], 1.5, 0.02);
    assert_eq!(sparse[1], usual[1]);
    Sandbox::new().fails("run --engine postgres --append-fill 0.05", 2, &["fillfactor"]);
}
