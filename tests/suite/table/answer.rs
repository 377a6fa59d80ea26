//! Every figure in the answer of `table` follows from its rows.

use super::{relation, rows, said, sqlite};
use crate::support::{Row, Sandbox};

fn change(from: &Row, to: &Row, column: &str) -> String {
    format!("{:+.1}%", 100.0 * (to.number(column) / from.number(column) - 1.0))
}

fn changes(from: &Row, to: &Row) -> String {
    format!("{} / {}", change(from, to, "page_images"), change(from, to, "page_writes"))
}

#[test]
#[ignore = "needs sqlite3"]
fn the_answer_follows_from_the_rows_and_sets_an_order_beside_its_fair_rival() {
    let sandbox = Sandbox::new();
    sqlite(
        &sandbox,
        "db",
        "PRAGMA journal_mode = WAL; CREATE TABLE t (a, b); CREATE INDEX t_a ON t (a); CREATE INDEX t_b ON t (b);
        WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 20000)
        INSERT INTO t SELECT printf('%030d', n * n % 20011), n * 7919 % 50 FROM s;",
    );
    let call = |flags: &'static str| Vec::from_iter("t --sqlite db".split(' ').chain(flags.split(' ')));
    let total = |flags| rows(&sandbox, &call(flags)).pop().unwrap();
    let (plain, first) =
        (rows(&sandbox, &call("--checkpoint 100 --cache 50")), total("--checkpoint 100 --cache 50"));
    let share = |name| 100.0 * relation(&plain, name).number("log_bytes") / first.number("log_bytes");
    let kib = |row: &Row, column| row.number(column) / 1024.0;
    let gain = |row: &Row| kib(row, "bytes_now") - kib(row, "bytes_rebuilt");
    let flags =
        "--checkpoint 100,500 --cache 50,900 --reorder sweep:2k --reorder-by t_a --ids fresh,own --out out";
    let (text, listed) = (said(&sandbox, &call(flags)), sandbox.csv("out/table.csv"));
    assert_eq!((listed.len(), &listed), (2 * 2 * 2 * 4, &rows(&sandbox, &call(flags))));
    let own = total("--checkpoint 500 --cache 50 --reorder sweep:2k --reorder-by t_a --ids own");
    assert!(listed.contains(&own));
    let digits = text.replace(',', "");
    for sentence in [
        format!(
            "With transactions of 100 rows inserting the 20000 rows costs {} frames and {} page writes.",
            first.text("page_images"),
            first.text("page_writes")
        ),
        format!(
            "`t_a` causes {:.0}% `t_b` {:.0}% and the table {:.0}%.",
            share("t_a"),
            share("t_b"),
            share("t")
        ),
        format!("would recover {:.1} KiB of", gain(&first)),
        format!("{:.1} KiB of it in `t_a`.", gain(relation(&plain, "t_a"))),
        format!(
            "You would change the frames / page writes by {} with transactions of 500 rows {} with transactions of 2000 rows and {} with a cache of 900 pages.",
            changes(&first, &total("--checkpoint 500 --cache 50")),
            changes(&first, &total("--checkpoint 2k --cache 50")),
            changes(&first, &total("--checkpoint 100 --cache 900"))
        ),
        format!(
            "Against the plain order with transactions of 2000 rows you would change the frames / page writes by {} under sweep:2k with own ids and transactions of 500 rows.",
            changes(&total("--checkpoint 2k --cache 50"), &own)
        ),
        "not yet durable".to_owned(),
    ] {
        assert!(digits.contains(&sentence), "{sentence}\n{text}");
    }
    assert!(!text.contains("differs") && !text.contains("WAL mode"), "{text}");

    let planned = "--checkpoint 100 --cache 50 --index b,a";
    assert!(
        said(&sandbox, &call(planned))
            .ends_with(&format!("page writes by {}.", changes(&first, &total(planned))))
    );

    sqlite(&sandbox, "db", "DELETE FROM t WHERE rowid % 3 = 0");
    let (worn, text) = (rows(&sandbox, &call("--cache 50")), said(&sandbox, &call("--cache 50")));
    let excess = 100.0 * (worn[0].number("bytes_now") / worn[0].number("bytes_replayed") - 1.0);
    assert!(text.contains(&format!("differs from the replay's for the table ({excess:+.1}%)")), "{text}");
    assert!(text.contains("Updates, deletes or a rebuild") && text.contains("cover inserts alone"), "{text}");
}
