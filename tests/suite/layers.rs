//! Imports run one way.

use crate::support::{Sandbox, project_file};

/// Each may use only those before it.
const LAYERS: [&str; 8] = ["base", "model", "input", "experiment", "report", "studies", "api", "cli"];

#[test]
fn no_layer_uses_a_later_one() {
    let files = Sandbox::files_below(&project_file("src"));
    for (path, bytes) in files.iter().filter(|(path, _)| path.components().count() > 1) {
        let layer = LAYERS.iter().position(|layer| path.starts_with(layer));
        let layer = layer.unwrap_or_else(|| panic!("{path:?} is in no layer"));
        for later in &LAYERS[layer + 1..] {
            assert!(
                !String::from_utf8_lossy(bytes).contains(&format!("crate::{later}")),
                "{path:?} uses {later}"
            );
        }
    }
}
