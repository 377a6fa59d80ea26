//! Every figure in the answer of `table` follows from its rows.

use ibufsim_model::base::bytes::Bytes;

use super::{command, relation, rows, said, sqlite, succeed};
use crate::support::{Row, Sandbox, assert_near};

fn changes(row: &Row) -> String {
    format!("{:+.1}% ({:+.1}%)", row.number("log_change"), row.number("writes_change"))
}

fn bytes(row: &Row, column: &str) -> Bytes {
    Bytes(row.number(column) as u64)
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
    let assert_says = |flags, sentences: &[String]| {
        let printed = String::from_utf8(succeed(&mut command(&sandbox, &call(flags))).stdout).unwrap();
        let answer = Vec::from_iter(printed.rsplit("\n\n").next().unwrap().split_whitespace());
        let digits = answer.join(" ").replace(',', "");
        assert!(
            answer.len() <= 80 && sentences.iter().all(|sentence| digits.contains(sentence)),
            "{sentences:#?}\n{printed}"
        );
        assert!(
            !printed.contains("real size") && !printed.contains("WAL mode") && !printed.contains("frame"),
            "{printed}"
        );
    };

    let planned = "--checkpoint 100 --cache 50 --index b,b";
    let found = rows(&sandbox, &call(planned));
    let [table, by_a, _, added, first] = &found[..] else { panic!("{found:?}") };
    let share = |name| relation(&found, name).number("log_percent");
    let cost = format!(
        "with the planned index inserting the 20000 rows costs {} of log and {} page writes. A row now costs {} bytes",
        bytes(first, "log_bytes"),
        first.text("page_writes"),
        first.number("final_log_bytes_per_row").round()
    );
    assert!(table.number("log_percent") < share("t_b") && first.text("uncounted").is_empty());
    assert_says(
        planned,
        &[
            cost,
            format!("`t_a` causes {:.1}%", share("t_a")),
            format!("`t_b` {:.1}%", share("t_b")),
            format!("would take {} and {} of log", bytes(added, "bytes_replayed"), bytes(added, "log_bytes")),
            format!("shrink `t_a` from {} to {}", bytes(by_a, "bytes_now"), bytes(by_a, "bytes_rebuilt")),
        ],
    );

    // The last period is what the last rows add.
    let log_of =
        |flags| rows(&sandbox, &call(flags)).pop().unwrap().numbers(["log_bytes", "final_log_bytes_per_row"]);
    let [before, _] = log_of("--checkpoint 100 --rows 19800");
    assert_near(
        log_of("--checkpoint 100 --rows 19950")[1],
        (log_of("--checkpoint 100 --rows 19900")[0] - before) / 100.0,
        1e-3,
    );

    let flags = "--checkpoint 100,500 --cache 50,900 --reorder sweep:2k --reorder-by t_a --ids own --out out";
    let listed = rows(&sandbox, &call(flags));
    assert_eq!(listed, sandbox.csv("out/table.csv"));
    // Those that were asked for come first, and then the plain order and the rival.
    assert!(
        listed[..2 * 2 * 4].iter().all(|row| row.text("reorder") == "sweep:2k")
            && listed.len() == (4 + 6) * 4
    );
    let total = |setting: [&str; 3]| {
        let is_wanted =
            |row: &&Row| ["checkpoint", "cache", "reorder"].map(|column| row.text(column)) == setting;
        listed.iter().rfind(is_wanted).unwrap()
    };
    let [plain, swept, rival] =
        [["100", "50", "none"], ["500", "50", "sweep:2k"], ["2000", "50", "none"]].map(total);
    assert_near(
        swept.number("log_change"),
        100.0 * (swept.number("log_bytes") / plain.number("log_bytes") - 1.0),
        1e-4,
    );
    assert_says(
        flags,
        &[
            format!("{} at checkpoint 500", changes(total(["500", "50", "none"]))),
            format!("{} at cache 900", changes(total(["100", "900", "none"]))),
            format!(
                "sweep:2k with own ids at checkpoint 500 changes the log (and page writes) by {} against {} for none at checkpoint 2000.",
                changes(swept),
                changes(rival)
            ),
        ],
    );
    assert!(
        said(&sandbox, &call(flags)).contains("not yet durable")
            && sandbox.read("out/settings.svg").contains("KiB of log")
    );
    assert!(said(&sandbox, &call("--checkpoint 100,500 --columns log_change")).contains('%'));

    sqlite(&sandbox, "db", "DELETE FROM t WHERE rowid % 3 = 0");
    let (worn, text) = (rows(&sandbox, &call("--cache 50")), said(&sandbox, &call("--cache 50")));
    let excess = 100.0 * (worn[0].number("bytes_now") / worn[0].number("bytes_replayed") - 1.0);
    assert!(text.contains(&format!("above the replay's for `t` ({excess:+.1}%)")), "{text}");
    assert!(text.contains("Updates or deletes") && text.contains("cover inserts alone"), "{text}");
}
