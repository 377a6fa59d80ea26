//! Whole tables in SQLite: its own leaves, frames and writes, beside the replay's.

use std::collections::HashMap;

use ibufsim_databases::{Database, Relation, Setting};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::recorded::{Counted, Recording, exported};
use super::{Misses, first_case, relation, rows, said, sqlite, swept};
use crate::support::{Row, Sandbox, lines_of};

const ROWS: usize = 60_000;
const COLUMNS: &str = "token, digest, customer, big, price, coupon, status, email, at, note";
const DECLARED: &str =
    "token TEXT NOT NULL, digest BLOB, customer INT, big INT, price REAL, coupon INT, status TEXT,
    email TEXT COLLATE NOCASE, at TEXT, note TEXT";

/// A table's column of ids, what follows its other columns, and its indexes.
struct Schema(&'static str, &'static str, &'static [(&'static str, &'static str)]);

const ORDERS: Schema = Schema(
    "id INTEGER PRIMARY KEY",
    "UNIQUE (token))",
    &[
        ("blob", "(digest)"),
        ("small_integer", "(customer)"),
        ("large_integer", "(big)"),
        ("real", "(price)"),
        ("mostly_null", "(coupon)"),
        ("partial", "(coupon) WHERE coupon IS NOT NULL"),
        ("few_values", "(status)"),
        ("nocase", "(email)"),
        ("binary", "(email COLLATE BINARY)"),
        ("time", "(at)"),
        ("descending", "(at DESC)"),
        ("customer_latest", "(customer, at DESC)"),
        ("customer_id", "(customer, id DESC)"),
        ("null_second", "(status, coupon)"),
        ("expressions", "(substr(token, 1, 8) DESC, /* , */ customer % 7)"),
    ],
);
const BY_TOKEN: Schema = Schema(
    "id INT",
    "PRIMARY KEY (token), UNIQUE (digest)) WITHOUT ROWID",
    &[("customer", "(customer)"), ("shared_key", "(status, token DESC)")],
);
const COUNTED: Schema =
    Schema("id INTEGER PRIMARY KEY AUTOINCREMENT", "UNIQUE (token))", &[("long_text", "(note)")]);

/// Also gives the tokens.
fn make_arrivals(sandbox: &Sandbox) -> Vec<u128> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let tokens = Vec::from_iter((0..ROWS).map(|_| random.random::<u128>()));
    let row = |(token, n): (&u128, usize)| {
        let coupon =
            if random.random_bool(0.1) { random.random::<u32>().to_string() } else { "NULL".to_owned() };
        let name = &format!("{:032X}", random.random::<u128>())[..random.random_range(6..20)];
        format!(
            "INSERT INTO arrivals VALUES ({n}, '{token:032x}', x'{:032x}', {}, {}, {}, {coupon}, '{}', '{}@example.org',
               datetime(1700000000 + {n}, 'unixepoch'), '{name}' || printf('%.*c', {}, 'x'));",
            random.random::<u128>(),
            5000f64.powf(random.random()) as u32,
            random.random::<i64>(),
            f64::from(random.random_range(0..20_000)) / 2.0,
            ["new", "paid", "paid", "returned"][random.random_range(0..4)],
            if random.random() { name.to_lowercase() } else { name.to_owned() },
            if random.random_bool(0.01) { random.random_range(900..9000) } else { random.random_range(1..40) },
        )
    };
    let inserts = lines_of(tokens.iter().zip(1..).map(row));
    sqlite(
        sandbox,
        "arrivals",
        &format!("BEGIN; CREATE TABLE arrivals (n INTEGER PRIMARY KEY, {DECLARED}); {inserts} COMMIT;"),
    );
    tokens
}

/// How the rows go in.
struct Load<'a> {
    pragmas: &'a str,
    transaction: usize,
    order: &'a [usize],
    id: &'a str,
}

