//! The speed of the real binary, as ratios taken in one run. docs/performance.md has the figures.
//!
//! `cargo bench --bench speed -- NAME...` runs only some of the `PARTS`.

mod measure;
mod peer;
mod real_buffer;
#[path = "../../tests/suite/reference/mod.rs"]
#[expect(dead_code, clippy::unwrap_used, reason = "it is test code, and only its speed matters here")]
mod reference;

use std::hint::black_box;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use measure::{ibufsim, medians, own_job};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const KEYS: usize = 5_000_000;
const POLICIES: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];
const PARTS: &[(&str, fn())] = &[
    ("sort", sort),
    ("adaptive", adaptive),
    ("peers", peers),
    ("scale", scale),
    ("inputs", inputs),
    ("upserts", upserts),
    ("betree", betree),
    ("engines", engines),
    ("recommended", recommended),
    ("waiting", waiting),
    ("buffer", real_buffer::measure),
    ("sizing", sizing),
    ("foresight", foresight),
    ("trace", trace),
    ("text", text),
    ("threads", threads),
    ("paper", paper),
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    match Vec::from_iter(arguments.iter().map(String::as_str)).as_slice() {
        ["job", job @ ("sort" | "long-sort")] => {
            let mut keys: Vec<u64> = uniform_keys(if *job == "sort" { KEYS } else { 10 * KEYS }).collect();
            keys.sort_unstable();
            black_box(keys);
        }
        ["job", "reference"] => {
            let mut model = reference::Reference::new("golden-gate", 2_500, 160);
            black_box(uniform_keys(KEYS).flat_map(|key| model.insert(key)).count());
        }
        wanted => PARTS
            .iter()
            .filter(|part| wanted.is_empty() || wanted.contains(&part.0))
            .for_each(|part| part.1()),
    }
}

fn uniform_keys(count: usize) -> impl Iterator<Item = u64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..count).map(move |_| random.random())
}

fn report(what: &str, figure: f64, target: &str) {
    println!("{what:64}{figure:8.2}   {target}");
}

fn run(policy: &str, flags: &str) -> Vec<std::process::Command> {
    vec![ibufsim(&format!("run --threads 1 --policy {policy} {flags}"))]
}

fn sort() {
    for policy in POLICIES {
        let [sort, run] = medians(15, [vec![own_job("sort")], run(policy, "")]);
        report(
            &format!("{policy}: CPU time over the sort's ({:.0} ms)", sort.cpu * 1e3),
            run.cpu / sort.cpu,
            "at most 2.5",
        );
        report(&format!("{policy}: peak MB"), run.peak_bytes / 1e6, "at most 100");
    }
}

fn adaptive() {
    let [small, large] = medians(3, ["", "--insertions 50M"].map(|flags| run("adaptive", flags)));
    report("adaptive: time per key, 50M over 5M", large.cpu / small.cpu / 10.0, "at most 1.5");
}

fn peers() {
    let [model, random_ball, golden_gate, fullest_bin] = medians(
        5,
        [vec![own_job("reference")], run(POLICIES[0], ""), run(POLICIES[1], ""), run(POLICIES[2], "")],
    );
    report("golden-gate: CPU time over the reference model's", golden_gate.cpu / model.cpu, "below 1");
    let Some(lru) = peer::lru_seconds(KEYS, 5) else {
        return println!(
            "libCacheSim skipped: `pip install libcachesim`, or set PYTHON to a Python that has it"
        );
    };
    for (policy, cost) in POLICIES.iter().zip([random_ball, golden_gate, fullest_bin]) {
        report(&format!("{policy}: CPU time over libCacheSim's LRU"), cost.cpu / lru, "below 1");
    }
}

