//! Values keep their types, and folders, archives and logs lose nothing.

use std::sync::Arc;

use parquet::data_type::{BoolType, ByteArray, ByteArrayType, Int32Type, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use proptest::prelude::*;

use crate::support::{Sandbox, lines_of, project_file, seeded};
use crate::traces::{outcome, ranks, table};

const RUN: &str = "run --policy golden-gate --buffer 40 --leaf 8 --trace";

fn samples() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/typed"));
    sandbox
}

fn counts(sandbox: &Sandbox, trace: &str) -> [f64; 3] {
    sandbox.rows(&format!("{RUN} {trace}"))[0].numbers(["insertions", "flushes", "leaves"])
}

fn counts_of<T: ToString>(keys: impl IntoIterator<Item = T>) -> [f64; 3] {
    counts(Sandbox::new().write("keys", lines_of(keys)), "keys")
}

/// The right counts are from an independent implementation.
#[test]
fn every_sample_gives_its_right_counts() {
    let sandbox = samples();
    for (trace, expected) in [
        ("where-bool.parquet --column id --where tag=True", [222, 23, 31]),
        ("where-date.parquet --column id --where tag=2024-03-01", [222, 23, 31]),
        ("where-decimal.parquet --column id --where tag=1.50", [222, 23, 31]),
        ("where-decimal.parquet --column id --where tag=15e-1", [222, 23, 31]),
        ("scale-2.parquet scale-4.parquet", [400, 89, 62]),
        ("decimal-counts.parquet --column id --times n", [650, 177, 108]),
        ("polars-int128.parquet", [400, 89, 62]),
        ("duckdb-interval.parquet", [400, 89, 62]),
        ("spark", [400, 89, 62]),
        ("codes.jsonl --column code", [400, 96, 61]),
        ("surnames.jsonl --column name", [400, 63, 57]),
        ("stock-codes.csv", [1600, 984, 274]),
        ("requeued.txt", [400, 89, 62]),
        ("queued-only.txt", [400, 89, 62]),
        ("many-cpus.txt", [400, 89, 62]),
        ("cars.zip", [400, 89, 62]),
        ("bzip2.zip", [400, 89, 62]),
        ("skippable.txt.lz4", [400, 89, 62]),
        // These two hold the file of bzip2.zip.
        ("lzma.zip", [400, 89, 62]),
        ("deflate64.zip", [400, 89, 62]),
    ] {
        assert_eq!(counts(&sandbox, trace), expected.map(f64::from), "{trace}");
    }
    sandbox.fails(&format!("{RUN} bad-checksum.parquet"), 1, &["bad-checksum.parquet", "checksum"]);
    for file in ["bool", "date", "decimal"] {
        sandbox.fails(
            &format!("{RUN} where-{file}.parquet --column id --where tag=banana"),
            2,
            &["banana", "tag"],
        );
    }
    let mut spoiled = std::fs::read(sandbox.path("lzma.zip")).unwrap();
    let directory = spoiled.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    spoiled[directory + 16] ^= 1;
    sandbox.write("spoiled.zip", spoiled).fails(&format!("{RUN} spoiled.zip"), 1, &["checksum"]);
}

#[test]
fn a_late_code_makes_the_column_text_and_a_stray_word_is_an_error() {
    let (sandbox, numbers) =
        (Sandbox::new(), lines_of((0..1500).map(|row| format!("{:03}", row * 367 % 1100))));
    sandbox.write("codes", format!("{numbers}85123A\n7\n")).write("damaged", format!("{numbers}oops\n"));
    assert_eq!(counts(&sandbox, "codes"), counts(&sandbox, "codes --key-type text"));
    assert!(sandbox.stderr("run --trace codes").contains("`85123A` on line 1501"));
    sandbox.fails("run --trace damaged", 1, &["1501", "oops"]);
    sandbox.write("gaps", "id,note\n1,\n2,\n").fails("run --trace gaps --column note", 1, &["empty"]);
    let paths =
        (0..2000).map(|row| if row % 400 == 7 { "Makefile".to_owned() } else { format!("src/{row}/mod.rs") });
    assert!(!sandbox.write("paths", lines_of(paths)).stderr("run --trace paths").contains("unlike"));
}

