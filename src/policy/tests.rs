//! What holds for every built-in policy.

use super::Registry;
use crate::emulator::{Config, Flush, Machine};
use crate::keys::Stream;

#[test]
fn heap_bytes_is_what_the_allocator_sees() {
    let stream: Stream = "uniform".parse().unwrap();
    for entry in Registry::default().entries() {
        let mut machine =
            Machine::new(Config::default().buffer(700).leaf(4), entry, stream.weigher()).unwrap();
        machine.feed(&mut stream.generator(1).take(30_000).unwrap(), &mut |_: &Flush| {}).unwrap();
        let policy = machine.into_policy();
        let claimed = size_of_val(&*policy) + policy.heap_bytes();
        let freed = -allocation_counter::measure(|| drop(policy)).bytes_current;
        assert_eq!(claimed as i64, freed, "{}", entry.name);
    }
}