fn scale() {
    for policy in POLICIES {
        let two_cores = vec![ibufsim(&format!("run --threads 2 --policy {policy} --insertions 50M"))];
        let [sort, small, large, shared] = medians(
            5,
            [vec![own_job("long-sort")], run(policy, ""), run(policy, "--insertions 50M"), two_cores],
        );
        report(
            &format!("{policy}: CPU time for 50M keys over their sort's"),
            large.cpu / sort.cpu,
            "at most 2.75",
        );
        report(&format!("{policy}: time per key, 50M over 5M"), large.cpu / small.cpu / 10.0, "at most 1.4");
        report(
            &format!("{policy}: wall time at 50M, two cores over one"),
            shared.wall / large.wall,
            "at most 0.7",
        );
        report(&format!("{policy}: peak bytes per key at 50M"), large.peak_bytes / 50e6, "at most 16");
    }
}

fn inputs() {
    const FLAGS: [&str; 5] =
        ["", "--buffer 1M", "--keys ascending", "--keys constant", "--keys nearly-sorted"];
    for policy in POLICIES {
        let costs = medians(5, FLAGS.map(|flags| run(policy, flags)));
        for (flags, cost) in FLAGS.iter().zip(costs).skip(1) {
            report(&format!("{policy}: {flags} over the default"), cost.cpu / costs[0].cpu, "at most 3");
        }
    }
}

fn upserts() {
    for keys in ["uniform", "tenants", "updates:zipf --preload 1M"] {
        let flags = ["", "--writes upsert"].map(|writes| format!("--keys {keys} {writes}"));
        let [plain, upserts] = medians(5, flags.map(|flags| run("fullest-bin", &flags)));
        report(&format!("upserts over inserts, on {keys}"), upserts.cpu / plain.cpu, "at most 2");
    }
}

fn betree() {
    let [sort, run] =
        medians(7, [vec![own_job("sort")], run("fullest-bin", "--fanout 16 --buffer 1024 --leaf 1024")]);
    report("a Bε-tree: CPU time over the sort's", run.cpu / sort.cpu, "at most 8");
    report("a Bε-tree: peak bytes per key", run.peak_bytes / KEYS as f64, "at most 32");
}

fn engines() {
    for engine in ["postgres", "sqlite"] {
        let of = |flags| vec![ibufsim(&format!("run --threads 1 --engine {engine} {flags}"))];
        let [sort, plain, swept, composite, repeated] = medians(
            5,
            [
                vec![own_job("sort")],
                of(""),
                of("--reorder sweep:10k"),
                of("--keys tenants"),
                of("--keys constant"),
            ],
        );
        for (keys, cost) in [("uniform", plain), ("tenants", composite), ("constant", repeated)] {
            report(
                &format!("{engine}: CPU time over the sort's, on {keys}"),
                cost.cpu / sort.cpu,
                "at most 6",
            );
            report(
                &format!("{engine}: peak bytes per key, on {keys}"),
                cost.peak_bytes / KEYS as f64,
                "at most 24",
            );
        }
        report(
            &format!("{engine}: sorts that sweep:10k adds"),
            (swept.cpu - plain.cpu) / sort.cpu,
            "at most 3",
        );
    }
}

fn recommended() {
    for (policy, flags, target) in [
        ("adaptive", "", 7),
        ("longest-wait", "", 5),
        ("second-chance-ball", "", 5),
        ("second-chance-gate", "", 5),
        ("golden-gate", "--deletes 0.3", 8),
        ("clairvoyant", "", 18),
    ] {
        let [sort, run] = medians(5, [vec![own_job("sort")], run(policy, flags)]);
        report(
            &format!("{policy} {flags}: CPU time over the sort's"),
            run.cpu / sort.cpu,
            &format!("at most {target}"),
        );
    }
}

fn waiting() {
    for keys in ["uniform", "nearly-sorted:300"] {
        for policy in ["golden-gate", "fullest-bin", "second-chance-ball"] {
            for limit in ["5k", "20k", "4M"] {
                let rules = ["--leaf-cap 1M".to_owned(), format!("--max-wait {limit}")];
                let [capped, limited] =
                    medians(15, rules.map(|rule| run(policy, &format!("--keys {keys} {rule}"))));
                let what = format!("{policy} on {keys}: --max-wait {limit} over an idle cap");
                report(&what, limited.cpu / capped.cpu, "at most 1.3");
            }
        }
    }
}

