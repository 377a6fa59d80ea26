//! What a policy costs in time and memory: `overhead`, and the bytes in `run` and `size`.

use crate::answers::{answer, answer_in};
use crate::support::{Row, Sandbox, assert_near, lines_of, rows};

#[test]
fn the_real_buffer_charges_each_policy_its_lookups_and_bytes() {
    let call = |leaves| {
        rows(&format!(
            "overhead --buffer 200 --leaves {leaves} --insertions 9k --repeats 1 --policy golden-gate,second-chance-ball,fullest-bin,lru"
        ))
    };
    let (small, large) = (call(300), call(3_000));
    let keys = |place: usize| large[place].number("merge_ratio");
    for (row, lookups) in large.iter().zip([1.0, 4.0, 1.0 + keys(2), keys(3)]) {
        assert_near(row.number("lookups_per_flush"), lookups, 0.1);
        assert!(row.number("buffer_ns") > 0.0);
    }
    let bytes = |rows: &[Row]| Vec::from_iter(rows.iter().map(|row| row.number("engine_bytes")));
    let (small, large) = (bytes(&small), bytes(&large));
    assert!(
        small[..2] == large[..2]
            && large[0] <= 16.0
            && large[1] < 240.0
            && large[2] < 200.0 * 33.0
            && large[3] > 3.0 * small[3]
    );
}

#[test]
fn the_answer_gives_the_times_bytes_and_ranges_of_the_rows() {
    let sandbox = Sandbox::new();
    let call = "overhead --keys tenants --buffer 500 --leaves 300 --insertions 20k --repeats 3 --policy least-full,golden-gate,adaptive";
    let said = answer_in(&sandbox.stdout(&format!("{call} --out out"))).replace(',', "");
    assert!(said.starts_with("adaptive takes the least time with flushes of 70 µs"), "{said}");
    assert!(
        said.contains("adaptive is best") && said.contains(" ns and 16 B") && !said.contains('_'),
        "{said}"
    );
    for row in &sandbox.csv("out/overhead.csv") {
        let policy = row.text("policy");
        assert!(said.contains(&format!("{policy} {} ns and ", row.number("buffer_ns").round())), "{said}");
        let told = said
            .split_once(&format!("{policy} is best"))
            .map(|(_, rest)| rest.split([';', '.']).next().unwrap());
        let numbers = told.map(|told| {
            Vec::from_iter(told.split(' ').filter(|word| word.parse::<u64>().is_ok_and(|time| time > 0)))
        });
        let ends = [row.text("best_from_ns"), row.text("best_to_ns")];
        assert_eq!(
            numbers,
            (!ends[0].is_empty())
                .then(|| Vec::from_iter(ends.into_iter().filter(|end| !["", "0"].contains(end)))),
            "{said}"
        );
    }
    assert!(sandbox.read("out/report.html").contains("buffer 500, leaves 300"));
}

#[test]
fn only_those_that_tie_are_said_to() {
    let said = answer(
        "overhead --buffer 900 --leaves 300 --insertions 20k --repeats 1 --policy least-full,fullest-bin --score pending",
    );
    let verdict = said.split(". ").next().unwrap();
    assert!(verdict.starts_with("No policy is clearly best") && !verdict.contains("least-full"), "{said}");
}

/// A guest looks up every key, so its lookups for each flush are the keys for each flush of the run that was timed.
#[test]
fn the_timed_run_is_the_one_whose_merge_ratio_is_given() {
    let row = &rows(
        "overhead --keys nearly-sorted --buffer 2500 --leaves 1k --insertions 100k --policy lru --repeats 1",
    )[0];
    assert_near(row.number("lookups_per_flush") / row.number("merge_ratio"), 1.0, 0.03);
    assert!(row.number("merge_ratio") > 150.0);
}

#[test]
fn text_keys_upserts_and_deletes_make_the_flushes_of_the_emulator() {
    let sandbox = Sandbox::new();
    // The keys move on, and those that are left behind are deleted.
    let write = |step: u64| match step % 3 {
        0 => format!("del,key{:05}", (step / 6).saturating_sub(150)),
        _ => format!("put,key{:05}", step / 6 + step * step % 97),
    };
    sandbox.write("log.csv", "op,key\n".to_owned() + &lines_of((0..12_000).map(write)));
    std::fs::create_dir(sandbox.path("disk")).unwrap();
    for writes in ["--writes insert", "--writes upsert", "--delete-where op=del"] {
        let flags = format!(
            "--trace log.csv --column key {writes} --buffer 50 --leaf 8 --policy golden-gate,lru,adaptive,flush-all"
        );
        let windows = sandbox.rows(&format!("run {flags} --window 100 --windows"));
        for cost in sandbox.rows(&format!("overhead {flags} --repeats 1")) {
            let own =
                Vec::from_iter(windows.iter().filter(|window| window.text("policy") == cost.text("policy")));
            // The first window is the warm-up.
            let sum = |column| own[1..].iter().map(|window| window.number(column)).sum::<f64>();
            assert_near(cost.number("merge_ratio"), sum("flushed") / sum("flushes"), 1e-5);
            assert_near(
                cost.number("rows_per_write"),
                (sum("flushed") + sum("absorbed")) / sum("flushes"),
                1e-5,
            );
            assert_eq!(cost.text("leaves"), own[own.len() - 1].text("leaves"));
            assert_eq!(
                (sum("absorbed") > 0.0, sum("freed") > 0.0),
                (!writes.contains("insert"), writes.contains("del"))
            );
        }
        let printed = sandbox.stdout(&format!("overhead {flags} --repeats 1 --device disk --seconds 0.05"));
        assert!(
            printed.contains("log.csv as bytes") && answer_in(&printed).contains("Every key was read back")
        );
    }
    sandbox.fails("overhead --delete-where op=del", 2, &["--delete-where needs --trace"]);
}

