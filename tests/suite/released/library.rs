//! A program that uses everything that version 0.1 of the library exports.

use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::process::ExitCode;

use ibufsim::{Config, Emulator, Error, Flush, Key, LeafId, Policy, Registry, Result, Setup, Split, View};

/// Fullest Bin, with every hook of the release. It relies on new leaves having new numbers.
pub struct Plugin {
    counts: Vec<usize>,
}

impl Plugin {
    pub fn registry() -> Registry {
        Registry::default().with("plugin", "a released plug-in", |setup: &Setup| {
            let &Setup { buffer, leaf, seed, .. } = setup;
            let _: (usize, usize, u64) = (buffer, leaf, seed);
            Plugin { counts: vec![0] }
        })
    }
}

impl Policy for Plugin {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.counts[leaf.index()] += 1;
        assert_eq!(self.counts[leaf.index()], view.pending(leaf));
        assert!(view.age(leaf) < view.now());
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        assert_eq!((std::mem::take(&mut self.counts[leaf.index()]), view.pending(leaf)), (batch, 0));
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        for added in split.added() {
            assert_eq!(added.index(), self.counts.len());
            self.counts.push(0);
        }
        assert_eq!((self.counts.len(), split.pieces().count()), (view.leaves(), split.added().len() + 1));
        assert_eq!((split.pieces().next(), split.pieces().last()), (Some(split.leaf()), Some(split.last())));
    }

    fn prefetch(&self, leaves: &[LeafId]) {
        assert!(leaves.iter().all(|leaf| leaf.index() < self.counts.len()));
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        assert_eq!(self.counts.iter().sum::<usize>(), view.buffered());
        view.in_key_order().max_by_key(|leaf| self.counts[leaf.index()])
    }

    fn heap_bytes(&self) -> usize {
        self.counts.capacity() * size_of::<usize>()
    }

    fn needs_weights(&self) -> bool {
        false
    }

    fn empties_buffer(&self) -> bool {
        false
    }

    fn why_none(&self) -> Option<String> {
        None
    }
}

type Fields = (u64, usize, usize, u64, usize);

fn flushes<K: Key + PartialEq + Debug>(key: impl Fn(u8) -> K) -> Result<Vec<Fields>> {
    let config = Config::default().buffer(4).leaf(3).seed(7);
    let mut emulator: Emulator<K> = Emulator::new(config, "plugin", &Plugin::registry())?;
    let mut flushes = Vec::new();
    emulator.insert(&[50, 10, 80, 30, 90, 20, 70, 60].map(&key), |flush: &Flush| {
        let Flush { insertion, leaf, batch, wait, pieces, .. } = *flush;
        flushes.push((insertion, leaf.index(), batch, wait, pieces));
    })?;
    assert!(emulator.contains(&key(20)) && !emulator.contains(&key(21)));
    assert_eq!(Vec::from_iter(emulator.iter()), [10, 20, 30, 50, 60, 70, 80, 90].map(&key));
    assert_eq!(emulator.leaf_bounds(LeafId::FIRST), (None, Some(key(50))));
    assert_eq!(emulator.leaf_keys(LeafId::FIRST).last(), Some(key(20)));
    let view: View = emulator.view().clone();
    assert_eq!((view.next(LeafId::FIRST), view.stored(LeafId::FIRST)), (Some(LeafId::new(1)), 2));
    assert_eq!(view.weight(LeafId::FIRST), None::<f64>);
    Ok(flushes)
}

#[test]
fn every_key_type_runs_under_a_plug_in() -> Result<(), Error> {
    let expected = [(4, 0, 4, 3, 2), (8, 1, 3, 3, 2)];
    assert_eq!(flushes(u64::from)?, expected);
    assert_eq!(flushes(i64::from)?, expected);
    assert_eq!(flushes(f64::from)?, expected);
    assert_eq!(flushes(|key| key.to_string())?, expected);
    assert_eq!(flushes(|key| vec![key])?, expected);
    Ok(())
}

#[test]
fn errors_can_be_made_and_matched() {
    let errors = [
        Error::Usage("a".into()),
        Error::Input { place: "a".into(), cause: "b".into() },
        Error::Io { place: "a".into(), source: std::io::Error::other("b") },
        Error::Policy { name: "a".into(), fault: "b".into(), insertion: 3u64 },
        Error::Resource("a".into()),
    ];
    assert_eq!(
        errors.map(|error| error.to_string()),
        ["a", "a: b", "a: b", "policy `a` b at insertion 3", "a"]
    );
    assert!(matches!(
        Emulator::<u64>::new(Config::default(), "?", &Registry::default()),
        Err(Error::Usage(_))
    ));
}

/// Most of this is checked by compiling.
#[test]
fn the_types_keep_their_traits_and_the_policies_their_names() {
    fn plain<T: Copy + Debug + Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn comparable<T: PartialEq + Default>() {}
    fn exact<T: Eq>() {}
    fn name<T: Ord + Hash + Display + Default>() {}
    fn shared<T: Clone + Send + Sync>() {}
    fn printable<T: Debug>() {}
    fn movable<T: Send + ?Sized>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    const SECOND: usize = LeafId::new(1).index();
    let _ = (plain::<Config>, plain::<Flush>, plain::<LeafId>, plain::<Setup>, comparable::<Config>);
    let _ = (exact::<Flush>, name::<LeafId>, shared::<Registry>, shared::<View>, shared::<Split>);
    let _ = (printable::<Split>, movable::<dyn Policy>, movable::<Emulator<String>>, error::<Error>);
    let _: fn(&Registry) -> ExitCode = ibufsim::cli::main;
    let _ =
        |split: Split| -> Box<dyn Iterator<Item = LeafId>> { Box::new(split.added().chain(split.pieces())) };

    let registry = Registry::default();
    let names: HashSet<&str> = registry.names().collect();
    let released = "random-ball golden-gate fullest-bin adaptive least-full oldest-first longest-wait square-root \
        aggressive-empty innodb-walk arriving-key flush-all";
    assert!(released.split(' ').all(|name| names.contains(name)) && SECOND == 1);
}