/// Makes the database `file`. Returns each relation's leaves and frames, and the pages that were written in all.
fn load(sandbox: &Sandbox, file: &str, schema: &Schema, load: &Load) -> (HashMap<String, [f64; 2]>, f64) {
    let Schema(id, ending, indexes) = schema;
    let indexes = lines_of(indexes.iter().map(|(name, terms)| format!("CREATE INDEX {name}_ ON t {terms};")));
    let Load { pragmas, transaction, order, .. } = load;
    sqlite(
        sandbox,
        file,
        &format!(
            "{pragmas}; CREATE TABLE t ({id}, {DECLARED}, {ending}; {indexes} PRAGMA journal_mode = WAL;"
        ),
    );
    let insert = |rows: &[usize]| {
        let rows = format!("json_each('{rows:?}') CROSS JOIN arrivals ON n = value");
        format!("INSERT INTO t (id, {COLUMNS}) SELECT {}, {COLUMNS} FROM {rows};", load.id)
    };
    let printed = sqlite(
        sandbox,
        file,
        &format!(
            ".dbconfig no_ckpt_on_close on\nATTACH 'arrivals' AS source; {pragmas}; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF;
            {}\n.stats\nSELECT 'page', pageno, name, pagetype FROM dbstat; PRAGMA page_size;",
            lines_of(order.chunks(*transaction).map(insert))
        ),
    );
    let (mut owners, mut counts) = (HashMap::new(), HashMap::<String, [f64; 2]>::new());
    for line in printed.lines().filter_map(|line| line.strip_prefix("page|")) {
        let [page, name, kind] = Vec::from_iter(line.split('|'))[..] else { panic!("{line}") };
        let name = if ["sqlite_schema", "sqlite_sequence"].contains(&name) { "t" } else { name };
        owners.insert(page.parse::<u32>().unwrap(), name);
        counts.entry(name.to_owned()).or_default()[0] +=
            f64::from(kind == "leaf" && !line.contains("|sqlite_s"));
    }
    let page_size: usize = printed.lines().last().unwrap().parse().unwrap();
    let log = std::fs::read(sandbox.path(&format!("{file}-wal"))).unwrap();
    for frame in log[32..].chunks(24 + page_size) {
        let owner = owners.get(&u32::from_be_bytes(frame[..4].try_into().unwrap()));
        ["total"].iter().chain(owner).for_each(|&name| counts.entry(name.to_owned()).or_default()[1] += 1.0);
    }
    let writes = printed.lines().find_map(|line| line.strip_prefix("Page cache writes:")).unwrap();
    (counts, writes.trim().parse().unwrap())
}

fn compare(
    case: &str,
    predicted: &[Row],
    (counts, writes): (HashMap<String, [f64; 2]>, f64),
    misses: &mut Misses,
) {
    assert_eq!(predicted.len(), counts.len());
    for row in predicted {
        let [leaves, frames] = counts[row.text("relation")];
        misses.check(case, row, "page_images", frames, 5.0);
        let (column, real, percent) =
            if row.text("kind") == "total" { ("page_writes", writes, 5.0) } else { ("leaves", leaves, 3.0) };
        misses.check(case, row, column, real, percent);
    }
}

#[test]
#[ignore = "needs sqlite3"]
fn small_tables_are_recorded() {
    let sandbox = Sandbox::new();
    make_arrivals(&sandbox);
    let order = Vec::from_iter(1..=6_000);
    let how = Load {
        pragmas: "PRAGMA page_size = 1024; PRAGMA cache_size = 100",
        transaction: 500,
        order: &order,
        id: "n",
    };
    for (name, schema) in [("sqlite", &COUNTED), ("sqlite-without-rowid", &BY_TOKEN)] {
        let (counts, writes) = load(&sandbox, name, schema, &how);
        let (export, pages) = exported(&Database::Sqlite(sandbox.path(name)), "t");
        let counted = |relation: &Relation| Counted {
            leaves: counts[&relation.name][0],
            log: counts[&relation.name][1],
        };
        let real = export.relations.iter().map(counted).collect();
        Recording::new(export, pages, Setting { checkpoint: 500, cache: Some(100) }, real, Some(writes))
            .keep(name);
    }
}

