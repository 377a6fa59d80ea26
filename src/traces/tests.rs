//! Property tests of the readers. `PROPTEST_CASES` makes them a longer fuzzing run.

use clap::ValueEnum;
use ibufsim_model::Result;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::source::Input;
use super::*;

fn decode(bytes: &[u8], options: &TraceOptions) -> Result<Trace> {
    Trace::decode(bytes, options)
}

fn any_of<T: ValueEnum + std::fmt::Debug + 'static>() -> impl Strategy<Value = Option<T>> {
    prop::option::weighted(0.3, select(T::value_variants()))
}

fn options() -> impl Strategy<Value = TraceOptions> {
    let name = || select(&["1", "2", "0", "key", "op", "é", "1,2", "op,key"][..]).prop_map(String::from);
    let filters =
        prop::collection::vec((name(), name()).prop_map(|(column, value)| Filter { column, value }), 0..2);
    let flags = (
        prop::option::weighted(0.2, any::<bool>()),
        prop::bool::weighted(0.1),
        prop::option::weighted(0.1, 0..9u64),
    );
    (any_of(), prop::option::of(name()), filters, any_of(), any_of(), any_of(), any_of(), flags).prop_map(
        |(format, column, filters, key_type, delimiter, decimal, date_order, (header, ragged, shuffle))| {
            let usual = TraceSettings::default();
            match format {
                Some(_) => {
                    let settings = TraceSettings {
                        trace_format: format,
                        block: header.map(|_| ibufsim_model::base::bytes::Bytes(512)),
                        ..usual
                    };
                    TraceOptions { shuffle_seed: shuffle, ..settings.into() }
                }
                None if ragged && header.is_none() => {
                    TraceSettings { record: Some(">hB2s".to_owned()), column, ..usual }.into()
                }
                None => {
                    let settings = TraceSettings {
                        times: column.clone().filter(|_| shuffle == Some(1)),
                        length: column.clone().filter(|_| shuffle == Some(2)),
                        column,
                        key_type,
                        delimiter,
                        decimal,
                        date_order,
                        header,
                        ragged,
                        ..usual
                    };
                    TraceOptions { filters, shuffle_seed: shuffle, ..settings.into() }
                }
            }
        },
    )
}

