//! The commands of each release, against what that release printed and wrote.

use super::corrected::CORRECTIONS;
use crate::support::{Row, Sandbox, parse_csv, project_file};

const RELEASES: [&str; 3] = ["release-0.1", "release-a5d06be", "release-8362aa2"];

fn recordings(release: &str) -> Sandbox {
    let (sandbox, fixture) = (Sandbox::new(), |name: &str| project_file("tests/fixtures").join(name));
    sandbox
        .import_folder(&fixture("field"))
        .import_folder(&fixture("typed"))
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

#[test]
fn every_recorded_command_gives_its_recorded_cells() {
    for sandbox in RELEASES.map(recordings) {
        let transcript = sandbox.read("commands.txt");
        let calls =
            Vec::from_iter(transcript.split("$ ibufsim ").skip(1).map(|call| call.split_once('\n').unwrap()));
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