#[test]
fn a_prefix_of_a_trace_is_called_one() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of((0..9_000).map(|index| index * index % 10_007)));
    let call = "overhead --trace keys --buffer 50 --repeats 1 --policy lru";
    assert!(
        sandbox
            .stderr(&format!("{call} --insertions 2k"))
            .contains("prefix of the trace is timed, of 2,100 keys")
    );
    assert!(!sandbox.stderr(call).contains("prefix"));
    assert_eq!(
        sandbox.rows(call)[0].text("leaves"),
        sandbox.rows("run --trace keys --buffer 50 --policy lru")[0].text("leaves")
    );
}

#[test]
fn a_device_gives_seconds_and_keeps_no_file() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("disk")).unwrap();
    let call = "overhead --device disk --buffer 300 --leaves 40 --insertions 3k --repeats 1 --seconds 30 --policy second-chance-gate,adaptive,flush-all";
    let said = answer_in(&sandbox.stdout(&format!("{call} --out out")));
    for words in ["one turn names no winner", "not synced", "Every key was read back"] {
        assert!(said.contains(words), "{said}");
    }
    assert!(sandbox.read("out/report.html").contains("device disk"));
    let costs = sandbox.csv("out/overhead.csv");
    let baseline = |row: &Row| row.number("insertions_per_second") / row.number("speedup");
    for cost in &costs {
        assert_near(baseline(cost) / baseline(&costs[0]), 1.0, 1e-4);
    }
    assert!(
        sandbox
            .csv("out/overhead.csv")
            .iter()
            .all(|row| row.number("insertions_per_second") > 0.0 && row.number("speedup") > 0.0)
    );
    assert!(sandbox.snapshot("disk").is_empty() && sandbox.csv("out/device.csv").len() == 6);
    sandbox.fails("overhead --device nowhere", 1, &["--device nowhere"]);
    sandbox.fails("overhead --device disk --leaves 300k", 2, &["could grow to", "1.0 GiB"]);
    if cfg!(target_os = "linux") {
        assert!(sandbox.stderr(&call.replace("disk", "/dev/shm")).contains("cannot bypass the cache"));
    }
}

#[test]
fn size_counts_the_policys_own_bytes() {
    let call = "size --keys tenants --rows 40k --leaf 40 --entry-size 16 --policy golden-gate,second-chance-ball,adaptive";
    let found = rows(&format!("{call} --target 4"));
    assert!(
        found
            .iter()
            .all(|row| row.number("total_bytes") == row.number("buffer_bytes") + row.number("engine_bytes"))
    );
    let least = |column| {
        found.iter().min_by(|a, b| a.number(column).total_cmp(&b.number(column))).unwrap().text("policy")
    };
    assert_ne!(least("buffer"), least("total_bytes"));
    assert!(answer(&format!("{call} --target 4")).contains(&format!("under {}", least("total_bytes"))));

    let within = rows(&format!("{call} --budget 20KiB"));
    assert!(
        within[..2].iter().all(|row| (20_000.0..=20_480.0).contains(&row.number("total_bytes")))
            && within[2].text("buffer").is_empty()
    );
    Sandbox::new().fails("size --rows 9k --budget 1MiB", 2, &["--budget needs --entry-size"]);
}

#[test]
fn a_budget_that_the_rows_cannot_use_ranks_nothing() {
    let call = "size --rows 20k --leaf 16 --entry-size 16 --policy golden-gate,fullest-bin --budget";
    let said = answer(&format!("{call} 1MiB"));
    assert!(said.starts_with("20,000 rows of uniform are too few") && !said.contains("gives"), "{said}");
    assert!(Sandbox::new().stderr(&format!("{call} 1MiB --format csv")).contains("of the budget"));
    let said = answer(&format!("{call} 20KiB"));
    assert!(
        said.contains("gives") && said.ends_with("is not counted.") && !said.contains("too few"),
        "{said}"
    );
}

#[test]
#[ignore = "slow"]
fn a_miniatures_state_is_that_of_the_full_run() {
    // Upserts of keys that never repeat change nothing, but rule a miniature out.
    let call = "size --rows 2M --policy fullest-bin,second-chance-gate,adaptive --buffer 9000";
    for (small, full) in rows(call).iter().zip(rows(&format!("{call} --writes upsert"))) {
        assert_eq!([small.text("method"), full.text("method")], ["miniature", "full"]);
        // Vectors double, at other moments in the two.
        assert!(
            (0.6..1.7).contains(&(small.number("engine_bytes") / full.number("engine_bytes"))),
            "{small:?} {full:?}"
        );
    }
}

#[test]
fn a_folder_of_all_policies_resumes_with_those_that_it_had() {
    let (sandbox, call) = (Sandbox::new(), "run --keys tenants --insertions 900 --buffer 9");
    let mut earlier = Vec::from_iter(
        sandbox.rows(&format!("{call} --policy all")).iter().map(|row| row.text("policy").to_owned()),
    );
    earlier.retain(|name| !name.starts_with("second-chance"));
    let before = sandbox.rows(&format!("{call} --policy {} --out out", earlier.join(",")));
    assert_eq!(sandbox.rows(&format!("{call} --policy all --out out")), before);
    assert_eq!(sandbox.rows(&format!("{call} --policy all --out out --overwrite")).len(), before.len() + 2);
}