#[test]
#[ignore = "needs sqlite3"]
fn whole_tables_follow_sqlite() {
    let (sandbox, mut misses) = (Sandbox::new(), Misses::default());
    let tokens = make_arrivals(&sandbox);
    let (in_order, swept) = (Vec::from_iter(1..=ROWS), swept(tokens.iter(), 10_000));
    let mut sorted = in_order.clone();
    sorted.sort_by_key(|n| ((n - 1) / 10_000, tokens[n - 1]));
    let predict = |file, flags: &str| {
        first_case(&sandbox, &Vec::from_iter(["t", "--sqlite", file].into_iter().chain(flags.split(' '))))
    };
    let plain = Load { pragmas: "", transaction: 1_000, order: &in_order, id: "n" };
    let large = Load { transaction: 10_000, ..plain };
    let by_token = "--checkpoint 10k --reorder-by sqlite_autoindex_t_1 --reorder";
    for (file, schema, how, source, flags) in [
        ("plain", &ORDERS, &plain, "plain", "--checkpoint 1k"),
        ("large", &ORDERS, &large, "plain", "--checkpoint 10k"),
        (
            "cached",
            &ORDERS,
            &Load { pragmas: "PRAGMA cache_size = 4000", ..large },
            "plain",
            "--checkpoint 10k --cache 4000",
        ),
        (
            "sorted",
            &ORDERS,
            &Load { order: &sorted, ..large },
            "plain",
            &format!("{by_token} batch:10k --ids own"),
        ),
        (
            "swept",
            &ORDERS,
            &Load { order: &swept, id: "NULL", ..large },
            "plain",
            &format!("{by_token} sweep:10k"),
        ),
        ("keyed", &BY_TOKEN, &plain, "keyed", "--order-by id"),
        (
            "keyed_swept",
            &BY_TOKEN,
            &Load { order: &swept, ..plain },
            "keyed",
            "--order-by id --reorder sweep:10k --reorder-by t",
        ),
        (
            "wide",
            &BY_TOKEN,
            &Load { pragmas: "PRAGMA page_size = 16384", ..large },
            "wide",
            "--order-by id --checkpoint 10k",
        ),
        ("counted", &COUNTED, &Load { transaction: 20, ..plain }, "counted", "--checkpoint 20"),
        ("random_ids", &ORDERS, &Load { id: "big", ..plain }, "random_ids", "--order-by at"),
    ] {
        let real = load(&sandbox, file, schema, how);
        compare(file, &predict(source, flags), real, &mut misses);
        // The log is large.
        sqlite(&sandbox, file, "PRAGMA wal_checkpoint(TRUNCATE);");
    }

    // A planned index is the real one.
    let planned = ORDERS.2.iter().flat_map(|index| ["--index", index.1]);
    let found = rows(&sandbox, &Vec::from_iter(["t", "--sqlite", "plain"].into_iter().chain(planned)));
    for (name, terms) in ORDERS.2 {
        let figures =
            |name| relation(&found, name).numbers(["rows", "leaves", "leaves_rebuilt", "page_images"]);
        assert_eq!(figures(terms), figures(&format!("{name}_")), "{name}");
    }
    let rebuilt = sqlite(
        &sandbox,
        "plain",
        "VACUUM; SELECT name, count(*) FROM dbstat WHERE pagetype = 'leaf' GROUP BY name;",
    );
    for (name, leaves) in
        rebuilt.lines().map(|line| line.split_once('|').unwrap()).filter(|line| line.0 != "sqlite_schema")
    {
        misses.check("rebuilt", relation(&found, name), "leaves_rebuilt", leaves.parse().unwrap(), 3.0);
    }
    misses.assert_none();
}

/// Makes a table `t` in WAL mode, and runs the `transactions`. Returns the frames and the page writes of those.
fn counted(sandbox: &Sandbox, file: &str, schema: &str, transactions: &str) -> [f64; 2] {
    sqlite(sandbox, file, &format!("{schema}; PRAGMA journal_mode = WAL;"));
    let pragmas = ".dbconfig no_ckpt_on_close on\nPRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF;";
    let printed = sqlite(sandbox, file, &format!("{pragmas}\n{transactions}\n.stats"));
    let frames = (sandbox.path(&format!("{file}-wal")).metadata().unwrap().len() - 32) / (24 + 4096);
    let writes = printed.lines().find_map(|line| line.strip_prefix("Page cache writes:")).unwrap();
    [frames as f64, writes.trim().parse().unwrap()]
}

/// Numbers `n` from `first` on, with a pseudo-random `k` for each.
fn series(first: usize, count: usize) -> String {
    format!("(SELECT value AS n, hex(sha3(value)) AS k FROM generate_series({first}, {first} + {count} - 1))")
}

