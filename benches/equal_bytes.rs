//! The policies at equal slots and at equal bytes: the table of docs/policies.md.
//!
//! At equal bytes a policy's own state comes out of its buffer. Each cost has its drain, and is divided by the lowest
//! of the paper's three at the same bytes.

#[expect(dead_code, reason = "other benchmarks use the rest")]
mod support;

use std::ffi::OsString;

use support::{INSERTED, drained_cost, run, traces};

const POLICIES: [&str; 7] = [
    "random-ball",
    "golden-gate",
    "fullest-bin",
    "second-chance-ball",
    "second-chance-gate",
    "longest-wait",
    "adaptive",
];
const STREAMS: [&str; 6] =
    ["uniform", "pareto:1", "tenants", "drift", "nearly-sorted:20k", "3*uniform+ascending"];

/// From the one run that is saved in the folder.
fn state_bytes(folder: &std::path::Path) -> Option<f64> {
    let sweep = folder.join("runs").read_dir().ok()?.next()?.ok()?.path();
    let saved = std::fs::read_to_string(sweep.join("000001.jsonl")).ok()?;
    serde_json::from_str::<serde_json::Value>(saved.lines().nth(1)?).ok()?["ending"]["engine_bytes"].as_f64()
}

/// With the largest buffer whose entries and state fit the bytes of so many `slots`. `None` if hardly any does.
fn cost(policy: &str, keys: &[OsString], slots: f64, entry: f64) -> Option<f64> {
    let (mut buffer, mut last) = (slots, None);
    for _ in 0..8 {
        let folder = tempfile::tempdir().ok()?;
        let row = run(
            &format!("--policy {policy} --buffer {buffer} --out"),
            &[&[folder.path().into()], keys].concat(),
        )
        .remove(0);
        let needed = buffer + state_bytes(folder.path())? / entry;
        if needed <= slots * 1.002 {
            return Some(drained_cost(&row));
        }
        // The state is about linear in the buffer.
        let slope = last.map_or(needed / buffer, |(earlier, more): (f64, f64)| {
            ((more - needed) / (earlier - buffer)).max(1.0)
        });
        last = Some((buffer, needed));
        buffer = Some((buffer - (needed - slots) / slope).floor()).filter(|&smaller| smaller >= 2.0)?;
    }
    None
}

fn main() {
    let words = |stream: &str| Vec::from_iter(["--insertions", "500k", "--keys", stream].map(OsString::from));
    let groups = [
        ("real", Vec::from_iter(traces(&INSERTED).into_iter().map(|trace| trace.1))),
        ("generated", STREAMS.map(words).into()),
    ];
    for (group, workloads) in groups.iter().filter(|group| !group.1.is_empty()) {
        for (what, entry) in
            [("equal slots", f64::INFINITY), ("entries of 16 bytes", 16.0), ("entries of 100 bytes", 100.0)]
        {
            let settings = workloads.iter().flat_map(|keys| {
                [100.0, 2_500.0].map(|slots| POLICIES.map(|policy| cost(policy, keys, slots, entry)))
            });
            let settings = Vec::from_iter(settings);
            println!("{group} keys, {what}");
            for (place, policy) in POLICIES.iter().enumerate() {
                let over_papers = |costs: &[Option<f64>; 7]| {
                    Some(costs[place]? / costs[..3].iter().flatten().copied().reduce(f64::min)?)
                };
                let ratios = Vec::from_iter(settings.iter().filter_map(over_papers));
                let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
                let worst = ratios.iter().copied().fold(f64::NAN, f64::max);
                println!(
                    "  {policy:20} geometric mean {mean:5.3}, worst {worst:5.2}, fits in {} of {}",
                    ratios.len(),
                    settings.len()
                );
            }
        }
    }
}
