//! Work for a core that would otherwise be idle.

use parking_lot::Mutex;

/// Does both jobs, the second on a thread of its own if there is a core to spare.
pub(super) fn beside<A, B: Send>(
    has_spare_core: bool,
    main: impl FnOnce() -> A,
    side: impl FnOnce() -> B + Send,
) -> (A, B) {
    // Whoever takes it runs it, so a thread that cannot start is no failure.
    let side = Mutex::new(Some(side));
    let run_side = || side.lock().take().map(|side| side());
    std::thread::scope(|scope| {
        let helper =
            has_spare_core.then(|| std::thread::Builder::new().spawn_scoped(scope, run_side).ok()).flatten();
        let result = main();
        let helped =
            helper.and_then(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        (result, helped.or_else(run_side).expect("one of the two ran it"))
    })
}

/// Has each core that there is `work` through jobs, taking the next one that is left.
pub(super) fn share<J>(
    has_spare_core: bool,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut dyn Iterator<Item = J>) + Sync,
) {
    let jobs = Mutex::new(jobs);
    let take_turns = || work(&mut std::iter::from_fn(|| jobs.lock().next()));
    beside(has_spare_core, take_turns, take_turns);
}