#[test]
#[ignore = "needs sqlite3"]
fn small_commits_of_wide_rows_and_ties_in_the_order_follow_sqlite() {
    let sandbox = Sandbox::new();
    let mut misses = Misses::default();
    let total = |flags: String| rows(&sandbox, &Vec::from_iter(flags.split(' '))).pop().unwrap();
    for (width, commit) in [(1_500, 1), (3_000, 1), (700, 2), (9_000, 1)] {
        let file = format!("wide-{width}");
        let insert =
            |first| format!("INSERT INTO t SELECT zeroblob({width}) FROM {};", series(first, commit));
        let [frames, _] = counted(
            &sandbox,
            &file,
            "CREATE TABLE t (body)",
            &lines_of((0..3_000).step_by(commit).map(insert)),
        );
        misses.check(
            &file,
            &total(format!("t --sqlite {file} --checkpoint {commit}")),
            "page_images",
            frames,
            3.0,
        );
    }
    // Only the last table is stored in the order of its inserts, and so needs no shuffle.
    for (file, schema, key) in [
        ("keyed", "CREATE TABLE t (k PRIMARY KEY, burst) WITHOUT ROWID", "k"),
        (
            "random",
            "CREATE TABLE t (k INTEGER PRIMARY KEY, burst, pad DEFAULT 'a few more bytes for each row')",
            "n * n % 1000003 * 1000003 + n",
        ),
        ("rising", "CREATE TABLE t (k, burst)", "k"),
    ] {
        let burst = |burst: usize| {
            format!(
                "INSERT INTO t (k, burst) SELECT {key}, {burst} FROM {};",
                series(20_000 * burst + 5_000, 20_000)
            )
        };
        let [_, writes] = counted(&sandbox, file, schema, &lines_of((0..5).map(burst)));
        let flags = format!("t --sqlite {file} --order-by burst --checkpoint 20k");
        let text = said(&sandbox, &Vec::from_iter(flags.split(' ')));
        assert_eq!(
            text.contains("100,000 rows tie in --order-by, and were shuffled"),
            file != "rising",
            "{text}"
        );
        misses.check(file, &total(flags), "page_writes", writes, 5.0);
    }
    misses.assert_none();
}

#[test]
#[ignore = "needs sqlite3"]
fn a_past_that_the_replay_cannot_see_gets_its_own_caution() {
    let sandbox = Sandbox::new();
    let all = series(1, 20_000);
    let cautions = [
        "may be random",
        "most rows may be gone",
        "A column was added",
        "Updates or deletes",
        "another order",
    ];
    for (file, script, expected) in [
        ("plain", format!("INSERT INTO t SELECT n, k FROM {all}"), &[][..]),
        ("random", format!("INSERT INTO t SELECT n * n % 20011 * 999983 + n, k FROM {all}"), &[0, 4]),
        ("shuffled", format!("INSERT INTO t SELECT n, k FROM {all} ORDER BY k"), &[4]),
        ("trimmed", format!("INSERT INTO t SELECT n, k FROM {all}; DELETE FROM t WHERE id <= 18000"), &[1]),
        (
            "widened",
            format!(
                "INSERT INTO t SELECT n, k FROM {all}; ALTER TABLE t ADD c DEFAULT 'a long default value'"
            ),
            &[2],
        ),
    ] {
        sqlite(&sandbox, file, &format!("CREATE TABLE t (id INTEGER PRIMARY KEY, k); {script};"));
        let text = said(&sandbox, &["t", "--sqlite", file, "--index", "k"]);
        let given = Vec::from_iter((0..cautions.len()).filter(|&place| text.contains(cautions[place])));
        assert_eq!((&given[..], text.contains(" causes ")), (expected, file != "random"), "{text}");
    }
}

#[test]
#[ignore = "needs sqlite3"]
fn what_a_trigger_writes_is_named_first_and_nothing_is_blamed() {
    let sandbox = Sandbox::new();
    sqlite(
        &sandbox,
        "db",
        &format!(
            "CREATE TABLE t (k); CREATE INDEX t_k ON t (k); CREATE VIRTUAL TABLE search USING fts5 (k); CREATE TABLE k (a);
            CREATE TRIGGER feed AFTER INSERT ON t BEGIN INSERT INTO \"search\" VALUES (new.k); END;
            CREATE TRIGGER forget AFTER DELETE ON k BEGIN INSERT INTO search VALUES (1); END;
            INSERT INTO t SELECT k FROM {}; INSERT INTO k VALUES (1);",
            series(1, 2_000)
        ),
    );
    let text = said(&sandbox, &["t", "--sqlite", "db"]);
    assert!(
        text.starts_with("Not counted: what its triggers write and `search`") && !text.contains("causes"),
        "{text}"
    );
    assert!(
        text.contains("of what was counted")
            && !said(&sandbox, &["k", "--sqlite", "db"]).contains("Not counted")
    );
    let found = rows(&sandbox, &["t", "--sqlite", "db"]);
    let size = sqlite(&sandbox, "db", "SELECT sum(pgsize) FROM dbstat WHERE name LIKE 'search%';");
    assert_eq!(
        ["kind", "bytes_now", "log_bytes"].map(|column| found[3].text(column)),
        ["other", size.trim(), ""]
    );
    assert!(found.len() == 4 && found[2].text("uncounted").contains("triggers"));
}
