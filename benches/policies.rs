//! Criterion benchmarks of each policy, in a young tree and in one with more leaves than buffer slots.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use ibufsim::{Config, Emulator, Registry};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn insert(criterion: &mut Criterion) {
    let registry = Registry::default();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut group = criterion.benchmark_group("insert");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for count in [100_000, 1_000_000] {
        let keys: Vec<u64> = (0..count).map(|_| random.random()).collect();
        group.throughput(Throughput::Elements(count));
        for policy in registry.names() {
            let fresh = || Emulator::new(Config::default(), policy, &registry);
            // A bare list of keys has no weights, which some policies need.
            if fresh().is_ok() {
                group.bench_function(BenchmarkId::new(policy, count), |bencher| {
                    bencher.iter(|| {
                        fresh().and_then(|mut emulator| emulator.insert(&keys, |_| {})).expect("it runs")
                    });
                });
            }
        }
    }
    group.finish();
}

criterion_group!(benches, insert);
criterion_main!(benches);
