//! What a policy costs in time and memory: `overhead`, and the bytes in `run` and `size`.

use crate::answers::{answer, answer_in};
use crate::support::{Sandbox, assert_near, lines_of, rows};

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
    let bytes =
        |rows: &[crate::support::Row]| Vec::from_iter(rows.iter().map(|row| row.number("engine_bytes")));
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
fn the_answer_gives_the_ranges_of_the_rows() {
    let sandbox = Sandbox::new();
    let call = "overhead --keys tenants --buffer 500 --leaves 300 --insertions 20k --repeats 3 --policy least-full,golden-gate,adaptive";
    let (said, rows) = (
        answer_in(&sandbox.stdout(&format!("{call} --out out"))).replace(',', ""),
        sandbox.csv("out/overhead.csv"),
    );
    assert!(said.contains("adaptive is best"), "{said}");
    for row in &rows {
        let told = said
            .split_once(&format!("{} is best", row.text("policy")))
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
    assert!(answer_in(&sandbox.stdout(&format!("{call} --out out"))).contains("Every key was read back"));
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