#[test]
fn json_strings_are_numbers_only_in_their_plain_spelling() {
    let ids = table("", |rank| format!("{{\"id\":\"{rank}\"}}"));
    assert_eq!(outcome(&ids, ""), outcome(lines_of(ranks()), ""));
    let as_text = outcome(lines_of(ranks()) + "007\n", "--key-type text");
    assert_eq!(outcome(ids + "{\"id\":\"007\"}\n", ""), as_text);
}

#[test]
fn pythons_nan_and_infinity_are_read_and_strings_that_spell_them_stay() {
    let (sandbox, line) =
        (Sandbox::new(), |id| format!(r#"{{"x": NaN, "y": -Infinity, "s\"NaN": "NaN\\", "id": {id}}}"#));
    sandbox.write("lines", lines_of((0..400).map(|n| line(n * 37 % 401))));
    assert_eq!(
        counts(&sandbox, r#"lines --column id --where s"NaN=NaN\"#),
        counts_of((0..400).map(|n| n * 37 % 401))
    );
    sandbox.fails(&format!("{RUN} lines --column x"), 1, &["empty or NULL in all 400 rows"]);
    sandbox.fails(&format!("{RUN} lines --column y"), 1, &["line 1", "not a finite number"]);
}

#[test]
fn typed_uuids_beside_spelt_ones_are_refused_or_ordered_together() {
    let keys =
        Vec::from_iter((1..=400u128).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835)));
    let schema = parquet::schema::parser::parse_message_type(
        "message m { required fixed_len_byte_array(16) id (UUID); }",
    );
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema.unwrap()), Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    let typed = Vec::from_iter(keys[..200].iter().map(|key| key.to_be_bytes().to_vec().into()));
    column.typed::<parquet::data_type::FixedLenByteArrayType>().write_batch(&typed, None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let spelt = |key: &u128| {
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| format!("{key:032x}")[part].to_owned()).join("-")
    };
    let sandbox = Sandbox::new();
    sandbox
        .write("typed", file.into_inner().unwrap())
        .write("spelt", lines_of(keys[200..].iter().map(spelt)));
    for files in ["typed spelt", "spelt typed"] {
        sandbox.fails(&format!("{RUN} {files}"), 1, &["typed as UUIDs", "--key-type hex"]);
    }
    assert_eq!(counts(&sandbox, "typed spelt --key-type hex"), counts_of(keys.iter().map(|key| key >> 64)));
}

#[test]
fn the_notes_beside_the_msr_traces_are_not_data() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("msr")).unwrap();
    sandbox
        .write("msr/MD5.txt", "0cc175b9  keys\n")
        .write("msr/DISCLAIMER.txt", "As is.\n")
        .write("msr/keys", "3\n1\n");
    assert!(sandbox.stderr("run --trace msr").contains("read 2 integer keys"));
}

#[test]
fn a_json_line_like_those_before_it_is_still_checked() {
    let (sandbox, lines) =
        (Sandbox::new(), table("", |rank| format!("{{\"a\":\"x\",\"id\":{rank},\"b\":1.5}}")));
    for (a, id, b) in [
        ("\"x", "1", "1"),
        ("\"\t\"", "1", "1"),
        ("1", "01", "1"),
        ("1", "-", "1"),
        ("1", "1", "1."),
        ("nul", "1", "1"),
        ("1", "1", "1}"),
    ] {
        sandbox.write("t", format!("{lines}{{\"a\":{a},\"id\":{id},\"b\":{b}}}\n"));
        sandbox.fails("run --trace t --column id", 1, &["line 601", "not JSON"]);
    }
    let varied = table("", |rank| match rank % 4 {
        0 => format!("{{\"a\":\"\\\",\\\"id\\\":7\",\"id\":{rank}}}"),
        1 => format!("{{\"a\":[{rank}],\"id\":{rank}}}"),
        2 => format!("{{\"id\":{rank},\"a\":{{\"id\":1}}}}"),
        _ => format!("{{\"a\":1e3,\"id\":{rank}}}"),
    });
    assert_eq!(outcome(varied, "--column id"), outcome(lines, "--column id"));
}

