//! Reading users' traces.

use crate::support::{Row, Sandbox, lines_of, parse_csv, public_trace};

/// The numbers 0 to 599, shuffled.
pub fn ranks() -> impl Iterator<Item = i64> {
    (0..600).map(|step| step * 367 % 600)
}

/// The windows of a run, which depend on the order of the keys and on nothing else about them.
pub fn outcome(contents: impl AsRef<[u8]>, flags: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox
        .write("trace", contents)
        .rows(&format!("run --trace trace --buffer 20 --leaf 6 --window 100 --windows {flags}"))
}

#[test]
fn numbers_of_every_size_keep_their_order() {
    let expected = outcome(lines_of(ranks()), "");
    let spellings: [fn(i64) -> String; 5] = [
        |rank| (u64::MAX - 599 + rank as u64).to_string(),
        |rank| (i64::MIN + rank).to_string(),
        |rank| (i64::MAX as u64 - 300 + rank as u64).to_string(),
        |rank| (rank as f64 / 4.0 - 50.0).to_string(),
        |rank| format!("{rank}e-200"),
    ];
    for spell in spellings {
        assert_eq!(outcome(lines_of(ranks().map(spell)), ""), expected, "{}", spell(1));
    }
}

#[test]
fn insertions_stop_a_trace_early() {
    let trace = lines_of(ranks());
    assert_eq!(outcome(trace.clone() + "oops\n", "--insertions 600"), outcome(trace, ""));
}

#[test]
fn a_long_file_of_bare_integers_reads_like_the_same_keys_in_a_table() {
    let keys = || (0..20_000i64).map(|step| step.wrapping_mul(0x2545_f491_4f6c_dd1d) >> (step % 64));
    let bare = lines_of(keys()).replace("1\n", "1\r\n").replace("2\n", "2\r").replace("3\n", "3\n\nNULL\n");
    let columns = lines_of(keys().map(|key| format!("x,{key}")));
    assert_eq!(outcome(bare, "--insertions 19k"), outcome(columns, "--column 2 --insertions 19k"));
}

#[test]
fn a_bad_trace_names_its_line() {
    let sandbox = Sandbox::new();
    sandbox.fails("run --trace absent.txt", 1, &["absent.txt"]);
    for (contents, phrases) in [
        ("", ["keys.txt", "no keys"]),
        ("1\n2\n\nNaN\n", ["keys.txt, line 4", "NaN"]),
        ("1\r\npear\r\n3\r\n", ["line 2", "pear"]),
        ("9007199254740993\n0.5\n", ["line 2", "2^53"]),
    ] {
        sandbox.write("keys.txt", contents).fails("run --trace keys.txt", 1, &phrases);
    }
}

pub fn table(header: &str, row: impl Fn(i64) -> String) -> String {
    format!("{header}{}", lines_of(ranks().map(row)))
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn delimited_text_gives_the_clean_result_however_it_was_saved() {
    let expected = outcome(lines_of(ranks()), "");
    let clean = table("op,Schlüssel\n", |rank| format!("put,{rank}"));
    let by_name = "--column schlüssel";
    let cases: Vec<(Vec<u8>, &str)> = vec![
        (format!("\u{feff}{clean}").into(), by_name),
        (utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes), by_name),
        (utf16(&clean, u16::to_be_bytes), by_name),
        (clean.chars().map(|character| character as u8).collect(), by_name),
        (clean.replace('\n', "\r\n\r\n").into(), "--column 2"),
        (format!("My export, May\n\n# by hand\n{clean},\n").into(), "--column 2"),
        (format!("table,t\nrows,600\n{clean}").into(), by_name),
        (format!("#{clean}").into(), by_name),
        (clean.replace(',', "\t").into(), by_name),
        (table("", |rank| format!("  put \t {rank}")).into(), "--column 2"),
        (table("note,key\n", |rank| format!("\"a, \"\"b\"\"\nc\",\"{rank}\"")).into(), "--column KEY"),
        (table("op;key\n", |rank| format!("put;{},{}", rank / 10, rank % 10)).into(), "--column key"),
        (table("key\n", |rank| format!("{rank},5")).into(), "--column key"),
        (table("", |rank| format!("{rank},5")).into(), "--decimal comma"),
        (table("", |rank| format!("\"{},000,000\"", rank + 1)).into(), ""),
        (table("Keys of May\n\nkey\n", |rank| format!("{rank}\n\\N\nNULL")).into(), ""),
        (table("op,key\n", |rank| format!("get,1\nput,{rank}")).into(), "--column key --where op=put"),
        (
            table("", |rank| format!("{rank}{}", " x".repeat(rank as usize % 3))).into(),
            "--column 1 --delimiter space --ragged",
        ),
    ];
    for (contents, flags) in cases {
        assert_eq!(outcome(&contents, flags), expected, "{}", String::from_utf8_lossy(&contents[..60]));
    }
}

