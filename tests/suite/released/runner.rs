//! A program that uses everything that the library had gained by commit a5d06be.

use std::ffi::OsString;
use std::fmt::Debug;
use std::sync::Mutex;

use ibufsim::{
    Column, Config, Emulator, Error, LeafId, Monitor, Policy, Registry, Result, Results, Runner, Sizes,
    Table, Value, View, Workload,
};

/// Flushes the leaf of the latest write, with every hook that was added.
#[derive(Default)]
struct Latest(Option<LeafId>);

impl Policy for Latest {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.0 = Some(leaf);
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &View) {
        assert!(view.pending(leaf) > 0);
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &View) {
        assert!(leaf != heir && view.live_leaves() < view.leaves());
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.0
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

#[derive(Default)]
struct Notes(Mutex<Vec<String>>);

impl Monitor for Notes {
    fn progress(&self, done: u64, total: u64) {
        assert!(done <= total);
    }

    fn note(&self, message: &str) {
        self.0.lock().unwrap().push(message.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        false
    }
}

fn registry() -> Registry {
    Registry::default().with("latest", "", |_| Latest::default())
}

fn first(table: &Table, column: &str) -> Option<f64> {
    table.column(column)?[0].number()
}

#[test]
fn an_emulator_overwrites_and_deletes() -> Result<()> {
    let mut emulator =
        Emulator::<u64>::new(Config::default().buffer(2).leaf(2).upsert(), "latest", &registry())?;
    let mut pieces = Vec::new();
    emulator.insert(&[1, 1, 2, 3, 4], |flush| pieces.push(flush.pieces))?;
    emulator.delete(&[3, 4], |flush| pieces.push(flush.pieces))?;
    assert_eq!((pieces, Vec::from_iter(emulator.iter())), (vec![1, 2, 0], vec![1, 2]));
    Ok(())
}

#[test]
fn a_runner_takes_every_kind_of_column_and_gives_every_kind_of_result() -> Result<()> {
    let keys = || (0..500u16).map(|step| step * 77 % 503);
    let columns: [Column; 6] = [
        Vec::from_iter(keys().map(i64::from)).into(),
        Vec::from_iter(keys().map(u64::from)).into(),
        Vec::from_iter(keys().map(f64::from)).into(),
        Vec::from_iter(keys().map(|key| Some(i128::from(key)))).into(),
        Vec::from_iter(keys().map(|key| Some(key.to_be_bytes().to_vec()))).into(),
        Column::times(keys().map(|key| Some(key.into())).collect()),
    ];
    let (registry, notes, folder) = (registry(), Notes::default(), tempfile::tempdir().unwrap());
    let runner = Runner::new(&registry).monitor(&()).monitor(&notes);
    for column in columns {
        let workload =
            Workload::new().set("policy", "latest").set("buffer", 20).set("leaf", 8).set("bound", false);
        let results: Results = runner.run(&workload.trace("mine", [("key".to_owned(), column)]))?;
        assert_eq!(first(&results.summary(), "flushes"), Some(264.0));
        assert_eq!(results.windows().column("keys").unwrap()[0].text(), Some("mine"));
        assert!(
            results
                .histograms()
                .columns()
                .any(|(name, values): (&str, &[Value])| name == "low" && !values.is_empty())
        );
        assert!(results.answer().contains("latest") && results.html()?.contains("<svg"));
        results.save(folder.path(), true)?;
    }
    assert!(notes.0.lock().unwrap()[0].contains("500"));

    let sizes: Sizes = runner.size(&Workload::default().set("rows", "20k").set("target", 3), true)?;
    assert!(first(&sizes.summary(), "merge_ratio") >= Some(3.0) && sizes.html().contains("<svg"));
    assert!(!sizes.answer().is_empty());
    sizes.save(folder.path().join("size"), false)?;
    let rates = runner.game(&Workload::new().set("weights", "1").set("balls", 3).set("rounds", 100))?;
    assert_eq!(rates.column("rate").unwrap()[0], Value::Real(3.0));
    Ok(())
}

/// Most of this is checked by compiling.
#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Send + Sync>() {}
    fn data<T: Clone + Debug + Send + Sync>() {}
    fn comparable<T: PartialEq>() {}
    fn copied<T: Copy + Send>() {}
    let _ =
        (shared::<Results>, shared::<Sizes>, data::<Workload>, data::<Column>, data::<Table>, data::<Value>);
    let _ = (comparable::<Table>, comparable::<Value>, copied::<Runner>);
    let _ = [Value::Empty, Value::Whole(1), Value::Real(1.0), Value::Text(String::new())];
    let wrong_call = ["ibufsim", "run", "--buffer", "0"].map(OsString::from);
    assert_eq!(ibufsim::cli::main_with(&Registry::default(), wrong_call), 2u8);
    assert_eq!(Error::Cancelled.to_string(), "cancelled");
}
