//! What all the commands do in one way.

use ibufsim::{Config, Emulator, Registry};

use crate::answers::answer;
use crate::support::Sandbox;

#[test]
fn a_mistyped_column_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    for call in [
        "run --out out",
        "size --rows 1M --target 3 --out out",
        "table t --sqlite absent --out out",
        "paper --out out",
        "overhead --out out",
        "game --weights absent --balls 5",
        "merge absent --out out",
        "list",
    ] {
        sandbox.fails(&format!("{call} --columns merge_rato"), 2, &["unknown column `merge_rato`"]);
        assert!(!sandbox.path("out").exists(), "{call}");
    }
}

#[test]
fn every_list_warns_once_of_a_thousands_separator() {
    let sandbox = Sandbox::new();
    sandbox.write("filed.toml", "version = 1\nbuffer = \"2,500\"\n");
    let warnings = |call: &str| {
        let output = sandbox.command(call).output().unwrap();
        String::from_utf8_lossy(&output.stderr)
            .matches("is a list of two sizes, 2 and 500; for one size, write 2500")
            .count()
    };
    for call in [
        "run --insertions 1k --checkpoint 2,500",
        "run filed.toml --insertions 1k",
        "size --rows 9k --buffer 2,500",
        "size filed.toml --rows 9k",
        "table t --sqlite absent --checkpoint 2,500",
        "overhead --buffer 9 --leaves 2,500 --insertions 1k --repeats 1",
    ] {
        assert_eq!(warnings(call), 1, "{call}");
    }
    assert_eq!(warnings("run --insertions 1k --buffer 2,0.5k"), 0);
}

#[test]
fn a_report_replaces_all_of_the_earlier_one_and_nothing_else() {
    for has_listing in [true, false] {
        let sandbox = Sandbox::new();
        sandbox.stdout("size --keys uniform --rows 20k --buffer 100 --out used");
        if !has_listing {
            // As an early release left it.
            std::fs::remove_file(sandbox.path("used/.ibufsim.files")).unwrap();
        }
        sandbox.write("used/mine.svg", "<svg id='mine'/>");
        for folder in ["used", "fresh"] {
            sandbox.stdout(&format!("size --keys tenants --rows 20k --buffer 100 --out {folder}"));
        }
        sandbox.write("fresh/mine.svg", "<svg id='mine'/>");
        assert_eq!(
            Vec::from_iter(sandbox.snapshot("used").keys()),
            Vec::from_iter(sandbox.snapshot("fresh").keys())
        );
    }
}

#[test]
fn a_tie_names_no_winner_in_any_command() {
    let policies = "--policy fullest-bin,golden-gate";
    for call in [
        "run --keys ascending,descending --insertions 100k --buffer 100",
        "size --keys ascending,descending --rows 100k --buffer 100",
        "size --keys ascending --rows 100k --buffer 100",
        "overhead --keys ascending --buffer 2,3 --leaves 100 --insertions 2k --repeats 1",
        "game --weights 1,1 --balls 1 --rounds 1k",
    ] {
        let said = answer(&format!("{call} {policies}"));
        assert!(said.contains("is clearly best: ") && !said.contains('%'), "{call}: {said}");
    }
}

#[test]
fn the_model_names_a_setting_and_the_command_line_its_flag() {
    let error = Emulator::<u64>::new(Config::default().leaf(1), "lru", &Registry::default()).err().unwrap();
    assert!(error.to_string().starts_with("`leaf` must be at least 2"), "{error}");
    let sandbox = Sandbox::new();
    sandbox.fails("run --leaf 1", 2, &["--leaf must be at least 2"]);
    sandbox.fails(
        "run --engine sqlite --entry-size 2000",
        2,
        &["--entry-size of 2000 bytes", "see --page-size"],
    );
    sandbox.fails("run --reorder sweep", 2, &["--reorder `sweep`"]);
}
