//! Whole tables in PostgreSQL: its own leaves and its own log, beside the replay's.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use ibufsim_databases::{Database, Kind, Relation, Setting};

use super::recorded::{Counted, Recording, exported};
use super::{Misses, first_case, relation, rows, said, swept};
use crate::postgres_server::Server;
use crate::support::{Row, lines_of};

const ROWS: usize = 100_000;
const CHECKPOINT: usize = 10_000;

const ARRIVALS: &str = "SELECT n, md5(n::text)::uuid AS token, md5((-n)::text)::uuid::text AS reference, sha224(n::text::bytea) AS digest,
    floor(power(500, random()))::int AS tenant, n::int AS number, (random() * 30000)::int AS customer,
    round((random() * 99)::numeric, 0) + 0.95 AS price, floor(random() * 100) / 4 AS weight,
    CASE WHEN random() < 0.1 THEN (random() * 1e12)::bigint END AS coupon, random() < 0.7 AS is_paid,
    (ARRAY['new', 'paid', 'sent', 'returned'])[1 + floor(power(random(), 3) * 4)] AS status,
    initcap(substr(md5(random()::text), 1, 6 + (random() * 12)::int)) || '@example.org' AS email,
    'https://example.org/' || repeat(md5(random()::text), 1 + (random() * 2)::int) AS url,
    timestamptz '2024-01-01' + n * interval '1 s' + random() * interval '5 s' AS at, substr(md5(random()::text), 1, 9)::name AS label
  FROM generate_series(1, 100000) n";
const COLUMNS: &str = "token, reference, digest, tenant, number, customer, price, weight, coupon, is_paid, status, email, url, at, label";

/// Those that `--index` can spell come first.
const INDEXES: [(&str, &str); 23] = [
    ("uuid_as_text", "(reference)"),
    ("text_as_uuid", "((reference::uuid))"),
    ("bytea", "(digest)"),
    ("tenant", "(tenant)"),
    ("customer", "(customer)"),
    ("two_integers", "(tenant, number)"),
    ("tenant_and_id", "(tenant, id)"),
    ("numeric", "(price)"),
    ("float", "(weight)"),
    ("mostly_null", "(coupon)"),
    ("null_second", "(customer, coupon NULLS FIRST)"),
    ("partial", "(coupon) WHERE coupon IS NOT NULL"),
    ("boolean", "(is_paid)"),
    ("expression", "(lower(email))"),
    ("pattern", "(url text_pattern_ops)"),
    ("descending", "(at DESC)"),
    ("tenant_latest", "(tenant, at DESC)"),
    ("status_time", "(status, at)"),
    ("collated", "(email COLLATE \"en-x-icu\")"),
    ("name", "(label)"),
    ("covering", "(tenant) INCLUDE (price)"),
    ("fillfactor", "(at) WITH (fillfactor = 70)"),
    ("no_lists", "(tenant) WITH (deduplicate_items = off)"),
];
const PLANNABLE: usize = 19;

/// Makes the table and inserts the rows in the order of `place`. Returns each relation's bytes and images in the log.
fn load(server: &Server, table: &str, id: &str) -> HashMap<String, [f64; 2]> {
    load_part(server, table, id, &INDEXES, [ROWS, CHECKPOINT])
}