#[test]
fn each_key_type_is_detected_and_reported() {
    let expected = outcome(lines_of(ranks()), "");
    let cases = [
        (table("", |rank| (i128::from(rank - 100) << 55).to_string()), "600 integer keys"),
        (table("", |rank| format!("{}.0", (1 << 60) + rank)), "600 integer keys"),
        (table("", |rank| format!("2024-03-01 {:02}:{:02}:00", rank / 60, rank % 60)), "600 timestamp keys"),
        (
            table("when\n", |rank| {
                format!("{}/{}/2024 {}:00", rank / 24 % 14 + 1, rank / 336 + 1, rank % 24)
            }),
            "600 timestamp keys",
        ),
        (table("user_id\n", |rank| format!("user{rank:03}")), "600 text keys"),
        (table("", |rank| format!("https://example.org/a/long/shared/prefix/{rank:03}")), "600 text keys"),
    ];
    for (contents, report) in cases {
        assert_eq!(outcome(&contents, ""), expected, "{}", &contents[..60]);
        let output = Sandbox::new().write("t", &contents).command("run --trace t").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(report), "{output:?}");
    }
    assert_eq!(
        outcome(lines_of(ranks()), "--key-type text"),
        outcome(table("", |rank| format!("k{rank}")), "")
    );
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let sandbox = Sandbox::new();
    let far_down = |value: &str| lines_of(0..5_000) + value;
    for (contents, flags, code, phrases) in [
        ("op,key\nput,1\n".to_owned(), "", 2, ["--column", "1 `op`, 2 `key`"]),
        ("op,key\nput,1\n".to_owned(), "--column id", 2, ["no column `id`", "`key`"]),
        ("key,key\n1,2\n".to_owned(), "--column key", 2, ["several columns", "number"]),
        ("op,key\nput,1\n".to_owned(), "--column key --where op=get", 1, ["no keys", "--where"]),
        ("a;b\n1;1,234\n2;5\n".to_owned(), "--column b", 1, ["line 2", "--decimal"]),
        ("a;b\n1;1.234\n2;5\n".to_owned(), "--column b", 1, ["line 2", "--decimal"]),
        ("01/02/2024\n03/04/2024\n".to_owned(), "", 1, ["line 1", "--date-order"]),
        ("admin\nu1\nu2\nu3\n".to_owned(), "", 1, ["line 1", "--header"]),
        ("a,b\n1,2\n3,4\n5,6,7\n".to_owned(), "--column b", 1, ["line 4", "--ragged"]),
        ("a,b\n1,2\n3,4\nTotal,6\n".to_owned(), "--column b", 1, ["line 4", "totals"]),
        ("a,b\n1,2\n3,\"4\n5,6\n".to_owned(), "--column a", 1, ["line 3", "quote"]),
        ("size,n\n9 kB,1\n10 kB,2\n".to_owned(), "--column size", 1, ["units", "--key-type"]),
        ("1\n2.5\n".to_owned(), "--key-type int", 1, ["line 2", "--key-type"]),
        (far_down("user"), "", 1, ["line 5001", "--key-type text"]),
        (far_down("1,234"), "", 1, ["line 5001", "--decimal"]),
        (far_down("#N/A"), "", 1, ["line 5001", "not a number"]),
        (far_down(&"7".repeat(2 << 20)), "", 1, ["line 5001", "1 MiB"]),
        ("7".repeat(2 << 20), "", 1, ["line 1", "1 MiB"]),
        ("\u{1}\0\0\0".repeat(9), "", 1, ["binary", "--trace-format"]),
    ] {
        sandbox.write("t", contents).fails(&format!("run --trace t {flags}"), code, &phrases);
    }
}

fn sosd(width: usize, keys: impl Iterator<Item = i64>) -> Vec<u8> {
    600u64
        .to_le_bytes()
        .into_iter()
        .chain(keys.flat_map(|key| key.to_le_bytes().into_iter().take(width)))
        .collect()
}

