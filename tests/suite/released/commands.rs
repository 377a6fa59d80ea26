//! The commands of each release, against what that release printed and wrote.

use super::corrected::CORRECTIONS;
use crate::support::{Row, Sandbox, parse_csv, project_file};

const RELEASES: [&str; 4] = ["release-0.1", "release-a5d06be", "release-8362aa2", "release-6d0531c"];

fn recordings(release: &str) -> Sandbox {
    let (sandbox, fixture) = (Sandbox::new(), |name: &str| project_file("tests/fixtures").join(name));
    sandbox
        .import_folder(&fixture("field"))
        .import_folder(&fixture("typed"))
        .import_folder(&fixture("stored"))
        .import(&fixture("release-0.1/orders.csv"))
        .import_folder(&fixture(release));
    sandbox
}

/// Later releases may add columns.
#[track_caller]
fn assert_kept(old: &[Row], new: &[Row], call: &str) {
    assert_eq!(old.len(), new.len(), "{call}");
    let corrections = Vec::from_iter(CORRECTIONS.iter().filter(|correction| call.contains(correction.call)));
    let is_corrected =
        |column: &str| corrections.iter().any(|correction| correction.columns.contains(&column));
    for (old, new) in old.iter().zip(new) {
        for (column, value) in old.0.iter().filter(|(column, _)| !is_corrected(column)) {
            assert_eq!(new.text(column), value, "{column} of {call}");
        }
    }
    // The list must excuse nothing that is as it was.
    for correction in corrections {
        let differs =
            |column: &&str| old.iter().zip(new).any(|(old, new)| old.text(column) != new.text(column));
        assert!(correction.columns.iter().all(differs), "{call}: {}", correction.reason);
    }
}

/// Each call, with the CSV that it printed.
fn calls_in(transcript: &str) -> Vec<(&str, &str)> {
    transcript.split("$ ibufsim ").skip(1).map(|call| call.split_once('\n').unwrap()).collect()
}

#[test]
fn every_recorded_command_gives_its_recorded_cells() {
    for sandbox in RELEASES.map(recordings) {
        let transcript = sandbox.read("commands.txt");
        let calls = calls_in(&transcript);
        assert!(calls.len() > 10);
        for (call, printed) in calls {
            assert_kept(&parse_csv(printed.as_bytes()), &parse_csv(sandbox.stdout(call).as_bytes()), call);
        }
        if transcript.contains("--flush-log") {
            assert_kept(&sandbox.csv("flushes.csv"), &sandbox.csv("new-flushes.csv"), "--flush-log");
        }
    }
}

#[test]
fn every_flag_is_still_offered() {
    for sandbox in RELEASES.map(recordings) {
        for line in sandbox.read("flags.txt").lines() {
            let (command, flags) = line.split_once(' ').unwrap();
            if command != "innodb" || cfg!(all(unix, feature = "innodb")) {
                let help = sandbox.stdout(&format!("{command} --help"));
                assert!(
                    flags
                        .split(' ')
                        .all(|flag| help.split_whitespace().any(|word| word.trim_end_matches('.') == flag)),
                    "{line}"
                );
            }
        }
    }
}

#[test]
fn a_folder_with_text_keys_an_engine_and_adaptive_opens_whole() {
    for sandbox in RELEASES.map(recordings) {
        let written = ["summary", "windows", "histograms"].map(|name| format!("folder/{name}.csv"));
        let before = written.each_ref().map(|file| sandbox.csv(file));
        let call = sandbox.read("folder.txt");
        let output = sandbox.command(&format!("{call} -v")).assert().success().get_output().clone();
        assert!(!String::from_utf8_lossy(&output.stderr).contains("run finished"));
        written
            .iter()
            .zip(before)
            .for_each(|(file, old)| assert_kept(&old, &sandbox.csv(file), &format!("{file} of {call}")));
    }
}

#[test]
fn an_engines_folder_resumes_and_merges_with_new_shards() {
    let sandbox = recordings(RELEASES[2]);
    let call = sandbox.read("folder.txt");
    let saved = sandbox.snapshot("folder/runs").into_keys().next_back().unwrap();
    std::fs::remove_file(sandbox.path("folder/runs").join(saved)).unwrap();
    assert!(sandbox.stderr(&call).contains("resuming: 1 of 2"));
    sandbox.stdout("run folder/workload.toml --shard 2/2 --out second");
    assert_eq!(sandbox.rows("merge folder second --out whole"), sandbox.rows("run folder/workload.toml"));
}

#[test]
fn runs_from_before_a_correction_are_never_mixed_with_new_ones() {
    let sandbox = recordings(RELEASES[0]);
    let call = sandbox.read("folder.txt");
    assert!(sandbox.stderr(&call).contains("earlier version"));
    sandbox.stdout(&call.replace("1/2 --out folder", "2/2 --out second"));
    sandbox.fails("merge folder second --out whole", 1, &["different versions"]);

    let saved = sandbox.snapshot("folder/runs").into_keys().next().unwrap();
    std::fs::remove_file(sandbox.path("folder/runs").join(saved)).unwrap();
    sandbox.fails(&call, 2, &["earlier version", "--overwrite"]);
    sandbox.stdout(&format!("{call} --overwrite"));
    assert_eq!(sandbox.rows("merge folder second --out whole").len(), 4);
}

#[test]
fn a_folder_with_theory_resumes_and_merges_with_new_shards() {
    let sandbox = recordings(RELEASES[3]);
    let notes = sandbox.stderr(&sandbox.read("folder.txt"));
    assert!(notes.contains("resuming: 2 of 2") && notes.contains("empty cells in newer columns"), "{notes}");
    sandbox.stdout("run folder/workload.toml --shard 2/2 --out second");
    let mut merged = sandbox.rows("merge folder second --out whole");
    for row in &mut merged {
        // The release did not measure these.
        row.0.retain(|column, _| !["expected_merge_ratio", "page_changes"].contains(&column.as_str()));
    }
    assert_kept(&merged, &sandbox.rows("run folder/workload.toml"), "merge");
    assert!(merged.iter().all(|row| row.number("expected_leaves") > 0.0));
}

#[test]
fn the_leaf_log_keeps_its_cells_and_overhead_its_columns() {
    let sandbox = recordings(RELEASES[3]);
    sandbox
        .stdout("run --insertions 60 --window 30 --buffer 5 --leaf 8 --policy lru --leaf-log new-leaves.csv");
    assert_kept(&sandbox.csv("leaves.csv"), &sandbox.csv("new-leaves.csv"), "--leaf-log");

    let rows = sandbox.rows(
        "overhead --buffer 50 --leaves 100 --insertions 2k --repeats 1 --policy lru --device . --seconds 0.05",
    );
    for column in sandbox.read("overhead-columns.txt").trim().split(',') {
        assert!(rows[0].0.contains_key(column), "{column}");
    }
}

/// Later releases may add rows after those that were recorded.
#[test]
#[ignore = "needs sqlite3"]
fn table_gives_its_recorded_cells() {
    let sandbox = recordings(RELEASES[3]);
    let mut shell = std::process::Command::new("sqlite3");
    assert!(
        shell.args(["shop.db", ".read shop.sql"]).current_dir(sandbox.path("")).status().unwrap().success()
    );
    let transcript = sandbox.read("table-commands.txt");
    let calls = calls_in(&transcript);
    assert_eq!(calls.len(), 4);
    for (call, printed) in calls {
        let recorded = parse_csv(printed.as_bytes());
        assert_kept(&recorded, &parse_csv(sandbox.stdout(call).as_bytes())[..recorded.len()], call);
    }
}
