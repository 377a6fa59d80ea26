//! Files as the field brings them. The right counts are from an independent implementation.

use crate::support::{Sandbox, lines_of, project_file};
use crate::traces::{outcome, ranks, table, utf16};

fn samples() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/field"));
    sandbox
}

#[test]
fn every_sample_gives_its_right_counts() {
    let sandbox = samples();
    for (trace, counts) in [
        ("mysql-batch.tsv --column id", [400, 89, 62]),
        ("mysql-weight.tsv --key-type text", [400, 100, 62]),
        ("psql.txt", [400, 100, 62]),
        ("excel-sep.csv", [400, 89, 62]),
        ("joined.csv --column id", [400, 100, 62]),
        ("part1.csv part2.csv --column id", [400, 100, 62]),
        ("tenant-seq.csv --column tenant,seq", [400, 48, 57]),
        ("two-disks.csv --trace-format msr --column DiskNumber,Offset", [400, 48, 57]),
        ("requests.csv --column lbn --key-unit 512 --length size --block 4096", [973, 260, 166]),
        ("counted.csv --column key --times op_count", [674, 187, 112]),
        ("ops.csv --column sector --where op=W --where op=WS --where op=WM", [317, 53, 47]),
        ("hex-0x.txt", [400, 89, 62]),
        ("hex-bare.txt --key-type hex", [400, 89, 62]),
        ("events.jsonl --column key", [400, 89, 62]),
        ("orders.parquet --column customer", [400, 89, 62]),
        ("blkparse.txt", [317, 53, 47]),
        ("fio.log", [400, 89, 62]),
        ("cluster1.oracleGeneral.sample10.zst", [400, 89, 62]),
        ("big-endian.trace --record >i", [400, 89, 62]),
        ("ids.txt.lz4", [400, 100, 62]),
        ("keys.txt.bz2", [400, 89, 62]),
        ("keys.zip", [400, 89, 62]),
        ("keys.tar.gz", [400, 89, 62]),
        ("padded.txt.gz", [400, 89, 62]),
    ] {
        let run = &sandbox.rows(&format!("run --policy golden-gate --buffer 40 --leaf 8 --trace {trace}"))[0];
        assert_eq!(run.numbers(["insertions", "flushes", "leaves"]), counts.map(f64::from), "{trace}");
    }
    sandbox.fails("run --trace other-binary.trace --trace-format oracle-general", 1, &["not oracleGeneral"]);
    sandbox.fails("run --trace sosd-cut-in-half.bin --trace-format sosd", 1, &["64-bit", "cut off"]);
    assert!(sandbox.stderr("run --trace two-disks.csv").contains("disks were merged"));
}

#[test]
fn parquet_columns_keep_the_order_of_their_types_also_from_a_pipe() {
    let (sandbox, expected) = (samples(), outcome(lines_of(ranks()), ""));
    let file = std::fs::read(sandbox.path("types.parquet")).unwrap();
    for column in ["u64", "text", "time", "price", "float", "text,u64"] {
        assert_eq!(outcome(&file, &format!("--column {column}")), expected, "{column}");
    }
    sandbox.fails("run --trace types.parquet --column u64 --where list=1", 2, &["lists"]);
    let piped = sandbox.command("run --trace - --column text").write_stdin(file.clone()).assert().success();
    assert!(String::from_utf8_lossy(&piped.get_output().stderr).contains("1 row without a key"));
    for place in (4..file.len()).step_by(file.len() / 60) {
        let mut spoiled = file.clone();
        spoiled[place] ^= 0x55;
        let output =
            sandbox.write("bad", spoiled).command("run --trace bad --column text,price").output().unwrap();
        assert!(
            output.status.code() < Some(3) && !String::from_utf8_lossy(&output.stderr).contains("panicked")
        );
    }
}

#[test]
fn other_tools_files_give_the_clean_result() {
    let expected = outcome(lines_of(ranks()), "");
    for (contents, flags) in [
        (table("a|key\n", |rank| format!("x|{rank}")) + "(600 rows)\n", "--column key"),
        (table("code\n", |rank| format!("k{rank:03}")) + "(600 rows)\n", "--header yes"),
        (table("sha256\n", |rank| format!("f{rank:015x}")), ""),
        (table("", |rank| format!("\"${},{:03}.50\"", rank + 1, rank)), ""),
        (table("", |rank| format!("0x{:x}", (rank as u128) << 118)), ""),
        (
            table("", |rank| format!("{{\"row\": {{\"id\": {}}}}}", u64::MAX - 599 + rank as u64)),
            "--column row.id",
        ),
        (
            table("key\tnote\n", |rank| format!("{rank}\t{}", ["\"a", "b\rc", "d\""][rank as usize % 3])),
            "--column key",
        ),
        (table("", |rank| format!("{}a{rank:03}", "\"")), ""),
        (table("", |rank| format!("open,f\nsync,f\nwrite,f,{rank},9")), "--column 3 --where 1=write"),
        (table("fio version 3 iolog\n", |rank| format!("5 /f{} write {} 1", rank / 300, rank % 300)), ""),
        (table("", |rank| format!("1,h,0,Write,{},512,9", rank * 4096 + 7)), "--block 4k"),
    ] {
        assert_eq!(outcome(&contents, flags), expected, "{}", &contents[..80]);
    }
}

#[test]
fn doubtful_text_keys_get_a_warning_with_examples() {
    let sandbox = Sandbox::new();
    let note = |contents: String| sandbox.write("t", contents).stderr("run --trace t");
    assert!(note(table("", |rank| format!("a{rank:x}"))).contains("hexadecimal numbers"));
    assert!(note(table("", |rank| format!("10.0.{}.{}", rank / 256, rank % 256))).contains("`10.0.0.0`"));
    assert!(
        note(table("", |rank| format!("user{rank:03}")) + "Time: 3 ms\n")
            .contains("`Time: 3 ms` on line 601")
    );
    assert!(!note(table("", |rank| format!("user{rank}"))).contains("warning"));
    sandbox.write("t", " id\n----\n  1\n(2 rows)\n").fails("run --trace t", 1, &["line 4", "counts 2 rows"]);
    sandbox.write("t", "[\n{\"id\": 1},\n{\"id\": 2}\n]\n").fails("run --trace t", 1, &["jq -c"]);
}

#[test]
fn a_workload_may_follow_the_traces_and_be_in_any_encoding() {
    let sandbox = Sandbox::new();
    let text = "# café\nversion = 1\nbuffer = 7\n";
    sandbox.write("a", "1\n2\n").write("wide.toml", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes));
    sandbox.write("narrow", Vec::from_iter(text.chars().map(|character| character as u8)));
    assert_eq!(sandbox.rows("run --trace a wide.toml")[0].numbers(["buffer", "insertions"]), [7.0, 2.0]);
    assert_eq!(
        sandbox.rows("run --trace a a narrow --out out")[0].numbers(["buffer", "insertions"]),
        [7.0, 4.0]
    );
    assert_eq!(sandbox.rows("merge out --out again"), sandbox.rows("run out/workload.toml"));
}