/// Pieces that mean something to some reader, among arbitrary bytes.
fn junk() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &str = "\n¦\n¦\n¦\r¦,¦,¦;¦\t¦ ¦|¦\"¦#¦.¦-¦0¦1¦2¦500¦1e9¦key¦op¦é¦NULL¦\\N¦NaN¦18446744073709551615¦2024-01-02¦\
        01/02/2024¦ 10:11:12¦\u{feff}¦0x¦0xAB 1 0 0 0¦INSERT t k [ ]¦1,k,1,1,1,set,0¦1,h,0,Write,5,1,1¦Total¦\
        +---+¦│¦--¦(2 rows)¦sep=;¦$¦{\"key\":¦}¦[¦]¦fio version 2 iolog¦f write 0 9¦8,0 0 1 0.1 7 D W 5 + 8 [a]";
    let piece = select(Vec::from_iter(PIECES.split('¦'))).prop_map(|piece| piece.as_bytes().to_owned());
    const MAGIC: &[&[u8]] = &[
        b"",
        b"",
        b"",
        b"",
        b"",
        b"\xff\xfe",
        b"PAR1\x15",
        b"PK\x03\x04",
        b"BZh91AY&SY",
        b"\x04\x22\x4d\x18",
        b"\x1f\x8b\x08",
        b"\x28\xb5\x2f\xfd",
        b"\xfd7zXZ\0",
        b"\x01\0\0\0\0\0\0\0",
    ];
    let pieces =
        prop::collection::vec(prop_oneof![40 => piece, 1 => any::<u8>().prop_map(|byte| vec![byte])], 0..40);
    (select(MAGIC), pieces).prop_map(|(magic, pieces)| [magic, &pieces.concat()].concat())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2019), failure_persistence: None, ..ProptestConfig::with_cases(ProptestConfig::default().cases.max(3_000)) })]

    #[test]
    fn any_bytes_give_an_error_or_keys_that_can_be_read_back(bytes in junk(), options in options()) {
        if let Ok(trace) = decode(&bytes, &options) {
            let (count, mut reader, speller) = (trace.keys() as usize, trace.reader(), trace.speller().unwrap());
            reader.take(count).unwrap().into_iter().for_each(|code| _ = speller.spell(code));
            prop_assert!(count > 0 && reader.take(1).is_err());
        }
    }

    #[test]
    fn a_shells_table_or_json_gives_back_the_keys_that_were_written(
        keys in prop::collection::vec(any::<i32>(), 1..12),
        note in select(&["plain", "a | b", "\"Best of", "--"][..]),
        style in 0..6usize,
    ) {
        let count = format!("({} rows)\n", keys.len());
        let rule = |[left, middle, right]: [&str; 3], dash: &str| [left, &dash.repeat(10), middle, &dash.repeat(13), right, "\n"].concat();
        let row = |note: &str, key: &str| match style {
            0 => format!(" {note:8} | {key:>11}\n"),
            1 | 3 => format!("| {note:8} | {key:>11} |\n"),
            2 => format!("│ {note:8} │ {key:11} │\n"),
            4 => format!("{note:10}  {key:13}\n"),
            _ => format!("{{\"note\": {note:?}, \"key\": {key}}}\n"),
        };
        let (header, border) = (row("note", "key"), rule(["+"; 3], "-"));
        let [above, below] = match style {
            0 => [header + &rule(["", "+", ""], "-"), count],
            1 => [border.clone() + &header + &border, border + &format!("{} rows in set (0.01 sec)\n", keys.len())],
            2 => [rule(["┌", "┬", "┐"], "─") + &header + &rule(["├", "┼", "┤"], "─"), rule(["└", "┴", "┘"], "─")],
            3 => [header + &rule(["|"; 3], "-"), String::new()],
            4 => [header + &rule(["", "  ", ""], "-"), String::new()],
            _ => Default::default(),
        };
        let text = above + &String::from_iter(keys.iter().map(|key| row(note, &key.to_string()))) + &below;
        let trace = decode(text.repeat(2).as_bytes(), &TraceSettings { column: Some("key".to_owned()), ..TraceSettings::default() }.into()).unwrap();
        prop_assert_eq!(trace.reader().take(trace.keys() as usize).unwrap(), Vec::from_iter(keys.repeat(2).into_iter().map(i64::from)));
    }

    #[test]
    fn composite_keys_sort_as_tuples(keys in prop::collection::vec((prop::array::uniform3(0..3u8), -2..3i8), 1..20)) {
        let records = Vec::from_iter(keys.iter().flat_map(|&([a, b, c], number)| [a, b, c, number.cast_unsigned()]));
        let options = TraceSettings { record: Some("3sb".to_owned()), column: Some("1,2".to_owned()), ..TraceSettings::default() }.into();
        let sorted = Vec::from_iter(std::collections::BTreeSet::from_iter(&keys));
        let ranks = Vec::from_iter(keys.iter().map(|key| sorted.binary_search(&key).unwrap() as i64));
        prop_assert_eq!(decode(&records, &options).unwrap().reader().take(keys.len()).unwrap(), ranks);
    }

    #[test]
    fn a_table_gives_back_the_keys_that_were_written(
        keys in prop::collection::vec(any::<i64>(), 1..12),
        delimiter in select(&[",", ";", "\t", " ", "   ", ", ", "|"][..]),
        ending in select(&["\n", "\r\n", "\r", "\n\n"][..]),
        above in select(&["", "# a comment, \"open\n", "Export\n\n"][..]),
        quote in select(&["", "\""][..]),
        has_header: bool,
    ) {
        let row = |cells: [&str; 3]| cells.map(|cell| format!("{quote}{cell}{quote}")).join(delimiter) + ending;
        let header = if has_header { row(["n", "KEY", "op"]) } else { String::new() };
        let text = format!("{above}{header}{}", String::from_iter(keys.iter().map(|key| row(["7", &key.to_string(), "put"]))));
        for column in ["2", "key"].into_iter().take(1 + usize::from(has_header)) {
            let trace = decode(text.as_bytes(), &TraceSettings { column: Some(column.to_owned()), ..TraceSettings::default() }.into()).unwrap();
            let read: Vec<i64> = trace.reader().take(trace.keys() as usize).unwrap();
            prop_assert_eq!(&read, &keys);
        }
    }
}

#[test]
fn no_prefix_of_a_compressed_trace_passes_for_a_shorter_one() {
    use std::io::Read;
    let text = String::from_iter((0..300).map(|key| format!("{}\n", key * 7919 % 1000)));
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    std::io::copy(&mut text.as_bytes(), &mut lz4).unwrap();
    let (mut tar, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(text.len() as u64);
    tar.append_data(&mut header, "keys", text.as_bytes()).unwrap();
    let lz4 = lz4.finish().unwrap();
    let tar = zstd::encode_all(tar.into_inner().unwrap().as_slice(), 1).unwrap();
    let encoders: [Input; 6] = [
        Box::new(bzip2::read::BzEncoder::new(text.as_bytes(), bzip2::Compression::fast())),
        Box::new(lz4.as_slice()),
        Box::new(tar.as_slice()),
        Box::new(flate2::read::GzEncoder::new(text.as_bytes(), flate2::Compression::default())),
        Box::new(zstd::stream::read::Encoder::new(text.as_bytes(), 3).unwrap()),
        Box::new(liblzma::read::XzEncoder::new(text.as_bytes(), 1)),
    ];
    for mut encoder in encoders {
        let mut packed = Vec::new();
        encoder.read_to_end(&mut packed).unwrap();
        let keys = |bytes: &[u8]| decode(bytes, &TraceOptions::default()).ok().map(|trace| trace.keys());
        assert_eq!((keys(&packed), keys(&packed.repeat(2))), (Some(300), Some(600)));
        for length in 6..packed.len() {
            assert_eq!(keys(&packed[..length]), None, "{length} bytes of {:x?}", &packed[..2]);
        }
    }
}