#[test]
fn the_fields_formats_count_their_writes_and_notice_a_cut() {
    let expected = outcome(lines_of(ranks()), "");
    let oracle = ranks().flat_map(|rank| [&[9; 4][..], &rank.to_le_bytes(), &[1; 4], &[255; 8]].concat());
    let text = |header, row: fn(i64) -> String| table(header, row).into_bytes();
    let cases = [
        ("oracle-general", oracle.collect()),
        ("sosd", sosd(4, ranks())),
        ("sosd", sosd(8, ranks())),
        (
            "ycsb",
            text("YCSB Client\n[OVERALL], RunTime(ms), 9\n", |rank| {
                format!(
                    "READ t user1 [ <all fields>]\n{} t user{rank:03} [ field0=a ] b field1=INSERT x ]",
                    ["INSERT", "UPDATE"][rank as usize % 2]
                )
            }),
        ),
        (
            "rocksdb",
            text("0x00 0xFF 4 0 0 1\n", |rank| {
                format!("0x01 0 0 0 5\n0x{rank:04X} {} 0 10 1700000000", 1 + rank % 2 * 4)
            }),
        ),
        ("twitter", text("", |rank| format!("0,other,1,1,1,get,0\n0,a,b:{rank:03},9,100,1,set,3600"))),
        ("msr", text("", |rank| format!("1,hm,0,Read,7,512,9\n1,hm,0,Write,{},4096,9", rank << 33))),
    ];
    for (format, contents) in cases {
        assert_eq!(outcome(&contents, &format!("--trace-format {format}")), expected, "{format}");
        let cut = &contents[..contents.len() - 14];
        Sandbox::new().write("cut", cut).fails(
            &format!("run --trace cut --trace-format {format}"),
            1,
            &["cut"],
        );
    }
}

#[test]
fn sorted_sosd_keys_are_pointed_out_and_can_be_shuffled() {
    let sandbox = Sandbox::new();
    let call = "run --trace books_uint64 --buffer 1 --leaf 10 --policy golden-gate";
    let output = sandbox.write("books_uint64", sosd(8, 0..600)).command(call).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("--shuffle"));
    let fill = |flags: &str| sandbox.rows(&format!("{call} {flags}"))[0].number("fill");
    assert!(fill("") < 0.62 && fill("--shuffle") > 0.66);
    assert_eq!(fill("--shuffle --seed 2"), fill("--shuffle --seed 2"));
}

#[test]
fn a_sweep_over_standard_input_gives_every_run_the_same_keys() {
    let flags = "--buffer 20 --leaf 6 --window 100 --windows --format csv --threads 3";
    let output =
        Sandbox::new().command(&format!("run --trace - {flags}")).write_stdin(lines_of(ranks())).output();
    let piped = String::from_utf8(output.unwrap().stdout).unwrap().replace("stdin", "trace");
    assert_eq!(parse_csv(piped.as_bytes()), outcome(lines_of(ranks()), ""));
}

#[test]
#[ignore = "needs the public traces"]
fn the_public_traces_run_and_both_cloudphysics_forms_agree() {
    let sandbox = Sandbox::new();
    for name in ["cloudPhysicsIO.csv", "cloudPhysicsIO.oracleGeneral.bin", "tpcc-small.trace"] {
        sandbox.import(&public_trace(name));
    }
    let windows =
        |trace: &str| sandbox.stdout(&format!("run --windows --window 5k --format csv --trace {trace}"));
    let binary = windows("cloudPhysicsIO.oracleGeneral.bin --trace-format oracle-general");
    assert_eq!(binary.replace("oracleGeneral.bin", "csv"), windows("cloudPhysicsIO.csv --column lbn"));
    assert!(binary.contains(",113872,"));
    assert_eq!(
        sandbox.rows("run --trace tpcc-small.trace --column 3 --where 5=0")[0].number("insertions"),
        2_618.0
    );
}

#[test]
fn a_single_column_keeps_its_header_above_nulls_and_an_empty_string_is_a_key() {
    for (contents, said) in [
        ("coupon\n\n5\n7\n\n9\n", "3 integer keys from column `coupon` (header on line 1); skipped 2 rows"),
        ("coupon\nNULL\nNULL\nNULL\n5\n", "1 integer key from column `coupon`"),
        ("coupon\n\n\n5\n7\n(4 rows)\n", "2 integer keys from column `coupon`"),
        ("city\n\n\nRome\nOslo\n(4 rows)\n", "2 text keys from column `city`"),
        ("Coupons\n\ncoupon\n5\n7\n", "2 integer keys from column `coupon` (header on line 3)"),
        ("name\n\"\"\nb\n\nc\n", "3 text keys from column `name` (header on line 1); skipped 1 row "),
        ("n\n\"\"\n1\n2\n", "2 integer keys from column `n` (header on line 1); skipped 1 row "),
    ] {
        let note = Sandbox::new().write("keys", contents).stderr("run --trace keys");
        assert!(note.contains(said), "{contents:?}: {note}");
    }
    for nulls in ["coupon\n\n\n\n", "coupon\n\n\n\n(3 rows)\n", "coupon\n\\N\n\\N\n\\N\n"] {
        Sandbox::new().write("keys", nulls).fails("run --trace keys", 1, &["`coupon`", "NULL in all 3 rows"]);
    }
    let spelt = |rank| if rank == 0 { "x,\"\"".to_owned() } else { format!("x,k{rank:03}") };
    assert_eq!(
        outcome(lines_of(ranks().map(spelt)), "--column 2 --header no"),
        outcome(lines_of(ranks()), "")
    );
}