#[test]
fn a_folder_is_read_in_natural_order_with_its_partitions_and_says_what_it_skips() {
    let (sandbox, keys) = (Sandbox::new(), Vec::from_iter(ranks()));
    for (part, keys) in keys.chunks(50).enumerate() {
        std::fs::create_dir_all(sandbox.path(&format!("table/day={}", part / 6 + 9))).unwrap();
        sandbox.write(
            &format!("table/day={}/part-{}.csv", part / 6 + 9, part + 7),
            format!("id\n{}", lines_of(keys)),
        );
    }
    sandbox.write("table/_SUCCESS", "").write("table/.part.crc", "x").write("table/README.md", "About");
    assert_eq!(counts(&sandbox, "table"), counts_of(&keys));
    assert_eq!(counts(&sandbox, "table --column id --where day=10"), counts_of(&keys[300..]));
    let said = sandbox.stderr("run --trace table");
    assert!(["_SUCCESS", ".part.crc", "README.md"].iter().all(|name| said.contains(name)), "{said}");
    sandbox.fails("run --trace table --out table/results", 2, &["table"]);
}

#[test]
fn a_tar_on_disk_is_read_in_natural_order_with_its_links_and_a_piped_one_warns() {
    let (sandbox, keys) = (Sandbox::new(), Vec::from_iter(ranks()));
    let mut tar = tar::Builder::new(Vec::new());
    for (name, keys) in [("part-10", &keys[300..]), ("part-9", &keys[..300])] {
        let (mut header, text) = (tar::Header::new_gnu(), lines_of(keys));
        header.set_size(text.len() as u64);
        tar.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    let mut link = tar::Header::new_gnu();
    link.set_entry_type(tar::EntryType::Link);
    link.set_size(0);
    tar.append_link(&mut link, "part-11", "part-9").unwrap();
    let tar = tar.into_inner().unwrap();
    assert_eq!(
        counts(sandbox.write("keys.tar", &tar), "keys.tar"),
        counts_of(keys.iter().chain(&keys[..300]))
    );
    let piped = sandbox.command("run --trace -").write_stdin(tar).assert().success();
    let said = String::from_utf8_lossy(&piped.get_output().stderr);
    assert!(said.contains("stored order") && said.contains("`part-11` is a hard link"), "{said}");
}

#[test]
fn logs_are_read_below_a_banner_and_without_programs() {
    let expected = outcome(lines_of(ranks()), "");
    let banner = lines_of((0..300).map(|line| format!("\"property{line}\"=\"1\"")));
    assert_eq!(
        outcome(table(&banner, |rank| format!("INSERT usertable user{rank:03} [ a=b ]")), ""),
        expected
    );
    assert_eq!(outcome(table("", |rank| format!("8,0 1 7 0.000100000 42 D W {rank} + 8")), ""), expected);
}

#[test]
fn each_volume_has_pages_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox
        .write("volumes", table("volume,offset,size\n", |rank| format!("{},{},8192", rank % 3, rank * 4096)));
    let apart = ranks().flat_map(|rank| [0, 1].map(|block| rank % 3 * 1600 + rank + block));
    sandbox.write("apart", lines_of(apart));
    let flushes = |trace| {
        sandbox.rows(&format!("run --buffer 40 --policy golden-gate --page-keys 16 --trace {trace}"))[0]
            .numbers(["insertions", "flushes", "leaves"])
    };
    assert_eq!(flushes("volumes --column volume,offset --length size"), flushes("apart"));
}

