//! Whole tables in SQLite: its own leaves, frames and writes, beside the replay's.

use std::collections::HashMap;

use ibufsim_databases::{Database, Relation, Setting};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::recorded::{Counted, Recording, exported};
use super::{Misses, relation, rows, sqlite, swept};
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
        rows(&sandbox, &Vec::from_iter(["t", "--sqlite", file].into_iter().chain(flags.split(' '))))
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