/// The same with these indexes, and so many rows in all and between checkpoints.
fn load_part(
    server: &Server,
    table: &str,
    id: &str,
    indexes: &[(&str, &str)],
    [rows, checkpoint]: [usize; 2],
) -> HashMap<String, [f64; 2]> {
    let indexes = lines_of(
        indexes.iter().map(|(name, terms)| format!("CREATE INDEX {table}_{name} ON {table} {terms};")),
    );
    server.sql(&format!(
        "CREATE TABLE {table} (id bigserial PRIMARY KEY, LIKE arrivals, UNIQUE (token)); ALTER TABLE {table} DROP n, DROP place; {indexes}"
    ));
    let part = |first: usize| {
        format!(
            "CHECKPOINT; INSERT INTO {table} (id, {COLUMNS}) SELECT {id}, {COLUMNS} FROM arrivals
              WHERE place >= {first} AND place < {first} + {checkpoint} ORDER BY place;\n"
        )
    };
    server.folder.write("script", String::from_iter((1..=rows).step_by(checkpoint).map(part)));
    server.sql("VACUUM arrivals");
    let start = server.sql("SELECT pg_current_wal_lsn()");
    server.sql("\\i script");
    let end = server.sql("SELECT pg_current_wal_lsn()");
    let files =
        server.sql(&format!("SELECT relfilenode, relname FROM pg_class WHERE relname LIKE '{table}%'"));
    let names = HashMap::<_, _>::from_iter(files.lines().map(|line| line.split_once('|').unwrap()));
    let mut dump = server.command("pg_waldump", &["-p", "data/pg_wal", "-s", start.trim(), "-e", end.trim()]);
    let (mut dump, mut logged) =
        (dump.stdout(Stdio::piped()).spawn().unwrap(), HashMap::<String, [f64; 2]>::new());
    for line in BufReader::new(dump.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.starts_with("rmgr"))
    {
        let between = |from: &str, to: char| Some(line.split_once(from)?.1.split_once(to)?.0);
        let bytes: f64 =
            between("(rec/tot):", ',').unwrap().split_once('/').unwrap().1.trim().parse().unwrap();
        if let Some(&name) = between(": rel ", ' ').and_then(|file| names.get(file.rsplit('/').next()?)) {
            let sums = logged.entry(name.to_owned()).or_default();
            *sums = [sums[0] + bytes, sums[1] + line.matches(" FPW").count() as f64];
        }
    }
    assert!(dump.wait().unwrap().success());
    // The whole log has commits, the sequence and padding too.
    let all =
        server.sql(&format!("SELECT '{}'::pg_lsn - '{}'", end.trim(), start.trim())).trim().parse().unwrap();
    logged.insert("total".to_owned(), [all, logged.values().map(|sums| sums[1]).sum()]);
    logged
}

fn leaves(server: &Server, name: &str, kind: &str) -> f64 {
    let pages = format!("pg_relation_size('{name}') / 8192");
    let count = match kind {
        "table" => format!("SELECT {pages}"),
        _ => format!(
            "SELECT count(*) FROM generate_series(1, {pages} - 1) n, bt_page_stats('{name}', n) WHERE btpo_level = 0"
        ),
    };
    server.sql(&count).trim().parse().unwrap()
}

/// The `predicted` rows are of the table `plain`, and the real ones of `table`.
fn compare(
    server: &Server,
    table: &str,
    predicted: &[Row],
    logged: &HashMap<String, [f64; 2]>,
    misses: &mut Misses,
) {
    assert_eq!(predicted.len(), INDEXES.len() + 4);
    for row in predicted {
        let name = row.text("relation").replacen("plain", table, 1);
        misses.check(table, row, "log_bytes", logged[&name][0], 5.0);
        if name == "total" {
            misses.check(table, row, "page_images", logged[&name][1], 5.0);
        } else {
            misses.check(table, row, "leaves", leaves(server, &name, row.text("kind")), 3.0);
        }
    }
}