/// A column's type in Parquet, how text writes a value of it, and whether JSON quotes that.
type Type = (&'static str, fn(i32) -> String, bool);

/// Each keeps the order of the values.
const TYPES: [Type; 5] = [
    ("int64 NAME", |value| value.to_string(), false),
    ("int32 NAME (DECIMAL(9,2))", |value| format!("{:.2}", f64::from(value) / 100.0), false),
    (
        "int32 NAME (DATE)",
        |value| (jiff::civil::date(1970, 1, 1) + jiff::Span::new().days(value)).to_string(),
        true,
    ),
    ("binary NAME (STRING)", |value| format!("k{:05}", value + 5000), true),
    ("boolean NAME", |value| (value > 0).to_string(), false),
];

fn parquet_of(types: [usize; 2], rows: &[[i32; 2]]) -> Vec<u8> {
    let [key, tag] =
        [(types[0], "key"), (types[1], "tag")].map(|(kind, name)| TYPES[kind].0.replace("NAME", name));
    let schema = parquet::schema::parser::parse_message_type(&format!(
        "message m {{ required {key}; required {tag}; }}"
    ));
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema.unwrap()), Arc::default()).unwrap();
    for rows in rows.chunks(70) {
        let mut group = file.next_row_group().unwrap();
        for (place, kind) in types.into_iter().enumerate() {
            let (mut column, values) =
                (group.next_column().unwrap().unwrap(), rows.iter().map(|row| row[place]));
            let text = |value| ByteArray::from(TYPES[kind].1(value).as_str());
            match kind {
                0 => column.typed::<Int64Type>().write_batch(
                    &Vec::from_iter(values.map(i64::from)),
                    None,
                    None,
                ),
                3 => {
                    column.typed::<ByteArrayType>().write_batch(&Vec::from_iter(values.map(text)), None, None)
                }
                4 => column.typed::<BoolType>().write_batch(
                    &Vec::from_iter(values.map(|value| value > 0)),
                    None,
                    None,
                ),
                _ => column.typed::<Int32Type>().write_batch(&Vec::from_iter(values), None, None),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn one_table_gives_the_same_flushes_in_every_format(
        types in [0..4usize, 0..5usize],
        rows in prop::collection::vec([-4000..4000, 0..2], 150..400),
    ) {
        let spelled = |place: usize, value| TYPES[types[place]].1(value);
        let json = |place: usize, value| if TYPES[types[place]].2 { format!("{:?}", spelled(place, value)) } else { spelled(place, value) };
        let delimited = |mark| format!("key{mark}tag\n") + &lines_of(rows.iter().map(|row| format!("{}{mark}{}", spelled(0, row[0]), spelled(1, row[1]))));
        let objects = lines_of(rows.iter().map(|row| format!("{{\"tag\":{},\"key\":{}}}", json(1, row[1]), json(0, row[0]))));
        let expected = outcome(lines_of(rows.iter().filter(|row| row[1] == 1).map(|row| row[0])), "");
        for file in [delimited(',').into(), delimited('\t').into(), objects.into(), parquet_of(types, &rows)] {
            prop_assert_eq!(&outcome(file, &format!("--column key --where tag={}", spelled(1, 1))), &expected);
        }
    }
}

#[test]
fn a_list_in_each_row_gives_its_items_in_turn() {
    let keys = Vec::from_iter(ranks());
    let lists = Vec::from_iter(keys.chunks(6).flat_map(|six| [&six[..1], &[], &six[1..]]));
    let numbered = || (0..).zip(&lists);
    let json = lines_of(
        numbered().map(|(row, list): (i64, _)| format!(r#"{{"tag": {}, "ids": {list:?}}}"#, row % 2)),
    );

    let schema = "message m { required int64 tag; optional group ids (LIST) { repeated group list { optional int64 element; } } }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let mut tags = group.next_column().unwrap().unwrap();
    tags.typed::<Int64Type>()
        .write_batch(&Vec::from_iter(numbered().map(|(row, _)| row % 2)), None, None)
        .unwrap();
    tags.close().unwrap();
    let mut definitions = Vec::new();
    let mut repetitions = Vec::new();
    for (row, list) in numbered() {
        // Without items, it is NULL or empty. A long list ends in a NULL.
        let mut levels = if list.is_empty() { vec![row as i16 % 2] } else { vec![3; list.len()] };
        levels.extend((list.len() > 1).then_some(2));
        repetitions.extend((0..levels.len()).map(|place| i16::from(place > 0)));
        definitions.extend(levels);
    }
    let mut ids = group.next_column().unwrap().unwrap();
    ids.typed::<Int64Type>().write_batch(&keys, Some(&definitions), Some(&repetitions)).unwrap();
    ids.close().unwrap();
    group.close().unwrap();

    let flat =
        lines_of(numbered().flat_map(|(row, list)| list.iter().map(move |key| format!("{},{key}", row % 2))));
    for listed in [json.into_bytes(), file.into_inner().unwrap()] {
        for flags in [
            "--column ids",
            "--column tag,ids",
            "--column ids --where tag=1",
            "--column ids --insertions 333",
        ] {
            assert_eq!(outcome(&listed, flags), outcome(format!("tag,ids\n{flat}"), flags), "{flags}");
        }
        let sandbox = Sandbox::new();
        let refusal = sandbox
            .write("listed", listed)
            .process("run --trace listed --column tag --where ids=1")
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&refusal.stderr).contains("only one column of the key may hold lists")
        );
    }
}
