//! Finds the buffer that a 100M-row index needs for three rows a write.

use ibufsim::{Registry, Runner, Workload};

fn main() -> ibufsim::Result<()> {
    let question = Workload::new().set("rows", "100M").set("target", 3);
    let table = Runner::new(&Registry::default()).size(&question, false)?.summary();
    let [policies, buffers] = ["policy", "buffer"].map(|name| table.column(name).unwrap_or_default());
    for (policy, buffer) in policies.iter().zip(buffers) {
        if let (Some(policy), Some(keys)) = (policy.text(), buffer.number()) {
            println!("{policy} needs {keys} keys");
        }
    }
    Ok(())
}