fn sizing() {
    for engine in ["postgres", "sqlite"] {
        let size = ibufsim(&format!("size --threads 1 --engine {engine} --keys uuid4 --rows 2G --target 5"));
        let [sort, size] = medians(3, [vec![own_job("long-sort")], vec![size]]);
        report(
            &format!("size of 2G rows under {engine}, over sorting 100M keys"),
            size.cpu / sort.cpu / 2.0,
            "below 1",
        );
    }
}

fn foresight() {
    for keys in ["uniform", "ascending", "tenants"] {
        let [plain, yardstick] =
            medians(3, ["fullest-bin", "clairvoyant"].map(|policy| run(policy, &format!("--keys {keys}"))));
        report(&format!("clairvoyant over fullest-bin, on {keys}"), yardstick.cpu / plain.cpu, "at most 20");
        report(
            &format!("clairvoyant: peak bytes per key, on {keys}"),
            yardstick.peak_bytes / KEYS as f64,
            "at most 48",
        );
        let [sort, bound] = medians(
            1,
            [vec![own_job("sort")], run("clairvoyant", &format!("--keys {keys} --insertions 1M --bound"))],
        );
        report(
            &format!("the bound on 1M keys over the sort, on {keys}"),
            bound.cpu / sort.cpu,
            "at most 100",
        );
    }
}

/// Writes a trace with a line for each of the keys.
fn file_of(name: &str, count: usize, line: impl Fn(u64) -> String) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut file = BufWriter::new(std::fs::File::create(&path).expect("the trace can be created"));
    let written = uniform_keys(count).try_for_each(|key| writeln!(file, "{}", line(key)));
    written.and_then(|()| file.flush()).expect("the trace can be written");
    path
}

fn text() {
    const UUIDS: usize = 3_000_000;
    let uuid = |key: u64| {
        let digits = format!("{key:016x}{:016x}", key.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-")
    };
    let files = [file_of("integers.txt", UUIDS, |key| key.to_string()), file_of("uuids.txt", UUIDS, uuid)];
    let [integers, uuids] = medians(
        5,
        files.map(|file| {
            let mut run = run(&POLICIES.join(","), "--trace");
            run[0].arg(file);
            run
        }),
    );
    report("three policies on 3M UUIDs from a file, over integers", uuids.cpu / integers.cpu, "at most 2.5");
    report("peak bytes per UUID, beyond its text", uuids.peak_bytes / UUIDS as f64 - 36.0, "at most 32");
}

fn trace() {
    let path = file_of("keys.txt", KEYS, |key| key.to_string());
    for policy in POLICIES {
        let mut from_file = run(policy, "--trace");
        from_file[0].arg(&path);
        let [generated, from_file] = medians(9, [run(policy, ""), from_file]);
        report(
            &format!("{policy}: 64-bit integers from text, over the default"),
            from_file.cpu / generated.cpu,
            "at most 2",
        );
    }
}

fn threads() {
    let sweep = |flags| ibufsim(&format!("run --policy golden-gate {flags}"));
    let halves = vec![sweep("--repeats 3 --threads 1"), sweep("--repeats 3 --threads 1 --seed 4")];
    let [one, two, processes] =
        medians(5, [vec![sweep("--repeats 6 --threads 1")], vec![sweep("--repeats 6 --threads 2")], halves]);
    report("speed-up of a sweep on two threads", one.wall / two.wall, "at least 1.7");
    report("speed-up of the same in two processes", one.wall / processes.wall, "");
}

fn paper() {
    let mut paper = ibufsim("paper --threads 2 --out");
    paper.arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/paper"));
    let [sort, paper] = medians(5, [vec![own_job("sort")], vec![paper]]);
    report(
        &format!("paper: wall time ({:.1} s) over the sort's", paper.wall),
        paper.wall / sort.wall,
        "at most 80",
    );
    report("paper: peak MB", paper.peak_bytes / 1e6, "below 500");
}