fn server_with_arrivals() -> Server {
    let server = Server::start();
    server.sql(&format!(
        "CREATE EXTENSION pageinspect; SELECT setseed(0.5); CREATE TABLE arrivals AS SELECT *, n AS place FROM ({ARRIVALS}) made"
    ));
    server
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_small_table_is_recorded() {
    let server = server_with_arrivals();
    let indexes = Vec::from_iter(
        INDEXES
            .into_iter()
            .filter(|index| ["customer", "tenant_and_id", "partial", "descending"].contains(&index.0)),
    );
    let logged = load_part(&server, "small", "n", &indexes, [16_000, 2_000]);
    let (export, pages) = exported(&Database::Postgres(server.conninfo().parse().unwrap()), "small");
    let counted = |relation: &Relation| Counted {
        leaves: leaves(&server, &relation.name, if relation.kind == Kind::Table { "table" } else { "index" }),
        log: logged[&relation.name][0],
    };
    let real = export.relations.iter().map(counted).collect();
    Recording::new(export, pages, Setting { checkpoint: 2_000, cache: None }, real, None).keep("postgres");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_whole_table_follows_postgresql() {
    let server = server_with_arrivals();
    let mut misses = Misses::default();
    let conninfo = server.conninfo();
    let predict = |flags: &[&str]| {
        first_case(
            &server.folder,
            &[&["plain", "--postgres", &conninfo, "--checkpoint", "10k", "--order-by", "id"], flags].concat(),
        )
    };
    let logged = load(&server, "plain", "n");
    let plain = predict(&[]);
    compare(&server, "plain", &plain, &logged, &mut misses);

    // A planned index is the real one.
    let planned =
        predict(&Vec::from_iter(INDEXES[..PLANNABLE].iter().flat_map(|index| ["--index", index.1])));
    for (name, terms) in &INDEXES[..PLANNABLE] {
        let figures = |row: &Row| row.numbers(["rows", "leaves", "leaves_rebuilt", "log_bytes"]);
        assert_eq!(
            figures(relation(&planned, terms)),
            figures(relation(&plain, &format!("plain_{name}"))),
            "{name}"
        );
    }

    let reordered =
        |order, ids| predict(&["--reorder", order, "--ids", ids, "--reorder-by", "plain_token_key"]);
    let tokens = server.sql("SELECT token FROM arrivals ORDER BY n");
    server.folder.write("order", lines_of(swept(tokens.lines(), 10_000)));
    server.sql("CREATE TABLE swept_order (place serial, n int)");
    server.sql("\\copy swept_order (n) FROM order");
    server.sql("UPDATE arrivals SET place = o.place FROM swept_order o WHERE o.n = arrivals.n; DROP TABLE swept_order");
    compare(
        &server,
        "swept",
        &reordered("sweep:10k", "fresh"),
        &load(&server, "swept", "place"),
        &mut misses,
    );
    server.sql(
        "UPDATE arrivals SET place = o.place FROM (SELECT n, row_number() OVER (ORDER BY (n - 1) / 25000, token) AS place FROM arrivals) o
          WHERE o.n = arrivals.n",
    );
    compare(&server, "sorted", &reordered("batch:25k", "own"), &load(&server, "sorted", "n"), &mut misses);

    server.sql("VACUUM FULL plain");
    for row in &plain[..plain.len() - 1] {
        misses.check(
            "rebuilt",
            row,
            "leaves_rebuilt",
            leaves(&server, row.text("relation"), row.text("kind")),
            3.0,
        );
    }
    misses.assert_none();
}

/// So many rows with a pseudo-random `k`, and a `body` of 320 bytes.
fn bodies(rows: &str) -> String {
    format!(
        "SELECT md5(n::text)::uuid AS k, repeat(md5((-n)::text), 10) AS body FROM generate_series({rows}) n"
    )
}

#[test]
#[ignore = "needs PostgreSQL"]
fn truncated_separators_dropped_columns_and_toast_pointers_follow_postgresql() {
    let server = Server::start();
    let mut misses = Misses::default();
    let conninfo = server.conninfo();
    let predict = |table| rows(&server.folder, &[table, "--postgres", &conninfo, "--checkpoint", "10k"]);
    let number = |query: String| server.sql(&query).trim().parse::<f64>().unwrap();
    for (table, terms) in [("covered", "(k) INCLUDE (body)"), ("paired", "(k, body)")] {
        server.sql(&format!("CREATE TABLE {table} (k uuid, body text); CREATE INDEX ON {table} {terms}"));
        let start = server.sql("SELECT pg_current_wal_lsn()");
        for part in 0..5 {
            server.sql("CHECKPOINT");
            server.sql(&format!(
                "INSERT INTO {table} {}",
                bodies(&format!("{part} * 10000 + 1, {part} * 10000 + 10000"))
            ));
        }
        let found = predict(table);
        misses.check(
            table,
            &found[2],
            "log_bytes",
            number(format!("SELECT pg_current_wal_lsn() - '{}'", start.trim())),
            3.0,
        );
        misses.check(table, &found[1], "bytes_replayed", found[1].number("bytes_now"), 1.5);
    }

    server.sql(&format!("CREATE TABLE narrowed AS {}; ALTER TABLE narrowed DROP body", bodies("1, 50000")));
    let found = predict("narrowed");
    let is_cautioned =
        || said(&server.folder, &["narrowed", "--postgres", &conninfo]).contains("a dropped column");
    assert!(is_cautioned());
    server.sql("VACUUM FULL narrowed");
    assert!(!is_cautioned());
    misses.check(
        "dropped",
        &found[0],
        "bytes_rebuilt",
        number("SELECT pg_relation_size('narrowed')".to_owned()),
        3.0,
    );
    misses.check("dropped", &found[0], "bytes_replayed", found[0].number("bytes_now"), 3.0);

    server.sql(
        "CREATE TABLE toasted AS SELECT n, 'short' AS note, (SELECT string_agg(md5((n * m)::text), '') FROM generate_series(1, 100) m) AS long
          FROM generate_series(1, 5000) n",
    );
    let found = predict("toasted");
    misses.check("toasted", &found[0], "bytes_replayed", found[0].number("bytes_now"), 3.0);
    assert!(found[2].text("kind") == "other" && found[2].number("bytes_now") > 5_000.0 * 3_200.0);
    misses.assert_none();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_the_inserts_write_beyond_the_replay_is_named_first_and_nothing_is_blamed() {
    let server = Server::start();
    server.sql(
        "CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent SELECT generate_series(1, 5000);
        CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN new; END'",
    );
    let check = |table: &str, cause: &str| {
        let call = [table, "--postgres", &server.conninfo()];
        let text = said(&server.folder, &call);
        let uncounted = relation(&rows(&server.folder, &call), "total").text("uncounted").to_owned();
        assert!(uncounted.contains(cause) && uncounted.is_empty() == cause.is_empty(), "{uncounted}");
        assert_eq!(
            (text.starts_with("Not counted: "), text.contains(" causes ")),
            (!cause.is_empty(), cause.is_empty()),
            "{text}"
        );
        assert!(!text.contains("pdates"), "{text}");
        text
    };
    for (table, change, cause) in [
        ("child", "ALTER TABLE child ADD FOREIGN KEY (id) REFERENCES parent", "foreign keys"),
        ("tagged", "CREATE INDEX tags ON tagged USING gin ((ARRAY[id]))", "`tags` (a gin index)"),
        (
            "fired",
            "CREATE TRIGGER f BEFORE INSERT ON fired FOR EACH ROW EXECUTE FUNCTION nothing()",
            "triggers",
        ),
        ("quiet", "CREATE TRIGGER f BEFORE UPDATE ON quiet FOR EACH ROW EXECUTE FUNCTION nothing()", ""),
    ] {
        server.sql(&format!(
            "CREATE TABLE {table} (id int PRIMARY KEY); INSERT INTO {table} TABLE parent; {change}"
        ));
        check(table, cause);
    }
    check("parent", "");
    server.sql("ALTER TABLE quiet ADD note text DEFAULT 'a long default value'");
    assert!(check("quiet", "").contains("A column was added"));

    server.sql("ALTER SYSTEM SET wal_log_hints = on");
    server.sql("ALTER SYSTEM SET wal_compression = on");
    server.folder.write("data/standby.signal", "");
    server.run("pg_ctl", &["-D", "data", "-l", "log", "-w", "restart"]);
    check("parent", "hint bits");
    assert!(check("parent", "compressing page images").contains("is a standby"));
}
