//! The library's jobs, held to the command line.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ibufsim::{Error, Monitor, Registry, Runner, Value, Workload};

use crate::support::Sandbox;

#[test]
fn saved_results_are_the_folder_that_the_command_writes() {
    let scratch = tempfile::tempdir().unwrap();
    let [library, command] = ["library", "command"].map(|name| scratch.path().join(name));
    let workload = Workload::new()
        .set("keys", "tenants")
        .set("buffer", 50)
        .set("buffer", 200)
        .set("insertions", "20k")
        .set("bound", true);
    Runner::new(&Registry::default()).run(&workload).unwrap().save(&library, false).unwrap();
    assert_cmd::Command::new(env!("CARGO_BIN_EXE_ibufsim"))
        .args("run --keys tenants --buffer 50,200 --insertions 20k --bound --out".split(' '))
        .arg(&command)
        .assert()
        .success();
    assert!(Sandbox::files_below(&library) == Sandbox::files_below(&command));
}

#[test]
fn keys_in_memory_give_the_results_of_their_file() {
    let keys = Vec::from_iter((0..9_000i64).map(|step| step * step % 10_007 - 5_000));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, String::from_iter(keys.iter().map(|key| format!("{key}\n")))).unwrap();
    let (registry, small) = (Registry::default(), Workload::new().set("buffer", 40));
    let [filed, held] = [
        small.clone().set("trace", file.path().display()),
        small.trace("keys", [("key".to_owned(), keys.into())]),
    ]
    .map(|workload| Runner::new(&registry).run(&workload).unwrap().summary());
    assert_eq!(held.column("insertions").unwrap()[0], Value::Whole(9_000));
    assert!(filed.columns().skip(1).eq(held.columns().skip(1)));
}

#[test]
fn a_monitor_can_cancel() {
    struct Impatient(AtomicU64);
    impl Monitor for Impatient {
        fn progress(&self, done: u64, _: u64) {
            self.0.store(done, Relaxed);
        }

        fn is_cancelled(&self) -> bool {
            self.0.load(Relaxed) > 0
        }
    }
    let (registry, monitor) = (Registry::default(), Impatient(0.into()));
    let runner = Runner::new(&registry).monitor(&monitor);
    assert!(matches!(runner.run(&Workload::new()), Err(Error::Cancelled)));
    assert!(monitor.0.load(Relaxed) < 100_000);
    assert!(matches!(
        runner.game(&Workload::new().set("weights", "2,1").set("balls", 3)),
        Err(Error::Cancelled)
    ));
}

#[test]
fn wrong_settings_are_named() {
    let ragged = [("a".to_owned(), vec![1u64, 2].into()), ("b".to_owned(), vec![1.5].into())];
    for (workload, cause) in [
        (Workload::new().set("bufer", 1), "did you mean `buffer`"),
        (Workload::new().set("buffer", "many"), "--buffer"),
        (Workload::new().set("bound", 7), "--bound"),
        (Workload::new().trace("keys", ragged), "column `b` has 1 rows"),
        (Workload::new().trace("keys", []), "no keys"),
    ] {
        let error = Runner::new(&Registry::default()).run(&workload).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_monitor_can_cancel_the_reading_of_a_trace() {
    struct Never;
    impl Monitor for Never {
        fn note(&self, message: &str) {
            panic!("the trace was read to its end: {message}");
        }

        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("t", crate::support::lines_of(0..9));
    let floats = [("key".to_owned(), vec![0.5; 99_000].into())];
    for workload in
        [Workload::new().set("trace", sandbox.path("t").display()), Workload::new().trace("keys", floats)]
    {
        assert!(matches!(
            Runner::new(&Registry::default()).monitor(&Never).run(&workload),
            Err(Error::Cancelled)
        ));
    }
}

#[test]
fn a_plug_ins_saved_runs_are_never_reused() {
    let sandbox = Sandbox::new();
    let call = Workload::new().set("policy", "lru,oldest-first").set("insertions", "9k").set("buffer", 50);
    let flushes = |registry: &Registry, workload: &Workload| {
        Runner::new(registry).run(workload).unwrap().summary().column("flushes").unwrap().to_owned()
    };
    let (built_in, edited) = (Registry::default(), Registry::default().with("lru", "", |_| Leftmost));
    assert_ne!(flushes(&built_in, &call), flushes(&edited, &call));
    for registry in [&built_in, &edited, &built_in] {
        assert_eq!(
            flushes(registry, &call.clone().set("out", sandbox.path("out").display())),
            flushes(registry, &call)
        );
    }
}

/// Flushes the leftmost leaf that it can.
struct Leftmost;

impl ibufsim::Policy for Leftmost {
    fn choose(&mut self, view: &ibufsim::View) -> Option<ibufsim::LeafId> {
        view.in_key_order().find(|&leaf| view.pending(leaf) > 0)
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}
