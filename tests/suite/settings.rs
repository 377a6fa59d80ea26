//! What the user gives, what is filled in, and how the two are merged.

use crate::support::{Sandbox, project_file, rows};

#[test]
fn under_another_engine_a_saved_workload_takes_that_engines_defaults() {
    let (sandbox, own) = (Sandbox::new(), "--keys uuid4 --insertions 20k");
    for (saved, flags, afresh) in [
        ("--engine postgres", "--engine sqlite", "--engine sqlite"),
        ("--engine postgres --checkpoint 100k", "--engine sqlite", "--engine sqlite --checkpoint 100k"),
        ("--engine mysql", "--engine paper", ""),
        ("", "--engine mariadb", "--engine mariadb"),
        ("--engine sqlite", "--buffer 50", "--engine sqlite --buffer 50"),
        ("--engine mysql", "--append-fill 0.9", "--engine mysql --append-fill 0.9"),
    ] {
        sandbox.stdout(&format!("run {own} {saved} --out saved --overwrite"));
        assert_eq!(
            sandbox.rows(&format!("run saved/workload.toml {flags}")),
            rows(&format!("run {own} {afresh}")),
            "{saved}"
        );
    }
}

#[test]
fn a_released_workload_does_so_too_and_a_value_that_was_written_by_hand_stays() {
    let sandbox = Sandbox::new();
    let released = "version = 1\npolicy = ['arriving-key']\nkeys = ['uuid4']\ninsertions = 20000\nbuffer = [1]\nwindow = 50000\n\
        seed = 1\nrepeats = 1\nengine = 'postgres'\nsplit = ['postgres']\ncheckpoint = 100000\nreorder = ['none']\n";
    let by_hand =
        "version = 1\nkeys = 'uuid4'\ninsertions = 20000\nengine = 'postgres'\ncheckpoint = 100000\n";
    let sqlite = "run --keys uuid4 --insertions 20k --engine sqlite";
    sandbox.write("released.toml", released).write("mine.toml", by_hand);
    assert_eq!(sandbox.rows("run released.toml --engine sqlite"), rows(sqlite));
    assert_eq!(sandbox.rows("run mine.toml --engine sqlite"), rows(&format!("{sqlite} --checkpoint 100k")));

    sandbox.stdout(&format!("{sqlite} --out saved"));
    sandbox.write(
        "edited.toml",
        sandbox.read("saved/workload.toml").replace("checkpoint = 1000", "checkpoint = 70"),
    );
    assert_eq!(sandbox.rows("run edited.toml"), rows(&format!("{sqlite} --checkpoint 70")));
}

#[test]
#[ignore = "slow"]
fn every_shipped_workload_is_saved_as_one_that_repeats_it() {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("workloads"));
    for file in sandbox.snapshot("").into_keys() {
        let first = sandbox
            .rows(&format!("run {} --insertions 300 --repeats 1 --out saved --overwrite", file.display()));
        assert_eq!(sandbox.rows("run saved/workload.toml"), first, "{file:?}");
    }
}

#[test]
fn the_spellings_of_a_split_rule_mean_the_same() {
    let counts = |flags: &str| {
        rows(&format!("run --keys tenants --insertions 30k --leaf 40 --buffer 99 {flags}"))[0]
            .numbers(["cost", "leaves"])
    };
    for engine in ["--engine paper", "--engine mysql", "--engine sqlite"] {
        assert_eq!(
            counts(&format!("{engine} --append-fill 0.9")),
            counts(&format!("{engine} --split append:0.9"))
        );
        assert_eq!(
            counts(&format!("{engine} --sequential-split yes")),
            counts(&format!("{engine} --split innodb"))
        );
    }
    Sandbox::new().fails("run --append-fill 0.9 --split even", 2, &["--split cannot go with --append-fill"]);
}

#[test]
fn a_list_of_periods_or_caches_runs_as_its_items_do_alone() {
    let base = "run --keys tenants --insertions 20k --leaf 20 --buffer 60 --policy golden-gate";
    for (axis, values, columns) in [
        ("checkpoint", ["500", "4000"], ["page_images", "flushes"]),
        ("cache", ["0", "30"], ["page_reads", "page_writes"]),
    ] {
        let together = rows(&format!("{base} --{axis} {}", values.join(",")));
        assert_eq!(together.len(), 2);
        assert_eq!(together[0].text("cost_unit"), together[1].text("cost_unit"));
        for (row, value) in together.iter().zip(values) {
            let alone = rows(&format!("{base} --{axis} {value}")).remove(0);
            assert_eq!((row.text(axis), row.numbers(columns)), (value, alone.numbers(columns)));
        }
    }
}

#[test]
fn sizes_in_bytes_take_effect_or_are_refused() {
    let sandbox = Sandbox::new();
    for engine in ["mysql", "mariadb"] {
        assert_eq!(
            rows(&format!("run --insertions 9 --engine {engine} --entry-size 64"))[0].number("leaf"),
            256.0
        );
    }
    sandbox.fails(
        "run --engine postgres --leaf 1G --entry-size 2000",
        2,
        &["--leaf", "does not fit a page of 8.0 KiB"],
    );
    sandbox.stdout("run --insertions 9 --memory 8GiB");
    sandbox.fails("run --insertions 9 --memory 512B", 1, &["of memory"]);
}

#[test]
fn a_leafs_capacity_changes_nothing_on_fixed_pages() {
    let counts = |leaf: u32| {
        let call = format!(
            "run --keys ascending --insertions 9k --page-keys 50 --reads 0.5 --cache 9 --buffer 90 --leaf {leaf}"
        );
        rows(&call)[0].numbers(["flushes", "page_reads", "page_writes"])
    };
    assert_eq!(counts(2), counts(900));
}

#[test]
fn a_name_that_is_listed_twice_is_run_once() {
    let mut command = Sandbox::new().command("run --insertions 9 --format csv");
    let output =
        command.current_dir(".").args(["--policy", "lru, lru", "--keys", "uuid4, uuid4"]).output().unwrap();
    assert_eq!(crate::support::parse_csv(&output.stdout).len(), 1);
}

#[test]
fn a_refusal_names_only_flags_that_were_given() {
    let sandbox = Sandbox::new();
    for (flags, message) in [
        ("--engine mysql --fanout 8", "--fanout cannot go with --engine mysql:"),
        ("--engine sqlite --deletes 0.1", "--engine sqlite cannot go with --deletes:"),
        ("--engine sqlite --bound", "--bound cannot go with --engine sqlite:"),
        ("--append-fill 0.9 --page-keys 9", "--page-keys cannot go with --append-fill:"),
    ] {
        sandbox.fails(&format!("run {flags}"), 2, &[message]);
    }
}
