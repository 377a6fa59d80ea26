//! The commands of version 0.1, against what that version printed and wrote.

use crate::support::{Row, Sandbox, parse_csv, project_file};

fn recordings() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/release-0.1"));
    sandbox
}

/// Later releases may add columns.
#[track_caller]
fn assert_kept(old: &[Row], new: &[Row], call: &str) {
    assert_eq!(old.len(), new.len(), "{call}");
    for (old, new) in old.iter().zip(new) {
        old.0.iter().for_each(|(column, value)| assert_eq!(new.text(column), value, "{column} of {call}"));
    }
}

#[test]
fn every_recorded_command_gives_its_recorded_cells() {
    let sandbox = recordings();
    let transcript = sandbox.read("commands.txt");
    let calls =
        Vec::from_iter(transcript.split("$ ibufsim ").skip(1).map(|call| call.split_once('\n').unwrap()));
    assert!(calls.len() > 10);
    for (call, printed) in calls {
        assert_kept(&parse_csv(printed.as_bytes()), &parse_csv(sandbox.stdout(call).as_bytes()), call);
    }
    assert_kept(&sandbox.csv("flushes.csv"), &sandbox.csv("new-flushes.csv"), "--flush-log");
}

#[test]
fn every_flag_is_still_offered() {
    let sandbox = recordings();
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

#[test]
fn a_folder_with_text_keys_an_engine_and_adaptive_opens_whole() {
    let sandbox = recordings();
    let written = ["summary", "windows", "histograms"].map(|name| format!("folder/{name}.csv"));
    let before = written.each_ref().map(|file| sandbox.csv(file));
    let call = sandbox.read("folder.txt");
    let output = sandbox.command(&format!("{call} -v")).assert().success().get_output().clone();
    assert!(!String::from_utf8_lossy(&output.stderr).contains("run finished"));
    written.iter().zip(before).for_each(|(file, old)| assert_kept(&old, &sandbox.csv(file), file));
}

#[test]
fn runs_from_before_a_correction_are_never_mixed_with_new_ones() {
    let sandbox = recordings();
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
